// The two integrators: exact for linear equations, Runge-Kutta for the rest.
#pragma once

#include "simd.h"

namespace {

template <size_t N> using Matrix = std::array<Vecs<N>, N>;

template <size_t N>
Matrix<N> product(const Matrix<N>& a, const Matrix<N>& b) {
  Matrix<N> c{};
  for (size_t i = 0; i < N; ++i)
    for (size_t j = 0; j < N; ++j)
      for (size_t k = 0; k < N; ++k) c[i][j] += a[i][k] * b[k][j];
  return c;
}

// The integral P of exp(A s) for s from 0 to h. A series over a short interval, doubled until it
// spans h, has none of the closed forms' singularities where time constants coincide.
template <size_t N>
Matrix<N> propagator(const Matrix<N>& a, Vec h) {
  Vec norm{};
  for (const auto& row : a)
    for (const Vec entry : row) norm += abs(entry);
  Vec span = h;
  for (int i = 0; i < 200; ++i) {
    const Mask too_long = norm * span > 0.5;
    if (not lanes(too_long)) break;
    span = select(too_long, span * 0.5, span);
  }

  Matrix<N> p{}, term{};
  for (size_t i = 0; i < N; ++i) term[i][i] = span;
  for (int order = 2; order < 20; ++order) {
    const Matrix<N> next = product(a, term);
    for (size_t i = 0; i < N; ++i)
      for (size_t j = 0; j < N; ++j) {
        p[i][j] += term[i][j];
        term[i][j] = next[i][j] * span / double(order);
      }
  }

  for (; lanes(span < h); span *= 2.0) {  // P(2s) = 2 P(s) + A P(s)^2
    const Matrix<N> square = product(product(a, p), p);
    for (size_t i = 0; i < N; ++i)
      for (size_t j = 0; j < N; ++j) p[i][j] = select(span < h, 2.0 * p[i][j] + square[i][j], p[i][j]);
  }
  return p;
}

// x^(-1/3) within some 15 %, by arithmetic on the exponent bits: enough to choose a step.
THALNEST_INLINE Vec rough_inverse_cube_root(Vec x) {
  const auto third = [](Bits bits) { return (bits >> 2) + (bits >> 4) + (bits >> 6); };
  const Bits one = Bits(splat(1));
  return Vec(one + third(one) - third(Bits(x)));
}

// Advances y by one time step with Kutta's third-order method. Each cell subdivides the step as
// its own error, estimated against the midpoint rule, demands. A cell that cannot finish gets NaN.
template <size_t N, size_t C, class Slope>
THALNEST_INLINE Vecs<N> integrate(Vecs<N> y, Mask running, const Vecs<C>& constants, Slope slope) {
  constexpr int max_attempts = 100000;
  // Where a variable moves fast, an error only shifts it in time. Counting the distance that it
  // covers in this many ms as part of its size keeps spike upstrokes from costing many substeps.
  constexpr double motion_ms = 10.0;
  const Vec resolution = constants[C - 2], tolerance = constants[C - 1];

  Vec left = select(running, resolution, Vec{}), h = left;
  for (int attempt = 0; attempt < max_attempts; ++attempt) {
    Vecs<N> stage, next;
    const Vecs<N> k1 = slope(y);
    for (size_t i = 0; i < N; ++i) stage[i] = y[i] + (0.5 * h) * k1[i];
    const Vecs<N> k2 = slope(stage);
    for (size_t i = 0; i < N; ++i) stage[i] = (y[i] - h * k1[i]) + (2.0 * h) * k2[i];
    const Vecs<N> k3 = slope(stage);

    Vec error{};
    for (size_t i = 0; i < N; ++i) {
      const Vec weight = h / ((6.0 * tolerance) * (1.0 + abs(y[i]) + motion_ms * abs(k1[i])));
      error += weight * abs((k1[i] - 2.0 * k2[i]) + k3[i]);
      next[i] = y[i] + (h * (1. / 6)) * ((k1[i] + 4.0 * k2[i]) + k3[i]);
    }

    const Mask accepted = running & (error <= 1.0);
    if (not lanes(running & ~(accepted & (h == left)))) [[likely]] {
      for (size_t i = 0; i < N; ++i) y[i] = select(running, next[i], y[i]);
      return y;
    }
    for (size_t i = 0; i < N; ++i) y[i] = select(accepted, next[i], y[i]);
    left = select(accepted, left - h, left);
    running = left > 0.0;
    error = error < 1e3 ? max(error, splat(1e-3)) : splat(1e3);  // NaN counts as large
    h = min(left, 0.8 * h * rough_inverse_cube_root(error));
  }
  for (size_t i = 0; i < N; ++i) y[i] = select(running, splat(NAN), y[i]);
  return y;
}

}  // namespace

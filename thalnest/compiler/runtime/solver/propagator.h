// The exact solution of linear equations with constant coefficients.
#pragma once

#include "solver/simd.h"

namespace {

template <size_t N> using Matrix = std::array<Vecs<N>, N>;

template <size_t N>
Matrix<N> product(const Matrix<N>& a, const Matrix<N>& b) {
  Matrix<N> c{};
  for (size_t i = 0; i < N; ++i)
    for (size_t j = 0; j < N; ++j)
      for (size_t k = 0; k < N; ++k) c[i][j] = c[i][j] + a[i][k] * b[k][j];
  return c;
}

// The integral P of exp(A s) for s from 0 to h. A series over a short interval, doubled until it
// spans h, has none of the closed forms' singularities where time constants coincide.
template <size_t N>
Matrix<N> propagator(const Matrix<N>& a, Vec h) {
  Vec norm{};
  for (const auto& row : a)
    for (const Vec entry : row) norm = norm + abs(entry);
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
        p[i][j] = p[i][j] + term[i][j];
        term[i][j] = next[i][j] * span / double(order);
      }
  }

  // With E = exp(A s) - 1, P(2s) = 2 P + E P. Taking E anew from A P would amplify its rounding by |A| s.
  for (Matrix<N> e = product(a, p); lanes(span < h); span = span * 2.0) {
    const Matrix<N> more_p = product(e, p), more_e = product(e, e);
    for (size_t i = 0; i < N; ++i)
      for (size_t j = 0; j < N; ++j) {
        p[i][j] = select(span < h, 2.0 * p[i][j] + more_p[i][j], p[i][j]);
        e[i][j] = 2.0 * e[i][j] + more_e[i][j];
      }
  }
  return p;
}

}  // namespace

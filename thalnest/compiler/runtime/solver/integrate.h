// The two integrators: exact for linear equations, Runge-Kutta for the rest.
#pragma once

#include "solver/exponentials.h"
#include "solver/model.h"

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

  for (; lanes(span < h); span = span * 2.0) {  // P(2s) = 2 P(s) + A P(s)^2
    const Matrix<N> square = product(product(a, p), p);
    for (size_t i = 0; i < N; ++i)
      for (size_t j = 0; j < N; ++j) p[i][j] = select(span < h, 2.0 * p[i][j] + square[i][j], p[i][j]);
  }
  return p;
}

// x^(-1/3) within some 15 %, by arithmetic on the exponent bits: enough to choose a step.
THALNEST_INLINE Vec rough_inverse_cube_root(Vec x) {
  const auto third = [](Bits bits) { return (bits >> 2) + (bits >> 4) + (bits >> 6); };
  const Bits one = bits_of(splat(1));
  return from_bits(one + third(one) - third(bits_of(x)));
}

// The length of a step, and the factors that are computed from it.
struct Stride {
  Vec h, half, twice, sixth, error_factor;
  // Where a variable moves fast, an error only shifts it in time. Counting the distance that it
  // covers in this time as part of its size keeps spike upstrokes from costing many substeps.
  Vec motion_ms;
};

THALNEST_INLINE Stride stride_of(Vec h, Vec per_tolerance) {
  // The allowed error is at most a quarter of the variable's change in the step. Otherwise a very
  // stiff variable would be allowed steps at which it is unstable.
  const Vec sixth = h * (1. / 6);
  return {h, 0.5 * h, 2.0 * h, sixth, sixth * per_tolerance, min(splat(10), 0.25 * h * per_tolerance)};
}

struct Accuracy {
  Vec resolution, tolerance;
  Vec per_tolerance = 1.0 / tolerance;
  Stride whole_step = stride_of(resolution, per_tolerance);
};

// Without this the compiler would load each constant once for all stages, and then spill it to memory.
THALNEST_INLINE void forget_what_was_loaded() { asm volatile("" ::: "memory"); }

// A model's derivatives, as a function of the state and of the object that computes their COUNT exponentials.
template <size_t COUNT, class Function>
struct Derivatives {
  Function function;

  template <size_t N>
  THALNEST_INLINE Vecs<N> operator()(const Vecs<N>& y) const { return function(y, ExactExponentials()); }
};

template <size_t COUNT, class Function>
THALNEST_INLINE Derivatives<COUNT, Function> with_exponentials(Function function) { return {function}; }

// One attempt at a step of Kutta's third-order method, with its error against the midpoint rule.
//
// The error is relative, so that it does not matter in which unit a variable is measured. It covers
// the first M variables, and adds their `scales` to their sizes. The others are linear and get
// their exact values afterwards, so their error counts only as far as it moves the first.
template <size_t N>
struct Attempt {
  Vecs<N> next, first_slopes, second_slopes;
  Vec error{};  // in tolerances

  template <size_t M>
  THALNEST_INLINE Attempt(const Vecs<N>& y, const Vecs<M>& scales, const Stride& stride, auto derivatives,
                          auto&& at_first, auto&& later) {
    constexpr double smallest_size = 1e-140;  // above what flush_tiny takes for zero
    Vecs<N> stage;
    const Vecs<N> k1 = derivatives(y, at_first);
    for (size_t i = 0; i < N; ++i) stage[i] = y[i] + stride.half * k1[i];
    forget_what_was_loaded();
    const Vecs<N> k2 = derivatives(stage, later);
    for (size_t i = 0; i < N; ++i) stage[i] = (y[i] - stride.h * k1[i]) + stride.twice * k2[i];
    forget_what_was_loaded();
    const Vecs<N> k3 = derivatives(stage, later);
    forget_what_was_loaded();
    for (size_t i = 0; i < M; ++i) {
      const Vec size = ((scales[i] + smallest_size) + abs(y[i])) + stride.motion_ms * abs(k1[i]);
      const Vec fraction = abs((k1[i] + k3[i]) - 2.0 * k2[i]) / size;
      error = i ? error + fraction : fraction;
    }
    for (size_t i = 0; i < N; ++i) next[i] = y[i] + stride.sixth * ((k1[i] + k3[i]) + 4.0 * k2[i]);
    error = error * stride.error_factor;
    first_slopes = k1;
    second_slopes = k2;
  }

  // Where one of the first M variables has changed its sign.
  template <size_t M>
  THALNEST_INLINE Mask crosses_zero(const Vecs<N>& y) const {
    Vec smallest = times_sign_of(y[0], next[0]);  // the product of two tiny values would be zero
    for (size_t i = 1; i < M; ++i) smallest = min(smallest, times_sign_of(y[i], next[i]));
    return smallest < 0.0;
  }

  // A saturating pump works at full speed on both sides of zero, so a step can leap over the narrow
  // range in which it stops, and show no error. A variable may cross only if it still moves at zero.
  template <size_t M, class Function>
  THALNEST_INLINE Mask overshoots_zero(const Vecs<N>& y, Function derivatives) const {
    Vecs<N> at_zero = next;
    for (size_t i = 0; i < M; ++i) at_zero[i] = select(y[i] * next[i] < 0.0, Vec{}, next[i]);
    const Vecs<N> k = derivatives(at_zero);
    Mask overshoots{};
    for (size_t i = 0; i < M; ++i) overshoots = overshoots | ((y[i] * next[i] < 0.0) & (k[i] * next[i] <= 0.0));
    return overshoots;
  }

  // Where a variable is thrown back and forth: a step too long for a stiff one, unlike a runaway, does that.
  template <size_t M>
  THALNEST_INLINE Mask rebounds() const {
    Mask found{};
    for (size_t i = 0; i < M; ++i) found = found | (first_slopes[i] * second_slopes[i] < 0.0);
    return found;
  }

  // The step length that would just meet the tolerance, as a multiple of this attempt's.
  THALNEST_INLINE Vec step_factor() const {
    const Vec bounded = select(error < 1e3, max(error, splat(1e-3)), splat(1e3));  // NaN counts as large
    return 0.8 * rough_inverse_cube_root(bounded);
  }
};

// Advances y by a whole time step at once. Where that is too coarse, the result is of no use, and
// `substep` is shortened to what the cell should try instead.
struct WholeStep {
  const Accuracy& accuracy;
  Vec substep = accuracy.resolution;
  unsigned failed = 0;

  template <size_t N, size_t M, size_t COUNT, class Function>
  THALNEST_INLINE Vecs<N> operator()(Vecs<N> y, const Vecs<M>& scales, Mask running,
                                     Derivatives<COUNT, Function> derivatives) {
    KeptExponentials<COUNT> kept;
    const Attempt<N> attempt(y, scales, accuracy.whole_step, derivatives.function, kept, NearbyExponentials<COUNT>{kept});
    const Mask is_unreliable = ~(attempt.error <= 1.0) | attempt.template crosses_zero<M>(y);
    if (const Mask coarse = running & is_unreliable; lanes(coarse)) {
      substep = select(coarse, min(substep, accuracy.resolution * attempt.step_factor()), substep);
      failed |= lanes(coarse);
    }
    return attempt.next;  // which the model ignores where it is not running
  }
};

// How much the first M derivatives change with the last bits of y. It nudges y up and down and takes
// the smaller change, since the larger may be a true discontinuity.
template <size_t M, size_t N, class Function>
THALNEST_INLINE Vecs<M> rounding_noise(const Vecs<N>& y, Function derivatives) {
  std::array<Vecs<N>, 3> k;
#pragma GCC unroll 1
  for (int side = 0; side < 3; ++side) {
    Vecs<N> nudged;  // each by its own factor, so that they cannot cancel in a difference
    for (size_t i = 0; i < N; ++i) nudged[i] = y[i] * (1 + (side - 1) * 0x1p-50 * double(i + 1));
    k[side] = derivatives(nudged);
  }
  Vecs<M> noise;
  for (size_t i = 0; i < M; ++i) noise[i] = min(abs(k[0][i] - k[1][i]), abs(k[2][i] - k[1][i]));
  return noise;
}

// Advances y in substeps that each cell chooses by its own error. One that cannot finish gets NaN.
struct Substeps {
  Accuracy accuracy;
  Vec first = accuracy.resolution;

  template <size_t N, size_t M, class Function>
  THALNEST_INLINE Vecs<N> operator()(Vecs<N> y, Vecs<M> scales, Mask running, Function derivatives) const {
    constexpr int max_attempts = 100000, suspiciously_many = 200;
    // Where the derivative of a variable near zero jumps, no step meets the tolerance. One this short is accepted.
    const Vec shortest = 1e-3 * min(accuracy.tolerance, splat(1e-4));
    for (size_t i = 0; i < M; ++i) y[i] = flush_tiny(y[i]);
    Vec left = select(running, accuracy.resolution, Vec{}), h = min(left, first);
    Mask is_stiff{};
    for (int count = 0; count < max_attempts; ++count) {
      // A variable near zero may follow a difference that is all rounding, as w follows V_m - E_L in a
      // cell at rest. No step is accurate relative to that, so errors of its size are accepted.
      if (count == suspiciously_many) [[unlikely]] {
        const Vecs<M> noise = rounding_noise<M>(y, derivatives);
        for (size_t i = 0; i < M; ++i) scales[i] = scales[i] + noise[i] * (accuracy.resolution / accuracy.tolerance);
      }
      const Stride stride = stride_of(h, accuracy.per_tolerance);
      Attempt<N> attempt(y, scales, stride, derivatives.function, ExactExponentials(), ExactExponentials());
      if (lanes(running & attempt.template crosses_zero<M>(y))) [[unlikely]] {
        const Mask overshoots = attempt.template overshoots_zero<M>(y, derivatives);
        attempt.error = select(overshoots, max(attempt.error, splat(4)), attempt.error);  // halves the step
      }
      if (const Mask forced = running & (h <= shortest) & (attempt.error > 1.0); lanes(forced)) [[unlikely]]
        is_stiff = is_stiff | (forced & attempt.template rebounds<M>());
      const Mask accepted = running & ((attempt.error <= 1.0) | (h <= shortest));
      for (size_t i = 0; i < N; ++i) y[i] = select(accepted, i < M ? flush_tiny(attempt.next[i]) : attempt.next[i], y[i]);
      left = select(accepted, left - h, left);
      running = left > 0.0;
      if (not lanes(running)) return y;
      h = min(left, max(shortest, h * attempt.step_factor()));
    }
    Vec size{};
    for (size_t i = 0; i < N; ++i) size = size + abs(y[i]);
    is_stiff = is_stiff | (size < thalnest::model::largest_value);
    const Vec failed = select(is_stiff, from_bits(bits_of(Vec{}) + thalnest::model::too_stiff), splat(NAN));
    for (size_t i = 0; i < N; ++i) y[i] = select(running, failed, y[i]);
    return y;
  }
};

}  // namespace

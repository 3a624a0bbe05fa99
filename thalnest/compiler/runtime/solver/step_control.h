// What the explicit and the implicit method have in common: their accuracy, and their choice of steps.
//
// Both advance a generated `System`, which has these members:
//
//     operator()(y, exponentials)  the derivatives, inlined, with an object of exponentials.h
//     slopes(y)                    the same, as a call
//     linearise(y, shift, result)  the same, with the factors of (shift - Jacobian), as a `Linearisation`
//     solve(factors, x)            multiplies x by the inverse of that matrix
//     switches(y)                  values that change only when a condition in the equations does
//
// A model calls a method with y, and then tells its `ends_at` the values that y has after the integration,
// with y and the system again.
//
// The error is relative, so that it does not matter in which unit a variable is measured. It covers
// the first M variables, and adds their `scales` to their sizes. The others are linear and get
// their exact values afterwards, so their error counts only as far as it moves the first.
#pragma once

#include "solver/exponentials.h"
#include "solver/model.h"

namespace {

constexpr double smallest_size = 1e-140;  // above what flush_tiny takes for zero
constexpr int max_attempts = 100000;

// x^(-1/3) within some 15 %, by arithmetic on the exponent bits: enough to choose a step.
THALNEST_INLINE Vec rough_inverse_cube_root(Vec x) {
  const auto third = [](Bits bits) { return (bits >> 2) + (bits >> 4) + (bits >> 6); };
  const Bits one = bits_of(splat(1));
  return from_bits(one + third(one) - third(bits_of(x)));
}

// The step length that would just meet the tolerance, as a multiple of the one that gave this error.
THALNEST_INLINE Vec step_factor(Vec error) {
  const Vec bounded = select(error < 1e3, max(error, splat(1e-3)), splat(1e3));  // NaN counts as large
  return 0.8 * rough_inverse_cube_root(bounded);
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

// Where the derivative of a variable near zero jumps, no step meets the tolerance. One this short is accepted.
THALNEST_INLINE Vec shortest_step(const Accuracy& accuracy) { return 1e-3 * min(accuracy.tolerance, splat(1e-4)); }

template <class System>
struct Linearisation {
  Vecs<System::size> slopes;
  Vecs<System::factor_count> factors;
  Vec least_pivot;
  Vec squared_rate;  // an estimate for the Jacobian's fastest decay, in 1/ms^2

  // Kutta's method is stable up to 2.51.
  Mask is_stiff_at(Vec h) const { return squared_rate * (h * h) > 2.3 * 2.3; }
};

// Where one of the first M variables has changed its sign.
template <size_t M, size_t N>
THALNEST_INLINE Mask crosses_zero(const Vecs<N>& y, const Vecs<N>& next) {
  Vec smallest = times_sign_of(y[0], next[0]);  // the product of two tiny values would be zero
  for (size_t i = 1; i < M; ++i) smallest = min(smallest, times_sign_of(y[i], next[i]));
  return smallest < 0.0;
}

// A saturating pump works at full speed on both sides of zero, so a step can leap over the narrow
// range in which it stops, and show no error. A variable may cross only if it still moves at zero.
template <size_t M, size_t N>
[[gnu::noinline]] Masks<M> overshoots_of_zero(const Vecs<N>& y, const Vecs<N>& next, const auto& system) {
  Vecs<N> at_zero = next;
  for (size_t i = 0; i < M; ++i) at_zero[i] = select(y[i] * next[i] < 0.0, Vec{}, next[i]);
  const Vecs<N> k = system.slopes(at_zero);
  Masks<M> overshoots;
  for (size_t i = 0; i < M; ++i) overshoots[i] = (y[i] * next[i] < 0.0) & (k[i] * next[i] <= 0.0);
  return overshoots;
}

// A variable near zero may follow a difference that is all rounding, as w follows V_m - E_L in a cell
// at rest. No step is accurate relative to that, so errors of its size are accepted. This nudges y up
// and down, and takes the smaller change of each derivative, since the larger may be a true discontinuity.
template <size_t M, size_t N>
[[gnu::noinline]] void allow_for_rounding(Vecs<M>& scales, const Vecs<N>& y, Vec weight, const auto& system) {
  std::array<Vecs<N>, 3> k;
#pragma GCC unroll 1
  for (int side = 0; side < 3; ++side) {
    Vecs<N> nudged;  // each by its own factor, so that they cannot cancel in a difference
    for (size_t i = 0; i < N; ++i) nudged[i] = y[i] * (1 + (side - 1) * 0x1p-50 * double(i + 1));
    k[side] = system.slopes(nudged);
  }
  for (size_t i = 0; i < M; ++i)
    scales[i] = scales[i] + only(weight > 0.0, weight * min(abs(k[0][i] - k[1][i]), abs(k[2][i] - k[1][i])));
}

// Cells that cannot finish their step get NaN. It is a marked one unless they have run away.
template <size_t N>
[[gnu::cold]] Vecs<N> given_up(Vecs<N> y, Mask unfinished) {
  Vec size{};
  for (size_t i = 0; i < N; ++i) size = size + abs(y[i]);
  const Vec marked = from_bits(bits_of(Vec{}) + thalnest::model::too_abrupt);
  const Vec failed = select(size < thalnest::model::largest_value, marked, splat(NAN));
  for (size_t i = 0; i < N; ++i) y[i] = select(unfinished, failed, y[i]);
  return y;
}

}  // namespace

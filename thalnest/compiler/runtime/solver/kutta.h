// The explicit method: Kutta's of third order, with its error against the midpoint rule.
#pragma once

#include "solver/step_control.h"

namespace {

// Without this the compiler would load each constant once for all stages, and then spill it to memory.
THALNEST_INLINE void forget_what_was_loaded() { asm volatile("" ::: "memory"); }

template <size_t N>
struct Attempt {
  Vecs<N> next, first_slopes, second_slopes;
  Vec error{};  // in tolerances

  template <size_t M>
  THALNEST_INLINE Attempt(const Vecs<N>& y, const Vecs<M>& scales, const Stride& stride, const auto& derivatives,
                          auto&& at_first, auto&& later) {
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

  // Where a variable is thrown back and forth: a step too long for a stiff one, unlike a runaway, does that.
  template <size_t M>
  THALNEST_INLINE Mask rebounds() const {
    Mask found{};
    for (size_t i = 0; i < M; ++i) found = found | ~(first_slopes[i] * second_slopes[i] >= 0.0);
    return found;
  }
};

// Advances y by a whole time step at once. Where that is too coarse, the result is of no use, and
// `substep` is shortened to what the cell should try instead.
struct WholeStep {
  const Accuracy& accuracy;
  Vec substep = accuracy.resolution;
  unsigned failed = 0;

  template <size_t N, size_t M, class System>
  THALNEST_INLINE Vecs<N> operator()(Vecs<N> y, const Vecs<M>& scales, Mask running, const System& system) {
    constexpr size_t count = System::exponential_count;
    KeptExponentials<count> kept;
    const Attempt<N> attempt(y, scales, accuracy.whole_step, system, kept, NearbyExponentials<count>{kept});
    const Mask is_unreliable = ~(attempt.error <= 1.0) | crosses_zero<M>(y, attempt.next);
    if (const Mask coarse = running & is_unreliable; lanes(coarse)) {
      substep = select(coarse, min(substep, accuracy.resolution * step_factor(attempt.error)), substep);
      failed |= lanes(coarse);
    }
    return attempt.next;  // which the model ignores where it is not running
  }

  void ends_at(const auto&...) const {}
};

// Advances y in substeps that each cell chooses by its own error.
//
// A cell that has taken many is examined. If stability and not accuracy keeps its steps short, it is
// marked as stiff, and its result is of no use.
struct Substeps {
  Accuracy accuracy;
  Vec first = accuracy.resolution;
  Vec effort{};  // each cell's attempts, counted on from any value
  Mask is_stiff{};

  static constexpr double most_effort = 128, effort_after_a_check = 96;

  template <size_t N, size_t M, class System>
  THALNEST_INLINE Vecs<N> operator()(Vecs<N> y, Vecs<M> scales, Mask running, const System& system) {
    constexpr int suspiciously_many = 200;
    const Vec shortest = shortest_step(accuracy);
    for (size_t i = 0; i < M; ++i) y[i] = flush_tiny(y[i]);
    Vec left = only(running & ~is_stiff, accuracy.resolution), wanted = first;
    for (int count = 0; lanes(running = left > 0.0); ++count) {
      if (count == max_attempts) [[unlikely]] return given_up(y, running);
      if (count == suspiciously_many) [[unlikely]]
        allow_for_rounding(scales, y, accuracy.resolution / accuracy.tolerance, system);
      const Vec h = min(left, wanted);
      Attempt<N> attempt(y, scales, stride_of(h, accuracy.per_tolerance), system, ExactExponentials(), ExactExponentials());
      if (lanes(running & crosses_zero<M>(y, attempt.next))) [[unlikely]]
        for (const Mask overshoots : overshoots_of_zero<M>(y, attempt.next, system))
          attempt.error = select(overshoots, max(attempt.error, splat(4)), attempt.error);  // halves the step

      effort = effort + only(running, splat(1));
      Mask is_suspect = running & (effort > most_effort);
      if (const Mask forced = running & (h <= shortest) & ~(attempt.error <= 1.0); lanes(forced)) [[unlikely]]
        is_suspect = is_suspect | (forced & attempt.template rebounds<M>());
      if (lanes(is_suspect)) [[unlikely]] examine(is_suspect, y, wanted, system);

      const Mask accepted = running & ((attempt.error <= 1.0) | (h <= shortest));
      for (size_t i = 0; i < N; ++i) y[i] = select(accepted, i < M ? flush_tiny(attempt.next[i]) : attempt.next[i], y[i]);
      left = only(~is_stiff, select(accepted, left - h, left));
      wanted = max(shortest, h * step_factor(attempt.error));
    }
    return y;
  }

  void ends_at(const auto&...) const {}

 private:
  template <size_t N, class System>
  [[gnu::noinline]] void examine(Mask where, const Vecs<N> y, Vec h, const System& system) {
    Linearisation<System> linear;
    system.linearise(y, 1.0 / accuracy.resolution, linear);
    // Steps at the limit of stability swing round it, so this allows for one that is under half as long.
    is_stiff = is_stiff | (where & linear.is_stiff_at(min(2.3 * h, accuracy.resolution)));
    effort = select(where, min(effort, splat(effort_after_a_check)), effort);
  }
};

}  // namespace

// The implicit method, whose cost does not depend on stiffness.
//
// It is RODAS3 of Sandu et al. (1997), Atmos Environ 31:3459-3472: a Rosenbrock method of third order,
// with one of second order within it. Both are L-stable and stiffly accurate, so a variable that
// relaxes at once adds nothing to the error.
//
// The last stage lies only k3 = O(h^3) from the one before. Where that is within the tolerance, its
// derivatives follow from the Jacobian. This keeps the order and the stability, and saves an evaluation.
#pragma once

#include "solver/coasting.h"

namespace {

template <class System>
struct ImplicitAttempt {
  static constexpr size_t N = System::size;
  Linearisation<System> linear;
  Vecs<N> next, difference;  // the result, and how far that of second order lies from it
  Vecs<N> bulge;             // h^2 y'' / 2
  Vec error{};               // in tolerances
  Vec nonlinearity{};        // how far the result lies from that of the linearised equations, in tolerances
  // The method would damp a variable that grows too fast for the step, and show no error.
  Mask is_runaway;

  // A cell that `is_last` needs no estimate of its error for a further step.
  template <size_t M>
  THALNEST_INLINE ImplicitAttempt(const Vecs<N>& y, const Vecs<M>& scales, Vec h, const Accuracy& accuracy, Mask running,
                                  Mask is_last, const System& system) {
    const Vec per_h = 1.0 / h;
    system.linearise(y, 2.0 * per_h, linear);
    is_runaway = ~(linear.least_pivot > 0.5 * per_h);

    Vecs<N> k1, k2;
    for (size_t i = 0; i < N; ++i) k1[i] = linear.slopes[i];
    System::solve(linear.factors, k1);
    for (size_t i = 0; i < N; ++i) k2[i] = linear.slopes[i] + (4.0 * per_h) * k1[i];
    System::solve(linear.factors, k2);
    for (size_t i = 0; i < N; ++i) next[i] = y[i] + 2.0 * k1[i], bulge[i] = k2[i] - 3.0 * k1[i], k2[i] = per_h * (k1[i] - k2[i]);
    Vecs<N> k3 = system.slopes(next);
    for (size_t i = 0; i < N; ++i) k3[i] = k3[i] + k2[i];
    System::solve(linear.factors, k3);
    for (size_t i = 0; i < N; ++i) next[i] = next[i] + k3[i], difference[i] = (-2. / 3 * per_h) * k3[i];

    const Vec motion = stride_of(h, accuracy.per_tolerance).motion_ms * per_h;
    const auto size = [&](size_t i) { return ((scales[i] + smallest_size) + abs(y[i])) + motion * abs(next[i] - y[i]); };
    Mask is_easy = ~is_runaway;
    for (size_t i = 0; i < M; ++i) is_easy = is_easy & (abs(k3[i]) < accuracy.tolerance * size(i));
    if (lanes(running & ~is_easy)) {
      const Vecs<N> last = system.slopes(next);
      for (size_t i = 0; i < N; ++i)
        difference[i] = select(is_easy, difference[i], (last[i] + k2[i]) - (8. / 3 * per_h) * k3[i]);
    }
    System::solve(linear.factors, difference);
    for (size_t i = 0; i < N; ++i) next[i] = next[i] + difference[i];
    if (not lanes(running & ~(is_easy & is_last))) return;

    // The largest error counts, and not their sum, so that a cell's steps do not shrink with its compartments.
    Vec total{};
    for (size_t i = 0; i < M; ++i) {
      const Vec per_size = 1.0 / size(i), fraction = abs(difference[i]) * per_size;
      error = max(error, fraction), total = total + fraction;
      nonlinearity = max(nonlinearity, abs(k3[i] + difference[i]) * per_size);
    }
    nonlinearity = nonlinearity * accuracy.per_tolerance;
    error = select((total == total) & ~is_runaway, error * accuracy.per_tolerance, splat(1e3));
    error = only(~(is_easy & is_last), error);
  }
};

// Advances y in implicit substeps that each cell chooses by its own error.
//
// With `is_one_try`, it stops after the first. Where that has failed, the result is of no use, and
// `substep` is what the cell should go on with. `COASTING` is 0 for a model that cannot coast.
template <size_t COASTING>
struct ImplicitSteps {
  Accuracy accuracy;
  Mask wanted = ~Mask{};
  bool is_one_try = false;
  Vec substep = accuracy.resolution;
  Vec span{};          // the time steps that the first try of a calm cell covers, and 0 for the others
  Bits fingerprint{};  // at first of the currents alone
  Mask failed{}, is_stiff{};
  Coast<COASTING> coast;

  THALNEST_INLINE void ends_at(const auto& end, const auto& start, const auto& system) {
    if constexpr (COASTING > 0) {
      coast.fingerprint = mixed(fingerprint, end);
      failed = failed | ((coast.steps_left > 0.0) & has_switched(system, start, end));
    }
  }

  template <size_t N, size_t M, class System>
  THALNEST_INLINE Vecs<N> operator()(const Vecs<N>& start, Vecs<M> scales, Mask running, const System& system) {
    constexpr int suspiciously_many = 40;
    const Vec shortest = shortest_step(accuracy);
    Vecs<N> y;  // the only object returned, so that it is never copied
    for (size_t i = 0; i < N; ++i) y[i] = i < M ? flush_tiny(start[i]) : start[i];
    Vec left = only(running & wanted, accuracy.resolution), h = substep;
    Vec attempts = only(substep < accuracy.resolution, splat(1));  // with the one that another call has made
    if constexpr (COASTING > 0) fingerprint = mixed_with_held(fingerprint, system);
    coast.steps_left = coast.reach = Vec{};
    for (int count = 0; lanes(running = left > 0.0); ++count, span = Vec{}) {
      if (count == max_attempts) [[unlikely]] {
        y = given_up(y, running);
        break;
      }
      if (const Mask is_slow = running & (attempts == suspiciously_many); lanes(is_slow)) [[unlikely]]
        allow_for_rounding(scales, y, only(is_slow, accuracy.resolution / accuracy.tolerance), system);
      const Mask is_calm = running & (span > 0.0), is_long = running & (span > 1.0);
      h = select(is_long, span * accuracy.resolution, select(running, min(left, h), shortest));
      ImplicitAttempt<System> attempt(y, scales, h, accuracy, running, (h == left) & ~is_calm, system);
      if (lanes(running & (attempt.error <= 1.0) & crosses_zero<M>(y, attempt.next))) [[unlikely]]
        keep_signs(attempt, y, scales, system);
      const Mask is_forced = running & (h <= shortest);
      if (lanes(is_forced & attempt.is_runaway)) [[unlikely]]
        for (size_t i = 0; i < N; ++i)
          attempt.next[i] = select(attempt.is_runaway, y[i] + h * attempt.linear.slopes[i], attempt.next[i]);

      Mask accepted = (running & ~is_long & (attempt.error <= 1.0)) | is_forced;
      if constexpr (COASTING > 0)
        if (lanes(is_calm)) accepted = accepted | begin_coast(only(running, span), y, attempt);
      for (size_t i = 0; i < N; ++i) y[i] = select(accepted, i < M ? flush_tiny(attempt.next[i]) : attempt.next[i], y[i]);
      is_stiff = is_stiff | (accepted & attempt.linear.is_stiff_at(accuracy.resolution));
      left = select(accepted, left - min(left, h), left);
      h = select(is_long, accuracy.resolution, max(shortest, h * step_factor(attempt.error)));
      attempts = attempts + only(~is_long, splat(1));
      if (is_one_try) {
        failed = failed | (left > 0.0);
        substep = select(left > 0.0, h, substep);
        break;
      }
    }
    return y;
  }

 private:
  // Where a long step is good, the attempt is cut back to its first time step.
  template <size_t N>
  THALNEST_INLINE Mask begin_coast(Vec spans, const Vecs<N>& y, auto& attempt) {
    const Mask coasts = plan_coast(coast, spans, y, attempt);
    for (size_t i = 0; lanes(coasts) and i < COASTING; ++i) {
      attempt.next[i] = select(coasts, y[i] + coast.increment[i], attempt.next[i]);
      coast.increment[i] = coast.increment[i] + coast.bend[i];
    }
    is_stiff = is_stiff | coasts;
    return coasts;
  }

  // The method takes a variable that falls to zero at once a little beyond it. If that is within
  // the allowed error, it is mirrored. Otherwise the step is halved.
  template <size_t N, size_t M, class System>
  [[gnu::noinline]] void keep_signs(ImplicitAttempt<System>& attempt, const Vecs<N>& y, const Vecs<M>& scales,
                                    const System& system) const {
    const Masks<M> overshoots = overshoots_of_zero<M>(y, attempt.next, system);
    const Mask has_passed = attempt.error <= 1.0;
    for (size_t i = 0; i < M; ++i) {
      const Mask is_slight = abs(attempt.next[i]) <= accuracy.tolerance * (scales[i] + abs(y[i]));
      attempt.next[i] = select(has_passed & overshoots[i], -attempt.next[i], attempt.next[i]);
      attempt.error = select(has_passed & overshoots[i] & ~is_slight, splat(4), attempt.error);
    }
  }
};

}  // namespace

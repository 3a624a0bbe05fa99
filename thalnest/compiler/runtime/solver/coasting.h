// Lets a stiff cell that nothing disturbs coast through several time steps on one implicit step.
//
// The long step leaves a parabola, along which the next steps move. Each of them still runs the model's
// statements. If these or an input change anything that the equations read, or if a condition in the
// equations switches, the cell steps anew from where it is. Long steps begin at multiples of their
// length, so that neighbours take them together.
#pragma once

#include "solver/step_control.h"

namespace {

constexpr double most_steps_coasted = 8, longest_coast_ms = 1;

// All zeros stand for a cell that has just been disturbed.
template <size_t M>
struct Coast {
  Bits fingerprint;  // of all that the equations will read in the next step, if nothing disturbs it
  Vec steps_left, reach;  // of this long step, and the steps that the next may span
  Vecs<M> increment, bend;  // the first and second differences of the controlled variables
};

// Round numbers differ only in their upper bits. The last shift carries such a difference into
// the lower ones, where that of another round number cannot cancel it.
THALNEST_INLINE Bits mixed(Bits fingerprint, Vec value) {
  return ((fingerprint << 13) + (fingerprint >> 51)) + ((fingerprint >> 29) + bits_of(value));
}

// In four chains, which the processor computes side by side.
template <size_t N>
THALNEST_INLINE Bits mixed(Bits fingerprint, const Vecs<N>& values) {
  if constexpr (N == 0) return fingerprint;
  Bits chains[4]{fingerprint};
#pragma GCC unroll 32
  for (size_t i = 0; i < N; ++i) chains[i % 4] = mixed(chains[i % 4], values[i]);
  const auto turned = [](Bits bits, uint64_t by) { return (bits << by) + (bits >> (64 - by)); };
  return (chains[0] + turned(chains[1], 17)) + (turned(chains[2], 31) + turned(chains[3], 47));
}

// Adds what a system holds constant within a step.
THALNEST_INLINE Bits mixed_with_held(Bits fingerprint, const auto& system) {
  for (const Mask moves : system.moving) fingerprint = mixed(fingerprint, only(moves, splat(1)));
  return mixed(fingerprint, system.held);
}

THALNEST_INLINE Mask has_switched(const auto& system, const auto& start, const auto& end) {
  const auto before = system.switches(start), after = system.switches(end);
  Mask differs{};
  for (size_t i = 0; i < before.size(); ++i) differs = differs | (before[i] != after[i]);
  return differs;
}

THALNEST_INLINE Vec power_of_two_within(Vec x) { return from_bits(bits_of(x) >> 52 << 52); }

// Takes the next step along the parabola. It is of use only where `is_done`.
template <size_t M>
struct Coasting {
  Coast<M>& coast;
  Bits fingerprint;  // at first of the currents alone
  Mask is_calm{}, is_done{};

  template <size_t N, class System>
  THALNEST_INLINE Vecs<N> operator()(const Vecs<N>& y, const Vecs<M>&, Mask running, const System& system) {
    fingerprint = mixed_with_held(fingerprint, system);
    is_calm = running & are_equal(mixed(fingerprint, y), coast.fingerprint);
    is_done = is_calm & (coast.steps_left > 0.0);
    coast.steps_left = only(is_done, coast.steps_left - 1.0);
    Vecs<N> next;
#pragma GCC unroll 32
    for (size_t i = 0; i < N; ++i) {
      next[i] = i < M ? y[i] + coast.increment[i] : y[i];
      if (i < M) coast.increment[i] = coast.increment[i] + coast.bend[i];
    }
    return next;
  }

  THALNEST_INLINE void ends_at(const auto& end, const auto& start, const auto& system) {
    coast.fingerprint = mixed(fingerprint, end);
    is_calm = is_calm & ~has_switched(system, start, end);
    is_done = is_done & is_calm;
  }
};

// Judges an attempt from y over `span` steps, where that is 1 or more. Returns the cells that are to coast.
template <size_t M, size_t N>
[[gnu::noinline]] Mask plan_coast(Coast<M>& __restrict coast, Vec span, const Vecs<N>& y, const auto& attempt) {
  const Vec per_step = 1.0 / max(span, splat(1));
  Vec excess{}, excess_if_longer{};  // where the parabola might cross zero
  for (size_t i = 0; i < M; ++i) {
    const Vec bulge = attempt.bulge[i], room = min(abs(y[i]), abs(attempt.next[i]));
    excess = max(excess, abs(bulge) - room), excess_if_longer = max(excess_if_longer, 16.0 * abs(bulge) - room);
    coast.increment[i] = per_step * ((attempt.next[i] - y[i]) + (per_step - 1.0) * bulge);
    coast.bend[i] = (2.0 * per_step * per_step) * bulge;
  }
  // The parabola spreads the nonlinear part of the change evenly. If that part grows with the
  // square or the cube of the time, the parabola is off by at most this share of it.
  const Vec error = max(attempt.error, 0.39 * attempt.nonlinearity);
  const Mask is_good = (span > 0.0) & (error <= 1.0) & (excess <= 0.0), coasts = is_good & (span > 1.0);
  coast.reach = only(is_good, span * min(step_factor(error), select(excess_if_longer > 0.0, splat(1), splat(4))));
  coast.steps_left = only(coasts, span - 1.0);
  return coasts;
}

}  // namespace

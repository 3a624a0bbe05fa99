// The loop that advances all cells of a pool by the generated `Equations`. NEST is not involved.
//
// All cells first try a whole step. The few for which that is too coarse are gathered into full
// batches and redone in substeps, so that a spiking cell does not hold up its neighbours. A cell whose
// substeps show it to be stiff takes the implicit method from then on, until it no longer is. While
// it is calm, it coasts through most steps.
#pragma once

#include "solver/kutta.h"
#include "solver/model.h"
#include "solver/propagator.h"
#include "solver/rate_table.h"
#include "solver/rosenbrock.h"

namespace {

using namespace thalnest::model;

THALNEST_LANEWISE(steps, steps_in)

// A model's constants end in an Accuracy.
constexpr size_t accuracy_size = sizeof(Accuracy) / sizeof(Vec);
THALNEST_INLINE const Accuracy& accuracy_in(const auto& constants) {
  return reinterpret_cast<const Accuracy&>(constants.end()[-ptrdiff_t(accuracy_size)]);
}

// A step returns the number of each cell's spikes, or a mask if that cannot exceed one.
THALNEST_INLINE unsigned firing_lanes(Vec spikes) { return lanes(spikes != 0.0); }
THALNEST_INLINE unsigned firing_lanes(Mask spikes) { return lanes(spikes); }
THALNEST_INLINE size_t spike_count(Vec spikes, size_t lane) { return spikes[lane]; }
THALNEST_INLINE size_t spike_count(Mask, size_t) { return 1; }
THALNEST_INLINE Vec as_counts(Vec spikes) { return spikes; }
THALNEST_INLINE Vec as_counts(Mask spikes) { return only(spikes, splat(1)); }

template <class Equations>
class Stepper {
  using State = typename Equations::State;
  using Constants = typename Equations::Constants;
  static constexpr size_t slots = Equations::input_slots;
  static constexpr size_t ports = Equations::current_ports.size() + (Equations::coupled_state >= 0);
  static constexpr unsigned all_lanes = ~0u >> (32 - WIDTH);
  // The costs of an implicit step, and of a failed whole step with its gathering, in explicit attempts.
  static constexpr double implicit_cost = 3, gathering_cost = 2;
  using ImplicitSteps = ::ImplicitSteps<Equations::coasting_variables>;

 public:
  using Coast = ::Coast<Equations::coasting_variables>;
  static constexpr size_t coast_size = Equations::coasting_variables ? sizeof(Coast) / sizeof(Vec) : 0;

  // A batch of cells that need substeps, gathered from any batches, with all that their step needs.
  struct Stragglers {
    State state;
    Vecs<slots> sums;
    Vecs<ports> currents;
    Constants constants;
    Vec substep, span;
    std::array<size_t, WIDTH> cells, parameter_sets;
    size_t count;
  };

  struct Queues {
    // Those that `try` one implicit step are apart from those that need several, and would wait for them.
    Stragglers explicitly, trying, implicitly;
  };

  explicit Stepper(const Cells& cells)
      : cells_(cells),
        states_(reinterpret_cast<State*>(cells.states)),
        constants_(reinterpret_cast<const Constants*>(cells.constants)),
        currents_(reinterpret_cast<const Vec*>(cells.currents)),
        coasts_(coast_size ? reinterpret_cast<Coast*>(cells.coasts) : nullptr),
        queues_(*reinterpret_cast<Queues*>(cells.scratch)) {}

  // Returns the number of events.
  [[gnu::noinline]] size_t step_all_cells(double end_of_step) {
    static const Vecs<ports> no_currents{};
    const Vec time = splat(end_of_step);
    const size_t count = cells_.batch_count;
    Vec* sums = reinterpret_cast<Vec*>(cells_.sums);
    for (size_t index = 0; index < count; ++index, sums += slots) {
      const Batch batch = cells_.batches[index];
      const Constants& constants = constants_[batch.constants];
      const Vec* currents = currents_ ? currents_ + index * ports : no_currents.data();
      State &state = states_[index], next;
      const unsigned trying = batch.alive & ~batch.stiff;
      if (batch.stiff) [[unlikely]] {
        step_stiff_cells(index, {state, constants, sums, currents}, time);
        if (not trying) {
          for (size_t slot = 0; slot < slots; ++slot) sums[slot] = Vec{};
          continue;
        }
      }

      WholeStep whole{accuracy_in(constants)};
      const auto spikes = Equations::step(state, next, constants, sums, currents, time, whole);
      const unsigned done = trying & ~whole.failed, invalid = invalid_lanes(next, constants);
      if (done == all_lanes) [[likely]] {
        state = next;
      } else {
        const Mask is_done = mask_of(done);
        for (size_t i = 0; i < next.size(); ++i) state[i] = select(is_done, next[i], state[i]);
        put_aside(queues_.explicitly, index, trying & whole.failed, {state, constants, sums, currents}, whole.substep, Vec{}, time);
      }
      for (unsigned left = done & (firing_lanes(spikes) | invalid); left; left &= left - 1) {
        const size_t lane = first_lane(left);
        add_event(index * WIDTH + lane, spike_count(spikes, lane), invalid >> lane & 1);
      }
      for (size_t slot = 0; slot < slots; ++slot) sums[slot] = Vec{};
    }
    if (queues_.explicitly.count) step_stragglers(time);
    if (queues_.trying.count) step_stiff_stragglers(queues_.trying, time);
    if (queues_.implicitly.count) step_stiff_stragglers(queues_.implicitly, time);
    return event_count_;
  }

 private:
  // All that the step of a batch reads.
  struct Given {
    const State& state;
    const Constants& constants;
    const Vec *sums, *currents;
  };

  struct Outcome {
    State next;
    Vec spikes;
    unsigned invalid;
  };

  static size_t first_lane(unsigned lanes) { return __builtin_ctz(lanes); }

  THALNEST_INLINE static unsigned invalid_lanes(const State& state, const Constants& constants) {
    Vec squares[4]{};  // in several sums, since each addition has to wait for the one before
#pragma GCC unroll 32
    for (size_t i = 0; i < state.size(); ++i) squares[i / 6 % 4] = squares[i / 6 % 4] + state[i] * state[i];
    if constexpr (State::size() > 6) squares[0] = (squares[0] + squares[1]) + (squares[2] + squares[3]);
    Mask valid = squares[0] < largest_value * largest_value;
    for (const Mask holds : Equations::check_state(state, constants)) valid = valid & holds;
    return lanes(~valid);
  }

  THALNEST_INLINE static void take_step(const Given& given, Vec time, auto& integrate, Outcome& outcome) {
    const auto spikes = Equations::step(given.state, outcome.next, given.constants, given.sums, given.currents, time, integrate);
    outcome.spikes = as_counts(spikes);
    outcome.invalid = invalid_lanes(outcome.next, given.constants);
  }

  // One function serves cells in their own batch and gathered ones, so that both get the same bits.
  [[gnu::noinline]] static void step_implicitly(const Given& given, Vec time, ImplicitSteps& steps, Outcome& outcome) {
    take_step(given, time, steps, outcome);
  }

  THALNEST_INLINE Bits fingerprint_of(const Vec* currents) const {
    Bits fingerprint{};  // which zeros leave as it is
    for (size_t port = 0; currents_ and port < ports; ++port) fingerprint = mixed(fingerprint, currents[port]);
    return fingerprint;
  }

  [[gnu::noinline]] void step_stiff_cells(size_t index, const Given given, Vec time) {
    Batch& batch = cells_.batches[index];
    unsigned stiff = batch.alive & batch.stiff;
    const Accuracy& accuracy = accuracy_in(given.constants);
    const Bits fingerprint = fingerprint_of(given.currents);
    Vec span{};
    if constexpr (coast_size > 0)
      if (coasts_) stiff &= ~coast(index, stiff, given, fingerprint, time, span);
    if (not stiff) return;
    if (2 * __builtin_popcount(stiff) <= __builtin_popcount(batch.alive))
      return put_aside(queues_.trying, index, stiff, given, accuracy.resolution, span, time);

    ImplicitSteps steps{accuracy, mask_of(stiff), true, accuracy.resolution, span, fingerprint};
    Outcome outcome;
    step_implicitly(given, time, steps, outcome);
    const unsigned done = stiff & ~lanes(steps.failed);
    adopt(index, done, outcome);
    batch.stiff &= ~done | lanes(steps.is_stiff);
    if (coasts_) {
      const Mask is_done = mask_of(done);
      const Vec* const planned = reinterpret_cast<const Vec*>(&steps.coast);
      Vec* const kept = reinterpret_cast<Vec*>(&coasts_[index]);
      for (size_t i = 0, count = values_of(steps.coast, done); i < count; ++i) kept[i] = select(is_done, planned[i], kept[i]);
    }
    put_aside(queues_.implicitly, index, stiff & ~done, given, substep_after(steps), Vec{}, time);
  }

  // With several integrations, the substep of a failed try would not tell which of them it belongs to.
  static Vec substep_after(const ImplicitSteps& steps) { return Equations::integrations == 1 ? steps.substep : steps.accuracy.resolution; }

  // Returns the cells that have coasted through this step. Sets the `span` of the others' next try.
  THALNEST_INLINE unsigned coast(size_t index, unsigned stiff, const Given& given, Bits fingerprint, Vec time, Vec& span) {
    Coasting<Equations::coasting_variables> coasting{coasts_[index], fingerprint};
    Outcome outcome;
    take_step(given, time, coasting, outcome);
    const unsigned done = stiff & lanes(coasting.is_done);
    if (done) adopt(index, done, outcome);
    if (done == stiff) return done;
    const double h = accuracy_in(given.constants).resolution[0];
    const long step = long(time[0] / h - 0.5) | long(most_steps_coasted);
    const Vec most = min(splat(std::min<double>(step & -step, longest_coast_ms / h)), coasts_[index].reach);
    span = only(coasting.is_calm, power_of_two_within(max(most, splat(1))));
    return done;
  }

  // How many of a coast's values matter to these cells. Its differences come last.
  static size_t values_of(const Coast& coast, unsigned cells) {
    return lanes(coast.steps_left > 0.0) & cells ? coast_size : offsetof(Coast, increment) / sizeof(Vec);
  }

  THALNEST_INLINE void adopt(size_t index, unsigned done, const Outcome& outcome) {
    const Mask is_done = mask_of(done);
    for (size_t i = 0; i < outcome.next.size(); ++i) states_[index][i] = select(is_done, outcome.next[i], states_[index][i]);
    for (unsigned left = done & (firing_lanes(outcome.spikes) | outcome.invalid); left; left &= left - 1) {
      const size_t lane = first_lane(left);
      add_event(index * WIDTH + lane, outcome.spikes[lane], outcome.invalid >> lane & 1);
    }
  }

  [[gnu::noinline]] void put_aside(Stragglers& queue, size_t index, unsigned failed, const Given given, Vec substep, Vec span, Vec time) {
    for (; failed; failed &= failed - 1) {
      const size_t lane = first_lane(failed);
      gather(queue, index * WIDTH + lane, given, lane, substep[lane], span[lane], time);
    }
  }

  [[gnu::noinline]] void gather(Stragglers& to, size_t cell, const Given& given, size_t lane, double substep, double span, Vec time) {
    const size_t position = to.count++;
    const auto copy = [&](const Vec* from, auto& into) {
      for (Vec& value : into) value[position] = (*from++)[lane];
    };
    copy(given.state.data(), to.state);
    copy(given.sums, to.sums);
    if (currents_) copy(given.currents, to.currents);
    if (to.parameter_sets[position] != cells_.parameter_sets[cell]) {
      to.parameter_sets[position] = cells_.parameter_sets[cell];
      copy(given.constants.data(), to.constants);
    }
    to.substep[position] = substep;
    to.span[position] = span;
    to.cells[position] = cell;
    if (to.count == WIDTH) &to == &queues_.explicitly ? step_stragglers(time) : step_stiff_stragglers(to, time);
  }

  // A cell's effort is what its substeps have cost beyond as many implicit steps. It is kept as the
  // time until which those would have lasted, so that it falls without any work.
  [[gnu::noinline]] void step_stragglers(Vec time) {
    Stragglers& all = queues_.explicitly;
    const Given given{all.state, all.constants, all.sums.data(), all.currents.data()};
    const size_t count = taken_from(all);
    Substeps substeps{accuracy_in(all.constants), all.substep};
    const double ms_per_attempt = substeps.accuracy.resolution[0] / implicit_cost;
    for (size_t unused = count; unused < WIDTH; ++unused) substeps.accuracy.resolution[unused] = 0;
    for (size_t position = 0; position < count; ++position)
      substeps.effort[position] = std::max(cells_.busy_until[all.cells[position]] - time[0], 0.) / ms_per_attempt + gathering_cost;
    Outcome outcome;
    take_step(given, time, substeps, outcome);
    for (size_t position = 0; position < count; ++position) {
      const size_t cell = all.cells[position];
      cells_.busy_until[cell] = time[0] + substeps.effort[position] * ms_per_attempt;
      if (substeps.is_stiff[position]) [[unlikely]]
        gather(queues_.implicitly, cell, given, position, substeps.accuracy.resolution[position], 0, time);
      else
        scatter(cell, outcome, position);
    }
  }

  [[gnu::noinline]] void step_stiff_stragglers(Stragglers& all, Vec time) {
    const Given given{all.state, all.constants, all.sums.data(), all.currents.data()};
    const size_t count = taken_from(all);
    ImplicitSteps steps{accuracy_in(all.constants), mask_of((1u << count) - 1), &all == &queues_.trying, all.substep, all.span, fingerprint_of(all.currents.data())};
    Outcome outcome;
    step_implicitly(given, time, steps, outcome);
    for (size_t position = 0; position < count; ++position) {
      const size_t cell = all.cells[position];
      if (steps.failed[position]) {
        gather(queues_.implicitly, cell, given, position, substep_after(steps)[position], 0, time);
        continue;
      }
      unsigned &stiff = cells_.batches[cell / WIDTH].stiff, own = 1u << cell % WIDTH;
      if (not(stiff & own)) begin_as_disturbed(steps.coast, position);
      stiff = steps.is_stiff[position] ? stiff | own : stiff & ~own;
      scatter(cell, outcome, position);
      if (not coasts_) continue;
      const double* const planned = reinterpret_cast<const double*>(&steps.coast) + position;
      double* const kept = reinterpret_cast<double*>(&coasts_[cell / WIDTH]) + cell % WIDTH;
      for (size_t i = 0, values = values_of(steps.coast, 1u << position); i < values; ++i) kept[i * WIDTH] = planned[i * WIDTH];
    }
  }

  // A pool makes room for coasts only once a cell has become stiff.
  void begin_as_disturbed(Coast& coast, size_t position) {
    coast.fingerprint[position] = 0;
    if (coast_size and cells_.wants_coasts) *cells_.wants_coasts = true;
  }

  // Empties a queue, and returns how many of its cells are to be stepped. A cell can take seconds for one step.
  size_t taken_from(Stragglers& queue) const {
    const size_t count = std::exchange(queue.count, 0);
    return *cells_.is_interrupted ? 0 : count;
  }

  THALNEST_INLINE void scatter(size_t cell, const Outcome& outcome, size_t position) {
    for (size_t i = 0; i < outcome.next.size(); ++i) states_[cell / WIDTH][i][cell % WIDTH] = outcome.next[i][position];
    const bool is_invalid = outcome.invalid >> position & 1;
    if (outcome.spikes[position] != 0 or is_invalid) add_event(cell, outcome.spikes[position], is_invalid);
  }

  void add_event(size_t cell, size_t spikes, bool has_diverged) {
    cells_.events[event_count_++] = {cell, spikes, has_diverged};
  }

  const Cells& cells_;
  State* const states_;
  const Constants* const constants_;
  const Vec* const currents_;
  Coast* const coasts_;
  Queues& queues_;
  size_t event_count_ = 0;
};

template <class Values>
const Values& as_batch(const double* values) {
  return *reinterpret_cast<const Values*>(values);
}

template <size_t N>
void store_batch(const Vecs<N>& batch, double* values) {
  for (size_t i = 0; i < N; ++i) reinterpret_cast<Vec*>(values)[i] = batch[i];
}

template <size_t N>
void store_first_lane(const Vecs<N>& batch, double* values) {
  for (size_t i = 0; i < N; ++i) values[i] = batch[i][0];
}

template <size_t N>
int first_broken(const Masks<N>& holds, size_t lane) {
  for (size_t i = 0; i < N; ++i)
    if (not holds[i][lane]) return i;
  return -1;
}

}  // namespace

// The loop that advances all cells of a pool by the generated `Equations`. NEST is not involved.
//
// All cells first try a whole step. The few for which that is too coarse are gathered into full
// batches and redone in substeps, so that a spiking cell does not hold up its neighbours.
#pragma once

#include "solver/integrate.h"
#include "solver/model.h"
#include "solver/rate_table.h"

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

template <class Equations>
class Stepper {
  using State = typename Equations::State;
  using Constants = typename Equations::Constants;
  static constexpr size_t slots = Equations::input_slots;
  static constexpr size_t ports = Equations::current_ports.size() + (Equations::coupled_state >= 0);
  static constexpr unsigned all_lanes = ~0u >> (32 - WIDTH);

 public:
  // A batch of cells that need substeps, gathered from any batches, with all that their step needs.
  struct Stragglers {
    State state;
    Vecs<slots> sums;
    Vecs<ports> currents;
    Constants constants;
    Vec substep;
    std::array<size_t, WIDTH> cells, parameter_sets;
    size_t count;
  };

  explicit Stepper(const Cells& cells)
      : cells_(cells),
        states_(reinterpret_cast<State*>(cells.states)),
        constants_(reinterpret_cast<const Constants*>(cells.constants)),
        currents_(reinterpret_cast<const Vec*>(cells.currents)),
        stragglers_(*reinterpret_cast<Stragglers*>(cells.scratch)) {}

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

      WholeStep whole{accuracy_in(constants)};
      const auto spikes = Equations::step(state, next, constants, sums, currents, time, whole);
      const unsigned done = batch.alive & ~whole.failed, invalid = invalid_lanes(next, constants);
      if (done == all_lanes) [[likely]] {
        state = next;
      } else {
        const Mask is_done = mask_of(done);
        for (size_t i = 0; i < next.size(); ++i) state[i] = select(is_done, next[i], state[i]);
        put_aside(index, batch.alive & whole.failed, sums, whole.substep, time);
      }
      for (unsigned left = done & (firing_lanes(spikes) | invalid); left; left &= left - 1) {
        const size_t lane = first_lane(left);
        add_event(index * WIDTH + lane, spike_count(spikes, lane), invalid >> lane & 1);
      }
      for (size_t slot = 0; slot < slots; ++slot) sums[slot] = Vec{};
    }
    if (stragglers_.count) step_stragglers(time);
    return event_count_;
  }

 private:
  static size_t first_lane(unsigned lanes) { return __builtin_ctz(lanes); }

  THALNEST_INLINE static unsigned invalid_lanes(const State& state, const Constants& constants) {
    Vec squares{};
    for (const Vec value : state) squares = squares + value * value;
    Mask valid = squares < largest_value * largest_value;
    for (const Mask holds : Equations::check_state(state, constants)) valid = valid & holds;
    return lanes(~valid);
  }

  [[gnu::noinline]] void put_aside(size_t index, unsigned failed, const Vec* sums, Vec substep, Vec time) {
    for (; failed; failed &= failed - 1) gather(index, first_lane(failed), sums, substep, time);
  }

  void gather(size_t index, size_t lane, const Vec* sums, Vec substep, Vec time) {
    Stragglers& to = stragglers_;
    const size_t position = to.count++, cell = index * WIDTH + lane;
    const auto copy = [&](const Vec* from, auto& into) {
      for (Vec& value : into) value[position] = (*from++)[lane];
    };
    copy(states_[index].data(), to.state);
    copy(sums, to.sums);
    if (currents_) copy(currents_ + index * ports, to.currents);
    if (to.parameter_sets[position] != cells_.parameter_sets[cell]) {
      to.parameter_sets[position] = cells_.parameter_sets[cell];
      copy(constants_[cells_.batches[index].constants].data(), to.constants);
    }
    to.substep[position] = substep[lane];
    to.cells[position] = cell;
    if (to.count == WIDTH) step_stragglers(time);
  }

  [[gnu::noinline]] void step_stragglers(Vec time) {
    Stragglers& all = stragglers_;
    if (*cells_.is_interrupted) all.count = 0;  // stiff cells can take seconds for one step
    Accuracy wanted = accuracy_in(all.constants);
    for (size_t unused = all.count; unused < WIDTH; ++unused) wanted.resolution[unused] = 0;
    Substeps substeps{wanted, all.substep};
    State next;
    const auto spikes = Equations::step(all.state, next, all.constants, all.sums.data(), all.currents.data(), time, substeps);
    const unsigned invalid = invalid_lanes(next, all.constants), has_event = firing_lanes(spikes) | invalid;
    for (size_t position = 0; position < all.count; ++position) {
      const size_t cell = all.cells[position];
      for (size_t i = 0; i < next.size(); ++i) states_[cell / WIDTH][i][cell % WIDTH] = next[i][position];
      if (has_event >> position & 1) add_event(cell, spike_count(spikes, position), invalid >> position & 1);
    }
    all.count = 0;
  }

  void add_event(size_t cell, size_t spikes, bool has_diverged) {
    cells_.events[event_count_++] = {cell, spikes, has_diverged};
  }

  const Cells& cells_;
  State* const states_;
  const Constants* const constants_;
  const Vec* const currents_;
  Stragglers& stragglers_;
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

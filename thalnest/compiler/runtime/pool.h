// The state and input of all cells of one model on one thread, and the loop that advances them.
//
// All cells first try a whole step. The few for which that is too coarse are gathered into full
// blocks and redone in substeps, so that a spiking cell does not hold up its neighbours.
#pragma once

#include <algorithm>
#include <bit>
#include <cstring>
#include <memory>
#include <utility>
#include <vector>

#include "divergence.h"
#include "integrate.h"
#include "kernel_manager.h"
#include "random_generators.h"
#include "ring.h"

namespace {

inline double steps_in(double ms) { return nest::Time(nest::Time::ms(ms)).get_steps(); }
THALNEST_LANEWISE(steps, steps_in)

inline Vec resolution() { return splat(nest::Time::get_resolution().get_ms()); }

// A step returns the number of each cell's spikes, or a mask if that cannot exceed one.
THALNEST_INLINE unsigned firing_lanes(Vec spikes) { return lanes(spikes != 0.0); }
THALNEST_INLINE unsigned firing_lanes(Mask spikes) { return lanes(spikes); }
THALNEST_INLINE size_t spike_count(Vec spikes, size_t lane) { return spikes[lane]; }
THALNEST_INLINE size_t spike_count(Mask, size_t) { return 1; }

enum class Distribution { normal, uniform };

// A random number that each cell needs at each step. It comes through a channel, as its input does.
struct Draw {
  Distribution distribution;
  size_t channel;
};

template <class Equations, class Cell>
class Pool {
  using State = typename Equations::State;
  using Constants = typename Equations::Constants;
  static constexpr size_t channels = Equations::summed_channels, ports = Equations::current_ports.size();
  static constexpr double largest_value = 1e30;
  static constexpr unsigned all_lanes = ~0u >> (32 - WIDTH);

 public:
  explicit Pool(std::shared_ptr<Divergences> divergences) : divergences_(divergences) {}

  // Returns the cell's index in the pool.
  size_t add(Cell* cell) {
    if (cells_.size() % WIDTH == 0) {
      states_.emplace_back();
      currents_.emplace_back();
      blocks_.emplace_back();
    }
    cells_.push_back(cell);
    return cells_.size() - 1;
  }

  double state(size_t cell, size_t variable) const { return states_[cell / WIDTH][variable][cell % WIDTH]; }
  void set_state(size_t cell, size_t variable, double value) { states_[cell / WIDTH][variable][cell % WIDTH] = value; }

  double observable(size_t cell, size_t index) {
    if (const size_t block = cell / WIDTH; std::exchange(observed_block_, block) != block)
      observed_ = Equations::observe(states_[block], constants_[blocks_[block].constants], currents_[block].data(),
                                     time_after(next_step_ - 1));
    return observed_[index][cell % WIDTH];
  }

  thalnest::Inlet inlet(size_t cell, size_t channel, double amount) const {
    return {&sums_, column(cell, channel, channels), amount};
  }

  // While all its cells are frozen nothing empties the pool's rings, so input is dropped.
  void add_input(size_t cell, long step, size_t channel, double amount) {
    if (active_) sums_.row(step)[column(cell, channel, channels)] += amount;
  }

  void add_current(size_t cell, long step, size_t port, double amount) {
    if (active_) coming_currents_.row(step)[column(cell, port, ports)] += amount;
  }

  // Until this is called, the continuous ports cost neither memory nor time.
  void expect_currents() { has_currents_ = true; }

  // To be called when a parameter, or anything else that `refresh` reads from a cell, changes.
  void mark_stale() { stale_ = true; }

  // To be called by each cell before a run.
  void prepare(const Cell* cell) {
    stale_ = true;
    const auto& connections = nest::kernel().connection_manager;
    const size_t steps = connections.get_min_delay() + connections.get_max_delay();
    sums_.reserve(steps, blocks_.size() * channels * WIDTH);
    if (has_currents_) coming_currents_.reserve(steps, blocks_.size() * ports * WIDTH);
    if (cell != cells_.front() and (active_ or cell->is_frozen())) return;
    divergences_->active_threads -= active_;
    active_ = not cell->is_frozen();
    divergences_->active_threads += active_;
  }

  bool has_reached(const nest::Time& slice, long lag) const {
    return slice.get_tics() == slice_tics_ and lag == lag_;
  }

  [[gnu::noinline]] void advance(const nest::Time& slice, long from, long to) {
    const long origin = slice.get_steps();
    slice_tics_ = slice.get_tics();
    lag_ = to;
    divergences_->stop_if_any_before(origin + from);
    if (stale_) refresh();
    for (long lag = from; lag < to; ++lag) {
      if constexpr (not Equations::draws.empty()) draw_random_numbers(origin + lag);
      step_all_cells(origin + lag);
      report(origin, lag);
      next_step_ = origin + lag + 1;
      observed_block_ = -1;
      for (Cell* cell : recorded_) cell->record(origin + lag);
    }
    for (Cell* cell : coupled_) cell->send_potential();
  }

 private:
  struct Block {
    unsigned alive = 0;  // the lanes that are not padding, frozen or diverged
    unsigned constants = 0;
  };

  // Cells from any blocks, with all that their step needs.
  struct Stragglers {
    State state{};
    Vecs<channels> sums{};
    Vecs<ports> currents{};
    Constants constants{};
    Vec substep{};
    std::array<size_t, WIDTH> cells{}, parameter_sets{};
    size_t count = 0;
  };

  static size_t column(size_t cell, size_t channel, size_t count) {
    return ((cell / WIDTH) * count + channel) * WIDTH + cell % WIDTH;
  }

  static Vec time_after(long step) { return splat(nest::Time(nest::Time::step(step + 1)).get_ms()); }
  static Accuracy accuracy(const Constants& constants) {
    return {constants.end()[-3], constants.end()[-2], constants.back()};
  }

  THALNEST_INLINE static unsigned invalid_lanes(const State& state, const Constants& constants) {
    Vec size{};
    for (const Vec value : state) size = size + abs(value);
    Mask valid = size < largest_value;
    for (const Mask holds : Equations::check_state(state, constants)) valid = valid & holds;
    return lanes(~valid);
  }

  void draw_random_numbers(long step) {
    const nest::RngPtr random = nest::get_vp_specific_rng(cells_.front()->get_thread());
    double* const row = sums_.row(step);
    for (size_t cell = 0; cell < cells_.size(); ++cell)
      for (const auto [distribution, channel] : Equations::draws)
        row[column(cell, channel, channels)] = distribution == Distribution::normal ? normal_(random) : random->drand();
  }

  [[gnu::noinline]] void step_all_cells(long step) {
    static const Vecs<ports> no_currents{};
    const Vec time = time_after(step);
    const size_t count = blocks_.size();
    Vec* sums = reinterpret_cast<Vec*>(sums_.row(step));
    for (size_t index = 0; index < count; ++index, sums += channels) {
      const Block block = blocks_[index];
      const Constants& constants = constants_[block.constants];
      const Vec* currents = has_currents_ ? currents_[index].data() : no_currents.data();
      State &state = states_[index], next;

      WholeStep whole{accuracy(constants)};
      const auto spikes = Equations::step(state, next, constants, sums, currents, time, whole);
      const unsigned done = block.alive & ~whole.failed, invalid = invalid_lanes(next, constants);
      if (done == all_lanes) [[likely]]
        state = next;
      else
        keep_some(index, done, next, block.alive & whole.failed, sums, whole.substep, time);
      for (unsigned left = done & (firing_lanes(spikes) | invalid); left; left &= left - 1) {
        const size_t lane = std::countr_zero(left);
        note(index * WIDTH + lane, invalid >> lane & 1, spike_count(spikes, lane));
      }
      std::fill_n(sums, channels, Vec{});
    }
    if (stragglers_.count) step_stragglers(time);
    if (has_currents_)
      for (Vec* coming = reinterpret_cast<Vec*>(coming_currents_.row(step)); auto& currents : currents_)
        for (Vec& current : currents) current = std::exchange(*coming++, Vec{});
  }

  // Takes the new state of the lanes that are `done`, and puts those that `failed` aside.
  [[gnu::noinline]] void keep_some(size_t index, unsigned done, State next, unsigned failed, const Vec* sums,
                                   Vec substep, Vec time) {
    for (unsigned left = all_lanes & ~done; left; left &= left - 1)
      for (size_t lane = std::countr_zero(left), i = 0; i < next.size(); ++i) next[i][lane] = states_[index][i][lane];
    states_[index] = next;
    for (; failed; failed &= failed - 1) gather(index, std::countr_zero(failed), sums, substep, time);
  }

  void gather(size_t index, size_t lane, const Vec* sums, Vec substep, Vec time) {
    Stragglers& to = stragglers_;
    const size_t place = to.count++, cell = index * WIDTH + lane;
    const auto copy = [&](const Vec* from, auto& into) {
      for (Vec& value : into) value[place] = (*from++)[lane];
    };
    copy(states_[index].data(), to.state);
    copy(sums, to.sums);
    if (has_currents_) copy(currents_[index].data(), to.currents);
    if (std::exchange(to.parameter_sets[place], parameter_sets_[cell]) != parameter_sets_[cell])
      copy(constants_[blocks_[index].constants].data(), to.constants);
    to.substep[place] = substep[lane];
    to.cells[place] = cell;
    if (to.count == WIDTH) step_stragglers(time);
  }

  [[gnu::noinline]] void step_stragglers(Vec time) {
    Stragglers& all = stragglers_;
    Accuracy wanted = accuracy(all.constants);
    for (size_t unused = all.count; unused < WIDTH; ++unused) wanted.resolution[unused] = 0;
    Substeps substeps{wanted, all.substep};
    State next;
    const auto spikes = Equations::step(all.state, next, all.constants, all.sums.data(), all.currents.data(), time, substeps);
    const unsigned invalid = invalid_lanes(next, all.constants), noted = firing_lanes(spikes) | invalid;
    for (size_t place = 0; place < all.count; ++place) {
      for (size_t i = 0; i < next.size(); ++i) set_state(all.cells[place], i, next[i][place]);
      if (noted >> place & 1) note(all.cells[place], invalid >> place & 1, spike_count(spikes, place));
    }
    all.count = 0;
  }

  [[gnu::noinline]] void note(size_t cell, bool has_diverged, size_t spikes) {
    events_.insert(events_.end(), has_diverged ? 1 : spikes, {cell, has_diverged});
  }

  // In the cells' own order, so that the sums of their spikes do not depend on who straggled.
  void report(long origin, long lag) {
    std::sort(events_.begin(), events_.end());
    for (const auto [cell, has_diverged] : events_) {
      if (has_diverged) {
        blocks_[cell / WIDTH].alive &= ~(1u << cell % WIDTH);
        cells_[cell]->diverge(origin + lag, fault(cell / WIDTH, cell % WIDTH));
      } else {
        cells_[cell]->fire(origin, lag);
      }
    }
    events_.clear();
  }

  std::string fault(size_t index, size_t lane) const {
    const State& state = states_[index];
    for (size_t i = 0; i < state.size(); ++i)
      if (not(std::abs(state[i][lane]) < largest_value / state.size()))
        return std::string(Equations::states[i].name) + " is no longer finite";
    const auto holds = Equations::check_state(state, constants_[blocks_[index].constants]);
    for (size_t i = 0; i < holds.size(); ++i)
      if (not holds[i][lane]) return std::string("'") + Equations::state_guards[i] + "' no longer holds";
    return "its state is invalid";
  }

  void refresh() {
    constants_.clear();
    for (size_t index = 0; index < blocks_.size(); ++index) {
      typename Equations::Parameters parameters;
      Vec tolerance;
      blocks_[index].alive = 0;
      for (size_t lane = 0; lane < WIDTH; ++lane) {
        const size_t position = index * WIDTH + lane;
        const Cell& cell = *cells_[std::min(position, cells_.size() - 1)];
        for (size_t i = 0; i < parameters.size(); ++i) parameters[i][lane] = cell.parameter(i);
        tolerance[lane] = cell.tolerance();
        blocks_[index].alive |= unsigned(position < cells_.size() and cell.is_alive()) << lane;
      }
      auto constants = Equations::precompute(parameters, resolution());
      const Accuracy wanted{resolution(), tolerance};
      std::ranges::copy(Vecs<3>{wanted.resolution, wanted.tolerance, wanted.per_six_tolerances}, constants.end() - 3);
      // Neighbouring blocks mostly have the same constants; one copy then stays in the cache.
      if (constants_.empty() or std::memcmp(&constants, &constants_.back(), sizeof constants) != 0)
        constants_.push_back(constants);
      blocks_[index].constants = constants_.size() - 1;
    }
    parameter_sets_.assign(cells_.size(), 1);
    for (size_t i = 1; i < cells_.size(); ++i)
      parameter_sets_[i] = parameter_sets_[i - 1] + not cells_[i]->has_parameters_of(*cells_[i - 1]);
    stragglers_ = {};
    recorded_.clear();
    std::copy_if(cells_.begin(), cells_.end(), std::back_inserter(recorded_),
                 [](const Cell* cell) { return cell->is_recorded(); });
    coupled_.clear();
    std::copy_if(cells_.begin(), cells_.end(), std::back_inserter(coupled_),
                 [](const Cell* cell) { return cell->is_coupled(); });
    stale_ = false;
  }

  nest::tic_t slice_tics_ = -1;
  long lag_ = 0, next_step_ = 0;
  thalnest::Ring sums_, coming_currents_;  // a row is by block, then channel or port, then lane
  std::vector<State> states_;
  std::vector<Vecs<ports>> currents_;
  std::vector<Block> blocks_;
  std::vector<Constants> constants_;
  std::vector<unsigned> parameter_sets_;  // by cell; neighbours with equal parameters share a number
  Stragglers stragglers_;
  nest::normal_distribution normal_;
  std::vector<std::pair<size_t, bool>> events_;
  Vecs<Equations::observables.size()> observed_;
  size_t observed_block_ = -1;
  std::vector<Cell*> cells_, recorded_, coupled_;
  std::shared_ptr<Divergences> divergences_;
  bool stale_ = true, active_ = false, has_currents_ = false;
};

}  // namespace

// The state and input of all cells of one model on one thread, and the loop that advances them.
#pragma once

#include <algorithm>
#include <bit>
#include <cstring>
#include <memory>
#include <vector>

#include "divergence.h"
#include "integrate.h"
#include "kernel_manager.h"

namespace {

inline double steps_in(double ms) { return nest::Time(nest::Time::ms(ms)).get_steps(); }
THALNEST_LANEWISE(steps, steps_in)

inline Vec resolution() { return splat(nest::Time::get_resolution().get_ms()); }

template <class Equations, class Cell>
class Pool {
 public:
  static constexpr size_t summed_channels = Equations::summed_channels;
  static constexpr size_t channels = summed_channels + Equations::current_ports.size();
  static constexpr double largest_value = 1e30;

  explicit Pool(std::shared_ptr<Divergences> divergences) : divergences_(divergences) {}

  // Returns the cell's index in the pool.
  size_t add(Cell* cell) {
    if (cells_.empty()) {
      // NEST fixes the range of delays at the first run, so the ring never has to grow.
      const auto& connections = nest::kernel().connection_manager;
      slots_ = std::bit_ceil(size_t(connections.get_min_delay() + connections.get_max_delay()));
    }
    if (cells_.size() % WIDTH == 0) {
      blocks_.emplace_back();
      ring_.resize(blocks_.size() * slots_ * channels);
    }
    cells_.push_back(cell);
    return cells_.size() - 1;
  }

  double state(size_t cell, size_t variable) const {
    return blocks_[cell / WIDTH].state[variable][cell % WIDTH];
  }

  void set_state(size_t cell, size_t variable, double value) {
    blocks_[cell / WIDTH].state[variable][cell % WIDTH] = value;
  }

  double observable(size_t cell, size_t index) const {
    const Block& block = blocks_[cell / WIDTH];
    return Equations::observe(block.state, constants_[block.constants], block.currents.data(),
                              time_after(next_step_ - 1))[index][cell % WIDTH];
  }

  // While all its cells are frozen nothing empties the pool's ring, so input is dropped.
  void add_input(size_t cell, long step, size_t channel, double amount) {
    if (active_) slot(cell / WIDTH, step)[channel][cell % WIDTH] += amount;
  }

  // To be called when a parameter, or anything else that `refresh` reads from a cell, changes.
  void mark_stale() { stale_ = true; }

  // To be called by each cell before a run.
  void prepare(const Cell* cell) {
    stale_ = true;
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
      step_all_cells(origin, lag);
      next_step_ = origin + lag + 1;
      for (Cell* cell : recorded_) cell->record(origin + lag);
    }
    for (Cell* cell : coupled_) cell->send_potential();
  }

 private:
  struct Block {
    typename Equations::State state{};
    Vecs<Equations::current_ports.size()> currents{};
    Mask alive{};  // not padding, frozen or diverged
    size_t constants = 0;
  };

  static Vec time_after(long step) { return splat(nest::Time(nest::Time::step(step + 1)).get_ms()); }

  Vec* slot(size_t block, long step) {
    return ring_.data() + (block * slots_ + (step & (slots_ - 1))) * channels;
  }

  [[gnu::noinline]] void step_all_cells(long origin, long lag) {
    const Vec time = time_after(origin + lag);
    for (size_t index = 0; index < blocks_.size(); ++index) {
      Block& block = blocks_[index];
      const auto& constants = constants_[block.constants];
      Vec* input = slot(index, origin + lag);

      typename Equations::State next;
      const Mask spiked =
          Equations::step(block.state, next, constants, input, block.currents.data(), time, block.alive);
      Mask valid = ~Mask{};
      for (size_t i = 0; i < next.size(); ++i) {
        block.state[i] = select(block.alive, next[i], block.state[i]);
        valid &= abs(next[i]) < largest_value;
      }
      for (const Mask holds : Equations::check_state(next, constants)) valid &= holds;
      for (size_t i = 0; i < block.currents.size(); ++i) block.currents[i] = input[summed_channels + i];
      for (size_t i = 0; i < channels; ++i) input[i] = Vec{};

      if (lanes(block.alive & (spiked | ~valid))) [[unlikely]]
        report(index, lanes(block.alive & spiked & valid), lanes(block.alive & ~valid), origin, lag);
    }
  }

  [[gnu::noinline]] void report(size_t index, unsigned spiked, unsigned diverged, long origin, long lag) {
    for (; spiked; spiked &= spiked - 1) cells_[index * WIDTH + std::countr_zero(spiked)]->fire(origin, lag);
    for (; diverged; diverged &= diverged - 1) {
      const size_t lane = std::countr_zero(diverged);
      blocks_[index].alive[lane] = 0;
      cells_[index * WIDTH + lane]->diverge(origin + lag, fault(blocks_[index], lane));
    }
  }

  std::string fault(const Block& block, size_t lane) const {
    for (size_t i = 0; i < block.state.size(); ++i)
      if (not(std::abs(block.state[i][lane]) < largest_value))
        return std::string(Equations::states[i].name) + " is no longer finite";
    const auto holds = Equations::check_state(block.state, constants_[block.constants]);
    for (size_t i = 0; i < holds.size(); ++i)
      if (not holds[i][lane]) return std::string("'") + Equations::state_guards[i] + "' no longer holds";
    return "its state is invalid";
  }

  void refresh() {
    constants_.clear();
    for (size_t index = 0; index < blocks_.size(); ++index) {
      typename Equations::Parameters parameters;
      Vec tolerance;
      for (size_t lane = 0; lane < WIDTH; ++lane) {
        const size_t position = index * WIDTH + lane;
        const Cell& cell = *cells_[std::min(position, cells_.size() - 1)];
        for (size_t i = 0; i < parameters.size(); ++i) parameters[i][lane] = cell.parameter(i);
        tolerance[lane] = cell.tolerance();
        blocks_[index].alive[lane] = position < cells_.size() and cell.is_alive() ? -1 : 0;
      }
      auto constants = Equations::precompute(parameters, resolution());
      constants[constants.size() - 2] = resolution();
      constants.back() = tolerance;
      // Neighbouring blocks mostly have the same constants; one copy then stays in the cache.
      if (constants_.empty() or std::memcmp(&constants, &constants_.back(), sizeof constants) != 0)
        constants_.push_back(constants);
      blocks_[index].constants = constants_.size() - 1;
    }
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
  size_t slots_ = 0;
  std::vector<Vec> ring_;  // by block, then step modulo slots_, then channel
  std::vector<Block> blocks_;
  std::vector<typename Equations::Constants> constants_;
  std::vector<Cell*> cells_, recorded_, coupled_;
  std::shared_ptr<Divergences> divergences_;
  bool stale_ = true, active_ = false;
};

}  // namespace

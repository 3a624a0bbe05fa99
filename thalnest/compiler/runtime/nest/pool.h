// The state and input of all cells of one model on one thread, in the batches that model.h steps.
#pragma once

#include <algorithm>
#include <cstring>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "nest/divergence.h"
#include "nest/junctions.h"
#include "kernel_manager.h"
#include "solver/model.h"
#include "random_generators.h"
#include "nest/ring.h"
#include "nest/shared.h"

namespace {

template <class Cell>
class Pool {
 public:
  explicit Pool(std::shared_ptr<Divergences> divergences) : divergences_(divergences) {}

  // Returns the cell's index in the pool.
  size_t add(Cell* cell) {
    if (cells_.size() % width_ == 0) {
      states_.resize(states_.size() + state_count_ * width_);
      currents_.resize(currents_.size() + ports_ * width_);
      batches_.emplace_back();
    }
    cells_.push_back(cell);
    busy_until_.push_back(0);
    if (description.coupled_state >= 0) junctions_.add_cell();
    return cells_.size() - 1;
  }

  double state(size_t cell, size_t variable) const { return states_[column(cell, variable, state_count_)]; }
  void set_state(size_t cell, size_t variable, double value) { states_[column(cell, variable, state_count_)] = value; }

  double observable(size_t cell, size_t index) {
    if (const size_t batch = cell / width_; std::exchange(observed_batch_, batch) != batch)
      model::observe(state_of(batch), constants_of(batch), currents_of(batch), time_after(next_step_ - 1), observed_.data());
    return observed_[index * width_ + cell % width_];
  }

  thalnest::Inlet inlet(size_t cell, size_t slot, double amount) const {
    return {&sums_, column(cell, slot, slots_), amount};
  }

  thalnest::Inlet current_inlet(size_t cell, size_t port) const { return {&coming_currents_, column(cell, port, ports_), 1}; }

  void couple(size_t cell, size_t partner_id, double conductance) { junctions_.add(cell, partner_id, conductance); }

  void receive_potential(size_t cell, long step, double conductance, double potential) {
    if (active_) junctions_.receive(cell, step, conductance, potential);
  }

  const thalnest::PublishedPotential& published_potential(size_t cell) const { return junctions_.published(cell); }

  // While all its cells are frozen nothing empties the pool's rings, so input is dropped.
  void add_input(size_t cell, long step, size_t slot, double amount) {
    if (active_) sums_.row(step)[column(cell, slot, slots_)] += amount;
  }

  void add_current(size_t cell, long step, size_t port, double amount) {
    if (active_) coming_currents_.row(step)[column(cell, port, ports_)] += amount;
  }

  // Turns on the continuous ports. Until then they cost neither memory nor time.
  void expect_currents() { has_currents_ = true; }

  // To be called when a parameter, or anything else that `refresh` reads from a cell, changes.
  void mark_stale() { stale_ = true; }

  // To be called when a cell is given a value.
  void disturb(size_t cell) {
    const size_t count = description.coast_size;
    if (cell * count < coasts_.size()) coasts_[column(cell, 0, count)] = 0;
  }

  // From now on the pool notes the stamp and the sender of each spike, in turn.
  std::vector<long>& spike_log() { return spike_log_ ? *spike_log_ : spike_log_.emplace(); }

  void interrupt() { is_interrupted_ = true; }

  // To be called by each cell before a run.
  void prepare(const Cell* cell) {
    stale_ = true;
    junctions_.find_partners();
    const auto& connections = nest::kernel().connection_manager;
    const size_t steps = connections.get_min_delay() + connections.get_max_delay();
    sums_.reserve(steps, batches_.size() * slots_ * width_);
    if (has_currents_) coming_currents_.reserve(steps, currents_.size());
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
    if (from == 0) outbox_.begin_slice();
    for (long lag = from; lag < to; ++lag) {
      if (description.draws.size()) draw_random_numbers(origin + lag);
      if ((origin + lag) % 64 == 0) flush_tiny_values(states_, 1e-150);
      if (not coupled_.empty()) set_gap_currents(origin + lag);
      report(take_step(origin + lag), origin, lag);
      next_step_ = origin + lag + 1;
      for (const size_t cell : coupled_) {
        junctions_.publish(cell, next_step_, state(cell, description.coupled_state));
        gap_current(cell) = junctions_.current(cell);  // for recordables; take_step has cleared it
      }
      observed_batch_ = -1;
      for (Cell* cell : recorded_) cell->record(origin + lag);
    }
    send_potentials();
  }

  void transfer(thalnest::Archive& archive) {
    const size_t count = cells_.size();
    archive.expect(count);
    archive(next_step_, normal_);
    transfer_values(archive, states_.data(), count, state_count_);
    transfer_values(archive, currents_.data(), count, ports_);
    transfer_methods(archive, batches_, busy_until_);
    archive(wants_coasts_);
    make_room_for_coasts();
    transfer_values(archive, coasts_.data(), wants_coasts_ ? count : 0, description.coast_size);
    for (const auto& [ring, columns] : {std::pair(&sums_, slots_), std::pair(&coming_currents_, ports_)}) {
      archive.expect(ring->rows());
      for (size_t row = 0; row < ring->rows(); ++row) transfer_values(archive, ring->row(row), count, columns);
    }
    junctions_.transfer(archive);
    outbox_.transfer(archive, cells_.front()->get_thread());
  }

  void send_again() {
    refresh();
    outbox_.send_again();
    send_potentials();
  }

 private:
  void send_potentials() {
    for (const size_t cell : coupled_) cells_[cell]->send_potential(junctions_.published(cell)[next_step_ & 1]);
  }

  static double time_after(long step) { return nest::Time(nest::Time::step(step + 1)).get_ms(); }

  const double* state_of(size_t batch) const { return states_.data() + batch * state_count_ * width_; }
  const double* constants_of(size_t batch) const {
    return constants_.data() + batches_[batch].constants * description.constant_count * width_;
  }

  const double* currents_of(size_t batch) const { return currents_.data() + batch * ports_ * width_; }
  double& gap_current(size_t cell) { return currents_[column(cell, ports_ - 1, ports_)]; }

  void set_gap_currents(long step) {
    junctions_.read_direct_partners(step);
    const double h = resolution();
    size_t batch = -1;
    for (const size_t cell : coupled_) {
      if (std::exchange(batch, cell / width_) != cell / width_)
        model::inverse_capacitance(state_of(batch), constants_of(batch), currents_of(batch), per_capacitance_.data());
      gap_current(cell) = junctions_.next_current(cell, step, h * per_capacitance_[cell % width_]);
    }
  }

  void draw_random_numbers(long step) {
    const nest::RngPtr random = nest::get_vp_specific_rng(cells_.front()->get_thread());
    double* const row = sums_.row(step);
    for (size_t cell = 0; cell < cells_.size(); ++cell)
      for (const auto [distribution, slot] : description.draws) {
        const bool is_normal = distribution == model::Distribution::normal;
        row[column(cell, slot, slots_)] = is_normal ? normal_(random) : random->drand();
      }
  }

  void make_room_for_coasts() {
    if (wants_coasts_) coasts_.resize(batches_.size() * width_ * description.coast_size);
  }

  // Returns the number of events.
  size_t take_step(long step) {
    make_room_for_coasts();
    const model::Cells cells{
        .batch_count = batches_.size(),
        .batches = batches_.data(),
        .states = states_.data(),
        .constants = constants_.data(),
        .sums = sums_.row(step),
        .currents = has_currents_ ? currents_.data() : nullptr,
        .parameter_sets = parameter_sets_.data(),
        .busy_until = busy_until_.data(),
        .scratch = scratch_.data(),
        .events = events_.data(),
        .is_interrupted = &is_interrupted_,
        .coasts = wants_coasts_ ? coasts_.data() : nullptr,
        .wants_coasts = &wants_coasts_,
    };
    const size_t event_count = model::step(cells, time_after(step));
    if (has_currents_) {
      double* const coming = coming_currents_.row(step);
      std::copy_n(coming, currents_.size(), currents_.begin());
      std::fill_n(coming, currents_.size(), 0.0);
    }
    return event_count;
  }

  // Sends spikes in the cells' order, so that rounding in their sums does not depend on which took substeps.
  void report(size_t event_count, long origin, long lag) {
    std::ranges::sort(events_.begin(), events_.begin() + event_count, {}, &model::Event::cell);
    for (size_t i = 0; i < event_count; ++i) {
      const auto [cell, spikes, has_diverged] = events_[i];
      if (has_diverged) {
        batches_[cell / width_].alive &= ~(1u << cell % width_);
        cells_[cell]->diverge(origin + lag, fault_of(state_of(cell / width_), constants_of(cell / width_), cell % width_));
      } else {
        for (size_t spike = 0; spike < spikes; ++spike) {
          cells_[cell]->fire(origin, lag);
          outbox_.add(*cells_[cell], origin + lag + 1);
          if (spike_log_) spike_log_->insert(spike_log_->end(), {origin + lag + 1, long(cells_[cell]->get_node_id())});
        }
      }
    }
  }

  void refresh() {
    refresh_batches();
    parameter_sets_.assign(cells_.size(), 1);
    for (size_t i = 1; i < cells_.size(); ++i)
      parameter_sets_[i] = parameter_sets_[i - 1] + not cells_[i]->has_parameters_of(*cells_[i - 1]);
    scratch_.assign(description.scratch_size, 0.0);
    events_.resize(cells_.size());
    recorded_.clear();
    std::ranges::copy_if(cells_, std::back_inserter(recorded_), &Cell::is_recorded);
    coupled_.clear();
    for (size_t cell = 0; cell < cells_.size(); ++cell)
      if (cells_[cell]->is_coupled()) coupled_.push_back(cell);
    stale_ = false;
  }

  void refresh_batches() {
    const size_t parameter_count = description.parameters.size();
    Array parameters(parameter_count * width_), tolerances(width_), constants(description.constant_count * width_);
    constants_.clear();
    for (size_t index = 0; index < batches_.size(); ++index) {
      batches_[index].alive = 0;
      for (size_t lane = 0; lane < width_; ++lane) {
        const size_t position = index * width_ + lane;
        const Cell& cell = *cells_[std::min(position, cells_.size() - 1)];
        for (size_t i = 0; i < parameter_count; ++i) parameters[i * width_ + lane] = cell.parameter(i);
        tolerances[lane] = cell.tolerance();
        batches_[index].alive |= unsigned(position < cells_.size() and cell.is_alive()) << lane;
      }
      model::precompute(parameters.data(), tolerances.data(), resolution(), constants.data());
      // Neighbouring batches mostly have the same constants; one copy then stays in the cache.
      if (index == 0 or std::memcmp(constants.data(), constants_of(index - 1), constants.size() * sizeof(double)))
        constants_.insert(constants_.end(), constants.begin(), constants.end());
      batches_[index].constants = constants_.size() / constants.size() - 1;
    }
  }

  const size_t width_ = description.width, state_count_ = description.states.size();
  const size_t slots_ = description.input_slots;
  const size_t ports_ = description.current_ports.size() + (description.coupled_state >= 0);
  nest::tic_t slice_tics_ = -1;
  long lag_ = 0, next_step_ = 0;
  thalnest::Ring sums_, coming_currents_;  // a row is by batch, then slot or port, then lane
  Array states_, currents_, constants_, scratch_, coasts_;
  Junctions junctions_;
  thalnest::Outbox outbox_;
  std::optional<std::vector<long>> spike_log_;
  std::vector<model::Batch> batches_;
  std::vector<unsigned> parameter_sets_;
  std::vector<double> busy_until_;
  std::vector<model::Event> events_;
  nest::normal_distribution normal_;
  Array observed_ = Array(description.observables.size() * width_), per_capacitance_ = Array(width_);
  size_t observed_batch_ = -1;
  std::vector<Cell*> cells_, recorded_;
  std::vector<size_t> coupled_;
  std::shared_ptr<Divergences> divergences_;
  volatile bool is_interrupted_ = false;
  bool stale_ = true, active_ = false, has_currents_ = false, wants_coasts_ = false;
};

}  // namespace

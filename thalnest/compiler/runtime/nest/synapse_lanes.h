// The states and parameters of a pool's synapses, in the batches that model.h steps. NEST is not involved.
//
// A random number follows from the lane's key, the time and its place in the model. So it is the same on
// any thread or rank, beside any other synapses, and however often a waiting lane is computed in vain.
#pragma once

#include <algorithm>
#include <bit>
#include <cstring>
#include <numbers>
#include <string_view>
#include <utility>

#include "nest/shared.h"
#include "solver/synapse.h"

namespace {

// The index of a variable, or -1.
inline long index_of(model::Table<model::Variable> variables, std::string_view name) {
  const auto found = std::ranges::find_if(variables, [&](const auto& each) { return each.name == name; });
  return found == variables.end() ? -1 : found - variables.begin();
}

class Lanes {
 public:
  static constexpr size_t longest_run = 64;  // the most batches that one call may step

  void create(std::vector<uint64_t> keys) {
    keys_ = std::move(keys);
    batches_.resize((keys_.size() + width_ - 1) / width_);
    for (size_t lane = 0; lane < size(); ++lane) batches_[lane / width_].alive |= 1u << lane % width_;
    std::vector<double> defaults(std::max(state_count_, description.parameters.size()));
    model::default_parameters(resolution(), defaults.data());
    for (size_t i = 0; i < description.parameters.size(); ++i) parameters_.push_back({defaults[i]});
    states_.resize(batches_.size() * width_ * state_count_);
    model::default_state(resolution(), defaults.data());
    for (size_t i = 0; i < state_count_; ++i) set_state(i, std::span(&defaults[i], 1));
    busy_until_.resize(batches_.size() * width_);
    parameter_sets_.resize(busy_until_.size());
    const size_t run = std::min(longest_run, batches_.size()) * width_;
    slots_.resize(run * description.input_slots);
    events_.resize(run);
  }

  size_t size() const { return keys_.size(); }
  size_t batch_count() const { return batches_.size(); }
  const double* states() const { return states_.data(); }
  double& state(size_t lane, size_t variable) { return states_[column(lane, variable, state_count_)]; }

  // Both take one value for all lanes, or one for each.
  void set_state(size_t variable, std::span<const double> values) {
    for (size_t lane = 0; lane < batches_.size() * width_; ++lane) state(lane, variable) = values[std::min(lane, values.size() - 1)];
  }

  void set_parameter(size_t variable, std::vector<double> values) { parameters_[variable] = std::move(values); }

  // To be called once parameters have been set. Returns the index of a guard that they break, or -1.
  int refresh() {
    const size_t count = parameters_.size();
    Array values(count * width_), earlier, tolerances(width_, 1e-4), constants(description.constant_count * width_);
    std::vector<double> own(count), before;
    constants_.clear();
    for (size_t batch = 0, set = 0; batch < batches_.size(); ++batch) {
      for (size_t lane = 0; lane < width_; ++lane) {
        for (size_t i = 0; i < count; ++i)
          values[i * width_ + lane] = own[i] = parameters_[i][std::min(batch * width_ + lane, parameters_[i].size() - 1)];
        if (set == 0 or own != before) {
          if (const int guard = model::broken_parameter_guard(own.data(), resolution()); guard >= 0) return guard;
          before = own;
          ++set;
        }
        parameter_sets_[batch * width_ + lane] = set;
      }
      if (batch == 0 or values != earlier) {
        model::precompute(values.data(), tolerances.data(), resolution(), constants.data());
        constants_.insert(constants_.end(), constants.begin(), constants.end());
        earlier = values;
      }
      batches_[batch].constants = constants_.size() / constants.size() - 1;
    }
    scratch_.assign(description.scratch_size, 0.0);
    return -1;
  }

  // `repeat` counts the spikes that these lanes have had at this time. Returns those that have diverged.
  unsigned receive(size_t batch, unsigned lanes, long stamp, size_t repeat, double time) {
    lanes &= batches_[batch].alive;
    for (unsigned left = model::received_draws ? lanes : 0; left; left &= left - 1) {
      const size_t lane = std::countr_zero(left);
      draw(batch * width_ + lane, lane, 0, model::received_draws, stamp, repeat + 1);
    }
    return model::receive(state_of(batch), constants_of(batch), slots_.data(), lanes, time);
  }

  // Steps a run of batches. An event's cell counts from their first lane.
  std::span<const model::Event> step(size_t first, size_t end, long stamp, double time, const volatile bool* is_interrupted) {
    const size_t offset = first * width_, draws = description.draws.size();
    for (size_t lane = offset; draws > model::received_draws and lane < std::min(end * width_, size()); ++lane)
      draw(lane, lane - offset, model::received_draws, draws, stamp, 0);
    const model::Cells cells{
        .batch_count = end - first,
        .batches = &batches_[first],
        .states = state_of(first),
        .constants = constants_.data(),
        .sums = slots_.data(),
        .currents = nullptr,
        .parameter_sets = &parameter_sets_[offset],
        .busy_until = &busy_until_[offset],
        .scratch = scratch_.data(),
        .events = events_.data(),
        .is_interrupted = is_interrupted,
    };
    return {events_.data(), model::step(cells, time)};
  }

  // A conductance may be a high power of a state, so this acts far above the denormal numbers.
  void flush() { flush_tiny_values(states_, 1e-60); }

  void transfer(thalnest::Archive& archive) {
    archive.expect(size());
    for (std::vector<double>& values : parameters_) archive.list(values);
    transfer_values(archive, states_.data(), size(), state_count_);
    transfer_methods(archive, batches_, {busy_until_.data(), size()});
    if (archive.is_reading() and size()) refresh();
  }

  // Stops a lane that has diverged, so that it cannot spoil its targets. Returns the reason.
  std::string stop(size_t lane) {
    const std::string reason = fault_of(state_of(lane / width_), constants_of(lane / width_), lane % width_);
    batches_[lane / width_].alive &= ~(1u << lane % width_);
    for (size_t i = 0; i < state_count_; ++i) state(lane, i) = 0;
    return reason;
  }

 private:
  double* state_of(size_t batch) { return states_.data() + batch * state_count_ * width_; }
  const double* constants_of(size_t batch) const {
    return constants_.data() + batches_[batch].constants * description.constant_count * width_;
  }

  // The output function of SplitMix64: Steele, Lea and Flood (2014), OOPSLA, 453-472.
  static uint64_t mixed(uint64_t bits) {
    bits = (bits ^ bits >> 30) * 0xbf58'476d'1ce4'e5b9;
    bits = (bits ^ bits >> 27) * 0x94d0'49bb'1331'11eb;
    return bits ^ bits >> 31;
  }

  void draw(size_t lane, size_t position, size_t first, size_t end, long stamp, size_t repeat) {
    constexpr uint64_t golden = 0x9e37'79b9'7f4a'7c15;
    uint64_t counter = mixed(mixed(keys_[lane] + golden * stamp) + golden * repeat);
    const auto uniform = [&] { return ((mixed(counter += golden) >> 12) + 0.5) * 0x1p-52; };  // never 0 or 1
    for (size_t i = first; i < end; ++i) {
      const auto [distribution, slot] = description.draws[i];
      double value = uniform();
      if (distribution == model::Distribution::normal)
        value = std::sqrt(-2 * std::log(value)) * std::cos(2 * std::numbers::pi * uniform());
      slots_[column(position, slot, description.input_slots)] = value;
    }
  }

  const size_t width_ = description.width, state_count_ = description.states.size();
  std::vector<uint64_t> keys_;
  std::vector<std::vector<double>> parameters_;
  Array states_, constants_, slots_, scratch_;
  std::vector<model::Batch> batches_;
  std::vector<unsigned> parameter_sets_;
  std::vector<double> busy_until_;
  std::vector<model::Event> events_;
};

}  // namespace

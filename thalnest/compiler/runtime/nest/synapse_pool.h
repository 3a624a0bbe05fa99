// A NEST node that computes all synapses of one projection onto the cells of its thread.
//
// Each source reaches it through one static synapse, whose weight is the number of the source's lanes. A
// spike gets here at most one minimum delay after it was sent, so the pool's clock lags by that much. It is
// updated before the cells, and what it gives is then in time for any delay.
#pragma once

#include <climits>
#include <deque>

#include "devices/base.h"
#include "nest/divergence.h"
#include "nest/synapse_lanes.h"
#include "nest/synapse_targets.h"

namespace {

class SynapsePool : public Passive<thalnest::Feeder> {
 public:
  SynapsePool() = default;
  SynapsePool(const SynapsePool& other) : Passive(other) {}

  using Node::handle;
  using Node::handles_test_event;

  size_t handles_test_event(nest::SpikeEvent&, size_t) override { return 0; }

  void handle(nest::SpikeEvent& event) override {
    arrivals_.insert(arrivals_.end(), event.get_multiplicity(), {event.get_stamp().get_steps(), size_t(event.get_weight())});
  }

  void interrupt() override { is_interrupted_ = true; }

  void transfer(thalnest::Archive& archive) override {
    lanes_.transfer(archive);
    archive.length(arrivals_);
    for (auto& [stamp, source] : arrivals_) archive(stamp, source);
    archive.length(settings_);
    for (Setting& setting : settings_) {
      archive(setting.stamp, setting.parameter);
      archive.list(setting.values);
    }
  }

  void get_status(Dictionary& status) const override {
    status["released"] = spikes_.released;
    if (get_node_id() == 0) shared<Divergences>(0)->get(status);
  }

  // Each table holds the rows of all threads of this rank. See engine/connect/synapse_pools.py.
  void set_status(const Dictionary& status) override {
    if (status.known("forget")) {
      status.get<bool>("forget");
      spikes_.released.clear();
    }
    const auto table = HandedOver<double>::from(status);
    if (not table) return;
    const auto kind = status.get<std::string>("table");
    if (kind == "lanes") take_lanes({reinterpret_cast<const Lane*>(table->data), size_t(table->rows)});
    if (kind == "links") take_links({reinterpret_cast<const Link*>(table->data), size_t(table->rows)}, status);
    if (kind == "values") take_values({table->data, size_t(table->columns)}, status);
  }

 private:
  struct Lane {
    double thread, source, key;  // the source is numbered among those of its thread
  };

  struct Setting {
    long stamp;
    size_t parameter;
    std::vector<double> values;
  };

  void take_lanes(std::span<const Lane> all) {
    const auto from = [&](size_t thread) { return std::ranges::lower_bound(all, double(thread), {}, &Lane::thread); };
    const std::span<const Lane> own(from(get_vp()), from(get_vp() + 1));
    first_lane_ = from(get_vp()) - all.begin();
    std::vector<uint64_t> keys;
    for (const Lane& lane : own) {
      if (lane.source == starts_.size()) starts_.push_back(keys.size());
      keys.push_back(lane.key);
    }
    starts_.push_back(keys.size());
    lanes_.create(std::move(keys));
    wakes_.resize(lanes_.batch_count());
    divergences_ = shared<Divergences>(0);
  }

  void take_links(std::span<const Link> all, const Dictionary& status) {
    const auto from = [&](size_t lane) { return std::ranges::lower_bound(all, double(lane), {}, &Link::lane); };
    const std::span<const Link> links(from(first_lane_), from(first_lane_ + lanes_.size()));
    const bool is_direct = status.get<bool>("is_direct");
    const long ports[] = {status.get<long>("port"), status.get<long>("driving_port")};
    spikes_.is_recorded = status.get<bool>("is_recorded");
    if (emitted_ >= 0) return spikes_.wire(*this, links, first_lane_, lanes_.size(), ports[0], is_direct);
    for (size_t i = 0; i < 2 and ports[i] >= 0; ++i) {
      const long variable = index_of(description.states, i ? "driving current" : "mean conductance");
      const auto position = [&](const Link& link) { return column(link.lane - first_lane_, variable, description.states.size()); };
      ports_.emplace_back().wire(*this, links, position, ports[i], is_direct);
    }
  }

  // A state is set at once, and a parameter when the pool's clock reaches the step.
  void take_values(std::span<const double> values, const Dictionary& status) {
    const auto name = status.get<std::string>("variable");
    const long step = status.get<long>("step"), parameter = index_of(description.parameters, name);
    if (lanes_.size() == 0) return;
    if (values.size() > 1) values = values.subspan(first_lane_, lanes_.size());
    if (parameter >= 0) return settings_.push_back({step, size_t(parameter), {values.begin(), values.end()}});
    const long state = index_of(description.states, name);
    if (state < 0) throw nest::BadProperty("The synapse has no variable " + name + ".");
    lanes_.set_state(state, values);
  }

  void update(const nest::Time& slice, const long from, const long to) override {
    std::ranges::sort(arrivals_);
    auto arrival = arrivals_.cbegin();
    const long first = slice.get_steps() + 1 - nest::kernel().connection_manager.get_min_delay();
    for (long stamp = std::max(first + from, 0L); stamp < first + to and lanes_.size(); ++stamp) {
      if (stamp == 0 or (not settings_.empty() and settings_.front().stamp <= stamp)) apply_settings(stamp);
      if (is_broken_) break;
      const double time = nest::Time(nest::Time::step(stamp)).get_ms();
      if (stamp % 64 == 0 and due_ < 0) lanes_.flush();
      for (size_t repeat = 0; arrival != arrivals_.end() and arrival->first <= stamp; ++arrival) {
        repeat = arrival != arrivals_.begin() and arrival[-1] == *arrival ? repeat + 1 : 0;
        receive(arrival->second, stamp, repeat, time);
      }
      if (earliest_wake_ <= stamp) step_due_batches(stamp, time);
      for (const PortTargets& each : ports_) each.deliver(lanes_.states(), stamp);
    }
    arrivals_.erase(arrivals_.begin(), is_broken_ ? arrivals_.end() : arrival);
  }

  void apply_settings(long stamp) {
    for (; not settings_.empty() and settings_.front().stamp <= stamp; settings_.pop_front())
      lanes_.set_parameter(settings_.front().parameter, std::move(settings_.front().values));
    if (const int guard = lanes_.refresh(); guard >= 0 and not std::exchange(is_broken_, true))
      report(stamp, std::string("'") + description.parameter_guards[guard] + "' does not hold");
    std::ranges::fill(wakes_, earliest_wake_ = 0);
  }

  void receive(size_t source, long stamp, size_t repeat, double time) {
    for (size_t lane = starts_[source], end; lane < starts_[source + 1]; lane = end) {
      const size_t batch = lane / width_;
      end = std::min(starts_[source + 1], (batch + 1) * width_);
      const unsigned chosen = (~0u >> (32 - (end - lane))) << lane % width_;
      for (unsigned left = lanes_.receive(batch, chosen, stamp, repeat, time); left; left &= left - 1)
        report(stamp, lanes_.stop(batch * width_ + std::countr_zero(left)));
      pass_on(lane, end, stamp);
      if (due_ >= 0) earliest_wake_ = std::min(earliest_wake_, wakes_[batch] = std::min(wakes_[batch], wake_of(lane, end)));
    }
  }

  void step_due_batches(long stamp, double time) {
    for (size_t first = 0; first < wakes_.size();) {
      first = std::find_if(wakes_.begin() + first, wakes_.end(), [&](long wake) { return wake <= stamp; }) - wakes_.begin();
      size_t end = first;
      while (end < wakes_.size() and end - first < Lanes::longest_run and wakes_[end] <= stamp) ++end;
      if (end == first) break;
      for (const model::Event& event : lanes_.step(first, end, stamp, time, &is_interrupted_))
        report(stamp, lanes_.stop(first * width_ + event.cell));
      pass_on(first * width_, std::min(end * width_, lanes_.size()), stamp);
      for (; due_ >= 0 and first < end; ++first) wakes_[first] = wake_of(first * width_, std::min((first + 1) * width_, lanes_.size()));
      first = end;
    }
    if (due_ >= 0) earliest_wake_ = std::ranges::min(wakes_);
  }

  void pass_on(size_t first, size_t end, long stamp) {
    for (size_t lane = first; emitted_ >= 0 and lane < end; ++lane)
      if (std::exchange(lanes_.state(lane, emissions_), 0) != 0) spikes_.emit(lane, stamp, std::exchange(lanes_.state(lane, emitted_), 0));
  }

  // The first step at which one of these lanes may have something to do.
  long wake_of(size_t first, size_t end) {
    double due = INFINITY;
    for (size_t lane = first; lane < end; ++lane) due = std::min(due, lanes_.state(lane, due_));
    return std::clamp(std::ceil(due / resolution() - 1e-4), 0., 1e18);
  }

  void report(long stamp, const std::string& reason) {
    if (not std::exchange(has_reported_, true)) divergences_->add(get_node_id(), std::max(stamp - 1, 0L), reason, false);
  }

  const size_t width_ = description.width;
  const long emitted_ = index_of(description.states, "emitted weight"), emissions_ = index_of(description.states, "emitted spikes");
  const long due_ = index_of(description.states, "due time");  // without it, all lanes take every step
  Lanes lanes_;
  SpikeTargets spikes_;
  std::vector<PortTargets> ports_;
  size_t first_lane_ = 0;                          // among those of the rank
  std::vector<size_t> starts_;                     // of each source's lanes
  std::vector<std::pair<long, size_t>> arrivals_;  // the stamp and the source of each spike
  std::deque<Setting> settings_;
  std::vector<long> wakes_;  // by batch
  long earliest_wake_ = 0;
  std::shared_ptr<Divergences> divergences_;
  volatile bool is_interrupted_ = false;
  bool is_broken_ = false, has_reported_ = false;
};

}  // namespace

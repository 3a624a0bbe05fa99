// Spike sources that do nothing themselves, for the engine's own use.
//
// A thal_source is wired like any neuron. The thal_spike_player holds a list of spikes, and sends
// each on behalf of its source, so that all targets of a source receive the same train.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "event_delivery_manager_impl.h"
#include "devices/base.h"
#include "nest/saving.h"

namespace {

class Source : public Passive<nest::Node>, public thalnest::Sender {
 public:
  size_t send_test_event(Node& target, size_t receptor, nest::synindex, bool) override {
    nest::SpikeEvent event;
    event.set_sender(*this);
    return target.handles_test_event(event, receptor);
  }
};

class SpikePlayer : public ThreadDevice, public thalnest::Saved {
 public:
  void transfer(thalnest::Archive& archive) override { outbox_.transfer(archive, get_thread()); }
  void send_again() override { outbox_.send_again(); }

  // Replaces the list of spikes. It takes two rows: the step at whose end each occurs, and its sender.
  void set_status(const Dictionary& status) override {
    status.update_value("serves_devices", serves_devices_);
    const auto list = HandedOver<long>::from(status);
    if (not list) return;
    if (sources_.empty()) find_sources();
    const long *steps = list->data, *senders = steps + list->columns;
    first_step_ = list->columns ? *std::min_element(steps, senders) : 0;
    ends_.assign(list->columns ? *std::max_element(steps, senders) - first_step_ + 2 : 1, 0);
    for (long i = 0; i < list->columns; ++i) ends_[steps[i] - first_step_ + 1] += bool(sources_[senders[i]]);
    std::partial_sum(ends_.begin(), ends_.end(), ends_.begin());
    senders_.resize(ends_.back());
    for (long i = 0; i < list->columns; ++i)
      if (Source* source = sources_[senders[i]]) senders_[ends_[steps[i] - first_step_]++] = source;
  }

 private:
  void find_sources() {
    const auto& nodes = nest::kernel().node_manager.get_local_nodes(get_thread());
    sources_.resize(nodes.get_max_node_id() + 1);
    for (const auto& entry : nodes) sources_[entry.get_node_id()] = dynamic_cast<Source*>(entry.get_node());
  }

  void update(const nest::Time& slice, const long from, const long to) override {
    auto& delivery = nest::kernel().event_delivery_manager;
    const long origin = slice.get_steps();
    if (from == 0) outbox_.begin_slice();
    for (long lag = from; lag < to; ++lag) {
      const size_t index = origin + lag - first_step_;
      if (index >= ends_.size()) continue;
      nest::SpikeEvent event;
      for (size_t i = index ? ends_[index - 1] : 0; i < ends_[index]; ++i) {
        event.set_sender(*senders_[i]);
        if (serves_devices_) delivery.send(*senders_[i], event, lag);
        else delivery.send_remote(get_thread(), event, lag);
        outbox_.add(*senders_[i], origin + lag + 1);
      }
    }
  }

  std::vector<Source*> sources_;  // by node ID; null for those of other threads
  std::vector<Source*> senders_;  // ordered by step
  std::vector<size_t> ends_;      // where each step's senders end
  long first_step_ = 0;
  bool serves_devices_ = false;  // only a user's own code connects sources to any
  thalnest::Outbox outbox_;
};

}  // namespace

// Collects the spikes of all cells, each of which is connected with its node ID as the weight.
//
// NEST's own recorder is a device, and a connection to a device takes 32 kB for every sender.
// This is an ordinary node, so spikes reach it one time slice after they occur.
#pragma once

#include <vector>

#include "devices/base.h"

namespace {

class SpikeCollector : public Passive<nest::Node> {
 public:
  using Node::handle;
  using Node::handles_test_event;

  size_t handles_test_event(nest::SpikeEvent&, size_t) override { return 0; }

  void handle(nest::SpikeEvent& event) override {
    steps_and_senders_.push_back(event.get_stamp().get_steps());
    steps_and_senders_.push_back(event.get_weight());
  }

  void get_status(Dictionary& status) const override {
    // PyNEST would convert each entry to a Python number, so the engine copies them from this address.
    status["n_events"] = long(steps_and_senders_.size() / 2);
    status["address"] = reinterpret_cast<long>(steps_and_senders_.data());
  }

  void set_status(const Dictionary& status) override {
    if (long kept; status.update_value("n_events", kept)) steps_and_senders_.resize(2 * kept);
  }

 private:
  std::vector<long> steps_and_senders_;
};

}  // namespace

// Collect the spikes of cells. NEST's own recorder would take 32 kB for every sender.
#pragma once

#include <vector>

#include "devices/base.h"
#include "nest/ring.h"

namespace {

// PyNEST would convert each entry to a Python number, so the engine copies them from this address.
void tell_of_events(const std::vector<long>& steps_and_senders, Dictionary& status) {
  status["n_events"] = long(steps_and_senders.size() / 2);
  status["address"] = reinterpret_cast<long>(steps_and_senders.data());
}

// Empties the logs that the pools of this rank keep. It needs no connections, and has each spike at once.
class SpikeLog : public ThreadDevice {
 public:
  void get_status(Dictionary& status) const override {
    for (std::vector<long>* log : logs_) {
      steps_and_senders_.insert(steps_and_senders_.end(), log->begin(), log->end());
      log->clear();
    }
    tell_of_events(steps_and_senders_, status);
  }

  void set_status(const Dictionary& status) override {
    if (long kept; status.update_value("n_events", kept)) steps_and_senders_.resize(2 * kept);
    if (bool begins; status.update_value("begin", begins) and get_thread() == 0) find_logs();
  }

 private:
  void find_logs() {
    for (size_t thread = 0; thread < nest::kernel().vp_manager.get_num_threads(); ++thread)
      for (const auto& entry : nest::kernel().node_manager.get_local_nodes(thread))
        if (auto* cell = dynamic_cast<thalnest::PooledNode*>(entry.get_node()); cell and cell->spike_log())
          logs_.push_back(cell->spike_log());
  }

  std::vector<std::vector<long>*> logs_;
  mutable std::vector<long> steps_and_senders_;
};

// For other cells, each of which is connected with its node ID as the weight. This is an ordinary node,
// so spikes reach it one time slice after they occur.
class SpikeCollector : public Passive<nest::Node> {
 public:
  using Node::handle;
  using Node::handles_test_event;

  size_t handles_test_event(nest::SpikeEvent&, size_t) override { return 0; }

  void handle(nest::SpikeEvent& event) override {
    steps_and_senders_.push_back(event.get_stamp().get_steps());
    steps_and_senders_.push_back(event.get_weight());
  }

  void get_status(Dictionary& status) const override { tell_of_events(steps_and_senders_, status); }

  void set_status(const Dictionary& status) override {
    if (long kept; status.update_value("n_events", kept)) steps_and_senders_.resize(2 * kept);
  }

 private:
  std::vector<long> steps_and_senders_;
};

}  // namespace

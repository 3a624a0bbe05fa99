// Plays levels, one for each time step, into a continuous port of consecutive nodes.
#pragma once

#include <vector>

#include "device_node.h"
#include "handed_over.h"
#include "kernel_manager.h"

namespace {

// NEST makes a copy of this device on every thread; each serves that thread's targets.
class SignalPlayer : public nest::DeviceNode {
 public:
  bool has_proxies() const override { return false; }
  void get_status(Dictionary&) const override {}

  // Takes the targets, or appends levels: a row for each step, with one column or one per target.
  void set_status(const Dictionary& status) override {
    if (status.known("first_target"))
      find_targets(status.get<long>("first_target"), status.get<long>("targets"), status.get<long>("port"));
    if (const auto more = HandedOver<double>::from(status)) {
      columns_ = more->columns;
      levels_.erase(levels_.begin(), levels_.begin() + played_);
      levels_.insert(levels_.end(), more->data, more->data + more->rows * columns_);
      played_ = 0;
    }
  }

 private:
  void find_targets(long first, long count, long port) {
    const auto& local = nest::kernel().node_manager.get_local_nodes(get_thread());
    for (long index = 0; index < count; ++index)
      if (Node* node = local.get_node_by_node_id(first + index)) {
        nest::CurrentEvent event;
        event.set_sender(*this);
        port_ = node->handles_test_event(event, port);
        targets_.push_back({node, index});
      }
  }

  // This device is visited after its targets, so it always supplies the coming slice.
  void pre_run_hook() override { play_slice_from(nest::kernel().simulation_manager.get_time().get_steps()); }
  void update(const nest::Time& slice, const long, const long to) override { play_slice_from(slice.get_steps() + to); }

  // What a cell receives in one step acts in the next, so step 0 cannot be served.
  void play_slice_from(long first) {
    const long last = first + nest::kernel().connection_manager.get_min_delay();
    nest::CurrentEvent event;
    event.set_sender(*this);
    event.set_rport(port_);
    event.set_weight(1);
    event.set_delay_steps(1);
    for (; step_ <= last and played_ < levels_.size(); ++step_, played_ += columns_) {
      if (step_ == 0) continue;
      event.set_stamp(nest::Time::step(step_ - 1));
      for (const auto& [node, index] : targets_) {
        event.set_current(levels_[played_ + (columns_ > 1 ? index : 0)]);
        node->handle(event);
      }
    }
  }

  struct Target {
    Node* node;
    long index;
  };
  std::vector<Target> targets_;
  std::vector<double> levels_;
  size_t port_ = 0, played_ = 0;
  long columns_ = 1, step_ = 0;
};

}  // namespace

// Ends a run of NEST early at Ctrl-C. Python cannot answer a signal until NEST has returned.
//
// The signal freezes all nodes, so the remaining time slices pass at once, and Python's own handler then
// raises its exception. Throwing from NEST's loop instead could leave other threads and ranks waiting.
#pragma once

#include <csignal>
#include <map>
#include <vector>

#include "nest/ring.h"

namespace {

class Interruption {
 public:
  // `signals` has a bit for each signal after which the run's result will not be used.
  static void watch(long signals, const std::vector<nest::Node*>& nodes) {
    watched_.push_back(&nodes);
    if (watched_.size() < nest::kernel().vp_manager.get_num_threads()) return;
    for (const int signal : {SIGINT, SIGTERM}) {
      if (not(signals >> signal & 1)) continue;
      sigaction(signal, nullptr, &earlier_[signal]);
      struct sigaction own = earlier_[signal];
      own.sa_handler = freeze_all;
      sigaction(signal, &own, nullptr);
    }
  }

  static void stop_watching() {
    for (const auto& [signal, action] : earlier_) sigaction(signal, &action, nullptr);
    earlier_.clear();
    watched_.clear();
  }

 private:
  struct Freezer : nest::Node {
    static void freeze(nest::Node& node) { (node.*&Freezer::set_frozen_)(true); }  // which is protected
  };

  static void freeze_all(int signal) {
    earlier_.at(signal).sa_handler(signal);
    for (const auto* nodes : watched_)
      for (nest::Node* node : *nodes) {
        Freezer::freeze(*node);
        if (auto* pooled = dynamic_cast<thalnest::PooledNode*>(node)) pooled->interrupt();
        if (auto* feeder = dynamic_cast<thalnest::Feeder*>(node)) feeder->interrupt();
      }
  }

  static inline std::map<int, struct sigaction> earlier_;
  static inline std::vector<const std::vector<nest::Node*>*> watched_;  // by thread
};

}  // namespace

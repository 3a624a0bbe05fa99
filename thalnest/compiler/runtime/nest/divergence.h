// The list of one model's diverged cells. All threads share it.
#pragma once

#include <atomic>
#include <limits>
#include <mutex>
#include <sstream>
#include <string>
#include <vector>

#include "exceptions.h"
#include "kernel_manager.h"

namespace {

class Divergences {
 public:
  // Threads that have a cell to update in this run.
  std::atomic<size_t> active_threads = 0;

  void add(size_t node_id, long step, const std::string& reason, bool stop) {
    const std::lock_guard lock(mutex_);
    const double time = nest::Time(nest::Time::step(step + 1)).get_ms();
    nodes_.push_back(node_id);
    times_.push_back(time);
    reasons_.push_back(reason);
    if (stop and step < stop_step_) {
      std::ostringstream text;
      text << "Node " << node_id << " diverged at " << time << " ms: " << reason << ".";
      message_ = text.str();
      stop_step_ = step;
      LOG(nest::VerbosityLevel::ERROR, "thalnest", message_);
    }
  }

  // NEST deadlocks unless every thread throws in the same slice. So all throw in the slice after
  // the divergence, or, if some thread has no cell that could, when the next run starts.
  void stop_if_any_before(long step) {
    if (stop_step_.load(std::memory_order_relaxed) < step and
        active_threads == nest::kernel().vp_manager.get_num_threads())
      stop_if_any();
  }

  void stop_if_any() {
    if (stop_step_ == never) return;
    const std::lock_guard lock(mutex_);
    throw nest::KernelException(message_);
  }

  void get(Dictionary& status) const {
    status["diverged_nodes"] = nodes_;
    status["diverged_times"] = times_;
    status["diverged_reasons"] = reasons_;
  }

 private:
  static constexpr long never = std::numeric_limits<long>::max();
  std::mutex mutex_;
  std::atomic<long> stop_step_ = never;
  std::string message_;
  std::vector<long> nodes_;
  std::vector<double> times_;
  std::vector<std::string> reasons_;
};

}  // namespace

// Plays waveforms into continuous ports, one level in each time step.
#pragma once

#include <vector>

#include "devices/base.h"

namespace {

class SignalPlayer : public ThreadDevice {
 public:
  // Begins a signal with a port and a row of targets. Or it appends levels to a signal: a row for
  // each step, with one column or one for each target. With "restart" they replace the earlier
  // ones, and begin at that step.
  void set_status(const Dictionary& status) override {
    if (status.known("port")) {
      begin_signal(*HandedOver<long>::from(status), status.get<long>("port"), status.get<long>("first_step"));
    } else if (const auto more = HandedOver<double>::from(status)) {
      Signal& signal = signals_.at(status.get<long>("signal"));
      if (status.update_value("restart", signal.step)) signal.played = signal.levels.size();
      signal.columns = more->columns;
      signal.levels.erase(signal.levels.begin(), signal.levels.begin() + signal.played);
      signal.levels.insert(signal.levels.end(), more->data, more->data + more->rows * more->columns);
      signal.played = 0;
    }
  }

 private:
  struct Target {
    Node* node;
    long column;
  };

  struct Signal {
    long first_step, step;
    std::vector<Target> targets;
    std::vector<double> levels;
    size_t port = 0, played = 0;
    long columns = 1;
  };

  void begin_signal(HandedOver<long> ids, long port, long first_step) {
    const auto& local = nest::kernel().node_manager.get_local_nodes(get_thread());
    Signal signal{first_step, first_step};
    for (long column = 0; column < ids.columns; ++column)
      if (Node* node = local.get_node_by_node_id(ids.data[column])) {
        nest::CurrentEvent event;
        event.set_sender(*this);
        signal.port = node->handles_test_event(event, port);
        signal.targets.push_back({node, column});
      }
    signals_.push_back(std::move(signal));
  }

  // This device is visited after its targets, so it always supplies the coming slice.
  void pre_run_hook() override { play_slice_from(nest::kernel().simulation_manager.get_time().get_steps()); }
  void update(const nest::Time& slice, const long, const long to) override { play_slice_from(slice.get_steps() + to); }

  void play_slice_from(long first) {
    for (Signal& signal : signals_) play(signal, first + nest::kernel().connection_manager.get_min_delay());
  }

  // A level must be sent one step before it acts, so that of a signal's first step cannot be delivered.
  void play(Signal& signal, long last) {
    nest::CurrentEvent event;
    event.set_sender(*this);
    event.set_rport(signal.port);
    event.set_weight(1);
    event.set_delay_steps(1);
    for (; signal.step <= last and signal.played < signal.levels.size(); ++signal.step, signal.played += signal.columns) {
      if (signal.step == signal.first_step) continue;
      event.set_stamp(nest::Time::step(signal.step - 1));
      for (const auto& [node, column] : signal.targets) {
        event.set_current(signal.levels[signal.played + (signal.columns > 1 ? column : 0)]);
        node->handle(event);
      }
    }
  }

  std::vector<Signal> signals_;
};

}  // namespace

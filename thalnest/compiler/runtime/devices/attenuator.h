// Stands between blocked or scaled synapses and their target, and scales each weight or conductance.
//
// An attenuator is on its target's thread and passes spikes on at once, so it adds no delay. It works
// for any synapse and any neuron. A direct synapse asks it once for the target's inlet, then bypasses it.
#pragma once

#include <deque>

#include "devices/base.h"
#include "model_manager_impl.h"
#include "nest/ring.h"

namespace {

std::deque<thalnest::Gains> gain_tables;  // a deque, so that pointers stay valid as it grows

class Attenuator : public Passive<thalnest::PooledNode> {
 public:
  using Node::handle;
  using Node::handles_test_event;

  size_t handles_test_event(nest::SpikeEvent& event, size_t receptor) override {
    return target_->handles_test_event(event, receptor);
  }

  void handle(nest::SpikeEvent& event) override {
    const double weight = event.get_weight();
    const double gain = gains_->at(event.get_stamp().get_steps() + event.get_delay_steps() - 1);
    if (gain == 0) return;  // some models react to a spike of any weight
    event.set_weight(gain * weight);
    target_->handle(event);
    event.set_weight(weight);
  }

  thalnest::Inlet inlet(size_t port, double weight) const override {
    thalnest::Inlet inlet = dynamic_cast<const PooledNode&>(*target_).inlet(port, weight);
    inlet.gains = gains_;
    return inlet;
  }

  size_t handles_test_event(nest::CurrentEvent& event, size_t port) override { return target_->handles_test_event(event, port); }

  void handle(nest::CurrentEvent& event) override {
    event.set_weight(gains_->at(event.get_stamp().get_steps() + event.get_delay_steps() - 1));
    target_->handle(event);
  }

  thalnest::Inlet current_inlet(size_t port) const override {
    thalnest::Inlet inlet = dynamic_cast<const PooledNode&>(*target_).current_inlet(port);
    inlet.gains = gains_;
    return inlet;
  }

  // Plastic synapses ask their target for its spike history, so these calls are forwarded.
  using History = std::deque<nest::histentry>::iterator;
  void register_stdp_connection(double first_read, double delay) override {
    target_->register_stdp_connection(first_read, delay);
  }
  void get_history(double from, double to, History* first, History* last) override {
    target_->get_history(from, to, first, last);
  }
  double get_K_value(double time) override { return target_->get_K_value(time); }
  void get_K_values(double time, double& trace, double& nearest, double& triplet) override {
    target_->get_K_values(time, trace, nearest, triplet);
  }

  void set_status(const Dictionary& status) override {
    if (long id; status.update_value("target", id)) target_ = nest::kernel().node_manager.get_node_or_proxy(id, get_thread());
    if (long table; status.update_value("table", table)) gains_ = &table_at(table);
  }

  // Replaces a table by one row of gains, which has a value for each step from `first_step` on.
  static void fill_table(const Dictionary& status) {
    const auto row = HandedOver<double>::from(status);
    table_at(status.get<long>("table")) = {status.get<long>("first_step"), {row->data, row->data + row->columns}};
  }

 private:
  static thalnest::Gains& table_at(size_t index) {
    if (index >= gain_tables.size()) gain_tables.resize(index + 1);
    return gain_tables[index];
  }

  Node* target_ = nullptr;
  const thalnest::Gains* gains_ = nullptr;
};

void register_attenuator(const std::string& name) {
  gain_tables.clear();
  nest::register_node_model<Attenuator>(name);
}

}  // namespace

// Takes the state of a kernel out at the end of a time slice, and puts it into one that was built alike.
//
// NEST makes a copy on every thread, and the first does all the work. See engine/checkpoints/kernel_state.py.
#pragma once

#include <string>
#include <variant>
#include <vector>

#include "devices/base.h"
#include "devices/private_members.h"
#include "nest/saving.h"

namespace {

class Checkpointer : public ThreadDevice {
 public:
  // What the last task has written.
  void get_status(Dictionary& status) const override {
    status["address"] = reinterpret_cast<long>(written_.data());
    status["bytes"] = long(written_.size());
  }

  void set_status(const Dictionary& status) override {
    std::string task, model;
    std::vector<std::string> variables;
    long step = 0;
    if (not status.update_value("task", task)) return;
    status.update_value("model_name", model);
    status.update_value("variables", variables);
    status.update_value("step", step);
    const auto given = HandedOver<char>::from(status);
    if (get_thread() > 0) return;  // only now, since NEST wants every copy to read every entry

    written_ = {};
    auto archive = given ? thalnest::Archive(std::span(given->data, given->columns)) : thalnest::Archive(written_);
    if (task == "sort") sort_connections();
    if (task == "clock") set_clock(step);
    if (task == "last spikes") transfer_last_spikes(archive);
    if (task == "synapses") transfer_synapses(archive, model, variables);
    if (task == "nodes") transfer_nodes(archive);
    if (task == "send") send_again();
    archive.expect_end();
  }

 private:
  static size_t thread_count() { return nest::kernel().vp_manager.get_num_threads(); }

  template <class Kind>
  static void for_each_node(size_t thread, auto visit) {
    for (const auto& entry : nest::kernel().node_manager.get_local_nodes(thread))
      if (Kind* node = dynamic_cast<Kind*>(entry.get_node())) visit(*node, entry.get_node_id());
  }

  // NEST sorts them only if it compresses spikes. Sorted, they have the same order either way.
  static void sort_connections() {
    auto& connections = nest::kernel().connection_manager;
    const bool compresses = std::exchange(opened<CompressesSpikes>(connections), true);
    for (size_t thread = 0; thread < thread_count(); ++thread) connections.sort_connections(thread);
    opened<CompressesSpikes>(connections) = compresses;
  }

  static void set_clock(long step) {
    auto& simulation = nest::kernel().simulation_manager;
    opened<Clock>(simulation) = nest::Time::step(step);
    opened<SliceCount>(simulation) = step / nest::kernel().connection_manager.get_min_delay();
    opened<HasSimulated>(simulation) = step > 0;  // or else NEST would empty its buffers of spikes
  }

  // Writes the ID and the stamp of each sender here. Reads a stamp for every ID of the network.
  void transfer_last_spikes(thalnest::Archive& archive) {
    if (archive.is_reading()) {
      last_spikes_.resize(nest::kernel().node_manager.size() + 1);
      for (long& stamp : last_spikes_) archive(stamp);
    }
    for (size_t thread = 0; thread < thread_count(); ++thread)
      for_each_node<thalnest::Sender>(thread, [&](thalnest::Sender& sender, size_t id) {
        if (archive.is_reading()) sender.last_delivered = last_spikes_[id];
        else if (sender.last_delivered) archive(id, sender.last_delivered);
      });
  }

  // Transfers a row of numbers for each synapse of a model. Reading spoils the input of their targets.
  void transfer_synapses(thalnest::Archive& archive, const std::string& model, const std::vector<std::string>& variables) const {
    auto& kernel = nest::kernel();
    const nest::synindex kind = kernel.model_manager.get_synapse_model_id(model);
    for (size_t thread = 0; thread < thread_count(); ++thread) {
      nest::ConnectorBase* const synapses = opened<Connectors>(kernel.connection_manager)[thread][kind];
      if (not synapses or synapses->size() == 0) continue;
      if (archive.is_reading()) repeat_last_spikes(*synapses, thread, kind);
      Dictionary status, change;
      synapses->get_synapse_status(thread, 0, status);
      for (size_t index = 0; index < synapses->size(); ++index) {
        if (not archive.is_reading()) synapses->get_synapse_status(thread, index, status);
        for (const std::string& name : variables) transfer_number(archive, change[name] = status.at(name));
        if (archive.is_reading()) synapses->set_synapse_status(index, change, kernel.model_manager.get_connection_model(kind, thread));
      }
    }
  }

  static void transfer_number(thalnest::Archive& archive, any_type& value) {
    const auto as_double = [&]<class T>(T& typed) {
      if constexpr (std::is_arithmetic_v<T>) {
        double number = typed;
        archive(number);
        typed = number;
      }
    };
    std::visit(as_double, value);
  }

  // Only a spike can tell a synapse the time of its last spike.
  void repeat_last_spikes(nest::ConnectorBase& synapses, size_t thread, nest::synindex kind) const {
    auto& kernel = nest::kernel();
    for (size_t index = 0; index < synapses.size();) {
      const long stamp = last_spikes_.at(kernel.connection_manager.get_source_node_id(thread, kind, index));
      nest::SpikeEvent event;
      event.set_stamp(nest::Time::step(stamp));
      event.set_sender_node_id_info(thread, kind, index);
      index += stamp ? synapses.send(thread, index, kernel.model_manager.get_connection_models(thread), event) : 1;
    }
  }

  static void transfer_nodes(thalnest::Archive& archive) {
    for (size_t thread = 0; thread < thread_count(); ++thread) {
      archive(opened<RandomEngine>(dynamic_cast<Generator&>(*nest::get_vp_specific_rng(thread))));
      for_each_node<thalnest::Saved>(thread, [&](thalnest::Saved& node, size_t id) {
        archive.expect(id);
        node.transfer(archive);
        if (auto* cell = dynamic_cast<nest::ArchivingNode*>(&node)) transfer_history(archive, *cell);
      });
    }
  }

  // The spikes of a cell that synapses may still learn from.
  static void transfer_history(thalnest::Archive& archive, nest::ArchivingNode& cell) {
    archive(opened<LastSpike>(cell), opened<PairTrace>(cell), opened<TripletTrace>(cell));
    archive.list(opened<SpikeHistory>(cell), {0, 0, 0, 0});
  }

  // Ends as NEST ends a time slice. All ranks must do this together.
  static void send_again() {
    auto& kernel = nest::kernel();
#pragma omp parallel
    for_each_node<thalnest::Saved>(kernel.vp_manager.get_thread_id(), [](thalnest::Saved& node, size_t) { node.send_again(); });
    if (kernel.connection_manager.has_primary_connections()) kernel.event_delivery_manager.gather_spike_data();
    if (kernel.connection_manager.secondary_connections_exist()) kernel.event_delivery_manager.gather_secondary_events(true);
  }

  std::vector<char> written_;
  std::vector<long> last_spikes_;  // by node ID
};

}  // namespace

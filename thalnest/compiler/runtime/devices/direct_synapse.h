// A static synapse onto a pooled cell, for the engine's own use.
//
// NEST connects it and routes spikes to it like any other. But it stores the column of the pool's input
// that its weight is added to, so delivery reads 16 bytes for each synapse and never visits the cells.
#pragma once

#include <vector>

#include "connection.h"
#include "connector_model_impl.h"
#include "model_manager_impl.h"
#include "nest/ring.h"

namespace {

// The input buffer of a pool. A synapse stores only its index among the destinations of its thread.
struct Destination {
  const thalnest::Ring* ring;
  const thalnest::Gains* gains;    // null unless the synapses can be blocked
  std::vector<nest::Node*> nodes;  // by column
};
constexpr size_t ring_bits = 7, column_bits = 32 - ring_bits;
std::vector<Destination> destinations[thalnest::most_threads];

struct Column {
  uint32_t ring : ring_bits = 0, index : column_bits = 0;

  nest::Node* get_target_ptr(size_t thread) const { return destinations[thread][ring].nodes[index]; }
  size_t get_rport() const { return 0; }
  void get_status(Dictionary&) const {}
};

class DirectSynapse : public nest::Connection<Column> {
 public:
  using CommonPropertiesType = nest::CommonSynapseProperties;
  static constexpr auto properties =
      nest::ConnectionModelProperties::HAS_DELAY | nest::ConnectionModelProperties::IS_PRIMARY;

  void check_connection(nest::Node& source, nest::Node& target, size_t receptor, const CommonPropertiesType&) {
    const size_t port = source.send_test_event(target, receptor, get_syn_id(), false);
    const auto inlet = dynamic_cast<thalnest::PooledNode&>(target).inlet(port, amount_);
    auto& known = destinations[target.get_thread()];
    const auto is_it = [&](const Destination& each) { return each.ring == inlet.ring and each.gains == inlet.gains; };
    const size_t ring = std::ranges::find_if(known, is_it) - known.begin();
    if (ring >> ring_bits or inlet.column >> column_bits)
      throw nest::IllegalConnection("One thread has too many cells, cell models or blocks.");
    if (ring == known.size()) known.push_back({inlet.ring, inlet.gains, {}});
    auto& nodes = known[ring].nodes;
    if (nodes.size() <= inlet.column) nodes.resize(inlet.column + 1);
    nodes[inlet.column] = &target;
    target_ = {uint32_t(ring), uint32_t(inlet.column)};
    amount_ = inlet.amount;
  }

  // Delivers a spike through all synapses of its source, which begin at `first`. Returns their number.
  static size_t deliver(const BlockVector<DirectSynapse>& all, size_t first, size_t thread, const nest::Event& event) {
    const long before = event.get_stamp().get_steps() - 1;
    for (size_t index = first;;) {
      const DirectSynapse *const start = &all[index], *synapse = start;
      const DirectSynapse* const block_end = start + (max_block_size - index % max_block_size);
      const uint32_t ring = synapse->target_.ring;
      const long delay = synapse->get_delay_steps();
      const Destination& destination = destinations[thread][ring];
      double* const row = destination.ring->row(before + delay);
      const double gain = destination.gains ? destination.gains->at(before + delay) : 1;
      do {
        __builtin_prefetch(synapse + 32);
        row[synapse->target_.index] += gain * synapse->amount_;
        if (not synapse->source_has_more_targets()) return index + (synapse - start) + 1 - first;
      } while (++synapse < block_end and synapse->target_.ring == ring and synapse->get_delay_steps() == delay);
      index += synapse - start;
    }
  }

  bool send(nest::Event&, size_t, const CommonPropertiesType&) { throw nest::UnexpectedEvent(); }
  void set_weight(double weight) { amount_ = weight; }
  void get_status(Dictionary& status) const {
    Connection::get_status(status);
    status[nest::names::weight] = amount_;
  }

 private:
  double amount_ = 1;
};
static_assert(sizeof(DirectSynapse) == 16);

template <class>
using AnyDirectSynapse = DirectSynapse;

}  // namespace

template <>
inline size_t nest::Connector<DirectSynapse>::send(size_t thread, size_t first, const std::vector<ConnectorModel*>&,
                                                   Event& event) {
  return event.is_flush_event() ? 0 : DirectSynapse::deliver(C_, first, thread, event);
}

namespace {

// The module is installed again after each ResetKernel, which has destroyed the old pools.
void register_direct_synapse(const std::string& name) {
  for (auto& known : destinations) known.clear();
  nest::register_connection_model<AnyDirectSynapse>(name);
}

}  // namespace

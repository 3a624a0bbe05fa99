// The devices, synapses and rules with which the engine runs its circuits.
#include "arbors.h"
#include "curtain.h"
#include "direct_junction.h"
#include "direct_synapse.h"
#include "gate.h"
#include "module.h"
#include "setter.h"
#include "signal_player.h"
#include "spike_collector.h"
#include "spike_player.h"

namespace {

void register_models() {
  nest::register_node_model<Source>("thal_source");
  nest::register_node_model<SpikePlayer>("thal_spike_player");
  nest::register_node_model<SignalPlayer>("thal_signal_player");
  nest::register_node_model<SpikeCollector>("thal_spike_collector");
  nest::register_node_model<Curtain>("thal_curtain");
  nest::register_node_model<Setter>("thal_setter");
  nest::register_node_model<Arbors>("thal_arbors");
  nest::register_connection_model<DirectJunction>("thal_direct_junction");
  nest::kernel().connection_manager.register_conn_builder<PairRule>("thal_pairs");
  nest::kernel().connection_manager.register_conn_builder<ArborRule>("thal_arbors");
  register_gate("thal_gate");
  register_direct_synapse("thal_direct_synapse");
}

}  // namespace

THALNEST_EXPORT_MODULE(THALNEST_MODULE, register_models)

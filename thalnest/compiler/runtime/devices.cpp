// The devices and the synapse with which the engine runs its circuits.
#include "curtain.h"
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
  register_gate("thal_gate");
  register_direct_synapse("thal_direct_synapse");
}

}  // namespace

THALNEST_EXPORT_MODULE(THALNEST_MODULE, register_models)

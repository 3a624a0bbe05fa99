// The devices, synapses and rules with which the engine runs its circuits.
#include "devices/checkpointer.h"
#include "devices/fan_out.h"
#include "devices/idle_filter.h"
#include "devices/direct_junction.h"
#include "devices/direct_synapse.h"
#include "devices/attenuator.h"
#include "nest/module.h"
#include "devices/setter.h"
#include "devices/signal_player.h"
#include "devices/spike_collector.h"
#include "devices/spike_player.h"

namespace {

void register_models() {
  nest::register_node_model<Source>("thal_source");
  nest::register_node_model<SpikePlayer>("thal_spike_player");
  nest::register_node_model<SignalPlayer>("thal_signal_player");
  nest::register_node_model<SpikeCollector>("thal_spike_collector");
  nest::register_node_model<SpikeLog>("thal_spike_log");
  nest::register_node_model<IdleNodeFilter>("thal_idle_filter");
  nest::register_node_model<Checkpointer>("thal_checkpointer");
  nest::register_node_model<Setter>("thal_setter");
  nest::register_node_model<FanOutNode>("thal_fan_out");
  nest::register_connection_model<DirectJunction>("thal_direct_junction");
  nest::kernel().connection_manager.register_conn_builder<PairRule>("thal_pairs");
  nest::kernel().connection_manager.register_conn_builder<FanOutRule>("thal_fan_out");
  register_attenuator("thal_attenuator");
  register_direct_synapse("thal_direct_synapse");
}

}  // namespace

THALNEST_EXPORT_MODULE(THALNEST_MODULE, register_models)

// The part of a module of pooled synapses that depends on NEST. It is compiled once, and linked with each.
#include "model_manager_impl.h"
#include "nest/synapse_pool.h"
#include "nest_extension_interface.h"

double thalnest::model::steps_in(double ms) { return nest::Time(nest::Time::ms(ms)).get_steps(); }

namespace {

struct Extension : nest::NESTExtensionInterface {
  void initialize() override { nest::register_node_model<SynapsePool>(std::string(description.name) + "_pool"); }
};
static_assert(sizeof(Extension) <= model::entry_point_size);

const Extension* const extension = new (description.entry_point) Extension;

}  // namespace

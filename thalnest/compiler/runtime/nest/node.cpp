// The part of a fast module that depends on NEST. It is compiled once, and linked with each model.
#include "nest/cell.h"
#include "nest_extension_interface.h"

double thalnest::model::steps_in(double ms) { return nest::Time(nest::Time::ms(ms)).get_steps(); }

namespace {

struct Extension : nest::NESTExtensionInterface {
  void initialize() override { nest::register_node_model<Cell>(description.name); }
};
static_assert(sizeof(Extension) <= model::entry_point_size);

// The entry point's name differs from module to module, so the model's part reserves its memory.
const Extension* const extension = new (description.entry_point) Extension;

}  // namespace

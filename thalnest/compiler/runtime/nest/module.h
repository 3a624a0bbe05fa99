// The entry point that nest.Install looks for.
#pragma once

#include "nest_extension_interface.h"

// The loader finds an extension by the symbol <file name>_LTX_module.
#define THALNEST_ENTRY_POINT_OF(name, register_models)       \
  struct name##_type : nest::NESTExtensionInterface {        \
    void initialize() override { register_models(); }        \
  } name##_LTX_module;

// This second macro expands `name`, which the build defines, before ## pastes it.
#define THALNEST_EXPORT_MODULE(name, register_models) THALNEST_ENTRY_POINT_OF(name, register_models)

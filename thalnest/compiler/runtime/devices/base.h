// What the engine's own nodes have in common.
#pragma once

#include <optional>

#include "device_node.h"
#include "kernel_manager.h"

namespace {

// A node that has no status and does nothing in a time step, unless it overrides that.
template <class Base>
struct Passive : Base {
  void get_status(Dictionary&) const override {}
  void set_status(const Dictionary&) override {}
  void pre_run_hook() override {}
  void update(const nest::Time&, const long, const long) override {}
};

// NEST makes a copy of such a device on every thread; each serves that thread's nodes.
struct ThreadDevice : Passive<nest::DeviceNode> {
  bool has_proxies() const override { return false; }
};

// A NumPy array that Python passes to a device by its address. It is valid during one set_status.
template <class T>
struct HandedOver {
  const T* data;
  long rows, columns;

  static std::optional<HandedOver> from(const Dictionary& status) {
    if (not status.known("address")) return std::nullopt;
    return HandedOver{reinterpret_cast<const T*>(status.get<long>("address")), status.get<long>("rows"),
                      status.get<long>("columns")};
  }
};

}  // namespace

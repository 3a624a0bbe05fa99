// Sets one variable on many nodes. PyNEST would first read the whole status of every node.
#pragma once

#include "devices/attenuator.h"
#include "devices/base.h"

namespace {

class Setter : public ThreadDevice {
 public:
  // Takes a variable's name and type with a row of node IDs and a row of values, or an attenuator's gains.
  void set_status(const Dictionary& status) override {
    const auto rows = HandedOver<double>::from(status);
    if (not rows) return;
    if (status.known("table")) return Attenuator::fill_table(status);
    const auto name = status.get<std::string>("variable"), kind = status.get<std::string>("kind");
    const auto& local = nest::kernel().node_manager.get_local_nodes(get_thread());
    Dictionary change;
    for (long i = 0; i < rows->columns; ++i)
      if (Node* node = local.get_node_by_node_id(rows->data[i])) {
        const double value = rows->data[rows->columns + i];
        if (kind == "int") change[name] = long(value);
        if (kind == "bool") change[name] = value != 0;
        if (kind == "float") change[name] = value;
        node->set_status(change);
      }
  }
};

}  // namespace

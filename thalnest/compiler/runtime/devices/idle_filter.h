// Hides idle nodes from NEST's update loop.
//
// NEST reads every node of its list in every time slice, even a frozen one, and thousands of them
// flush the processor's cache each time. Spike sources need no update, and one cell of a pool updates
// all the others. Events still reach hidden nodes, but nothing can look them up by ID.
#pragma once

#include <algorithm>
#include <typeinfo>
#include <vector>

#include "devices/base.h"
#include "devices/interruption.h"
#include "nest/ring.h"
#include "devices/spike_player.h"
#include "recording_device.h"

namespace {

class IdleNodeFilter : public ThreadDevice {
 public:
  // "closed" hides the idle nodes. Set it only between Prepare and Cleanup, once all nodes exist.
  void set_status(const Dictionary& status) override {
    if (bool wanted; status.update_value("flush", wanted) and wanted) fetch_last_samples();
    if (not status.known("closed")) return;
    // NEST offers no way to take a node off its list, hence the cast.
    auto& listed = const_cast<nest::SparseNodeArray&>(nest::kernel().node_manager.get_local_nodes(get_thread()));
    if (all_.empty())
      for (const auto& entry : listed) all_.push_back(entry.get_node());
    if (busy_.empty() or std::ranges::any_of(for_pools_, &Node::is_frozen)) find_busy_nodes();
    const size_t last_id = listed.get_max_node_id();
    listed.clear();
    for (Node* node : status.get<bool>("closed") ? busy_ : all_) listed.add_local_node(*node);
    listed.set_max_node_id(last_id);
    if (status.get<bool>("closed")) {
      put_feeders_first(listed);
      Interruption::watch(status.get<long>("signals"), busy_);
    } else {
      Interruption::stop_watching();
    }
  }

 private:
  // A multimeter fetches a slice's samples only in the next slice. This makes it fetch them now.
  void fetch_last_samples() {
    for (Node* node : busy_)
      if (auto* device = dynamic_cast<nest::RecordingDevice*>(node); device and device->get_type() == device->MULTIMETER)
        node->update(nest::kernel().simulation_manager.get_slice_origin(), 0, 1);
  }

  // NEST adds nodes to its list only in the order of their IDs, so the entries are moved afterwards.
  static void put_feeders_first(nest::SparseNodeArray& listed) {
    using Entry = nest::SparseNodeArray::NodeEntry;
    std::vector<Entry> entries(listed.begin(), listed.end());
    std::stable_partition(entries.begin(), entries.end(), [](const Entry& each) { return dynamic_cast<thalnest::Feeder*>(each.get_node()); });
    auto next = entries.begin();
    for (const Entry& entry : listed) const_cast<Entry&>(entry) = *next++;
  }

  // A frozen cell cannot update its pool.
  void find_busy_nodes() {
    busy_.clear();
    for_pools_.clear();
    for (Node* node : all_) {
      // By address, since all modules call their node `Cell`.
      const auto is_alike = [&](const Node* other) { return &typeid(*other) == &typeid(*node); };
      if (dynamic_cast<Source*>(node) or std::ranges::any_of(for_pools_, is_alike)) continue;
      if (dynamic_cast<thalnest::PooledNode*>(node) and not node->is_frozen()) for_pools_.push_back(node);
      busy_.push_back(node);
    }
  }

  std::vector<Node*> all_, busy_, for_pools_;
};

}  // namespace

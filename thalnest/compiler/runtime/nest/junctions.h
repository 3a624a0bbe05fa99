// The direct gap junctions onto the cells of one pool. See direct_junction.h.
#pragma once

#include <deque>
#include <vector>

#include "kernel_manager.h"
#include "nest/ring.h"

namespace {

class Junctions {
 public:
  void add_cell() { published_.emplace_back(); }
  const thalnest::PublishedPotential& published(size_t cell) const { return published_[cell]; }

  // The columns are those of the cell's potential, and of the first of its two input slots for junctions.
  void add(size_t cell, size_t potential_column, size_t sum_column, size_t partner_id, double conductance) {
    all_.push_back({&published_[cell], nullptr, conductance, uint32_t(potential_column), uint32_t(sum_column)});
    partner_ids_.push_back(partner_id);
  }

  // To be called before a run, while nodes can still be looked up.
  void find_partners() {
    auto& kernel = nest::kernel();
    for (size_t i = all_.size(); not partner_ids_.empty(); partner_ids_.pop_back()) {
      const size_t id = partner_ids_.back(), thread = kernel.vp_manager.vp_to_thread(kernel.vp_manager.node_id_to_vp(id));
      const nest::Node& partner = *kernel.node_manager.get_local_nodes(thread).get_node_by_node_id(id);
      all_[--i].partner = dynamic_cast<const thalnest::PooledNode&>(partner).published_potential();
    }
  }

  // As with NEST's own junctions, nothing has arrived yet in the first step.
  void add_inputs(long step, double* sums, size_t width) const {
    if (step == 0) return;
    for (const Junction& each : all_) {
      sums[each.sum_column] += each.conductance * (*each.partner)[step & 1];
      sums[each.sum_column + width] += each.conductance;
    }
  }

  // Junctions are symmetric, so every partner has junctions too, and publishes its own potential here.
  void publish_potentials(long next_step, const double* states) {
    for (const Junction& each : all_) (*each.own)[next_step & 1] = states[each.potential_column];
  }

 private:
  struct Junction {
    thalnest::PublishedPotential* own;
    const thalnest::PublishedPotential* partner;
    double conductance;
    uint32_t potential_column, sum_column;
  };

  std::deque<thalnest::PublishedPotential> published_;  // a deque, so that pointers stay valid
  std::vector<Junction> all_;
  std::vector<size_t> partner_ids_;  // of the newest junctions, until find_partners has run
};

}  // namespace

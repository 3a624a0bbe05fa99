// The gap junctions onto the cells of one pool.
//
// Cells know each other's potentials only at the start of a step. They give the current D = sum of
// g (V_partner - V), which is exactly 0 between identical cells. The current I that is held during step n
// is D extrapolated to the step's middle, with a term that keeps strong junctions stable:
//
//     I[n] + w (I[n] - I[n-1]) = 1.5 D[n] - 0.5 D[n-1],    w = 1.25 h (sum of g) / C.
//
// That term is of second order in the step h, like the rest of the error, and 0 in a steady state. With a
// factor of at least 1 in w, the scheme is stable for any junctions between passive cells. For the C
// of a cell with compartments, see codegen/junction_response.py.
#pragma once

#include <cmath>
#include <deque>
#include <vector>

#include "kernel_manager.h"
#include "nest/ring.h"

namespace {

class Junctions {
 public:
  void add_cell() {
    published_.emplace_back();
    cells_.emplace_back();
  }

  const thalnest::PublishedPotential& published(size_t cell) const { return published_[cell]; }
  void publish(size_t cell, long next_step, double potential) { published_[cell][next_step & 1] = potential; }

  // A direct junction, whose partner is in this process. See direct_junction.h.
  void add(size_t cell, size_t partner_id, double conductance) {
    direct_.push_back({&cells_[cell], &published_[cell], nullptr, conductance});
    partner_ids_.push_back(partner_id);
  }

  // To be called before a run, while nodes can still be looked up.
  void find_partners() {
    auto& kernel = nest::kernel();
    for (size_t i = direct_.size(); not partner_ids_.empty(); partner_ids_.pop_back()) {
      const size_t id = partner_ids_.back(), thread = kernel.vp_manager.vp_to_thread(kernel.vp_manager.node_id_to_vp(id));
      const nest::Node& partner = *kernel.node_manager.get_local_nodes(thread).get_node_by_node_id(id);
      direct_[--i].partner = dynamic_cast<const thalnest::PooledNode&>(partner).published_potential();
    }
  }

  // A partner's potential at the start of a step, which NEST has delivered.
  void receive(size_t cell, long step, double conductance, double potential) {
    cells_[cell].add(conductance, potential - published_[cell][step & 1]);
  }

  // As with NEST's own junctions, nothing has arrived yet in the first step.
  void read_direct_partners(long step) {
    if (step == 0) return;
    for (const Direct& each : direct_)
      each.cell->add(each.conductance, (*each.partner)[step & 1] - (*each.own)[step & 1]);
  }

  // The current for the coming step. `step_per_capacitance` is the change of V that 1 pA makes in one step.
  double next_current(size_t cell, long step, double step_per_capacitance) {
    Coupling& own = cells_[cell];
    const double w = 1.25 * std::abs(step_per_capacitance) * own.conductance;
    // The second step makes up for the charge of the first.
    double wanted = step == 1 ? 2 * own.present : 1.5 * own.present - 0.5 * own.earlier;
    // A clamped cell only measures the current, and would show an overshoot after each step of a command.
    if (step_per_capacitance == 0) wanted = own.present;
    own = {.earlier = own.present, .held = (wanted + w * own.held) / (1 + w)};
    return own.held;
  }

  double current(size_t cell) const { return cells_[cell].held; }

  void transfer(thalnest::Archive& archive) {
    for (size_t cell = 0; cell < cells_.size(); ++cell) archive(published_[cell], cells_[cell]);
  }

 private:
  struct Coupling {
    double conductance = 0, present = 0, earlier = 0, held = 0;  // the sum of g, D[n], D[n-1] and I

    void add(double g, double difference) {
      conductance += g;
      present += g * difference;
    }
  };

  struct Direct {
    Coupling* cell;
    const thalnest::PublishedPotential *own, *partner;
    double conductance;
  };

  // Deques, so that pointers stay valid as they grow.
  std::deque<thalnest::PublishedPotential> published_;
  std::deque<Coupling> cells_;
  std::vector<Direct> direct_;
  std::vector<size_t> partner_ids_;  // of the newest junctions, until find_partners has run
};

}  // namespace

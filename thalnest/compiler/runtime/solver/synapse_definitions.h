// Defines the names of synapse.h. A generated synapse includes this after definitions.h.
#pragma once

#include "solver/synapse.h"

namespace thalnest::model {

constinit const size_t received_draws = Equations::received_draws;

unsigned receive(double* values, const double* constants, const double* slots, unsigned chosen, double time) {
  auto& state = *reinterpret_cast<Equations::State*>(values);
  const auto next = Equations::receive(state, as_batch<Equations::Constants>(constants),
                                       reinterpret_cast<const Vec*>(slots), splat(time));
  const Mask is_chosen = mask_of(chosen);
  Vec squares{};
  for (size_t i = 0; i < next.size(); ++i) {
    state[i] = select(is_chosen, next[i], state[i]);
    squares = squares + next[i] * next[i];
  }
  Mask valid = squares < largest_value * largest_value;
  for (const Mask holds : Equations::check_state(next, as_batch<Equations::Constants>(constants))) valid = valid & holds;
  return chosen & lanes(~valid);
}

}  // namespace thalnest::model

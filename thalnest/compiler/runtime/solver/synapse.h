// What the equations of a synapse offer beyond model.h. See nestml/graph/synapse.py.
#pragma once

#include "solver/model.h"

#pragma GCC visibility push(hidden)
namespace thalnest::model {

// The first of `description.draws` are those of `receive`, and the others those of `step`.
extern const size_t received_draws;

// Passes one spike to some lanes of a batch. Returns those whose state is then not finite.
unsigned receive(double* state, const double* constants, const double* slots, unsigned lanes, double time);

}  // namespace thalnest::model
#pragma GCC visibility pop

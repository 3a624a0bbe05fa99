// Defines the names of model.h. A generated file includes this last, after its `Equations`.
#pragma once

#include <algorithm>

#include "solver/stepper.h"

// The loader finds an extension by the symbol <file name>_LTX_module. node.cpp fills it.
extern "C" {
alignas(std::max_align_t) char THALNEST_ENTRY_POINT[thalnest::model::entry_point_size];
}

namespace thalnest::model {

constinit const Description description{
    .name = Equations::name,
    .entry_point = THALNEST_ENTRY_POINT,
    .parameters = Equations::parameters,
    .states = Equations::states,
    .integrated_states = Equations::integrated_states,
    .observables = Equations::observables,
    .current_ports = Equations::current_ports,
    .parameter_guards = Equations::parameter_guards,
    .state_guards = Equations::state_guards,
    .receptors = Equations::receptors,
    .draws = Equations::draws,
    .summed_channels = Equations::summed_channels,
    .coupled_state = Equations::coupled_state,
    .constant_count = Equations::Constants().size(),
    .width = WIDTH,
    .scratch_size = sizeof(Stepper<Equations>::Stragglers) / sizeof(double),
};

void default_parameters(double resolution, double* parameters) {
  store_first_lane(Equations::default_parameters(splat(resolution)), parameters);
}

void default_state(double resolution, double* state) {
  const auto parameters = Equations::default_parameters(splat(resolution));
  store_first_lane(Equations::default_state(parameters, splat(resolution)), state);
}

int broken_parameter_guard(const double* parameters, double resolution) {
  Equations::Parameters block;
  for (size_t i = 0; i < block.size(); ++i) block[i] = splat(parameters[i]);
  return first_broken(Equations::check_parameters(block, splat(resolution)), 0);
}

void precompute(const double* parameters, const double* tolerances, double resolution, double* constants) {
  const Accuracy wanted{splat(resolution), as_block<Vec>(tolerances)};
  auto block = Equations::precompute(as_block<Equations::Parameters>(parameters), wanted.resolution);
  std::copy_n(&wanted.resolution, accuracy_size, block.end() - accuracy_size);
  store_block(block, constants);
}

void observe(const double* state, const double* constants, const double* currents, double time, double* values) {
  const auto block = Equations::observe(as_block<Equations::State>(state), as_block<Equations::Constants>(constants),
                                        reinterpret_cast<const Vec*>(currents), splat(time));
  store_block(block, values);
}

int broken_state_guard(const double* state, const double* constants, size_t lane) {
  const auto holds = Equations::check_state(as_block<Equations::State>(state), as_block<Equations::Constants>(constants));
  return first_broken(holds, lane);
}

size_t step(const Cells& cells, double time) { return Stepper<Equations>(cells).step_all_cells(time); }

}  // namespace thalnest::model

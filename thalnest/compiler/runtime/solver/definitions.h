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
    .input_slots = Equations::input_slots,
    .coupled_state = Equations::coupled_state,
    .constant_count = Equations::Constants::size(),
    .width = WIDTH,
    .scratch_size = sizeof(Stepper<Equations>::Queues) / sizeof(double),
    .coast_size = Stepper<Equations>::coast_size,
};

void default_parameters(double resolution, double* parameters) {
  store_first_lane(Equations::default_parameters(splat(resolution)), parameters);
}

void default_state(double resolution, double* state) {
  const auto parameters = Equations::default_parameters(splat(resolution));
  store_first_lane(Equations::default_state(parameters, splat(resolution)), state);
}

int broken_parameter_guard(const double* parameters, double resolution) {
  Equations::Parameters batch;
  for (size_t i = 0; i < batch.size(); ++i) batch[i] = splat(parameters[i]);
  return first_broken(Equations::check_parameters(batch, splat(resolution)), 0);
}

void precompute(const double* parameters, const double* tolerances, double resolution, double* constants) {
  const Accuracy wanted{splat(resolution), as_batch<Vec>(tolerances)};
  auto batch = Equations::precompute(as_batch<Equations::Parameters>(parameters), wanted.resolution);
  std::copy_n(&wanted.resolution, accuracy_size, batch.end() - accuracy_size);
  store_batch(batch, constants);
}

void observe(const double* state, const double* constants, const double* currents, double time, double* values) {
  const auto batch = Equations::observe(as_batch<Equations::State>(state), as_batch<Equations::Constants>(constants),
                                        reinterpret_cast<const Vec*>(currents), splat(time));
  store_batch(batch, values);
}

void inverse_capacitance(const double* state, const double* constants, const double* currents, double* values) {
  const auto batch = Equations::inverse_capacitance(as_batch<Equations::State>(state), as_batch<Equations::Constants>(constants),
                                                    reinterpret_cast<const Vec*>(currents));
  store_batch(batch, values);
}

int broken_state_guard(const double* state, const double* constants, size_t lane) {
  const auto holds = Equations::check_state(as_batch<Equations::State>(state), as_batch<Equations::Constants>(constants));
  return first_broken(holds, lane);
}

size_t step(const Cells& cells, double time) { return Stepper<Equations>(cells).step_all_cells(time); }

}  // namespace thalnest::model

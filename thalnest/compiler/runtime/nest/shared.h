// What the pools of cells and of synapses have in common.
#pragma once

#include <boost/align/aligned_allocator.hpp>
#include <cmath>
#include <map>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "nest/saving.h"
#include "nest_time.h"
#include "solver/model.h"

namespace {

namespace model = thalnest::model;
using model::description;
using Array = std::vector<double, boost::alignment::aligned_allocator<double, 64>>;

inline double resolution() { return nest::Time::get_resolution().get_ms(); }

// The index of one of a cell's values, in an array of batches that holds `count` values for each cell.
inline size_t column(size_t cell, size_t value, size_t count) {
  const size_t lane = cell & (description.width - 1);
  return (cell - lane) * count + value * description.width + lane;
}

// Cell by cell, so that a processor with another width of batches can read them.
inline void transfer_values(thalnest::Archive& archive, double* values, size_t cells, size_t count) {
  for (size_t cell = 0; cell < cells; ++cell)
    for (size_t value = 0; value < count; ++value) archive(values[column(cell, value, count)]);
}

// What `step` remembers of each cell from one step to the next, beside its state.
inline void transfer_methods(thalnest::Archive& archive, std::span<model::Batch> batches, std::span<double> busy_until) {
  for (size_t cell = 0; cell < busy_until.size(); ++cell) {
    unsigned &stiff = batches[cell / description.width].stiff, own = 1u << cell % description.width;
    bool is_stiff = stiff & own;
    archive(is_stiff, busy_until[cell]);
    stiff = is_stiff ? stiff | own : stiff & ~own;
  }
}

// The object that nodes with this key share. It is freed with the last of them, as at ResetKernel.
template <class T, class... Args>
std::shared_ptr<T> shared(size_t key, const Args&... args) {
  static std::mutex mutex;
  static std::map<size_t, std::weak_ptr<T>> objects;
  const std::lock_guard lock(mutex);
  std::shared_ptr<T> object = objects[key].lock();
  if (not object) objects[key] = object = std::shared_ptr<T>(new T(args...));
  return object;
}

// A decaying variable would otherwise end among the denormal numbers, which are slow.
inline void flush_tiny_values(Array& states, double least) {
  const size_t width = description.width, size = description.states.size() * width;
  for (size_t batch = 0; batch < states.size(); batch += size)
    for (const size_t variable : description.integrated_states)
      for (double& value : std::span(&states[batch + variable * width], width)) value = std::abs(value) < least ? 0 : value;
}

// Why a lane of a batch has diverged.
inline std::string fault_of(const double* state, const double* constants, size_t lane) {
  const size_t count = description.states.size(), width = description.width;
  for (size_t i = 0; i < count; ++i)
    if (std::bit_cast<uint64_t>(state[i * width + lane]) == model::too_abrupt)
      return "its equations change too abruptly for the solver";
  for (size_t i = 0; i < count; ++i)
    if (not(std::abs(state[i * width + lane]) < model::largest_value / count))
      return std::string(description.states[i].name) + " is no longer finite";
  const int guard = model::broken_state_guard(state, constants, lane);
  if (guard < 0) return "its state is invalid";
  return std::string("'") + description.state_guards[guard] + "' no longer holds";
}

}  // namespace

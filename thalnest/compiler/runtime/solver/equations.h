// A model's equations as C functions, for thalnest.theory. NEST is not involved.
//
// A point is the state variables followed by the parameters. Each function takes `count` points,
// one after the other, and writes a row of results for each.
#pragma once

#include <algorithm>

#include "solver/kutta.h"
#include "solver/rosenbrock.h"

namespace {

const Vec nominal_resolution = splat(0.1);
inline Vec steps(Vec ms) { return ceil(ms / nominal_resolution - 1e-9); }

template <class Point, class Task>
void for_each_batch(size_t count, const double* points, Task task) {
  for (size_t first = 0; first < count; first += WIDTH) {
    const size_t used = std::min(WIDTH, count - first);
    Point x;
    for (size_t lane = 0; lane < WIDTH; ++lane)
      for (size_t i = 0; i < x.size(); ++i)
        x[i][lane] = points[(first + std::min(lane, used - 1)) * x.size() + i];
    task(x, first, used);
  }
}

template <class Point, size_t N>
void evaluate(Vecs<N> (*function)(const Point&), size_t count, const double* points, double* results) {
  for_each_batch<Point>(count, points, [&](const Point& x, size_t first, size_t used) {
    const Vecs<N> values = function(x);
    for (size_t lane = 0; lane < used; ++lane)
      for (size_t i = 0; i < N; ++i) results[(first + lane) * N + i] = values[i][lane];
  });
}

// Writes the state after each of `samples` steps. Only the variables marked in `moving` change.
template <class Equations>
void trajectories(size_t count, const double* points, double* results, const bool* moving,
                  size_t samples, double step, double tolerance) {
  constexpr size_t N = Equations::state_count;
  using Point = typename Equations::Point;
  for_each_batch<Point>(count, points, [&](const Point& x, size_t first, size_t used) {
    typename Equations::System system{x};
    for (size_t i = 0; i < N; ++i) system.moving[i] = moving[i] ? ~Mask{} : Mask{};
    Substeps substeps{{splat(step), splat(tolerance)}};
    Vecs<N> state;
    std::copy_n(x.begin(), N, state.begin());
    const Vecs<N> scales = Equations::error_scales(x);
    for (size_t sample = 0; sample < samples; ++sample) {
      const Vecs<N> before = state;
      substeps.effort = max(substeps.effort - 3.0, Vec{});  // an implicit step would cost about that
      state = substeps(before, scales, before[0] == before[0], system);
      if (lanes(substeps.is_stiff)) {
        ImplicitSteps<0> steps{substeps.accuracy, substeps.is_stiff};
        const Vecs<N> after = steps(before, scales, before[0] == before[0], system);
        for (size_t i = 0; i < N; ++i) state[i] = select(substeps.is_stiff, after[i], state[i]);
        substeps.is_stiff = steps.is_stiff;
      }
      for (size_t lane = 0; lane < used; ++lane)
        for (size_t i = 0; i < N; ++i) results[((first + lane) * samples + sample) * N + i] = state[i][lane];
    }
  });
}

}  // namespace

#define THALNEST_EXPORT_FUNCTION(Equations, name)                               \
  extern "C" void name(size_t count, const double* points, double* results) {   \
    evaluate(Equations::name, count, points, results);                          \
  }

// `slopes` gives the derivatives. Python looks these functions up by name.
#define THALNEST_EXPORT_EQUATIONS(Equations)                                                    \
  extern "C" const char* describe() { return Equations::description; }                          \
  extern "C" void trajectory(size_t count, const double* points, double* results,               \
                             const bool* moving, size_t samples, double step, double tolerance) { \
    trajectories<Equations>(count, points, results, moving, samples, step, tolerance);          \
  }                                                                                             \
  THALNEST_EXPORT_FUNCTION(Equations, default_parameters)                                       \
  THALNEST_EXPORT_FUNCTION(Equations, default_state)                                            \
  THALNEST_EXPORT_FUNCTION(Equations, slopes)                                                   \
  THALNEST_EXPORT_FUNCTION(Equations, jacobian)                                                 \
  THALNEST_EXPORT_FUNCTION(Equations, observables)                                              \
  THALNEST_EXPORT_FUNCTION(Equations, parameter_guards)                                         \
  THALNEST_EXPORT_FUNCTION(Equations, state_guards)

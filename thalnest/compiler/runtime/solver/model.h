// The interface between a model's equations and NEST.
//
// NEST's headers take long to compile, so no model includes them. definitions.h defines what is declared
// here from the generated equations, node.cpp makes a NEST node of it, and the linker joins the two.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

// Each module holds its own model, so these names must be hidden from other modules.
#pragma GCC visibility push(hidden)
namespace thalnest::model {

template <class Entry>
class Table {
 public:
  template <size_t N>
  constexpr Table(const std::array<Entry, N>& entries) : entries_(entries.data()), size_(N) {}
  const Entry* begin() const { return entries_; }
  const Entry* end() const { return entries_ + size_; }
  const Entry& operator[](size_t index) const { return entries_[index]; }
  size_t size() const { return size_; }

 private:
  const Entry* entries_;
  size_t size_;
};

enum class Kind { real, integer, boolean };

struct Variable {
  const char* name;
  Kind kind;
};

// An input slot holds one number for each cell and step. These two sum a port's weights and count its
// spikes. `arrivals` is -1 if the model needs no count.
struct InputSlots {
  int weights, arrivals;
};

struct Receptor {
  const char* name;
  InputSlots positive, negative;
};

enum class Distribution { normal, uniform };

// A random number that each cell needs at each step. It is passed in an input slot.
struct Draw {
  Distribution distribution;
  size_t slot;
};

struct Description {
  const char* name;
  void* entry_point;  // memory for the object that nest.Install looks for
  Table<Variable> parameters, states;
  Table<size_t> integrated_states;
  Table<const char*> observables, current_ports, parameter_guards, state_guards;
  Table<Receptor> receptors;
  Table<Draw> draws;
  size_t input_slots;
  int coupled_state;  // the state that gap junctions carry, or -1
  size_t constant_count;
  size_t width;         // the cells in a batch: a power of two
  size_t scratch_size;  // the doubles that `step` needs for itself
  size_t coast_size;    // and those that it needs for each stiff cell; see coasting.h
};
extern const Description description;
constexpr size_t entry_point_size = 64;

// A cell has diverged once its state, as a vector, is this long.
constexpr double largest_value = 1e30;

// The bits of the NaN that a cell gets if its equations change more abruptly than substeps can follow.
constexpr std::uint64_t too_abrupt = 0x7ff8'0000'0000'571f;

// These work on one cell. A guard is named by its index; -1 means that all hold.
void default_parameters(double resolution, double* parameters);
void default_state(double resolution, double* state);
int broken_parameter_guard(const double* parameters, double resolution);

// These work on a batch: `width` cells that are computed together, each in one lane of a vector.
// Its arrays are ordered by variable and then by lane, and are aligned to 64 bytes.
void precompute(const double* parameters, const double* tolerances, double resolution, double* constants);
void observe(const double* state, const double* constants, const double* currents, double time, double* values);
// The derivative of the potential's slope by the current of gap junctions, in 1/pF.
void inverse_capacitance(const double* state, const double* constants, const double* currents, double* values);
int broken_state_guard(const double* state, const double* constants, size_t lane);

struct Batch {
  unsigned alive = 0;      // the lanes that are not padding, frozen or diverged
  unsigned stiff = 0;      // the lanes that `step` has handed to the implicit method
  unsigned constants = 0;  // the index of its set of constants
};

// A cell's spikes in one step, and whether it diverged.
struct Event {
  size_t cell, spikes;
  bool has_diverged;
};

// All cells of a pool. The arrays of doubles are ordered by batch, then by variable, then by lane.
struct Cells {
  size_t batch_count;
  Batch* batches;
  double* states;
  const double* constants;
  double* sums;                    // this step's input slots; `step` resets them to zero
  const double* currents;          // by port, and last that of gap junctions; null if none are connected
  const unsigned* parameter_sets;  // by cell; neighbours with equal parameters share a number from 1 up
  double* busy_until;              // by cell, and zero at first; `step` keeps its account of substeps here
  double* scratch;                 // to be zeroed whenever a constant changes
  Event* events;                   // with room for one for each cell
  const volatile bool* is_interrupted;
  double* coasts = nullptr;      // a cell's are to be zeroed whenever it is given a value
  bool* wants_coasts = nullptr;  // `step` sets this if it would use them
};

// Takes the time step that ends at `time`. Returns the number of events, which are in no order.
size_t step(const Cells& cells, double time);

// A duration in time steps. This is the only call from a model into NEST.
double steps_in(double ms);

}  // namespace thalnest::model
#pragma GCC visibility pop

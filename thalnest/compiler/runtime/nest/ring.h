// The ring buffer of input to a pool's cells. Other modules can add to it directly.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <memory>
#include <new>
#include <vector>

#include "archiving_node.h"
#include "nest/saving.h"

namespace thalnest {

constexpr size_t most_threads = 1024;

// A row of sums for each of the coming time steps.
class Ring {
 public:
  double* row(long step) const { return data_.get() + (step & (rows_ - 1)) * width_; }
  size_t rows() const { return data_ ? rows_ : 0; }

  // Keeps pending input. NEST fixes the range of delays at the first run, so only the width can grow.
  void reserve(size_t steps, size_t width) {
    if (data_ and width == width_) return;
    const size_t rows = std::bit_ceil(steps);
    Data data(new (alignment) double[rows * width]());
    for (size_t step = 0; data_ and step < rows; ++step) std::copy_n(row(step), width_, &data[step * width]);
    data_ = std::move(data);
    rows_ = rows;
    width_ = width;
  }

 private:
  static constexpr std::align_val_t alignment{64};
  struct Free {
    void operator()(double* data) const { operator delete[](data, alignment); }
  };
  using Data = std::unique_ptr<double[], Free>;
  Data data_;
  size_t rows_ = 1, width_ = 0;
};

// The factors on the weights of blocked synapses, by the step in which a spike arrives.
struct Gains {
  long first_step = 0;
  std::vector<double> values{1.0};

  double at(long step) const { return values[std::clamp<long>(step - first_step, 0, values.size() - 1)]; }
};

// Where a spike enters a pool: it adds `amount` at `column` of the row for the step in which it arrives.
struct Inlet {
  const Ring* ring;
  size_t column;
  double amount;
  const Gains* gains = nullptr;
};

// A cell's potential at the start of even and odd steps. Other threads read one while the other is written.
using PublishedPotential = std::array<double, 2>;

class PooledNode : public nest::ArchivingNode, public Saved, public Sender {
 public:
  virtual Inlet inlet(size_t port, double weight) const = 0;
  virtual Inlet current_inlet(size_t port) const = 0;
  virtual void interrupt() {}  // called from a signal handler; the state is of no use afterwards
  virtual std::vector<long>* spike_log() { return nullptr; }  // of its pool, if it is the first cell
  virtual void couple_to(size_t /* partner's ID */, double /* conductance */) {}
  virtual const PublishedPotential* published_potential() const { return nullptr; }
};

// A node that gives cells their input for the present slice, and so is updated before them.
class Feeder : public nest::Node, public Saved {
 public:
  virtual void interrupt() = 0;
};

}  // namespace thalnest

// What a node offers so that a checkpoint can hold it. See devices/checkpointer.h.
#pragma once

#include <cstring>
#include <span>
#include <type_traits>
#include <vector>

#include "event_delivery_manager_impl.h"
#include "exceptions.h"

namespace thalnest {

// Writes values to bytes, or reads them back. One function thus serves a node for both.
class Archive {
 public:
  explicit Archive(std::vector<char>& written) : written_(&written) {}
  explicit Archive(std::span<const char> unread) : unread_(unread) {}

  bool is_reading() const { return not written_; }

  template <class... T>
  void operator()(T&... values) {
    static_assert((std::is_trivially_copyable_v<T> and ...) and not(std::is_pointer_v<T> or ...));
    (copy(reinterpret_cast<char*>(&values), sizeof values), ...);
  }

  // Gives a list the length that was written. `blank` fills its new places.
  template <class List>
  void length(List& list, const typename List::value_type& blank = {}) {
    size_t count = list.size();
    (*this)(count);
    require(not is_reading() or count <= unread_.size());
    list.resize(count, blank);
  }

  template <class List>
  void list(List& list, const typename List::value_type& blank = {}) {
    length(list, blank);
    for (auto& each : list) (*this)(each);
  }

  // For a size that follows from the circuit, and so must be the one that was written.
  void expect(size_t size) {
    size_t written = size;
    (*this)(written);
    require(written == size);
  }

  void expect_end() const { require(unread_.empty()); }

 private:
  static void require(bool holds) {
    if (not holds) throw nest::KernelException("The checkpoint does not fit this network.");
  }

  void copy(char* value, size_t size) {
    if (written_) return void(written_->insert(written_->end(), value, value + size));
    require(size <= unread_.size());
    std::memcpy(value, unread_.data(), size);
    unread_ = unread_.subspan(size);
  }

  std::vector<char>* written_ = nullptr;
  std::span<const char> unread_;
};

struct Saved {
  virtual ~Saved() = default;
  virtual void transfer(Archive&) {}
  // Sends what it had sent in the last time slice, which NEST had not yet delivered.
  virtual void send_again() {}
};

// NEST's synapses keep the time of their last spike to themselves, so their source has to know it.
struct Sender {
  long last_delivered = 0;  // a spike's stamp in steps, or 0 before the first
};

// The spikes of the latest time slice. NEST delivers them as the next one begins.
class Outbox {
 public:
  void begin_slice() {
    for (const Spike& spike : spikes_) spike.sender->last_delivered = spike.stamp;
    spikes_.clear();
  }

  template <class Node>
  void add(Node& node, long stamp) {
    spikes_.push_back({&node, &node, stamp});
  }

  void transfer(Archive& archive, size_t thread) {
    archive.length(spikes_);
    for (Spike& spike : spikes_) {
      size_t id = spike.node ? spike.node->get_node_id() : 0;
      archive(id, spike.stamp);
      spike.node = nest::kernel().node_manager.get_node_or_proxy(id, thread);
      spike.sender = &dynamic_cast<Sender&>(*spike.node);
    }
  }

  // Devices are left out, since they got each spike at once.
  void send_again() const {
    auto& kernel = nest::kernel();
    const long origin = kernel.simulation_manager.get_slice_origin().get_steps() - kernel.connection_manager.get_min_delay();
    for (const Spike& spike : spikes_) {
      nest::SpikeEvent event;
      event.set_sender(*spike.node);
      kernel.event_delivery_manager.send_remote(spike.node->get_thread(), event, spike.stamp - origin - 1);
    }
  }

 private:
  struct Spike {
    nest::Node* node;
    Sender* sender;
    long stamp;
  };

  std::vector<Spike> spikes_;
};

}  // namespace thalnest

// Takes what a pool of synapses gives to the cells that they reach.
//
// A synapse acts at its source's time, as NEST's do. What it gives at the time `stamp`, in steps, reaches
// a target after that link's delay. The gains of a Block or a Scale come with a target's inlet.
#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <tuple>
#include <vector>

#include "kernel_manager.h"
#include "nest/ring.h"

namespace {

// One row of the table that Python gives. Several links share a lane if their states would be equal.
struct Link {
  double lane, target_id, delay, factor, sign, number;
};

inline nest::Node& node_of(const Link& link, size_t thread) {
  return *nest::kernel().node_manager.get_node_or_proxy(link.target_id, thread);
}

inline void add_to(const thalnest::Inlet& inlet, long step, double amount) {
  inlet.ring->row(step)[inlet.column] += (inlet.gains ? inlet.gains->at(step) : 1) * inlet.amount * amount;
}

inline void address(nest::Event& event, nest::Node& sender, size_t port, long stamp, long delay) {
  event.set_sender(sender);
  event.set_sender_node_id(sender.get_node_id());
  event.set_rport(port);
  event.set_stamp(nest::Time::step(stamp));
  event.set_delay_steps(delay);
}

class SpikeTargets {
 public:
  // The links are in the order of their lanes, which count from `first_lane`.
  void wire(nest::Node& pool, std::span<const Link> links, size_t first_lane, size_t lanes, size_t receptor, bool is_direct) {
    pool_ = &pool;
    starts_.assign(lanes + 1, 0);
    for (const Link& link : links) {
      nest::Node& node = node_of(link, pool.get_thread());
      nest::SpikeEvent event;
      event.set_sender(pool);
      port_ = node.handles_test_event(event, receptor);
      const auto inlet = is_direct ? dynamic_cast<thalnest::PooledNode&>(node).inlet(port_, link.sign) : thalnest::Inlet{};
      targets_.push_back({&node, inlet, link.factor, size_t(link.number), int(link.delay), int(link.sign)});
      ++starts_[link.lane - first_lane + 1];
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  }

  void emit(size_t lane, long stamp, double amount) {
    for (const Target& target : std::span(targets_.data() + starts_[lane], targets_.data() + starts_[lane + 1])) {
      const double weight = target.factor * amount;
      if (is_recorded) released.insert(released.end(), {double(stamp), double(target.number), weight});
      if (target.inlet.ring and weight * target.sign >= 0) {
        add_to(target.inlet, stamp + target.delay - 1, std::abs(weight));
      } else {
        nest::SpikeEvent event;
        address(event, *pool_, port_, stamp, target.delay);
        event.set_weight(weight);
        target.node->handle(event);
      }
    }
  }

  bool is_recorded = false;
  std::vector<double> released;  // the stamp, the link's number and the weight of each release

 private:
  struct Target {
    nest::Node* node;
    thalnest::Inlet inlet;  // for weights of its sign
    double factor;
    size_t number;
    int delay, sign;
  };

  nest::Node* pool_ = nullptr;
  std::vector<Target> targets_;
  std::vector<size_t> starts_;  // of each lane's targets
  size_t port_ = 0;
};

// Adds up one state variable of the lanes into a continuous port of each target.
class PortTargets {
 public:
  // `position` gives the index of a link's variable among the pool's states.
  void wire(nest::Node& pool, std::span<const Link> given, auto position, size_t port, bool is_direct) {
    pool_ = &pool;
    const auto end_of = [](const Link& link) { return std::tuple(link.target_id, link.delay); };
    std::vector<Link> links(given.begin(), given.end());
    std::ranges::stable_sort(links, {}, end_of);
    for (size_t i = 0; i < links.size(); ++i) {
      terms_.push_back({position(links[i]), links[i].factor});
      if (i + 1 < links.size() and end_of(links[i + 1]) == end_of(links[i])) continue;
      nest::Node& node = node_of(links[i], pool.get_thread());
      nest::CurrentEvent event;
      event.set_sender(pool);
      port_ = node.handles_test_event(event, port);
      const auto inlet = is_direct ? dynamic_cast<thalnest::PooledNode&>(node).current_inlet(port_) : thalnest::Inlet{};
      targets_.push_back({&node, inlet, terms_.size(), long(links[i].delay)});
    }
  }

  void deliver(const double* states, long stamp) const {
    const Term* term = terms_.data();
    for (const Target& target : targets_) {
      double sum = 0;
      for (const Term* end = terms_.data() + target.end; term != end; ++term) sum += term->factor * states[term->position];
      if (target.inlet.ring) {
        add_to(target.inlet, stamp + target.delay - 1, sum);
      } else {
        nest::CurrentEvent event;
        address(event, *pool_, port_, stamp, target.delay);
        event.set_weight(1);
        event.set_current(sum);
        target.node->handle(event);
      }
    }
  }

 private:
  struct Term {
    size_t position;
    double factor;
  };

  struct Target {
    nest::Node* node;
    thalnest::Inlet inlet;
    size_t end;  // of its terms
    long delay;
  };

  nest::Node* pool_ = nullptr;
  std::vector<Term> terms_;
  std::vector<Target> targets_;
  size_t port_ = 0;
};

}  // namespace

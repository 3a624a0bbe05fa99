// Lets one synapse stand for all of a source's equal synapses onto the pooled cells of a thread.
//
// Equal synapses that hear the same spikes stay equal, even if they depress or saturate. So NEST
// holds one of them, which ends on the thread's Arbors. That node adds its weight to the input of
// each target, and needs two bytes for each.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "devices/pair_rule.h"
#include "nest/ring.h"

namespace {

// The targets of all sources of one projection. An arbor is one source's, as a series of stretches.
// A stretch has three words: how many targets follow, the high half of their columns, and whether
// another stretch follows. Then come the low halves of those columns.
struct Grove {
  thalnest::PooledNode* first_target;  // from whose column the others count
  size_t port = 0;
  std::vector<uint16_t> words;

  // Returns the arbor's place.
  size_t add(std::vector<uint32_t>& columns) {
    const size_t place = words.size();
    if (not std::ranges::is_sorted(columns)) std::ranges::sort(columns);
    for (auto next = columns.begin(); next != columns.end();) {
      const uint32_t high = *next >> 16;
      const auto limit = next + std::min<long>(columns.end() - next, UINT16_MAX);
      const auto end = std::partition_point(next, limit, [&](uint32_t column) { return column >> 16 == high; });
      words.insert(words.end(), {uint16_t(end - next), uint16_t(high), uint16_t(end != columns.end())});
      words.insert(words.end(), next, end);
      next = end;
    }
    return place;
  }

  void deliver(size_t place, long step, double weight) const {
    const uint16_t* word = &words[place];
    for (size_t line = 0; line < 6; ++line) __builtin_prefetch(word + 32 * line);
    const auto [ring, first_column, amount, _] = first_target->inlet(port, weight);
    for (bool has_more = true; has_more;) {
      double* const sums = ring->row(step) + first_column + (size_t(word[1]) << 16);
      const uint16_t* const end = word + 3 + word[0];
      has_more = word[2];
#pragma GCC unroll 4
      for (word += 3; word != end; ++word) sums[*word] += amount;
    }
  }
};

// There is one on each thread. A synapse's port holds the number of its grove, and its arbor's place.
// NESTML's synapses all ask their target for its archive of spikes.
class Arbors : public nest::ArchivingNode {
  static constexpr size_t place_bits = 40;

 public:
  using Node::handle;
  using Node::handles_test_event;

  inline static Arbors* of_thread[thalnest::most_threads];

  Grove& add_grove(thalnest::PooledNode* first_target) { return groves_.emplace_back(Grove{first_target}); }
  void expect_synapse(size_t place) { next_port_ = (groves_.size() - 1) << place_bits | place; }

  size_t handles_test_event(nest::SpikeEvent& event, size_t receptor) override {
    groves_.back().port = groves_.back().first_target->handles_test_event(event, receptor);
    return next_port_;
  }

  void handle(nest::SpikeEvent& event) override {
    const size_t port = event.get_rport(), place = port & ((size_t(1) << place_bits) - 1);
    const long step = event.get_stamp().get_steps() + event.get_delay_steps() - 1;
    groves_[port >> place_bits].deliver(place, step, event.get_weight() * event.get_multiplicity());
  }

  void get_status(Dictionary&) const override {}
  void set_status(const Dictionary&) override {}

 private:
  void set_initialized_() override { of_thread[get_thread()] = this; }
  void pre_run_hook() override {}
  void update(const nest::Time&, const long, const long) override {}

  std::vector<Grove> groves_;
  size_t next_port_ = 0;
};

// The targets must be pooled cells of one model.
class ArborRule : public PairRule {
 public:
  using PairRule::PairRule;

 private:
  void connect_on(size_t thread, nest::RngPtr random) override {
    thalnest::PooledNode* const first = first_target_on(thread);
    if (not first) return;
    std::vector<std::vector<uint32_t>> by_source(source_count_);
    const nest::Node* last = nullptr;
    size_t column = 0, count = 0;
    for_each_pair(thread, random, [&](size_t source, nest::Node& target) {
      if (std::exchange(last, &target) != &target)
        column = dynamic_cast<thalnest::PooledNode&>(target).inlet(0, 1).column - first->inlet(0, 1).column;
      by_source[source].push_back(column);
      ++count;
    });
    Arbors& arbors = *Arbors::of_thread[thread];
    Grove& grove = arbors.add_grove(first);
    grove.words.reserve(count + 3 * source_count_ * (1 + (column >> 16)));
    for (size_t source = 0; source < source_count_; ++source) {
      std::vector<uint32_t> columns = std::move(by_source[source]);
      if (columns.empty()) continue;
      arbors.expect_synapse(grove.add(columns));
      single_connect_(first_source_ + source, arbors, thread, random);
    }
  }

  thalnest::PooledNode* first_target_on(size_t thread) const {
    for (const auto each : *targets_)
      if (nest::Node* node = nest::kernel().node_manager.get_local_nodes(thread).get_node_by_node_id(each.node_id))
        return &dynamic_cast<thalnest::PooledNode&>(*node);
    return nullptr;
  }
};

}  // namespace

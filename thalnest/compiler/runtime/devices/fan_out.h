// Lets one synapse stand for all of a source's equal synapses onto the pooled cells of a thread.
//
// Equal synapses that receive the same spikes stay equal, even if they depress or saturate. So NEST
// holds only one of them, which ends on the thread's FanOutNode. That node adds the weight to the input
// of each target in the source's fan-out list, which takes two bytes for each target.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "devices/base.h"
#include "devices/pair_rule.h"
#include "nest/ring.h"

namespace {

// The fan-out lists of one projection. A list holds the targets of one source, as a series of segments.
// A segment begins with three words: the number of its targets, the high 16 bits of their columns, and
// whether another segment follows. Then come the low 16 bits of each column.
struct FanOutLists {
  thalnest::PooledNode* first_target;  // columns are counted from this cell's
  size_t port = 0;
  std::vector<uint16_t> words;

  // Appends a source's list, and returns its position in `words`.
  size_t add(std::vector<uint32_t>& columns) {
    const size_t position = words.size();
    if (not std::ranges::is_sorted(columns)) std::ranges::sort(columns);
    for (auto next = columns.begin(); next != columns.end();) {
      const uint32_t high = *next >> 16;
      const auto limit = next + std::min<long>(columns.end() - next, UINT16_MAX);
      const auto end = std::partition_point(next, limit, [&](uint32_t column) { return column >> 16 == high; });
      words.insert(words.end(), {uint16_t(end - next), uint16_t(high), uint16_t(end != columns.end())});
      words.insert(words.end(), next, end);
      next = end;
    }
    return position;
  }

  void deliver(size_t position, long step, double weight) const {
    const uint16_t* word = &words[position];
    for (size_t line = 0; line < 6; ++line) __builtin_prefetch(word + 32 * line);
    const auto [ring, first_column, whole, gains] = first_target->inlet(port, weight);
    const double amount = gains ? gains->at(step) * whole : whole;
    for (bool has_more = true; has_more;) {
      double* const sums = ring->row(step) + first_column + (size_t(word[1]) << 16);
      const uint16_t* const end = word + 3 + word[0];
      has_more = word[2];
#pragma GCC unroll 4
      for (word += 3; word != end; ++word) sums[*word] += amount;
    }
  }
};

// There is one on each thread. A synapse's port holds the index of its projection and the position of
// its list.
class FanOutNode : public Passive<nest::Node> {
  static constexpr size_t position_bits = 40;

 public:
  using Node::handle;
  using Node::handles_test_event;

  inline static FanOutNode* of_thread[thalnest::most_threads];

  FanOutLists& add_projection(thalnest::PooledNode* first) { return projections_.emplace_back(FanOutLists{first}); }
  void expect_synapse(size_t position) { next_port_ = (projections_.size() - 1) << position_bits | position; }

  size_t handles_test_event(nest::SpikeEvent& event, size_t receptor) override {
    projections_.back().port = projections_.back().first_target->handles_test_event(event, receptor);
    return next_port_;
  }

  void handle(nest::SpikeEvent& event) override {
    const size_t port = event.get_rport(), position = port & ((size_t(1) << position_bits) - 1);
    const long step = event.get_stamp().get_steps() + event.get_delay_steps() - 1;
    projections_[port >> position_bits].deliver(position, step, event.get_weight() * event.get_multiplicity());
  }

 private:
  void set_initialized_() override { of_thread[get_thread()] = this; }

  std::vector<FanOutLists> projections_;
  size_t next_port_ = 0;
};

// The targets must be pooled cells of one model, or attenuators with one table before such cells.
class FanOutRule : public PairRule {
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
    FanOutNode& fan_out = *FanOutNode::of_thread[thread];
    FanOutLists& lists = fan_out.add_projection(first);
    lists.words.reserve(count + 3 * source_count_ * (1 + (column >> 16)));
    for (size_t source = 0; source < source_count_; ++source) {
      std::vector<uint32_t> columns = std::move(by_source[source]);
      if (columns.empty()) continue;
      fan_out.expect_synapse(lists.add(columns));
      single_connect_(first_source_ + source, fan_out, thread, random);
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

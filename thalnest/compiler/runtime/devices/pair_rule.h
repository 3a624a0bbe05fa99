// A connection rule that NEST runs on each thread, for sources on consecutive IDs.
//
// It takes a list of pairs, or connects each pair with the probability p. In that case it draws exactly
// the pairs that NEST's pairwise_bernoulli would. With `skips` it draws the gaps between connected pairs
// instead. That gives the same distribution, in a time proportional to the number of synapses.
#pragma once

#include <cmath>

#include "conn_builder.h"
#include "connection_manager_impl.h"
#include "devices/base.h"

namespace {

class PairRule : public nest::BipartiteConnBuilder {
 public:
  PairRule(nest::NodeCollectionPTR sources, nest::NodeCollectionPTR targets, nest::ThirdOutBuilder* third,
           const Dictionary& rule, const std::vector<Dictionary>& synapses)
      : BipartiteConnBuilder(sources, targets, third, rule, synapses),
        first_source_((*sources)[0]),
        source_count_(sources->size()),
        listed_(HandedOver<long>::from(rule)) {
    rule.update_value("chance", p_);
    rule.update_value("skips", skips_);
  }

 protected:
  virtual void connect_on(size_t thread, nest::RngPtr random) {
    for_each_pair(thread, random, [&](size_t source, nest::Node& target) {
      single_connect_(first_source_ + source, target, thread, random);
    });
  }

  // Calls `join` with the index of a source, and a target of this thread.
  void for_each_pair(size_t thread, nest::RngPtr random, auto join) const {
    const auto& local = nest::kernel().node_manager.get_local_nodes(thread);
    if (listed_) {
      const long *sources = listed_->data, *target_ids = sources + listed_->columns;
      for (long i = 0; i < listed_->columns; ++i)
        if (nest::Node* target = local.get_node_by_node_id(target_ids[i])) join(sources[i], *target);
      return;
    }
    for (const auto each : *targets_)
      if (nest::Node* target = local.get_node_by_node_id(each.node_id))
        draw_sources(random, each.node_id, [&](size_t source) { join(source, *target); });
  }

  const size_t first_source_, source_count_;

 private:
  void connect_() override {
#pragma omp parallel
    {
      const size_t thread = nest::kernel().vp_manager.get_thread_id();
      try {
        connect_on(thread, nest::get_vp_specific_rng(thread));
      } catch (...) {
        exceptions_raised_.at(thread) = std::current_exception();
      }
    }
  }

  void draw_sources(nest::RngPtr random, size_t target_id, auto join) const {
    const auto is_allowed = [&](size_t source) { return allow_autapses_ or first_source_ + source != target_id; };
    if (not skips_) {
      for (size_t source = 0; source < source_count_; ++source)
        if (is_allowed(source) and random->drand() < p_) join(source);
    } else if (p_ > 0) {
      const double mean_gap = -1 / std::log1p(-p_);
      const auto gap = [&] { return std::floor(-std::log(1 - random->drand()) * mean_gap); };
      for (double source = gap(); source < source_count_; source += 1 + gap())
        if (is_allowed(source)) join(source);
    }
  }

  const std::optional<HandedOver<long>> listed_;  // a row of sources' indices, and one of targets' IDs
  double p_ = 0;
  bool skips_ = false;
};

}  // namespace

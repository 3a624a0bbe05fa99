// Pre-samples connectivity: NEST draws pairs of cells and random values in a kernel that is never run.
#include <algorithm>
#include <vector>

#include "connection.h"
#include "connector_model_impl.h"
#include "devices/base.h"
#include "model_manager_impl.h"
#include "nest/module.h"
#include "devices/pair_rule.h"
#include "parameter.h"

namespace {

constexpr size_t most_threads = 1024;
std::vector<long> drawn_pairs[most_threads];  // the IDs of a source and a target, in turn

class StandInCell : public Passive<nest::Node> {};

struct NoTarget {
  nest::Node* get_target_ptr(size_t) const { return nullptr; }
  size_t get_rport() const { return 0; }
  void get_status(Dictionary&) const {}
};

// Records its source and target when it is created, which is far quicker than GetConnections.
class StandInSynapse : public nest::Connection<NoTarget> {
 public:
  using CommonPropertiesType = nest::CommonSynapseProperties;
  static constexpr auto properties =
      nest::ConnectionModelProperties::HAS_DELAY | nest::ConnectionModelProperties::IS_PRIMARY;

  void check_connection(nest::Node& source, nest::Node& target, size_t, const CommonPropertiesType&) {
    drawn_pairs[target.get_thread()].push_back(source.get_node_id());
    drawn_pairs[target.get_thread()].push_back(target.get_node_id());
  }

  bool send(nest::Event&, size_t, const CommonPropertiesType&) { throw nest::UnexpectedEvent(); }
  void set_weight(double) {}
};

template <class>
using AnyStandInSynapse = StandInSynapse;

// Fills arrays that Python passes to it. NEST makes a copy on every thread; the first does all the work.
class Presampler : public ThreadDevice {
 public:
  void get_status(Dictionary& status) const override {
    long count = 0;
    for (const auto& ends : drawn_pairs) count += ends.size() / 2;
    status["pairs"] = count;
  }

  void set_status(const Dictionary& status) override {
    if (not status.known("address")) return;
    if (status.known("distribution"))
      draw(status);
    else
      hand_back_pairs(*HandedOver<long>::from(status));
  }

 private:
  static void hand_back_pairs(HandedOver<long> out) {
    long* next = const_cast<long*>(out.data);
    for (auto& ends : drawn_pairs) {
      next = std::ranges::copy(ends, next).out;
      ends = std::vector<long>();
    }
  }

  // Draws from the generator of the thread "of_thread", or if that is -1 from the one that all ranks share.
  void draw(const Dictionary& status) const {
    const auto distribution = status.get<nest::ParameterPTR>("distribution");
    const long thread = status.get<long>("of_thread");
    const auto out = *HandedOver<double>::from(status);
    if (get_thread() > 0) return;  // only now, since NEST wants every copy to read every entry
    const nest::RngPtr random = thread < 0 ? nest::get_rank_synced_rng() : nest::get_vp_specific_rng(thread);
    std::generate_n(const_cast<double*>(out.data), out.columns, [&] { return distribution->value(random, nullptr); });
  }
};

void register_models() {
  for (auto& ends : drawn_pairs) ends.clear();
  nest::register_node_model<StandInCell>("thal_stand_in_cell");
  nest::register_node_model<Presampler>("thal_presampler");
  nest::register_connection_model<AnyStandInSynapse>("thal_stand_in_synapse");
  nest::kernel().connection_manager.register_conn_builder<PairRule>("thal_pairs");
}

}  // namespace

THALNEST_EXPORT_MODULE(THALNEST_MODULE, register_models)

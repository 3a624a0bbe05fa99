// Lets NEST draw pairs of cells, and random values, in a kernel that is never simulated.
#include <algorithm>
#include <vector>

#include "connection.h"
#include "connector_model_impl.h"
#include "device_node.h"
#include "devices/handed_over.h"
#include "model_manager_impl.h"
#include "nest/module.h"
#include "devices/pair_rule.h"
#include "parameter.h"

namespace {

constexpr size_t most_threads = 1024;
std::vector<long> noted[most_threads];  // the IDs of a source and a target, in turn

class DraftCell : public nest::Node {
 public:
  void get_status(Dictionary&) const override {}
  void set_status(const Dictionary&) override {}

 private:
  void pre_run_hook() override {}
  void update(const nest::Time&, const long, const long) override {}
};

struct NoTarget {
  nest::Node* get_target_ptr(size_t) const { return nullptr; }
  size_t get_rport() const { return 0; }
  void get_status(Dictionary&) const {}
};

// It notes its two ends as it is made, which is far quicker than asking for them later.
class DraftSynapse : public nest::Connection<NoTarget> {
 public:
  using CommonPropertiesType = nest::CommonSynapseProperties;
  static constexpr auto properties =
      nest::ConnectionModelProperties::HAS_DELAY | nest::ConnectionModelProperties::IS_PRIMARY;

  void check_connection(nest::Node& source, nest::Node& target, size_t, const CommonPropertiesType&) {
    noted[target.get_thread()].push_back(source.get_node_id());
    noted[target.get_thread()].push_back(target.get_node_id());
  }

  bool send(nest::Event&, size_t, const CommonPropertiesType&) { throw nest::UnexpectedEvent(); }
  void set_weight(double) {}
};

template <class>
using AnyDraftSynapse = DraftSynapse;

// Fills arrays that the engine lends it. Of its copies on the threads, the first does all the work.
class Drafter : public nest::DeviceNode {
 public:
  bool has_proxies() const override { return false; }

  void get_status(Dictionary& status) const override {
    long count = 0;
    for (const auto& ends : noted) count += ends.size() / 2;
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
  static void hand_back_pairs(HandedOver<long> room) {
    long* next = const_cast<long*>(room.data);
    for (auto& ends : noted) {
      next = std::ranges::copy(ends, next).out;
      ends = std::vector<long>();
    }
  }

  // From the generator of one thread, or with -1 from the one that all ranks share.
  void draw(const Dictionary& status) const {
    const auto distribution = status.get<nest::ParameterPTR>("distribution");
    const long thread = status.get<long>("of_thread");
    const auto room = *HandedOver<double>::from(status);
    if (get_thread() > 0) return;  // only now, since NEST wants every copy to read every entry
    const nest::RngPtr random = thread < 0 ? nest::get_rank_synced_rng() : nest::get_vp_specific_rng(thread);
    std::generate_n(const_cast<double*>(room.data), room.columns, [&] { return distribution->value(random, nullptr); });
  }

  void pre_run_hook() override {}
  void update(const nest::Time&, const long, const long) override {}
};

void register_models() {
  for (auto& ends : noted) ends.clear();
  nest::register_node_model<DraftCell>("thal_stand_in_cell");
  nest::register_node_model<Drafter>("thal_presampler");
  nest::register_connection_model<AnyDraftSynapse>("thal_stand_in_synapse");
  nest::kernel().connection_manager.register_conn_builder<PairRule>("thal_pairs");
}

}  // namespace

THALNEST_EXPORT_MODULE(THALNEST_MODULE, register_models)

// Spike sources that cost nothing while silent, for the engine's own use.
//
// A thal_source is wired like any neuron. The thal_spike_player holds a list of spikes, and sends
// each in the name of its source, so that all targets of a source receive the same train.
#include <algorithm>
#include <memory>
#include <unordered_map>
#include <vector>

#include "device_node.h"
#include "event_delivery_manager_impl.h"
#include "module.h"

namespace {

class Source : public nest::Node {
 public:
  size_t send_test_event(Node& target, size_t receptor, nest::synindex, bool) override {
    nest::SpikeEvent event;
    event.set_sender(*this);
    return target.handles_test_event(event, receptor);
  }

  void get_status(Dictionary&) const override {}
  void set_status(const Dictionary&) override {}

 private:
  void pre_run_hook() override {}
  void update(const nest::Time&, const long, const long) override {}
};

// NEST makes a copy of this device on every thread; each serves that thread's sources.
class Player : public nest::DeviceNode {
 public:
  bool has_proxies() const override { return false; }
  void get_status(Dictionary&) const override {}

  // Replaces the list. `steps` are the ascending steps at whose end the `senders` fire.
  // The network must be complete and prepared before the first list is set.
  void set_status(const Dictionary& status) override {
    std::vector<long> senders, steps;
    if (not(status.update_value("senders", senders) | status.update_value("steps", steps))) return;
    if (senders.size() != steps.size() or not std::is_sorted(steps.begin(), steps.end()))
      throw nest::BadProperty("senders and steps must be equally long, and steps ascending.");
    if (sources_.empty()) adopt_sources();
    spikes_.clear();
    next_ = 0;
    for (size_t i = 0; i < steps.size(); ++i)
      if (const auto source = sources_.find(senders[i]); source != sources_.end())
        spikes_.push_back({steps[i], source->second.get()});
  }

 private:
  // NEST reads every node of its list in every time slice, even a frozen one, and thousands of
  // sources would flush the processor's cache each time. Once connected they need not be listed:
  // spikes are routed by node ID. NEST offers no way to unlist a node, hence the cast.
  void adopt_sources() {
    auto& listed = const_cast<nest::SparseNodeArray&>(nest::kernel().node_manager.get_local_nodes(get_thread()));
    const size_t last_id = listed.get_max_node_id();
    std::vector<Node*> others;
    for (const auto& entry : listed) {
      if (auto* source = dynamic_cast<Source*>(entry.get_node()))
        sources_[entry.get_node_id()].reset(source);
      else
        others.push_back(entry.get_node());
    }
    listed.clear();
    for (Node* node : others) listed.add_local_node(*node);
    listed.set_max_node_id(last_id);
  }

  void pre_run_hook() override {}

  void update(const nest::Time& slice, const long from, const long to) override {
    const long origin = slice.get_steps();
    for (; next_ < spikes_.size() and spikes_[next_].step < origin + to; ++next_) {
      const long lag = spikes_[next_].step - origin;
      nest::SpikeEvent event;
      event.set_sender(*spikes_[next_].sender);
      if (lag >= from) nest::kernel().event_delivery_manager.send_remote(get_thread(), event, lag);
    }
  }

  struct Spike {
    long step;
    Node* sender;
  };
  std::unordered_map<long, std::shared_ptr<Source>> sources_;
  std::vector<Spike> spikes_;
  size_t next_ = 0;
};

void register_models() {
  nest::register_node_model<Source>("thal_source");
  nest::register_node_model<Player>("thal_spike_player");
}

}  // namespace

// The extra level expands THALNEST_MODULE, which the build defines, before it is pasted.
#define EXPORT(name) THALNEST_EXPORT_MODULE(name, register_models)
EXPORT(THALNEST_MODULE)

// Spike sources that cost almost nothing while silent.
//
// A thal_source is a frozen node that is wired like any neuron. A thal_spike_player holds a list of
// spikes, and sends each in the name of its source, so that all targets receive the same train.
#include <vector>

#include "device_node.h"
#include "event_delivery_manager_impl.h"
#include "module.h"

namespace {

class Source : public nest::Node {
 public:
  Source() { set_frozen_(true); }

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

// NEST makes a copy of this device on every thread; each keeps the spikes of that thread's sources.
class Player : public nest::DeviceNode {
 public:
  bool has_proxies() const override { return false; }
  void get_status(Dictionary&) const override {}

  // Replaces the list. `steps` are the ascending steps at whose end the `senders` fire.
  void set_status(const Dictionary& status) override {
    std::vector<long> senders, steps;
    if (not(status.update_value("senders", senders) | status.update_value("steps", steps))) return;
    if (senders.size() != steps.size() or not std::is_sorted(steps.begin(), steps.end()))
      throw nest::BadProperty("senders and steps must be equally long, and steps ascending.");
    const auto& nodes = nest::kernel().node_manager.get_local_nodes(get_thread());
    spikes_.clear();
    next_ = 0;
    for (size_t i = 0; i < steps.size(); ++i)
      if (Node* sender = nodes.get_node_by_node_id(senders[i])) spikes_.push_back({steps[i], sender});
  }

 private:
  void pre_run_hook() override {}

  void update(const nest::Time& slice, const long from, const long to) override {
    const long origin = slice.get_steps();
    for (; next_ < spikes_.size() and spikes_[next_].step < origin + to; ++next_) {
      const long lag = spikes_[next_].step - origin;
      nest::SpikeEvent event;
      if (lag >= from) nest::kernel().event_delivery_manager.send(*spikes_[next_].sender, event, lag);
    }
  }

  struct Spike {
    long step;
    Node* sender;
  };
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

// A gap junction between pooled cells of one process, for the engine's own use.
//
// NEST connects it like any other. The target's pool then reads the partner's potential directly,
// which saves the event that NEST would send at every step.
#pragma once

#include "connection.h"
#include "connector_model_impl.h"
#include "model_manager_impl.h"
#include "nest/ring.h"

namespace {

template <class Target>
class DirectJunction : public nest::Connection<Target> {
  using Properties = nest::ConnectionModelProperties;

 public:
  using CommonPropertiesType = nest::CommonSynapseProperties;
  static constexpr auto properties = Properties::HAS_DELAY | Properties::IS_PRIMARY | Properties::REQUIRES_SYMMETRIC;

  void check_connection(nest::Node& source, nest::Node& target, size_t, const CommonPropertiesType&) {
    this->target_.set_target(&target);
    dynamic_cast<thalnest::PooledNode&>(target).couple_to(source.get_node_id(), conductance_);
  }

  bool send(nest::Event&, size_t, const CommonPropertiesType&) { return false; }
  void set_weight(double conductance) { conductance_ = conductance; }

 private:
  double conductance_ = 1;
};

}  // namespace

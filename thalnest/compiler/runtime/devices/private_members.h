// The members of NEST 3.10 that a checkpoint needs and that NEST keeps private.
//
// C++ checks no access in an explicit instantiation, which can thus hand out a pointer to any member.
// If a later NEST lacks one of these, the module fails to compile.
#pragma once

#include <random>

#include "archiving_node.h"
#include "kernel_manager.h"
#include "random_generators.h"

namespace {

template <class Name, auto member>
struct Opening {
  friend constexpr auto pointer_to(Name) { return member; }
};

template <class Name>
auto& opened(auto& object) {
  return object.*pointer_to(Name{});
}

#define THALNEST_OPEN(Name, member)         \
  struct Name {                             \
    friend constexpr auto pointer_to(Name); \
  };                                        \
  template struct Opening<Name, &member>;

using Generator = nest::RandomGenerator<std::mt19937_64>;

THALNEST_OPEN(Clock, nest::SimulationManager::clock_)
THALNEST_OPEN(SliceCount, nest::SimulationManager::slice_)
THALNEST_OPEN(HasSimulated, nest::SimulationManager::simulated_)
THALNEST_OPEN(Connectors, nest::ConnectionManager::connections_)
THALNEST_OPEN(CompressesSpikes, nest::ConnectionManager::use_compressed_spikes_)
THALNEST_OPEN(RandomEngine, Generator::rng_)
THALNEST_OPEN(SpikeHistory, nest::ArchivingNode::history_)
THALNEST_OPEN(LastSpike, nest::ArchivingNode::last_spike_)
THALNEST_OPEN(PairTrace, nest::ArchivingNode::Kminus_)
THALNEST_OPEN(TripletTrace, nest::ArchivingNode::Kminus_triplet_)

}  // namespace

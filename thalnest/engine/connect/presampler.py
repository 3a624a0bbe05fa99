"""Has NEST draw pairs of cells and random values, in a kernel of idle stand-ins.

NEST wires a cell from the random stream of its thread. So each stand-in lies on the thread that its
cell will have, and a rule draws the same pairs here as it would there.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from thalnest.circuits import LogNormal, Normal
from thalnest.circuits.connectivity.distance_rules import DistanceRule
from thalnest.circuits.connectivity.values import Pairs
from thalnest.circuits.distributions import Distribution, log_moments, typical_value
from thalnest.circuits.spatial.distances import Geometry, Indices
from thalnest.core import launcher
from thalnest.core.precision import Array
from thalnest.engine.connect import rules
from thalnest.engine.kernel.devices import hand_over

_CELL = "thal_stand_in_cell"


class Presampler:
    """Draws the pairs whose targets are on this rank, and random values."""

    def __init__(self, nest: Any) -> None:
        self._nest, self._all_threads = nest, nest.total_num_virtual_procs
        self._device, self._next_id = nest.Create("thal_presampler"), 2
        self._synapse = {
            "synapse_model": "thal_stand_in_synapse",
            "weight": 1.0,
            "delay": nest.resolution,
        }

    def by_rule(
        self,
        rule: str | Mapping[str, Any],
        source_count: int | None,
        target_ids: range,
        chosen: Indices,
        random: np.random.Generator,
    ) -> Pairs:
        """Without a `source_count`, the targets are the sources too."""
        first_target, targets = self._stand_ins(target_ids.start, len(target_ids))
        first_source, sources = first_target, targets
        if source_count is not None:
            first_source, sources = self._stand_ins(self._next_id, source_count)
        if len(chosen) < len(target_ids):
            targets = self._nest.NodeCollection((first_target + np.sort(chosen)).tolist())
        rules.connect(self._nest, sources, targets, rule, self._synapse, random)
        return Pairs(*self._noted(first_source, first_target))

    def by_distance(
        self, rule: DistanceRule, space: Geometry, target_ids: range, random: np.random.Generator
    ) -> Pairs:
        nest, (sources_at, owners) = self._nest, space.sources_and_images(rule.reach)
        ends = [
            rules.layer_positions(nest, p, space, rule.reach) for p in (space.targets, sources_at)
        ]
        first_target, targets = self._stand_ins(target_ids.start, len(target_ids), ends[0])
        first_source, sources = self._stand_ins(self._next_id, len(sources_at), ends[1])
        rules.reseed(nest, random)
        nest.Connect(sources, targets, rules.spatial_rule(nest, rule, space), self._synapse)
        images, reached = self._noted(first_source, first_target)
        distances = space.distances(sources_at[images], space.targets[reached])
        return Pairs(owners[images], reached, distances)

    def is_local(self, ids: Indices) -> Any:
        return ids % self._all_threads % launcher.rank_count() == launcher.rank()

    def for_synapses(
        self, distribution: Distribution, target_ids: Indices, random: np.random.Generator
    ) -> Array:
        """Each value comes from the stream of its target's thread, on any number of ranks."""
        rules.reseed(self._nest, random)
        values = np.empty(len(target_ids))
        threads = target_ids % self._all_threads // launcher.rank_count()
        for thread in range(self._all_threads // launcher.rank_count()):
            its_own = threads == thread
            values[its_own] = self._drawn(distribution, int(its_own.sum()), thread)
        return values

    def for_cells(
        self, distribution: Distribution, size: int, random: np.random.Generator
    ) -> Array:
        """The same on every rank, and for any number of threads."""
        rules.reseed(self._nest, random)
        return self._drawn(distribution, size, thread=-1)

    def _drawn(self, distribution: Distribution, count: int, thread: int) -> Array:
        values = np.full((1, count), typical_value(distribution))
        if not distribution._is_constant:
            parameter = _parameter(self._nest, distribution)
            hand_over(self._device, values, distribution=parameter, of_thread=thread)
        return np.asarray(values[0])

    def _stand_ins(self, like_id: int, count: int, positions: Any = None) -> tuple[int, Any]:
        if gap := (like_id - self._next_id) % self._all_threads:
            self._nest.Create(_CELL, gap)
        first_id = self._next_id + gap
        self._next_id = first_id + count
        if positions:
            return first_id, self._nest.Create(_CELL, positions=positions)
        return first_id, self._nest.Create(_CELL, count)

    def _noted(self, first_source: int, first_target: int) -> tuple[Indices, Indices]:
        ends = np.empty((self._device.get()["pairs"], 2), np.int64)
        hand_over(self._device, ends)
        return ends[:, 0] - first_source, ends[:, 1] - first_target


def _parameter(nest: Any, given: Distribution) -> Any:
    low, high = float(given.low), float(given.high)
    if isinstance(given, Normal):
        parameter = nest.random.normal(float(given.mean), float(given.sd))
    elif isinstance(given, LogNormal):
        parameter = math.copysign(1, given.mean) * nest.random.lognormal(*log_moments(given))
    else:
        return nest.random.uniform(low, high)
    return nest.math.redraw(parameter, low, high)

"""Wires a projection with one synapse for each source and thread. See runtime/devices/fan_out.h."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from thalnest.circuits.connectivity.rules import expected_synapses
from thalnest.core import launcher
from thalnest.engine.connect import rules
from thalnest.engine.instance import Instance
from thalnest.engine.kernel.devices import milliseconds, place_of
from thalnest.engine.plan import FEWEST_TARGETS, stay_equal

_ARBORS = "thal_fan_out"  # the node, and the rule


class Arbors:
    def __init__(self, nest: Any) -> None:
        self._nest, self._threads = nest, nest.total_num_virtual_procs
        nest.Create(_ARBORS, self._threads)

    def can_serve(self, instance: Instance, index: int) -> bool:
        projection = instance.circuit.projections[index]
        source, target = instance.groups[projection.source], instance.groups[projection.target]
        if links := instance.links.get(index):
            count = float(len(links.sources) * launcher.rank_count())
        elif rules.is_bernoulli(projection.rule):
            count = expected_synapses(projection.rule, source.size, target.size)
        else:
            return False
        return (
            count >= FEWEST_TARGETS * source.size * self._threads
            and bool(target.defaults.get("sums_weights"))
            and stay_equal(instance.circuit, index)
        )

    def connect(self, instance: Instance, index: int, synapse: dict[str, Any]) -> None:
        projection = instance.circuit.projections[index]
        source, target = instance.groups[projection.source], instance.groups[projection.target]
        if links := instance.links.get(index):
            pairs = np.stack([links.sources, target.first_id + links.targets]).astype(np.int64)
            rule = {"rule": _ARBORS, **place_of(pairs)}
            delay = milliseconds(links.delay_steps[0], instance.circuit.resolution)
            synapse = synapse | {"delay": float(delay)}
        else:
            assert isinstance(projection.rule, Mapping)
            rule = rules.own_bernoulli(_ARBORS, projection.rule, source.nodes, target.nodes)
            rules.reseed(self._nest, instance.stream("wiring", index))
        self._nest.Connect(source.nodes, target.nodes, rule, synapse)

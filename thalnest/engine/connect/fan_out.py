"""Wires a projection with one synapse for each source and thread. See runtime/devices/fan_out.h."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from thalnest.engine.connect import rules
from thalnest.engine.instance import Instance
from thalnest.engine.kernel.devices import address_of

_FAN_OUT = "thal_fan_out"  # the node, and the rule


def create_fan_out_nodes(nest: Any) -> None:
    nest.Create(_FAN_OUT, nest.total_num_virtual_procs)


def connect_fan_out(nest: Any, instance: Instance, index: int, synapse: dict[str, Any]) -> None:
    projection = instance.circuit.projections[index]
    source, target = instance.groups[projection.source], instance.groups[projection.target]
    if links := instance.links.get(index):
        pairs = np.stack([links.sources, target.first_id + links.targets]).astype(np.int64)
        rule = {"rule": _FAN_OUT, **address_of(pairs)}
    else:
        assert isinstance(projection.rule, Mapping)
        rule = rules.own_bernoulli(_FAN_OUT, projection.rule, source.nodes, target.nodes)
        rules.reseed(nest, instance.link_stream("wiring", index))
    nest.Connect(source.nodes, target.nodes, rule, synapse)

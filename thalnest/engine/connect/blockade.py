"""Blocks synapses, through a gate before each target cell. See runtime/devices/attenuator.h."""

from collections import defaultdict
from typing import Any

import numpy as np

from thalnest.circuits import Block
from thalnest.circuits.intervention_checks import blocked_projections
from thalnest.circuits.lookup import cells_of, of_kind
from thalnest.engine.instance import Group, Instance
from thalnest.engine.kernel.devices import WINDOW_STEPS, hand_over, set_each
from thalnest.engine.seeds import stream
from thalnest.engine.stimulate.waveform_buffer import Levels, Succession, succeeded

_GATE = "thal_attenuator"
_BlockKey = tuple[int, int]  # the `id` of an instance, and the place of one of its blocks


class Gates:
    """Cells that are under the same blocks share a table of gains."""

    def __init__(self, nest: Any, setter: Any, instances: list[Instance]) -> None:
        self._nest, self._setter = nest, setter
        self._shares: dict[_BlockKey, Levels | Succession] = {}
        self._tables: dict[tuple[_BlockKey, ...], int] = {}
        self._gates: dict[tuple[int, int], Group] = {}
        self.with_targets: list[tuple[Group, Group]] = []
        self._steps_ahead = round(nest.max_delay / nest.resolution) + 2
        for instance in instances:
            self._create(instance)

    def before(self, instance: Instance, projection: int) -> Group | None:
        return self._gates.get((id(instance), projection))

    def follow(self, instance: Instance, place: int, block: Block) -> None:
        """Gives the block at this place among the circuit's the course of `block`."""
        random = stream(instance.seed, "block", block.target, place)
        key, resolution = (id(instance), place), instance.circuit.resolution
        new = Levels(block.share, resolution, random)
        earlier = self._shares.get(key)
        self._shares[key] = succeeded(earlier, new, block.share, resolution) if earlier else new

    def load_window(self, start: int) -> None:
        stop = start + WINDOW_STEPS + self._steps_ahead
        # A spike arrives at the end of its step, which is where the next one begins.
        left = {key: 1 - each.between(start + 1, stop)[:, 0] for key, each in self._shares.items()}
        for keys, table in self._tables.items():
            gains = np.prod([np.ones(stop - start - 1), *(left[key] for key in keys)], axis=0)
            hand_over(self._setter, gains.clip(0, 1)[None], table=table, first_step=start)

    def _create(self, instance: Instance) -> None:
        circuit, blocks = instance.circuit, of_kind(instance.circuit.changes, Block)
        blocks_of: dict[int, list[int]] = defaultdict(list)
        for place, block in enumerate(blocks):
            self.follow(instance, place, block)
            for projection in blocked_projections(circuit, block):
                blocks_of[projection].append(place)
        made: dict[tuple[int, ...], Group] = {}
        for projection, places in blocks_of.items():
            if (key := tuple(places)) not in made:
                target = instance.groups[blocks[places[0]].target]
                under: list[tuple[_BlockKey, ...]] = [()] * target.size
                for place in places:
                    for cell in cells_of(circuit, blocks[place]):
                        under[cell] += ((id(instance), place),)
                tables = [self._tables.setdefault(each, len(self._tables)) for each in under]
                made[key] = self._gates_for(target, tables)
            self._gates[id(instance), projection] = made[key]

    def _gates_for(self, target: Group, tables: list[int]) -> Group:
        next_id = self._nest.network_size + 1
        # NEST deals nodes out to its threads in turn, and each gate must share its target's.
        if gap := (target.first_id - next_id) % self._nest.total_num_virtual_procs:
            self._nest.Create(_GATE, gap)
        nodes = self._nest.Create(_GATE, target.size)
        gates = Group(nodes, next_id + gap, target.size, {"target": 0, "table": 0})
        set_each(self._setter, gates, "target", np.arange(target.size), target.ids)
        set_each(self._setter, gates, "table", np.arange(target.size), tables)
        self.with_targets.append((gates, target))
        return gates

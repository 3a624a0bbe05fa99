"""Blocks and scales synapses, through a node before each target. See devices/attenuator.h."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from thalnest.circuits import Block, Circuit
from thalnest.circuits.contents import described, of_kind
from thalnest.circuits.groups import size_of
from thalnest.circuits.populations import cells_of
from thalnest.circuits.weight_factors import WeightFactor, projections_under
from thalnest.core.errors import InputError
from thalnest.engine.instance import Instance, Nodes
from thalnest.engine.kernel.devices import hand_over, set_each
from thalnest.engine.life_cycle import Handler, Kernel
from thalnest.engine.plan import Resources
from thalnest.engine.waveform_buffer import Levels, succeeded
from thalnest.engine.window import WINDOW_STEPS

_ATTENUATOR, _BYTES_PER_ATTENUATOR = "thal_attenuator", 1000
_Key = tuple[Instance, int]  # with the index of a block among those of its circuit


class Blocks(Handler):
    """Cells that are under the same blocks share a table of gains."""

    kinds, can_add = (WeightFactor,), True

    def __init__(self, kernel: Kernel) -> None:
        self.kernel, nest = kernel, kernel.nest
        self._levels: dict[_Key, Levels] = {}
        self._tables: dict[tuple[_Key, ...], int] = {}
        self._steps_ahead = round(nest.max_delay / nest.resolution) + 2
        for instance in kernel.instances:
            self._create(instance)

    @classmethod
    def bytes_needed(cls, circuit: Circuit, resources: Resources) -> float:
        sizes = (size_of(circuit, each.target) for each in of_kind(circuit, WeightFactor))
        return _BYTES_PER_ATTENUATOR * sum(sizes)

    def before_window(self, start: int) -> None:
        stop = start + WINDOW_STEPS + self._steps_ahead
        # A spike arrives at the end of its step, which is where the next one begins.
        left = {
            (instance, index): of_kind(instance.circuit, WeightFactor)[index]._gains(
                levels.between(start + 1, stop)[:, 0]
            )
            for (instance, index), levels in self._levels.items()
        }
        for keys, table in self._tables.items():
            gains = np.prod([np.ones(stop - start - 1), *(left[key] for key in keys)], axis=0)
            hand_over(self.kernel.setter, gains[None], table=table, first_step=start)

    def seek(self, step: int, loaded_until: int) -> None:
        self.before_window(step)

    def check_added(self, instance: Instance, parts: Sequence[WeightFactor], step: int) -> None:
        for block in parts:
            _index_of_twin(instance.circuit, block)

    def add(self, instance: Instance, part: WeightFactor, step: int) -> None:
        """An added block takes over from the circuit's own block on the same synapses."""
        self._follow(instance, _index_of_twin(instance.circuit, part), part)
        self.before_window(step)

    def _follow(self, instance: Instance, index: int, block: WeightFactor) -> None:
        synapses = [each for each in (block.source, block.receptor) if each is not None]
        random = instance.noise_stream(block, _kind(block).lower(), block.target, detail=synapses)
        key, resolution = (instance, index), instance.circuit.resolution
        new = instance.waveforms.buffer(block._levels, random, holds=True)
        earlier = self._levels.get(key)
        self._levels[key] = succeeded(earlier, new, block._waveform, resolution) if earlier else new

    def _create(self, instance: Instance) -> None:
        circuit, blocks = instance.circuit, of_kind(instance.circuit, WeightFactor)
        blocks_of: dict[int, list[int]] = defaultdict(list)
        for index, block in enumerate(blocks):
            self._follow(instance, index, block)
            for projection in projections_under(circuit, block):
                blocks_of[projection].append(index)
        made: dict[tuple[int, ...], Nodes] = {}
        for projection, indices in blocks_of.items():
            if (key := tuple(indices)) not in made:
                target = instance.groups[blocks[indices[0]].target]
                under: list[tuple[_Key, ...]] = [()] * target.size
                for index in indices:
                    for cell in cells_of(circuit, blocks[index]):
                        under[cell] += ((instance, index),)
                tables = [self._tables.setdefault(each, len(self._tables)) for each in under]
                made[key] = self._attenuators_for(target, tables)
            instance.attenuators[projection] = made[key]

    def _attenuators_for(self, target: Nodes, tables: list[int]) -> Nodes:
        nest, setter = self.kernel.nest, self.kernel.setter
        next_id = nest.network_size + 1
        # NEST deals nodes out to its threads in turn, and each must be on that of its target.
        if gap := (target.first_id - next_id) % nest.total_num_virtual_procs:
            nest.Create(_ATTENUATOR, gap)
        nodes = nest.Create(_ATTENUATOR, target.size)
        attenuators = Nodes(nodes, next_id + gap, target.size, {"target": 0, "table": 0})
        set_each(setter, attenuators, "target", np.arange(target.size), target.ids)
        set_each(setter, attenuators, "table", np.arange(target.size), tables)
        return attenuators


def _kind(part: WeightFactor) -> str:
    return "Block" if isinstance(part, Block) else "Scale"


def _index_of_twin(circuit: Circuit, block: WeightFactor) -> int:
    """The index of the circuit's own block on the same synapses, by preference an idle one."""

    def synapses(each: WeightFactor) -> tuple[list[int], list[int]]:
        return projections_under(circuit, each), sorted(cells_of(circuit, each).tolist())

    twins = {
        index: each
        for index, each in enumerate(of_kind(circuit, WeightFactor))
        if _kind(each) == _kind(block) and synapses(each) == synapses(block)
    }
    for index, each in twins.items():
        if each._waveform == ():
            return index
    # A Scale that is at work may be the model's own, which a drug should multiply and not replace.
    if twins and isinstance(block, Block):
        return min(twins)
    hint = f"start the circuit with a {_kind(block)} of these same synapses"
    hint += f", whose {block._waveform_field} is []"
    raise InputError(f"{described(block)}: {hint}")

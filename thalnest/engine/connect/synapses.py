"""Makes the synapses of circuits whose nodes exist, each projection as its plan says."""

from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

import numpy as np

from thalnest.circuits import Circuit, Projection, Synapse
from thalnest.circuits.connectivity.receptors import (
    opening_of,
    port_of,
    receptor_of,
    sign_in_nest,
    weight_sum_of,
)
from thalnest.circuits.connectivity.values import longest_delay
from thalnest.circuits.contents import described
from thalnest.circuits.groups import size_of
from thalnest.circuits.models.nest import name_in_nest
from thalnest.core.errors import InputError
from thalnest.core.precision import Array
from thalnest.engine.checkpoints.limits import STATES_IN_NEST
from thalnest.engine.connect.rules import connect_groups, connect_ids, own_bernoulli, reseed
from thalnest.engine.connect.synapse_pools import SynapsePool
from thalnest.engine.instance import Instance, of_its_kind, refused, unknown_port
from thalnest.engine.kernel.devices import address_of, milliseconds, set_each
from thalnest.engine.life_cycle import Handler, Kernel, State
from thalnest.engine.plan import Delivery, Resources, expected_synapses, plan_projections
from thalnest.nestml.declarations import nest_name
from thalnest.nestml.graph.synapse import WEIGHT
from thalnest.nestml.info import model_info

_FAN_OUT = "thal_fan_out"  # the node, and the rule
# Measured peaks, rounded up.
_BYTES_PER_SYNAPSE, _BYTES_PER_DYNAMIC_SYNAPSE = 50, 150
_BYTES_PER_PRESAMPLED_SYNAPSE = 140  # on top of those
_BYTES_PER_POOLED_SYNAPSE = 400  # without its own state, and if it shares that with no other
_BYTES_PER_FAN_OUT, _BYTES_PER_TARGET = 600, 12  # in their place
BYTES_PER_CELL_AND_DELAY_STEP = 48


class Projections(Handler):
    kinds = (Projection,)

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel
        self._copies: dict[Hashable, str] = {}
        kernel.nest.Create(_FAN_OUT, kernel.nest.total_num_virtual_procs)
        for instance in kernel.instances:
            for index, each in enumerate(instance.circuit.projections):
                is_pooled = instance.plans[index].delivery is Delivery.POOL
                try:
                    if (
                        each.source in instance.groups and not is_pooled
                    ):  # silent ones are not built
                        self._project(instance, index)
                    for of_minis in [False] * is_pooled + [True] * bool(each.minis):
                        receptor = _receptor_type(instance, each).get("receptor_type", 0)
                        pool = SynapsePool(kernel, instance, index, receptor, of_minis)
                        instance.pools.setdefault(index, []).append(pool)
                except kernel.nest.NESTError as error:
                    raise refused(described(each), error) from error
            _set_weight_sums(kernel.setter, instance)

    @classmethod
    def bytes_needed(cls, circuit: Circuit, resources: Resources) -> float:
        longest = max((longest_delay(circuit, each) for each in circuit.projections), default=0)
        cell_count = sum(population.size for population in circuit.populations)
        total = float(cell_count * circuit.steps_in(longest) * BYTES_PER_CELL_AND_DELAY_STEP)
        unbuilt = {
            each.name for each in circuit.sources if each.is_silent and not resources.is_live
        }
        plans = plan_projections(circuit, resources)
        for each, plan in zip(circuit.projections, plans, strict=True):
            count = expected_synapses(circuit, each)
            built = count * (_BYTES_PER_DYNAMIC_SYNAPSE if each.synapse else _BYTES_PER_SYNAPSE)
            if plan.delivery is Delivery.FAN_OUT:
                fan_outs = size_of(circuit, each.source) * resources.threads
                built = min(built, count * _BYTES_PER_TARGET + fan_outs * _BYTES_PER_FAN_OUT)
            pooled = each._models[-1:] if each.minis else []
            if plan.delivery is Delivery.POOL:
                built, pooled = 0, each._models
            total += built * (each.source not in unbuilt)
            for model in pooled:
                states = len(model_info(model.model).state)
                total += count * (_BYTES_PER_POOLED_SYNAPSE + 8 * states)
            total += count * _BYTES_PER_PRESAMPLED_SYNAPSE * plan.is_presampled
        return total

    def state(self, step: int) -> State:
        return {"pools": [pool.state() for pool in self._pools]}

    def restore(self, state: State) -> None:
        for pool, its_state in zip(self._pools, state["pools"], strict=True):
            pool.restore(its_state)

    @property
    def _pools(self) -> list[SynapsePool]:
        return [pool for pools in self.kernel.instances[0].pools.values() for pool in pools]

    def _project(self, instance: Instance, index: int) -> None:
        nest, circuit, plan = self.kernel.nest, instance.circuit, instance.plans[index]
        projection = circuit.projections[index]
        source, target = instance.groups[projection.source], instance.groups[projection.target]
        assert plan.delivery is Delivery.BY_NEST or target.defaults["sums_weights"]
        synapse = self._synapse(instance, index) | _receptor_type(instance, projection)
        sign, receiver = sign_in_nest(circuit, projection), instance.attenuators.get(index, target)
        if plan.is_presampled and plan.delivery is not Delivery.FAN_OUT:
            links = instance.links[index]
            synapse["weight"] = sign * links.weights
            synapse["delay"] = milliseconds(links.delay_steps, circuit.resolution)
            ids = source.first_id + links.sources, receiver.first_id + links.targets
            connect_ids(nest, *ids, synapse)
            return
        synapse["weight"] = sign * float(np.array(projection.weight))
        synapse["delay"] = float(np.array(projection.delay))
        stream = partial(instance.link_stream, "wiring", index)
        if plan.delivery is not Delivery.FAN_OUT:
            if pairs := connect_groups(nest, source, target, projection.rule, synapse, stream):
                instance.note_result(described(projection), *pairs)
        elif drawn := instance.links.get(index):
            listed = np.stack([drawn.sources, receiver.first_id + drawn.targets]).astype(np.int64)
            rule = {"rule": _FAN_OUT, **address_of(listed)}
            nest.Connect(source.nodes, receiver.nodes, rule, synapse)
        else:
            assert isinstance(projection.rule, Mapping)
            rule = own_bernoulli(_FAN_OUT, projection.rule, source.nodes, target.nodes)
            reseed(nest, stream())
            nest.Connect(source.nodes, target.nodes, rule, synapse)

    def _synapse(self, instance: Instance, index: int) -> dict[str, Any]:
        """A projection's synapse model in NEST, and the values that each synapse is given."""
        projection, plan = instance.circuit.projections[index], instance.plans[index]
        model = "thal_direct_synapse" if plan.delivery is Delivery.DIRECT else "static_synapse"
        values, common = {}, {}
        if synapse := projection.synapse:
            model = self.kernel.models.synapse_name(instance.circuit, projection, synapse.model)
            values = synapse.nest_values()
            # Some of NEST's own take their parameters only as defaults, and all take booleans so.
            is_of_nest = bool(name_in_nest(synapse.model))
            common = {k: v for k, v in values.items() if is_of_nest or isinstance(v, bool)}
            values = {name: value for name, value in values.items() if name not in common}
        if common or plan.is_recorded:
            model = self._copy(model, common, plan.is_recorded)
        if synapse and (variables := self._changing_variables(synapse, model)):
            self.kernel.synapse_states[model] = variables
        return {"synapse_model": model, **values}

    def _changing_variables(self, synapse: Synapse, model: str) -> list[str]:
        if known := self.kernel.synapse_states.get(model):
            return known
        if name := name_in_nest(synapse.model):
            return STATES_IN_NEST.get(name, [])
        states = {nest_name(each) for each in model_info(synapse.model).state}
        # The weight comes too, so that one without a state still gets the time of its last spike.
        return sorted((states | {WEIGHT}) & self.kernel.nest.GetDefaults(model).keys())

    def _copy(self, model: str, values: dict[str, Any], is_recorded: bool) -> str:
        key = model, repr(values), is_recorded
        if key not in self._copies:
            defaults = self.kernel.nest.GetDefaults(model)
            given = {name: of_its_kind(name, value, defaults) for name, value in values.items()}
            if given.get("Wmax", 0) < 0:  # NEST wants the sign of the weight to agree
                given["weight"] = -1.0
            if is_recorded:
                given["weight_recorder"] = self.kernel.weight_recorder
            self._copies[key] = f"{model}_{len(self._copies)}"
            self.kernel.nest.CopyModel(model, self._copies[key], given)
        return self._copies[key]


def _set_weight_sums(setter: Any, instance: Instance) -> None:
    """Tells the cells that ask for it the sum of the weights on a port."""
    circuit = instance.circuit
    sums: dict[tuple[str, str], Array] = {}
    for index, links in instance.links.items():
        target = circuit.projections[index].target
        if name := weight_sum_of(circuit, circuit.projections[index]):
            own = np.bincount(links.targets, abs(links.weights), size_of(circuit, target))
            total = sums.setdefault((target, name), np.zeros(len(own)))
            total += own
    for (target, name), values in sums.items():
        reached = np.flatnonzero(values)
        set_each(setter, instance.groups[target], name, reached, values[reached])


def _receptor_type(instance: Instance, projection: Projection) -> dict[str, int]:
    if opening_of(instance.circuit, projection):
        return {}
    if isinstance(receptor := receptor_of(instance.circuit, projection), int):
        return {"receptor_type": receptor}
    receptors = instance.groups[projection.target].defaults.get("receptor_types", {})
    if not isinstance(receptors, dict):
        raise InputError(f"{projection.target} numbers its receptors; give one as receptor=1")
    if len(receptors) <= 1 and (not receptor or port_of(instance.circuit, projection)):
        return {}
    numbers = {name.lower(): number for name, number in receptors.items()}
    if (name := (receptor or "").lower()) not in numbers:
        raise unknown_port(instance, projection.target, "receptor", name, numbers)
    return {"receptor_type": numbers[name]}

"""Makes the synapses and gap junctions of circuits whose nodes exist."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np

from thalnest.circuits import Projection
from thalnest.circuits.connectivity.distance_rules import DistanceRule
from thalnest.circuits.connectivity.receptors import (
    model_source,
    port_of,
    sign_in_nest,
    weight_sum_of,
)
from thalnest.circuits.connectivity.rules import as_table, drawn_pairs, is_drawn_by_nest
from thalnest.circuits.lookup import population_of
from thalnest.circuits.models.nest import name_in_nest
from thalnest.circuits.parts import Rule
from thalnest.circuits.spatial.distances import Indices
from thalnest.circuits.spatial.layouts import Array
from thalnest.circuits.spelling import as_declared
from thalnest.core import launcher
from thalnest.core.errors import InputError, unknown
from thalnest.engine.build.models import CompiledModels
from thalnest.engine.connect import rules
from thalnest.engine.connect.blockade import Gates
from thalnest.engine.connect.fan_out import Arbors
from thalnest.engine.instance import Group, Instance, of_its_kind, refused
from thalnest.engine.kernel.devices import milliseconds, set_each
from thalnest.engine.plan import has_weight_probe

_GAP, _DIRECT_GAP = "gap_junction", "thal_direct_junction"
_DIRECT_SYNAPSE = "thal_direct_synapse"


class Wirer:
    def __init__(
        self, nest: Any, models: CompiledModels, gates: Gates, weight_recorder: Any
    ) -> None:
        self._nest, self._models, self._gates = nest, models, gates
        self._weight_recorder = weight_recorder
        self._copies: dict[Hashable, str] = {}
        self._arbors = Arbors(nest)

    def wire(self, instance: Instance) -> None:
        circuit = instance.circuit
        for index, each in enumerate(circuit.projections):
            if each.source in instance.groups:  # silent sources are not built
                try:
                    self._project(instance, index)
                except self._nest.NESTError as error:
                    what = f"the projection from {each.source} to {each.target}"
                    raise refused(what, error) from error
        for index, junctions in enumerate(circuit.gap_junctions):
            try:
                self._couple(instance, index)
            except self._nest.NESTError as error:
                what = f"the gap junctions from {junctions.one} to {junctions.other}"
                cure = "Both cells need a model with V_m and a continuous port I_gap."
                is_unfit = "gap junction" in str(error)
                raise InputError(f"{refused(what, error)} {cure * is_unfit}".strip()) from error

    def _project(self, instance: Instance, index: int) -> None:
        projection = instance.circuit.projections[index]
        source, target = instance.groups[projection.source], instance.groups[projection.target]
        is_shared = self._arbors.can_serve(instance, index)
        synapse = self._synapse(instance, projection, is_shared)
        synapse |= _receptor_type(instance, projection)
        sign = sign_in_nest(instance.circuit, projection)
        if (links := instance.links.get(index)) is None or is_shared:
            synapse["weight"] = sign * float(np.array(projection.weight))
            synapse["delay"] = float(np.array(projection.delay))
            if is_shared:
                self._arbors.connect(instance, index, synapse)
            else:
                stream = partial(instance.stream, "wiring", index)
                self._connect(source, target, projection.rule, synapse, stream)
            return
        synapse["weight"] = sign * links.weights
        synapse["delay"] = milliseconds(links.delay_steps, instance.circuit.resolution)
        target = self._gates.before(instance, index) or target
        self._connect_ids(source.first_id + links.sources, target.first_id + links.targets, synapse)

    def _couple(self, instance: Instance, index: int) -> None:
        junctions = instance.circuit.gap_junctions[index]
        one, other = instance.groups[junctions.one], instance.groups[junctions.other]
        synapse = {"weight": float(junctions.conductance), "synapse_model": _GAP}
        if _can_couple_directly(one, other):
            synapse |= {"synapse_model": _DIRECT_GAP, "delay": instance.circuit.resolution}
        if pairs := instance.junctions.get(index):
            self._connect_ids(one.first_id + pairs[0], other.first_id + pairs[1], synapse)
        else:
            stream = partial(instance.stream, "wiring", len(instance.circuit.projections) + index)
            self._connect(one, other, junctions.wiring, synapse, stream)

    def _connect(
        self,
        source: Group,
        target: Group,
        rule: Rule,
        synapse: dict[str, Any],
        stream: Callable[[], np.random.Generator],
    ) -> None:
        assert not isinstance(rule, DistanceRule), "those are drafted"
        if callable(rule):
            sources, targets = drawn_pairs(rule, stream(), (source.size, target.size))
            self._connect_ids(source.first_id + sources, target.first_id + targets, synapse)
        elif is_drawn_by_nest(rule):
            rules.connect(self._nest, source.nodes, target.nodes, rule, synapse, stream())
        else:
            self._nest.Connect(source.nodes, target.nodes, as_table(rule), synapse)

    def _connect_ids(self, sources: Indices, targets: Indices, synapse: dict[str, Any]) -> None:
        if synapse["synapse_model"] in (_GAP, _DIRECT_GAP):
            sources, targets = np.append(sources, targets), np.append(targets, sources)
        arrays = {
            key: value if key == "synapse_model" else np.full(len(sources), value)
            for key, value in synapse.items()
        }
        if len(sources):
            self._nest.Connect(sources, targets, "one_to_one", arrays)

    def _synapse(
        self, instance: Instance, projection: Projection, is_shared: bool
    ) -> dict[str, Any]:
        """Its model, and the values that each of its synapses is given."""
        is_recorded = has_weight_probe(instance.circuit, projection)
        is_summed = instance.groups[projection.target].defaults.get("sums_weights")
        model, values, common = "static_synapse", {}, {}
        if synapse := projection.synapse:
            model = self._models.synapse_name(instance.circuit, projection, synapse.model)
            values = synapse.nest_values()
            # Some of NEST's own take their parameters only as defaults, and all take booleans so.
            is_of_nest = bool(name_in_nest(synapse.model))
            common = {k: v for k, v in values.items() if is_of_nest or isinstance(v, bool)}
            values = {name: value for name, value in values.items() if name not in common}
        elif is_summed and not is_recorded and not is_shared:
            model = _DIRECT_SYNAPSE
        if common or is_recorded:
            model = self._copy(model, common, is_recorded)
        return {"synapse_model": model, **values}

    def _copy(self, model: str, values: dict[str, Any], is_recorded: bool) -> str:
        key = model, repr(values), is_recorded
        if key not in self._copies:
            defaults = self._nest.GetDefaults(model)
            given = {name: of_its_kind(name, value, defaults) for name, value in values.items()}
            if given.get("Wmax", 0) < 0:  # NEST wants the sign of the weight to agree
                given["weight"] = -1.0
            if is_recorded:
                given["weight_recorder"] = self._weight_recorder
            self._copies[key] = f"{model}_{len(self._copies)}"
            self._nest.CopyModel(model, self._copies[key], given)
        return self._copies[key]


def _can_couple_directly(*groups: Group) -> bool:
    are_pooled = all(each.defaults.get("has_gap_junctions") for each in groups)
    return are_pooled and launcher.rank_count() == 1


def set_weight_sums(setter: Any, instance: Instance) -> None:
    """Tells the cells that ask for it the sum of the weights on a port."""
    circuit = instance.circuit
    sums: dict[tuple[str, str], Array] = {}
    for index, links in instance.links.items():
        target = circuit.projections[index].target
        if name := weight_sum_of(circuit, circuit.projections[index]):
            own = np.bincount(links.targets, abs(links.weights), circuit.sizes[target])
            total = sums.setdefault((target, name), np.zeros(len(own)))
            total += own
    for (target, name), values in sums.items():
        reached = np.flatnonzero(values)
        set_each(setter, instance.groups[target], name, reached, values[reached])


def _receptor_type(instance: Instance, projection: Projection) -> dict[str, int]:
    target = instance.groups[projection.target]
    if isinstance(projection.receptor, int):
        return {"receptor_type": projection.receptor}
    receptors = target.defaults.get("receptor_types", {})
    if not isinstance(receptors, dict):
        raise InputError(f"{projection.target} numbers its receptors; give one as receptor=1")
    source = model_source(population_of(instance.circuit, projection.target).cell.model)
    if len(receptors) <= 1 and (not projection.receptor or port_of(projection, source)):
        return {}
    numbers = {name.lower(): number for name, number in receptors.items()}
    if (name := (projection.receptor or "").lower()) not in numbers:
        choices = as_declared(instance.circuit, projection.target, numbers)
        raise unknown(f"receptor of {projection.target}", name, choices, in_full=True)
    return {"receptor_type": numbers[name]}

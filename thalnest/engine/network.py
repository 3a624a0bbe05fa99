"""Creates the nodes and connections of circuits that share one kernel.

The cells of all circuits come first and their sources after them, each group on consecutive IDs.
NEST's generator is seeded anew for each projection, so none depends on those before it.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thalnest.circuits import Circuit, Population, Projection
from thalnest.circuits.checks import check_wiring
from thalnest.circuits.parts import Rule
from thalnest.circuits.receptors import model_source, port_of
from thalnest.circuits.rules import as_table, drawn_pairs, is_drawn_by_nest
from thalnest.core.errors import InputError, unknown
from thalnest.engine.initial_state import initial_values
from thalnest.engine.seeds import stream

_SOURCE = "thal_source"
_GAP = {"synapse_model": "gap_junction"}
_MANY_PAIRS, _SPARSE = 10**7, 0.05


@dataclass(frozen=True)
class Group:
    """The consecutive nodes of one population, or of one set of sources."""

    nodes: Any
    first_id: int
    size: int
    defaults: dict[str, Any]  # of its model

    @property
    def ids(self) -> range:
        return range(self.first_id, self.first_id + self.size)


@dataclass
class Instance:
    """A circuit with its seed and, once built, its nodes."""

    circuit: Circuit
    seed: int
    groups: dict[str, Group] = field(default_factory=dict)


def build(nest: Any, instances: list[Instance], model_names: dict[str, str]) -> None:
    """`model_names` maps each `model` to the name that NEST knows. The kernel is empty."""
    for instance in instances:
        check_wiring(instance.circuit)
    next_id = 1

    def create(instance: Instance, name: str, model: str, size: int) -> None:
        nonlocal next_id
        instance.groups[name] = Group(nest.Create(model, size), next_id, size, original[model])
        next_id += size

    original = {model: nest.GetDefaults(model) for model in (*model_names.values(), _SOURCE)}
    changed: dict[str, dict[str, Any]] = {model: {} for model in original}
    for instance in instances:
        for population in instance.circuit.populations:
            # Far faster than setting the nodes, which reads the whole status of each.
            model = model_names[population.cell.model]
            values = {
                name: _of_its_kind(name, value, original[model])
                for name, value in initial_values(population).items()
            }
            try:
                nest.SetDefaults(model, changed[model] | values)
                create(instance, population.name, model, population.size)
                _set_each(instance.groups[population.name], population)
            except (nest.NESTError, KeyError) as error:
                raise refused(f"the cell of {population.name}", error) from error
            changed[model] = {name: original[model][name] for name in values}
    for instance in instances:
        for sources in instance.circuit.sources:
            if not sources.is_silent:
                create(instance, sources.name, _SOURCE, sources.size)
    for instance in instances:
        _wire(nest, instance, model_names)


def _set_each(group: Group, population: Population) -> None:
    if names := list(population.per_cell):
        columns = [_of_its_kind(n, population.per_cell[n], group.defaults) for n in names]
        group.nodes.set([dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)])


def _of_its_kind(name: str, values: Any, defaults: Mapping[str, Any]) -> Any:
    """NEST takes no 2.0 for an integer, and no 1 for a boolean."""
    kind = type(defaults.get(name))
    if kind not in (int, bool, float) or type(values) is kind:
        return values
    given = np.asarray(values, dtype=np.float64)
    cast = given.astype(kind)
    if kind is not float and not np.array_equal(cast, given):
        wanted = "a whole number" if kind is int else "True or False"
        raise InputError(f"{name} must be {wanted}, not {given[cast != given][0]:g}")
    return cast.tolist()


def refused(what: str, error: Exception) -> InputError:
    return InputError(f"NEST refused {what}: {' '.join(str(error).split())}")


def _wire(nest: Any, instance: Instance, model_names: dict[str, str]) -> None:
    links: list[tuple[str, str, str, Rule, dict[str, Any]]] = [
        ("projection", p.source, p.target, p.rule, _synapse(p, instance, model_names))
        for p in instance.circuit.projections
        if p.source in instance.groups  # silent sources are not built
    ]
    links += [
        ("gap junctions", g.one, g.other, g.wiring, {"weight": float(g.conductance), **_GAP})
        for g in instance.circuit.gap_junctions
    ]
    repeats: Counter[tuple[str, str]] = Counter()
    for kind, source, target, rule, synapse in links:
        repeats[source, target] += 1
        ends = instance.groups[source], instance.groups[target]
        labels = "wiring", source, target, repeats[source, target]
        try:
            if callable(rule):
                _connect_pairs(nest, *ends, rule, synapse, stream(instance.seed, *labels))
            elif is_drawn_by_nest(rule):
                random = stream(instance.seed, *labels)
                _connect_randomly(nest, *ends, as_table(rule), synapse, random)
            else:
                nest.Connect(ends[0].nodes, ends[1].nodes, as_table(rule), synapse)
        except nest.NESTError as error:
            raise refused(f"the {kind} from {source} to {target}", error) from error


def _synapse(
    projection: Projection, instance: Instance, model_names: dict[str, str]
) -> dict[str, Any]:
    target = instance.groups[projection.target]
    values: dict[str, Any] = {"weight": float(projection.weight), "delay": float(projection.delay)}
    receptors = target.defaults.get("receptor_types", {})
    if projection.receptor or len(receptors) > 1:
        if (name := (projection.receptor or "").upper()) not in receptors:
            raise unknown(
                f"receptor of {projection.target}", name.lower(), map(str.lower, receptors)
            )
        values["receptor_type"] = receptors[name]
        [cell] = (p.cell for p in instance.circuit.populations if p.name == projection.target)
        port = port_of(projection, model_source(cell.model))
        if port and "inhibitory" in port.value:  # it shares its number with an excitatory port
            values["weight"] *= -1
    if synapse := projection.synapse:
        values |= {"synapse_model": model_names[synapse.model], **synapse.nest_values()}
    elif target.defaults.get("sums_weights"):
        values["synapse_model"] = "thal_direct_synapse"
    return values


def _connect_pairs(
    nest: Any,
    source: Group,
    target: Group,
    rule: Any,
    synapse: dict[str, Any],
    random: np.random.Generator,
) -> None:
    sources, targets = drawn_pairs(rule, random, (source.size, target.size))
    sources, targets = source.first_id + sources, target.first_id + targets
    model = synapse.get("synapse_model", "static_synapse")
    if model == _GAP["synapse_model"]:
        sources, targets = np.append(sources, targets), np.append(targets, sources)
    arrays = {key: np.full(len(sources), v) for key, v in synapse.items() if key != "synapse_model"}
    if len(sources):
        nest.Connect(sources, targets, "one_to_one", arrays | {"synapse_model": model})


def _connect_randomly(
    nest: Any,
    source: Group,
    target: Group,
    rule: dict[str, Any],
    synapse: dict[str, Any],
    random: np.random.Generator,
) -> None:
    nest.rng_seed = int(random.integers(1, 2**31))
    if not _is_large_and_sparse(rule, source.size * target.size):
        nest.Connect(source.nodes, target.nodes, rule, synapse)
        return
    # The same distribution as trying every pair, at a cost that grows with the synapses alone.
    in_degrees = random.binomial(source.size, rule["p"], target.size)
    for in_degree in np.unique(in_degrees[in_degrees > 0]).tolist():
        targets = nest.NodeCollection(
            (target.first_id + np.flatnonzero(in_degrees == in_degree)).tolist()
        )
        fixed = {"rule": "fixed_indegree", "indegree": in_degree, "allow_multapses": False}
        nest.Connect(source.nodes, targets, fixed, synapse)


def _is_large_and_sparse(rule: dict[str, Any], pairs: int) -> bool:
    is_plain_bernoulli = rule.keys() == {"rule", "p"} and rule["rule"] == "pairwise_bernoulli"
    return is_plain_bernoulli and pairs >= _MANY_PAIRS and 0 <= rule["p"] <= _SPARSE

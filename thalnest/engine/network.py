"""Creates the nodes and connections of circuits that share one kernel."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thalnest.circuits import Circuit, Projection
from thalnest.engine.initial_state import initial_values
from thalnest.engine.seeds import stream
from thalnest.errors import InputError

_GAP = {"synapse_model": "gap_junction"}
_MANY_PAIRS, _SPARSE = 10**7, 0.05


@dataclass(frozen=True)
class Group:
    """The consecutive nodes of one population, or of one set of sources."""

    nodes: Any
    first_id: int
    size: int


@dataclass
class Instance:
    """A circuit with its seed and, once built, its nodes."""

    circuit: Circuit
    seed: int
    groups: dict[str, Group] = field(default_factory=dict)


def build(nest: Any, instances: list[Instance], model_names: dict[str, str]) -> None:
    """`model_names` maps each `model` to the name that NEST knows. The kernel is empty."""
    next_id = 1

    def create(instance: Instance, name: str, model: str, size: int) -> None:
        nonlocal next_id
        instance.groups[name] = Group(nest.Create(model, size), next_id, size)
        next_id += size

    original = {model: nest.GetDefaults(model) for model in model_names.values()}
    changed: dict[str, dict[str, Any]] = {model: {} for model in original}
    for instance in instances:
        for population in instance.circuit.populations:
            # Far faster than setting the nodes, which reads the whole status of each.
            model = model_names[population.cell.model]
            values = initial_values(population)
            try:
                nest.SetDefaults(model, changed[model] | values)
            except (nest.NESTError, KeyError) as error:
                raise refused(f"the cell of {population.name}", error) from error
            changed[model] = {name: original[model][name] for name in values}
            create(instance, population.name, model, population.size)
    for instance in instances:
        for sources in instance.circuit.sources:
            if not sources.is_silent:
                create(instance, sources.name, "thal_source", sources.size)
    for instance in instances:
        _wire(nest, instance, model_names)


def is_random(rule: Mapping[str, Any]) -> bool:
    return rule.get("rule") not in ("all_to_all", "one_to_one")


def refused(what: str, error: Exception) -> InputError:
    return InputError(f"NEST refused {what}: {' '.join(str(error).split())}")


def _wire(nest: Any, instance: Instance, model_names: dict[str, str]) -> None:
    links: list[tuple[str, str, str, Mapping[str, Any], dict[str, Any]]] = [
        ("projection", p.source, p.target, p.rule, _synapse(p, model_names))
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
        random = None
        if is_random(rule):
            random = stream(instance.seed, "wiring", source, target, repeats[source, target])
            nest.rng_seed = int(random.integers(1, 2**31))
        try:
            _connect(
                nest, instance.groups[source], instance.groups[target], dict(rule), synapse, random
            )
        except nest.NESTError as error:
            raise refused(f"the {kind} from {source} to {target}", error) from error


def _synapse(projection: Projection, model_names: dict[str, str]) -> dict[str, Any]:
    values: dict[str, Any] = {"weight": float(projection.weight), "delay": float(projection.delay)}
    if synapse := projection.synapse:
        values |= {"synapse_model": model_names[synapse.model], **synapse.model_dump()}
    return values


def _connect(
    nest: Any,
    source: Group,
    target: Group,
    rule: dict[str, Any],
    synapse: dict[str, Any],
    random: np.random.Generator | None,
) -> None:
    if not (random and _is_large_and_sparse(rule, source.size * target.size)):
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

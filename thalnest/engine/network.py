"""Creates the nodes and connections of circuits that share one kernel."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thalnest.circuits import Circuit, Projection
from thalnest.engine.seeds import stream
from thalnest.errors import InputError

_DETERMINISTIC_RULES = ("all_to_all", "one_to_one")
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
    """`model_names` maps each `Cell.model` to the name that NEST knows. The kernel is empty."""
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
            values = population.cell.model_dump() | population.cell.initial_state()
            try:
                nest.SetDefaults(model, changed[model] | values)
            except (nest.NESTError, KeyError) as error:
                raise refused(f"the cell of {population.name}", error) from error
            changed[model] = {name: original[model][name] for name in values}
            create(instance, population.name, model, population.size)
    for instance in instances:
        for sources in instance.circuit.sources:
            if sources.peak_rate > 0:
                create(instance, sources.name, "thal_source", sources.size)
    for instance in instances:
        _wire(nest, instance)


def refused(what: str, error: Exception) -> InputError:
    return InputError(f"NEST refused {what}: {' '.join(str(error).split())}")


def _wire(nest: Any, instance: Instance) -> None:
    repeats: Counter[tuple[str, str]] = Counter()
    for projection in instance.circuit.projections:
        if projection.source not in instance.groups:
            continue  # silent sources are not built
        pair = projection.source, projection.target
        repeats[pair] += 1
        try:
            if projection.rule.get("rule") in _DETERMINISTIC_RULES:
                _connect(nest, instance, projection, None)
            else:
                random = stream(instance.seed, "wiring", *pair, repeats[pair])
                nest.rng_seed = int(random.integers(1, 2**31))
                _connect(nest, instance, projection, random)
        except nest.NESTError as error:
            raise refused(f"the projection from {pair[0]} to {pair[1]}", error) from error


def _connect(
    nest: Any, instance: Instance, projection: Projection, random: np.random.Generator | None
) -> None:
    source, target = instance.groups[projection.source], instance.groups[projection.target]
    synapse = {"weight": float(projection.weight), "delay": float(projection.delay)}
    rule = dict(projection.rule)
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

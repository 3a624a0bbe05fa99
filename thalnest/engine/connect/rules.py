"""Applies a connection rule in NEST."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from thalnest.circuits import Gaussian
from thalnest.circuits.connectivity import rules
from thalnest.circuits.connectivity.distance_rules import DistanceRule
from thalnest.circuits.connectivity.rules import Rule
from thalnest.circuits.spatial.distances import Geometry, Indices
from thalnest.core.precision import Array
from thalnest.engine.instance import Nodes

_MANY_PAIRS = 10**7


def reseed(nest: Any, random: np.random.Generator) -> None:
    """Makes what NEST draws next independent of what it drew before."""
    nest.rng_seed = int(random.integers(1, 2**31))


def connect(
    nest: Any,
    sources: Any,
    targets: Any,
    given: str | Mapping[str, Any],
    synapse: dict[str, Any],
    random: np.random.Generator,
) -> None:
    rule = rules.as_table(given)
    reseed(nest, random)
    if rules.is_bernoulli(rule) and _is_large(sources, targets):
        rule = own_bernoulli("thal_pairs", rule, sources, targets)
    nest.Connect(sources, targets, rule, synapse)


def connect_groups(
    nest: Any,
    source: Nodes,
    target: Nodes,
    rule: Rule,
    synapse: dict[str, Any],
    stream: Callable[[], np.random.Generator],
    both_ways: bool = False,
) -> tuple[Indices, Indices] | None:
    """Returns a function's pairs. `both_ways` concerns only those, as NEST's rules say so too."""
    assert not isinstance(rule, DistanceRule), "those are pre-sampled"
    if callable(rule):
        sources, targets = rules.drawn_pairs(rule, stream(), (source.size, target.size))
        connect_ids(nest, source.first_id + sources, target.first_id + targets, synapse, both_ways)
        return sources, targets
    if rules.is_drawn_by_nest(rule):
        connect(nest, source.nodes, target.nodes, rule, synapse, stream())
    else:
        nest.Connect(source.nodes, target.nodes, rules.as_table(rule), synapse)
    return None


def connect_ids(
    nest: Any, sources: Indices, targets: Indices, synapse: dict[str, Any], both_ways: bool = False
) -> None:
    if both_ways:
        sources, targets = np.append(sources, targets), np.append(targets, sources)
    arrays = {
        k: v if k == "synapse_model" else np.full(len(sources), v) for k, v in synapse.items()
    }
    if len(sources):
        nest.Connect(sources, targets, "one_to_one", arrays)


def own_bernoulli(name: str, rule: Mapping[str, Any], sources: Any, targets: Any) -> dict[str, Any]:
    """A Bernoulli rule, as the rules of runtime/devices/pair_rule.h take it."""
    return {
        "rule": name,
        "chance": float(rule["p"]),  # PyNEST would take a "p" for the sign of a spatial rule
        "skips": _is_large(sources, targets),
        "allow_autapses": rule.get("allow_autapses", True),
    }


def _is_large(sources: Any, targets: Any) -> bool:
    return len(sources) * len(targets) >= _MANY_PAIRS


def layer_positions(nest: Any, positions: Array, space: Geometry, reach: float) -> Any:
    """NEST's layers have two or three dimensions, so a line gets a breadth."""
    positions = np.pad(positions, [(0, 0), (0, max(2 - positions.shape[1], 0))])
    extent = np.ptp(positions, axis=0) + 4 * reach
    if space.edges == "wrap":
        extent[: len(space.lengths)] = space.lengths
        # NEST wants them strictly within the box, and its two faces are one.
        positions = np.where(positions >= extent / 2, positions - extent, positions)
    return nest.spatial.free(positions.tolist(), extent.tolist(), edge_wrap=space.edges == "wrap")


def spatial_rule(nest: Any, rule: DistanceRule, space: Geometry) -> dict[str, Any]:
    """A mask lets NEST try only the pairs within reach, so the time grows with the synapses."""
    chance: Any = float(rule.p)
    if isinstance(rule, Gaussian):
        bell = nest.spatial_distributions.gaussian(nest.spatial.distance, std=float(rule.sd))
        chance = chance * bell
    if space.edges == "wrap" and 2 * rule.reach >= space.lengths.min():
        # A mask would meet some cells twice on its way round.
        is_near = nest.spatial.distance <= rule.reach
        return {"rule": "pairwise_bernoulli", "p": nest.logic.conditional(is_near, chance, 0.0)}
    shape = "spherical" if space.targets.shape[1] == 3 else "circular"
    return {"rule": "pairwise_bernoulli", "p": chance, "mask": {shape: {"radius": rule.reach}}}

"""Applies a connection rule in NEST."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from thalnest.circuits import Gaussian
from thalnest.circuits.connectivity.distance_rules import DistanceRule
from thalnest.circuits.connectivity.rules import as_table, rule_name
from thalnest.circuits.parts import Rule
from thalnest.circuits.spatial.distances import Geometry
from thalnest.circuits.spatial.layouts import Array

_MANY_PAIRS = 10**7


def reseed(nest: Any, random: np.random.Generator) -> None:
    """So that what NEST draws next does not depend on what it drew before."""
    nest.rng_seed = int(random.integers(1, 2**31))


def connect(
    nest: Any,
    sources: Any,
    targets: Any,
    given: str | Mapping[str, Any],
    synapse: dict[str, Any],
    random: np.random.Generator,
) -> None:
    rule = as_table(given)
    reseed(nest, random)
    if is_bernoulli(rule) and _is_large(sources, targets):
        rule = own_bernoulli("thal_pairs", rule, sources, targets)
    nest.Connect(sources, targets, rule, synapse)


def is_bernoulli(rule: Rule) -> bool:
    if rule_name(rule) != "pairwise_bernoulli":
        return False
    assert isinstance(rule, str | Mapping)
    return as_table(rule).keys() - {"allow_autapses"} == {"rule", "p"}


def own_bernoulli(name: str, rule: Mapping[str, Any], sources: Any, targets: Any) -> dict[str, Any]:
    """For one of the rules that runtime/devices/pair_rule.h serves."""
    return {
        "rule": name,
        "chance": float(rule["p"]),  # PyNEST would take a "p" for the sign of a spatial rule
        "skips": _is_large(sources, targets),
        "allow_autapses": rule.get("allow_autapses", True),
    }


def _is_large(sources: Any, targets: Any) -> bool:
    return len(sources) * len(targets) >= _MANY_PAIRS


def layer_positions(nest: Any, places: Array, space: Geometry, reach: float) -> Any:
    """NEST's layers have two or three dimensions, so a line gets a breadth."""
    places = np.pad(places, [(0, 0), (0, max(2 - places.shape[1], 0))])
    extent = np.ptp(places, axis=0) + 4 * reach
    if space.edges == "wrap":
        extent[: len(space.lengths)] = space.lengths
        # NEST wants them strictly within the box, and its two faces are one.
        places = np.where(places >= extent / 2, places - extent, places)
    return nest.spatial.free(places.tolist(), extent.tolist(), edge_wrap=space.edges == "wrap")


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

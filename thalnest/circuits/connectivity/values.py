"""Weights and delays that differ from synapse to synapse.

A distribution is cut off where a weight would change its sign, or a delay fall below one step.
An array or a function is the user's own statement, so there a wrong sign is refused.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest.circuits import distributions
from thalnest.circuits.connectivity import rules
from thalnest.circuits.connectivity.distance_rules import DistanceRule
from thalnest.circuits.contents import Contents, remembered
from thalnest.circuits.distributions import Distribution, Uniform
from thalnest.circuits.groups import groups_of, require_room, size_of
from thalnest.circuits.populations import Values, cells_of
from thalnest.circuits.spatial.distances import Indices, at_distances
from thalnest.core.errors import InputError
from thalnest.core.number_checks import is_number
from thalnest.core.precision import Array

if TYPE_CHECKING:
    from thalnest.circuits.connectivity.projections import Projection

_NOTABLE_FRACTION, _MOST_LOST = 0.01, 0.9


@dataclass(frozen=True, eq=False)
class Pairs:
    """Some synapses of a projection."""

    sources: Indices
    targets: Indices
    distances: Array | None = None  # where they are not those between the two cells themselves
    numbers: Indices | None = None  # their indices in the rule's own list, if it has one

    def __len__(self) -> int:
        return len(self.sources)

    def only(self, kept: Any) -> Pairs:
        return Pairs(*(None if each is None else each[kept] for each in vars(self).values()))  # type: ignore[arg-type]


def varies(projection: Projection) -> bool:
    return not (is_number(projection.weight) and is_number(projection.delay))


def listed_pairs(
    circuit: Contents, projection: Projection, random: np.random.Generator
) -> Pairs | None:
    """The synapses of a rule that lists them in an order of its own."""
    if callable(rule := projection.rule):
        sizes = size_of(circuit, projection.source), size_of(circuit, projection.target)
        sources, targets = rules.drawn_pairs(rule, random, sizes)
    elif rules.rule_name(rule) == "one_to_one":
        targets = cells_of(circuit, projection)
        sources = np.arange(len(targets))
    else:
        return None
    return Pairs(sources, targets, numbers=np.arange(len(sources)))


def without_forbidden_autapses(projection: Projection, pairs: Pairs) -> Pairs:
    rule = projection.rule
    allowed = rule.get("allow_autapses", True) if isinstance(rule, dict) else True
    allowed = rule.allow_autapses if isinstance(rule, DistanceRule) else allowed
    is_recurrent = projection.source == projection.target
    return pairs.only(pairs.sources != pairs.targets) if is_recurrent and not allowed else pairs


def limits(circuit: Contents, name: str, distribution: Distribution) -> tuple[float, float]:
    """Between which a drawn "weight" or "delay" must lie."""
    if name == "delay":
        return circuit.resolution, math.inf
    return (-math.inf, 0.0) if distributions.typical_value(distribution) < 0 else (0.0, math.inf)


def cut_off(circuit: Contents, name: str, distribution: Distribution) -> Distribution:
    return distributions.bounded(distribution, *limits(circuit, name, distribution))


def values_at(circuit: Contents, projection: Projection, name: str, pairs: Pairs) -> Array:
    """The "weight" or "delay" of each pair, from a number, an array or a function."""
    given = getattr(projection, name)
    if callable(given):
        distances = pairs.distances
        if distances is None:
            ends = projection.source, projection.target
            space = rules.geometry_between(circuit, *ends, projection.rule)
            distances = space.distances(space.sources[pairs.sources], space.targets[pairs.targets])
        values = at_distances(given, distances, name)
    elif np.ndim(given) == 2:
        values = np.asarray(given, dtype=np.float64)[pairs.targets, pairs.sources]
    elif np.ndim(given) == 1:
        values = np.asarray(given, dtype=np.float64)[pairs.numbers]
    else:
        values = np.full(len(pairs), given, dtype=np.float64)
    _check_range(values, name)
    return values


def check_list(projection: Projection, count: int | None) -> None:
    """`count` is the number of synapses, if the rule lists them."""
    for name in ("weight", "delay"):
        given = getattr(projection, name)
        if _is_array(given) and np.ndim(given) == 1 and len(given) != count:
            hint = f"give {count}" if count is not None else "give a matrix (targets, sources)"
            fault = f"its {name} has {len(given)} values, not one for each synapse"
            raise InputError(f"{fault}; {hint}")


def extremes(circuit: Contents, projection: Projection) -> dict[str, tuple[float, float]]:
    """The least and greatest "weight" and "delay", as far as a sample shows. It checks them too."""
    return remembered(circuit, id(projection), lambda: _extremes(circuit, projection))


def _extremes(circuit: Contents, projection: Projection) -> dict[str, tuple[float, float]]:
    found, pairs = {}, _possible_pairs(circuit, projection) if varies(projection) else None
    shape = size_of(circuit, projection.target), size_of(circuit, projection.source)
    for name in ("weight", "delay"):
        given = getattr(projection, name)
        if pairs is None or is_number(given):
            values = np.array([given])
        elif isinstance(given, Distribution):
            _check_distribution(circuit, name, given)
            values = np.array([distributions.typical_value(cut_off(circuit, name, given))])
        elif _is_array(given) and np.ndim(given) > 1 and np.shape(given) != shape:
            raise InputError(
                f"its {name} has the shape {np.shape(given)}; give it that of "
                f"(targets, sources), {shape}"
            )
        else:
            values = values_at(circuit, projection, name, pairs)
        if _is_array(given):
            _check_range(np.asarray(given, dtype=np.float64), name)
            values = np.asarray(given) if name == "weight" else values
        nothing = circuit.resolution if name == "delay" else 0.0
        found[name] = (values.min(), values.max()) if values.size else (nothing, nothing)
    return {name: (float(low), float(high)) for name, (low, high) in found.items()}


def strongest_weight(circuit: Contents, projection: Projection) -> float:
    """The weight of the greatest magnitude. All weights of a projection have its sign."""
    if isinstance(weight := projection.weight, int | float):
        return weight
    return max(extremes(circuit, projection)["weight"], key=abs)


def longest_delay(circuit: Contents, projection: Projection) -> float:
    """In ms. Of a distribution, the value that one draw in a million exceeds."""
    if isinstance(given := projection.delay, int | float):
        return given
    if not isinstance(given, Distribution):
        return extremes(circuit, projection)["delay"][1]
    longest = distributions.typical_value(cut_off(circuit, "delay", given))
    while distributions.fraction_lost(given, -math.inf, longest) > 1e-6:
        longest *= 1.25
    return longest


def adjustments(circuit: Contents, projection: Projection) -> Iterator[str]:
    """Where the values that the synapses get will differ notably from those that were asked for."""
    for name, fault in (("weight", "have the other sign"), ("delay", "be shorter than one step")):
        given = getattr(projection, name)
        if isinstance(given, Distribution):
            lost = distributions.fraction_lost(given, *limits(circuit, name, given))
            if lost > _NOTABLE_FRACTION:
                yield (
                    f"{lost:.0%} of its {name}s would {fault}, and are drawn again, which shifts "
                    "their mean; use LogNormal, or state the bound with low= or high="
                )
        elif name == "delay" and not is_number(given):
            shortest = extremes(circuit, projection)[name][0]
            if shortest < circuit.resolution / 2:
                yield (
                    f"delays from {shortest:g} ms up are raised to one step; add a constant of at "
                    f"least {circuit.resolution:g} ms"
                )


def _is_array(given: Values) -> bool:
    return not (callable(given) or isinstance(given, Distribution) or is_number(given))


def _possible_pairs(circuit: Contents, projection: Projection) -> Pairs:
    require_room(groups_of(circuit)[projection.source])
    pairs, rule = listed_pairs(circuit, projection, np.random.default_rng(0)), projection.rule
    check_list(projection, None if pairs is None else len(pairs))
    if pairs is None:
        size = size_of(circuit, projection.source)
        targets = rules.some_of(cells_of(circuit, projection), size)
        if isinstance(rule, DistanceRule):
            space = rules.geometry_between(circuit, projection.source, projection.target, rule)
            pairs = Pairs(*rules.nearby_pairs(space, targets, rule.reach))
        else:
            pairs = Pairs(np.tile(np.arange(size), len(targets)), np.repeat(targets, size))
    return without_forbidden_autapses(projection, pairs)


def _check_distribution(circuit: Contents, name: str, given: Distribution) -> None:
    is_signless = isinstance(given, Uniform) and given.low < 0 < given.high
    is_signless |= (
        distributions.typical_value(given) == 0
        and distributions.fraction_lost(given, 0, math.inf) > 0 < given.high
    )
    if name == "weight" and is_signless:
        raise InputError(
            "its weights would both excite and inhibit; keep the distribution to one side of 0"
        )
    if distributions.fraction_lost(given, *limits(circuit, name, given)) > _MOST_LOST:
        raise InputError(f"its delays would fall below one step of {circuit.resolution:g} ms")


def _check_range(values: Array, name: str) -> None:
    if not np.isfinite(values).all():
        raise InputError(f"a {name} is NaN or infinite")
    lowest, highest = values.min(initial=0), values.max(initial=0)
    if name == "delay" and lowest < 0:
        raise InputError(f"a delay is negative: {lowest:g} ms")
    if lowest < 0 < highest:
        raise InputError(
            f"its weights go from {lowest:g} to {highest:g}, so they both excite and inhibit; "
            "keep them to one side of 0, or make two projections"
        )

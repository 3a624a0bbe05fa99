"""Weights, delays and parameters that differ from synapse to synapse, or from cell to cell.

A distribution is cut off where a weight would change its sign, or a delay fall below one step.
An array or a function is the user's own statement, so there a wrong sign is refused.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from thalnest.circuits.connectivity.distance_rules import DistanceRule
from thalnest.circuits.connectivity.rules import drawn_pairs, nearby_pairs, rule_name, some_of
from thalnest.circuits.contents import Contents
from thalnest.circuits.distributions import (
    Distribution,
    Uniform,
    bounded,
    share_lost,
    typical_value,
)
from thalnest.circuits.lookup import cells_of, geometry_between
from thalnest.circuits.parts import Population, Projection, Values
from thalnest.circuits.spatial.distances import Indices, geometry_of
from thalnest.circuits.spatial.layouts import Array, as_layout
from thalnest.core.errors import InputError, ThalnestError
from thalnest.core.number_checks import is_number

_NOTABLE_SHARE, _MOST_LOST = 0.01, 0.9


@dataclass(frozen=True, eq=False)
class Pairs:
    """Some synapses of a projection."""

    sources: Indices
    targets: Indices
    distances: Array | None = None  # where they are not those between the two cells themselves
    numbers: Indices | None = None  # their places in the rule's own list, if it has one

    def __len__(self) -> int:
        return len(self.sources)

    def only(self, kept: Any) -> "Pairs":
        return Pairs(*(None if each is None else each[kept] for each in vars(self).values()))  # type: ignore[arg-type]


def varies(projection: Projection) -> bool:
    return not (is_number(projection.weight) and is_number(projection.delay))


def listed_pairs(
    circuit: Contents, projection: Projection, random: np.random.Generator
) -> Pairs | None:
    """The synapses of a rule that lists them in an order of its own."""
    if callable(rule := projection.rule):
        sizes = circuit.sizes[projection.source], circuit.sizes[projection.target]
        sources, targets = drawn_pairs(rule, random, sizes)
    elif rule_name(rule) == "one_to_one":
        targets = cells_of(circuit, projection)
        sources = np.arange(len(targets))
    else:
        return None
    return Pairs(sources, targets, numbers=np.arange(len(sources)))


def allows_autapses(projection: Projection) -> bool:
    rule = projection.rule
    allowed = rule.get("allow_autapses", True) if isinstance(rule, dict) else True
    allowed = rule.allow_autapses if isinstance(rule, DistanceRule) else allowed
    return bool(allowed) or projection.source != projection.target


def limits(circuit: Contents, name: str, distribution: Distribution) -> tuple[float, float]:
    """Between which a drawn "weight" or "delay" must lie."""
    if name == "delay":
        return circuit.resolution, math.inf
    return (-math.inf, 0.0) if typical_value(distribution) < 0 else (0.0, math.inf)


def cut_off(circuit: Contents, name: str, distribution: Distribution) -> Distribution:
    return bounded(distribution, *limits(circuit, name, distribution))


def values_at(circuit: Contents, projection: Projection, name: str, pairs: Pairs) -> Array:
    """The "weight" or "delay" of each pair, from a number, an array or a function."""
    given = getattr(projection, name)
    if callable(given):
        distances = pairs.distances
        if distances is None:
            space = geometry_between(circuit, projection.source, projection.target, projection.rule)
            distances = space.distances(space.sources[pairs.sources], space.targets[pairs.targets])
        values = _called(given, distances, name)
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
            cure = f"give {count}" if count is not None else "give a matrix (targets, sources)"
            raise InputError(
                f"its {name} has {len(given)} values, not one for each synapse; {cure}"
            )


def extremes(circuit: Contents, projection: Projection) -> dict[str, tuple[float, float]]:
    """The least and greatest "weight" and "delay", as far as a sample shows. It checks them too."""
    found, pairs = {}, _possible_pairs(circuit, projection) if varies(projection) else None
    shape = circuit.sizes[projection.target], circuit.sizes[projection.source]
    for name in ("weight", "delay"):
        given = getattr(projection, name)
        if pairs is None or is_number(given):
            values = np.array([given])
        elif isinstance(given, Distribution):
            _check_distribution(circuit, name, given)
            values = np.array([typical_value(cut_off(circuit, name, given))])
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


def typical(circuit: Contents, projection: Projection) -> Projection:
    """With its strongest weight and its longest delay in place of those that vary."""
    if not varies(projection):
        return projection
    found = extremes(circuit, projection)
    return replace(projection, weight=max(found["weight"], key=abs), delay=found["delay"][1])


def longest_delay(circuit: Contents, projection: Projection) -> float:
    """In ms. Of a distribution, the value that one draw in a million exceeds."""
    if not isinstance(given := projection.delay, Distribution):
        return float(np.array(typical(circuit, projection).delay))
    longest = typical_value(cut_off(circuit, "delay", given))
    while share_lost(given, -math.inf, longest) > 1e-6:
        longest *= 1.25
    return longest


def adjustments(circuit: Contents, projection: Projection) -> Iterator[str]:
    """Where the values that the synapses get will differ notably from those that were asked for."""
    for name, fault in (("weight", "have the other sign"), ("delay", "be shorter than one step")):
        given = getattr(projection, name)
        if isinstance(given, Distribution):
            if (lost := share_lost(given, *limits(circuit, name, given))) > _NOTABLE_SHARE:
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


def values_of_cells(population: Population, name: str) -> Array:
    """A `per_cell` value that is an array or a function, for each cell."""
    if not callable(given := population.per_cell[name]):
        return np.asarray(given)
    if (layout := as_layout(population.positions)) is None:
        raise InputError(f"{name} is a function of distance; give {population.name} positions")
    space = geometry_of(layout, layout)
    return _called(given, space.distances(space.centre, space.targets), name)


def typical_of_cells(population: Population, name: str) -> Array:
    """A distribution is stood for by its mean and by its bounds, if it has any."""
    given = population.per_cell[name]
    if isinstance(given, Distribution):
        ends = np.array([given.low, typical_value(given), given.high])
        return np.asarray(ends[np.isfinite(ends)])
    return values_of_cells(population, name)


def _is_array(given: Values) -> bool:
    return not (callable(given) or isinstance(given, Distribution) or is_number(given))


def _possible_pairs(circuit: Contents, projection: Projection) -> Pairs:
    pairs, rule = listed_pairs(circuit, projection, np.random.default_rng(0)), projection.rule
    check_list(projection, None if pairs is None else len(pairs))
    if pairs is None:
        size = circuit.sizes[projection.source]
        targets = some_of(cells_of(circuit, projection), size)
        if isinstance(rule, DistanceRule):
            space = geometry_between(circuit, projection.source, projection.target, rule)
            pairs = Pairs(*nearby_pairs(space, targets, rule.reach))
        else:
            pairs = Pairs(np.tile(np.arange(size), len(targets)), np.repeat(targets, size))
    return pairs if allows_autapses(projection) else pairs.only(pairs.sources != pairs.targets)


def _check_distribution(circuit: Contents, name: str, given: Distribution) -> None:
    is_signless = isinstance(given, Uniform) and given.low < 0 < given.high
    is_signless |= typical_value(given) == 0 and share_lost(given, 0, math.inf) > 0 < given.high
    if name == "weight" and is_signless:
        raise InputError(
            "its weights would both excite and inhibit; keep the distribution to one side of 0"
        )
    if share_lost(given, *limits(circuit, name, given)) > _MOST_LOST:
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


def _called(function: Callable[[Any], Any], distances: Array, name: str) -> Array:
    try:
        with np.errstate(all="ignore"):
            try:
                values = function(distances.copy())
                if np.shape(values) != distances.shape:  # as from max(), or a draw of its own
                    raise ValueError
            except (TypeError, ValueError):  # it takes one number at a time, as math.exp does
                values = [function(distance) for distance in distances.tolist()]
            values = np.asarray(values, dtype=np.float64).reshape(distances.shape)
    except ThalnestError:
        raise
    except Exception as error:
        raise InputError(
            f"the function for {name} must take a distance in µm and return a number; it ended "
            f"in {type(error).__name__}: {error}"
        ) from error
    if not (is_finite := np.isfinite(values)).all():
        first = np.flatnonzero(~is_finite)[0]
        raise InputError(
            f"the function for {name} gives {values[first]} at {distances[first]:g} µm"
        )
    return values

"""What a part refers to by name: its group, its cells and their places."""

from collections.abc import Iterable
from typing import Any, TypeVar, cast

import numpy as np

from thalnest.circuits.connectivity.distance_rules import DistanceRule
from thalnest.circuits.contents import Contents
from thalnest.circuits.parts import Population, Probe, Rule, Sources
from thalnest.circuits.spatial.distances import Geometry, Indices, geometry_of
from thalnest.circuits.spatial.layouts import Layout, as_layout
from thalnest.circuits.spatial.regions import chosen
from thalnest.core.errors import InputError
from thalnest.core.number_checks import is_count

Kind = TypeVar("Kind")


def of_kind(parts: Iterable[Any], kind: type[Kind]) -> list[Kind]:
    return [part for part in parts if isinstance(part, kind)]


def groups_of(circuit: Contents) -> list[Population | Sources]:
    return [*circuit.populations, *circuit.sources]


def population_of(circuit: Contents, name: str) -> Population:
    return next(each for each in circuit.populations if each.name == name)


def layout_of(circuit: Contents, name: str) -> Layout | None:
    return as_layout(next(each.positions for each in groups_of(circuit) if each.name == name))


def cells_of(circuit: Contents, part: Any) -> Indices:
    """The cells of a part's target that it applies to."""
    population = population_of(circuit, part.target)
    if isinstance(part, Probe) and is_count(part.cells):
        return np.arange(min(population.size, cast(int, part.cells)))
    return chosen(part.cells, population.size, as_layout(population.positions))


def count_of(circuit: Contents, part: Any) -> int:
    """Of those cells, without listing a population that may be far too large."""
    if part.cells is None:
        return population_of(circuit, part.target).size
    return len(cells_of(circuit, part))


def geometry_between(circuit: Contents, source: str, target: str, rule: Rule) -> Geometry:
    ends = layout_of(circuit, source), layout_of(circuit, target)
    if ends[0] is None or ends[1] is None:
        raise InputError(
            f"{source if ends[0] is None else target} has no positions, so there are no "
            "distances; give it positions=Grid(...), Line(...) or an array"
        )
    return geometry_of(ends[0], ends[1], isinstance(rule, DistanceRule) and rule.topographic)

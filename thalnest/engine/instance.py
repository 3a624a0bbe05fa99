"""A circuit as the engine holds it: with its seed, what was drafted for it, and its nodes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.circuits import Circuit, Population
from thalnest.circuits.connectivity.values import values_of_cells
from thalnest.circuits.spatial.distances import Indices
from thalnest.circuits.spatial.layouts import Array
from thalnest.core.errors import InputError
from thalnest.engine.seeds import stream

# Every NEST neuron has these, and stock code reports them in place of a model's own of that name.
SHADOWED_NAMES = frozenset({"Ca", "tau_Ca", "beta_Ca"})


@dataclass(frozen=True)
class Group:
    """The consecutive nodes of one population, or of one set of sources."""

    nodes: Any
    first_id: int
    size: int
    defaults: dict[str, Any]  # of its model
    held_by_probes: set[str] = field(default_factory=set)  # parameters that must not change

    @property
    def ids(self) -> range:
        return range(self.first_id, self.first_id + self.size)


@dataclass(frozen=True, eq=False)
class Links:
    """The synapses of one projection whose targets are on this rank."""

    sources: Indices
    targets: Indices
    weights: Array
    delay_steps: Indices


@dataclass
class Instance:
    circuit: Circuit
    seed: int
    groups: dict[str, Group] = field(default_factory=dict)
    # The drafts. Projections and gap junctions go by their place in the circuit's lists.
    links: dict[int, Links] = field(default_factory=dict)
    junctions: dict[int, tuple[Indices, Indices]] = field(default_factory=dict)
    drawn: dict[tuple[str, str], Array] = field(default_factory=dict)  # by population and variable
    # For each population, the extremes of the values that a live run has given its variables.
    set_live: dict[str, dict[str, list[float]]] = field(default_factory=dict)

    def per_cell(self, population: Population) -> dict[str, NDArray[Any]]:
        return {
            name: self.drawn[population.name, name]
            if (population.name, name) in self.drawn
            else values_of_cells(population, name)
            for name in population.per_cell
        }

    def first_values(self, population: Population, name: str) -> Array:
        """Of one parameter, for each cell."""
        given = dict(population.cell) | dict(population.initial) | self.per_cell(population)
        values = (self.groups[population.name].defaults | given)[name]
        return np.array(np.broadcast_to(values, population.size), dtype=np.float64)

    def stream(self, purpose: str, link: int) -> np.random.Generator:
        """`link` counts the projections, and then the sets of gap junctions."""
        return stream(self.seed, purpose, *self._link_labels[link])

    @cached_property
    def _link_labels(self) -> list[tuple[str, str, int]]:
        ends = [(each.source, each.target) for each in self.circuit.projections]
        ends += [(each.one, each.other) for each in self.circuit.gap_junctions]
        repeats: Counter[tuple[str, str]] = Counter()
        labels = []
        for pair in ends:
            repeats[pair] += 1
            labels.append((*pair, repeats[pair]))
        return labels


def first_ids(instances: Sequence[Instance]) -> list[dict[str, int]]:
    """Of each population. The cells of all circuits come first, on consecutive IDs."""
    found: list[dict[str, int]] = [{} for _ in instances]
    next_id = 1
    for instance, ids in zip(instances, found, strict=True):
        for population in instance.circuit.populations:
            ids[population.name], next_id = next_id, next_id + population.size
    return found


def refused(what: str, error: Exception) -> InputError:
    return InputError(f"NEST refused {what}: {' '.join(str(error).split())}")


def of_its_kind(name: str, values: Any, defaults: Mapping[str, Any]) -> Any:
    """NEST takes no 2.0 for an integer, and no 1 for a boolean."""
    kind = type(defaults.get(name))
    if isinstance(values, list) and kind not in (int, bool, float):
        return np.asarray(values, dtype=np.float64).tolist()
    if kind not in (int, bool, float) or type(values) is kind:
        return values
    given = np.asarray(values, dtype=np.float64)
    cast = given.astype(kind)
    if kind is not float and not np.array_equal(cast, given):
        wanted = "a whole number" if kind is int else "True or False"
        raise InputError(f"{name} must be {wanted}, not {given[cast != given][0]:g}")
    return cast.tolist()

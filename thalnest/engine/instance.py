"""A circuit as the engine holds it: with its seed, what was pre-sampled for it, and its nodes."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.circuits import Circuit, Population, Within
from thalnest.circuits.connectivity.rules import Rule, is_drawn_by_nest
from thalnest.circuits.distributions import Distribution
from thalnest.circuits.populations import Targeted, cells_of, model_of, values_of_cells
from thalnest.circuits.spatial.distances import Indices
from thalnest.circuits.waveforms import Noise
from thalnest.core.errors import InputError, unknown
from thalnest.core.precision import Array
from thalnest.engine.plan import ProjectionPlan
from thalnest.engine.seeds import stream
from thalnest.engine.waveform_buffer import Waveforms
from thalnest.nestml.info import model_info

# Every NEST neuron has these, and on the reference solver they hide a model's own.
SHADOWED_NAMES = frozenset({"Ca", "tau_Ca", "beta_Ca"})


@dataclass(frozen=True)
class Nodes:
    """The consecutive nodes of one population, or of one set of sources."""

    nodes: Any
    first_id: int
    size: int
    defaults: dict[str, Any]  # of its model
    held_by_probes: set[str] = field(default_factory=set)  # parameters that must not change

    @property
    def ids(self) -> range:
        return range(self.first_id, self.first_id + self.size)

    @property
    def is_fast(self) -> bool:
        return "sums_weights" in self.defaults  # only the fast solver's cells have that entry


@dataclass(frozen=True, eq=False)
class Links:
    """The synapses of one projection whose targets are on this rank."""

    sources: Indices
    targets: Indices
    weights: Array
    delay_steps: Indices


@dataclass(eq=False)
class Instance:
    circuit: Circuit
    seed: int
    trial: int = 0  # it changes the noise, and neither the wiring nor the cells
    groups: dict[str, Nodes] = field(default_factory=dict)
    plans: list[ProjectionPlan] = field(default_factory=list)
    # Projections and gap junctions go by their index in the circuit's lists.
    attenuators: dict[int, Nodes] = field(default_factory=dict)  # that stand before the targets
    links: dict[int, Links] = field(default_factory=dict)
    pools: dict[int, list[Any]] = field(default_factory=dict)  # of its synapses and its minis
    junctions: dict[int, tuple[Indices, Indices]] = field(default_factory=dict)
    drawn: dict[tuple[str, str], Array] = field(default_factory=dict)  # by population and variable
    # A checksum of what each of a user's functions gave, which a resumed run must get again.
    function_results: dict[str, str] = field(default_factory=dict)
    _noises: Counter[Hashable] = field(default_factory=Counter)

    @cached_property
    def waveforms(self) -> Waveforms:
        return Waveforms(self.circuit.resolution)

    def note_result(self, what: str, *arrays: Any) -> None:
        digest = sha256(self.function_results.get(what, "").encode())
        for each in arrays:
            digest.update(np.ascontiguousarray(each).data)
        self.function_results[what] = digest.hexdigest()

    def per_cell(self, population: Population) -> dict[str, NDArray[Any]]:
        return {
            name: self.drawn[population.name, name]
            if (population.name, name) in self.drawn
            else values_of_cells(population, name)
            for name in population.per_cell
        }

    def first_values(self, population: Population, name: str) -> Array:
        """The value with which each cell starts for one parameter."""
        given = dict(population.cell) | dict(population.initial) | self.per_cell(population)
        values = (self.groups[population.name].defaults | given)[name]
        return np.array(np.broadcast_to(values, population.size), dtype=np.float64)

    def noise_stream(self, part: Targeted, *labels: str, detail: Any = None) -> np.random.Generator:
        """The random stream of a part's waveform, named after what it acts on in its cells.

        Only noises that act on the very same thing in the same cells are told apart by their order.
        """
        details = [repr(detail)] if detail else []
        cells, size = cells_of(self.circuit, part), self.groups[part.target].size
        if not np.array_equal(cells, np.arange(size)):
            details.append(sha256(cells.astype("<i8").tobytes()).hexdigest()[:16])
        earlier = self._noises[key := (*labels, *details)]
        self._noises[key] += isinstance(part._waveform, Noise)
        return self.trial_stream(*labels, earlier, *details)

    def trial_stream(self, *labels: str | int) -> np.random.Generator:
        """A stream that is new in each trial."""
        further: list[str | int] = ["trial", self.trial] if self.trial else []
        return stream(self.seed, *labels, *further)

    def release_stream(self, purpose: str, index: int) -> np.random.Generator:
        """For the "release" of a projection's synapses, or for its "minis"."""
        own, kind = self.circuit.projections[index], "minis" if purpose == "minis" else "synapse"
        earlier = [
            each
            for each in self.circuit.projections[:index]
            if (each.source, each.target) == (own.source, own.target)
            and getattr(each, kind)
            and (kind == "minis" or model_info(each.synapse.model).is_stochastic)  # type: ignore[union-attr]
        ]
        return self.trial_stream(purpose, own.source, own.target, len(earlier))

    def link_stream(self, purpose: str, index: int) -> np.random.Generator:
        """The stream for a projection's "wiring", "weight" or "delay", or for gap "junctions"."""
        return stream(self.seed, purpose, *self._link_labels[purpose == "junctions"][index])

    @cached_property
    def _link_labels(self) -> list[list[tuple[str, str, int]]]:
        projections = [
            (p.source, p.target, _is_random(p.rule, p.weight, p.delay))
            for p in self.circuit.projections
        ]
        junctions = [(g.one, g.other, _is_random(g.wiring)) for g in self.circuit.gap_junctions]
        return [_numbered(projections), _numbered(junctions)]


def _is_random(rule: Rule, *values: Any) -> bool:
    """A wiring function counts as random, whatever it does with its generator."""
    is_certain = isinstance(rule, Within) and rule.p == 1
    draws_pairs = callable(rule) or (is_drawn_by_nest(rule) and not is_certain)
    return draws_pairs or any(isinstance(each, Distribution) for each in values)


def _numbered(links: list[tuple[str, str, bool]]) -> list[tuple[str, str, int]]:
    """Each link's ends, and its number among the links between those that draw at random."""
    earlier: Counter[tuple[str, str]] = Counter()
    labels = []
    for source, target, draws in links:
        labels.append((source, target, earlier[source, target] + 1))
        earlier[source, target] += draws
    return labels


def first_ids(instances: Sequence[Instance]) -> list[dict[str, int]]:
    """The first node ID of each population. The cells of all circuits take the first IDs."""
    found: list[dict[str, int]] = [{} for _ in instances]
    next_id = 1
    for instance, ids in zip(instances, found, strict=True):
        for population in instance.circuit.populations:
            ids[population.name], next_id = next_id, next_id + population.size
    return found


def refused(what: str, error: Exception) -> InputError:
    return InputError(f"NEST refused {what}: {' '.join(str(error).split())}")


def unknown_port(
    instance: Instance, target: str, kind: str, name: str, known: Iterable[str]
) -> InputError:
    """NEST has the names of ports in capitals, so they are listed as the model spells them."""
    declared = {each.name.lower(): each.name for each in model_of(instance.circuit, target).ports}
    choices = [declared.get(each.lower(), each.lower()) for each in known]
    return unknown(f"{kind} of {target}", name, choices, in_full=True)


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

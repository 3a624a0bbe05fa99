"""A circuit: populations, their inputs and connections, and what to record. Times are in ms."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from pydantic import TypeAdapter, ValidationError

from thalnest.circuits.cells import Cell
from thalnest.circuits.synapses import Synapse
from thalnest.errors import InputError, unknown
from thalnest.parameters import Rate, Steps

_CLOCK_TICK = 0.001  # ms; NEST counts time in these
_MOST_STEPS = 10**12
_RATE: TypeAdapter[Any] = TypeAdapter(Rate)
_STEPS: TypeAdapter[Any] = TypeAdapter(Steps)


@dataclass(frozen=True)
class Population:
    """Cells of one type. Their spikes are always recorded.

    With `held_at`, they start as if long held at that potential. `initial` sets state variables.
    """

    name: str
    cell: Cell
    size: int = 1
    _: KW_ONLY
    held_at: float | None = None
    initial: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class PoissonSources:
    """Independent Poisson spike trains. All targets of one source receive the same train.

    Each train starts at its own time, drawn uniformly from `onset`. Every source also fires at the
    `fixed` times.
    """

    name: str
    size: int
    rate: Rate
    _: KW_ONLY
    onset: tuple[float, float] = (0.0, 0.0)
    fixed: Sequence[float] = ()

    @property
    def is_silent(self) -> bool:
        return self.peak_rate == 0 and len(self.fixed) == 0

    @property
    def steps(self) -> Steps:
        return tuple(self.rate) if isinstance(self.rate, Sequence) else ((0.0, self.rate),)

    @property
    def peak_rate(self) -> float:
        return max((rate for _, rate in self.steps), default=0.0)


@dataclass(frozen=True)
class Projection:
    """Synapses, static by default, wired by a NEST rule. A negative weight (nS) inhibits."""

    source: str
    target: str
    _: KW_ONLY
    weight: float
    delay: float
    rule: Mapping[str, Any] = field(default_factory=lambda: {"rule": "all_to_all"})
    synapse: Synapse | None = None


@dataclass(frozen=True)
class GapJunctions:
    """Electrical synapses, each of `conductance` nS, wired by a symmetric NEST rule.

    By default they join all pairs within one population, or two populations cell by cell.
    """

    one: str
    other: str
    _: KW_ONLY
    conductance: float
    rule: Mapping[str, Any] | None = None

    @property
    def wiring(self) -> Mapping[str, Any]:
        within = {"rule": "all_to_all", "allow_autapses": False}
        between = {"rule": "one_to_one", "make_symmetric": True}
        return self.rule or (within if self.one == self.other else between)


@dataclass(frozen=True)
class Current:
    """Steps of current (pA), added to the `I_e` of every cell of a population."""

    target: str
    steps: Steps


@dataclass(frozen=True)
class Probe:
    """Records variables of a population's first `cells` cells, by default at every step."""

    target: str
    variables: Sequence[str] = ("V_m",)
    _: KW_ONLY
    cells: int = 1
    interval: float | None = None


@dataclass(frozen=True, kw_only=True)
class Circuit:
    """Everything that a simulation needs but the seed. It is checked as it is made."""

    duration: float
    resolution: float = 0.1
    populations: Sequence[Population]
    sources: Sequence[PoissonSources] = ()
    projections: Sequence[Projection] = ()
    gap_junctions: Sequence[GapJunctions] = ()
    currents: Sequence[Current] = ()
    probes: Sequence[Probe] = ()

    def __post_init__(self) -> None:
        self._check_names()
        self._check_inputs()
        self._check_times()

    @property
    def sizes(self) -> dict[str, int]:
        groups: list[Population | PoissonSources] = [*self.populations, *self.sources]
        return {group.name: group.size for group in groups}

    @property
    def models(self) -> list[str]:
        """The `model` of every kind of cell and synapse."""
        synapses = [each.synapse.model for each in self.projections if each.synapse]
        return list(dict.fromkeys([*(each.cell.model for each in self.populations), *synapses]))

    def steps_in(self, time: float) -> int:
        return round(time / self.resolution)

    def _check_names(self) -> None:
        if not self.populations:
            raise InputError("a circuit needs at least one population")
        if len(self.sizes) < len(self.populations) + len(self.sources):
            raise InputError("populations and sources share a name; give each its own")
        for name, size in self.sizes.items():
            if not re.fullmatch(r"\w+", name):
                raise InputError(f"the name {name!r} may hold only letters, digits and '_'")
            if size != int(size) or size < 1:
                raise InputError(f"the size of {name} must be a whole number above 0, not {size}")
        cells = [population.name for population in self.populations]
        named = [each.target for each in self.projections] + [each.target for each in self.currents]
        named += [each.target for each in self.probes]
        named += [name for each in self.gap_junctions for name in (each.one, each.other)]
        for name in named:
            if name not in cells:
                raise unknown("population", name, cells)
        for projection in self.projections:
            if projection.source not in self.sizes:
                raise unknown("source", projection.source, self.sizes)
        if len({probe.target for probe in self.probes}) < len(self.probes):
            raise InputError("a population has two probes; list all its variables in one")

    def _check_inputs(self) -> None:
        waveforms = [(_RATE, sources.name, sources.rate) for sources in self.sources]
        waveforms += [(_STEPS, current.target, current.steps) for current in self.currents]
        for adapter, name, waveform in waveforms:
            try:
                adapter.validate_python(waveform)
            except ValidationError as error:
                raise InputError(f"{name}: {error.errors()[0]['ctx']['error']}") from None
        for projection in self.projections:
            if not math.isfinite(projection.weight):
                raise InputError(f"the weight from {projection.source} must be a finite number")
        for sources in self.sources:
            if not 0 <= sources.onset[0] <= sources.onset[1] < math.inf:
                raise InputError(f"the onset of {sources.name} must be (earliest, latest) in ms")
        cells = {population.name: population.cell for population in self.populations}
        for projection in self.projections:
            _check_decay(projection, cells[projection.target])
        for junctions in self.gap_junctions:
            if not 0 <= junctions.conductance < math.inf:
                raise InputError(f"the gap junctions of {junctions.one} need 0 nS or more")
        for probe in self.probes:
            if probe.cells < 1 or isinstance(probe.variables, str) or not probe.variables:
                raise InputError(f"the probe of {probe.target} needs cells and a list of variables")

    def _check_times(self) -> None:
        _check_multiple("resolution", self.resolution, _CLOCK_TICK, "NEST's clock tick")
        spans = [("duration", self.duration)]
        spans += [("delay", projection.delay) for projection in self.projections]
        spans += [("interval", each.interval) for each in self.probes if each.interval is not None]
        inputs: list[PoissonSources | Current] = [*self.sources, *self.currents]
        spans += [("the time of a step", time) for each in inputs for time, _ in each.steps if time]
        spans += [("a fixed spike time", time) for each in self.sources for time in each.fixed]
        for name, span in spans:
            _check_multiple(name, span, self.resolution, "the resolution")


def _check_decay(projection: Projection, target: Cell) -> None:
    """A three-state synapse only scales weights; the target's decay must stand for its own."""
    name = "tau_syn_in" if projection.weight < 0 else "tau_syn_ex"
    inactivation, decay = getattr(projection.synapse, "tau_psc", None), getattr(target, name, None)
    if None not in (inactivation, decay) and inactivation != decay:
        raise InputError(
            f"the synapses from {projection.source} have tau_psc = {inactivation} ms, but "
            f"{projection.target} has {name} = {decay} ms; make them equal"
        )


def _check_multiple(name: str, span: float, unit: float, unit_name: str) -> None:
    count = max(round(span / unit), 1) if math.isfinite(span / unit) else 1
    if count > _MOST_STEPS:
        raise InputError(f"{name} must be under {_MOST_STEPS * unit:.3g} ms, not {span:.3g}")
    if not math.isclose(span / unit, count, rel_tol=1e-14, abs_tol=1e-6):
        raise InputError(
            f"{name} must be a positive multiple of {unit_name} ({unit:g} ms), "
            f"such as {count * unit:.12g}, not {span:.12g}"
        )

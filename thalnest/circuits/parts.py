"""The parts of a circuit. Times are in ms."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalnest.circuits.connectivity.distance_rules import DistanceRule
from thalnest.circuits.distributions import Distribution
from thalnest.circuits.models.cells import Cell
from thalnest.circuits.models.nest import is_nest_name, nest_cell, nest_synapse
from thalnest.circuits.models.synapses import Synapse
from thalnest.circuits.spatial.layouts import Array, Layout, as_layout
from thalnest.circuits.spatial.regions import Cells
from thalnest.circuits.waveforms import RATE, WAVEFORM, Rate, Steps, Waveform, extent, validated
from thalnest.core.number_checks import is_count

PairFunction = Callable[[np.random.Generator], tuple[ArrayLike, ArrayLike]]
Rule = str | Mapping[str, Any] | DistanceRule | PairFunction
"""A NEST rule or its name, a rule by distance, or a function that draws sources and targets."""

Values = ArrayLike | Distribution | Callable[[Array], ArrayLike]
"""One for all or one for each: a number, an array, a distribution or a function of distance."""

_COUNTS = ("size", "cells", "indegree", "outdegree", "N")
_BY_NAME = {"cell": nest_cell, "synapse": nest_synapse}


def _tidied(name: str, value: Any) -> Any:
    """NumPy's numbers as Python's, a count of 8.0 as 8, and a rule's name as that rule."""
    if isinstance(value, np.generic | np.ndarray) and (value.ndim == 0 or name == "variables"):
        value = value.tolist()
    if name == "positions":
        return as_layout(value)
    if name in _BY_NAME and is_nest_name(value):
        return _BY_NAME[name](value)
    if name == "rule" and isinstance(value, str):
        return {"rule": value}
    if name in ("rule", "initial") and isinstance(value, Mapping):
        return {key: each if key == "rule" else _tidied(key, each) for key, each in value.items()}
    if name == "variables" and isinstance(value, Iterable) and not isinstance(value, str | tuple):
        return list(value)
    return int(value) if name in _COUNTS and type(value) is float and value.is_integer() else value


class Part:
    """Its values are only tidied here. The circuit checks them, and can then name the part."""

    def __post_init__(self) -> None:
        vars(self).update({name: _tidied(name, value) for name, value in vars(self).items()})


@dataclass(frozen=True)
class Population(Part):
    """Cells of one type. Their spikes are always recorded.

    Parameters
    ----------
    name
        By which the other parts and the recording refer to them.
    cell
        Their model and its parameters, as from `named_cell`, `nestml_cell` or `nest_cell`.
    size
        The number of cells. It follows from `positions`, if they are given.
    held_at
        A potential in mV. The cells start as if they had long been held there.
    initial
        Initial values of state variables, by name, in NEST's units.
    per_cell
        Parameters or state variables that differ between the cells, by name. Each is an array
        with the shape (size,), a distribution, or a function of the distance in µm from the middle
        of the population. They are set last.
    positions
        A `Line`, a `Grid`, or an array of places in µm with a row for each cell.

    Examples
    --------
    >>> tc = named_cell("overwiening2024.tc_awake")
    >>> cells = Population("tc", tc, 3, per_cell={"I_e": [0, 100, 200]})
    """

    name: str
    cell: Cell
    size: int = 1
    _: KW_ONLY
    held_at: float | None = None
    initial: Mapping[str, float] = field(default_factory=dict)
    per_cell: Mapping[str, Values] = field(default_factory=dict)
    positions: Layout | ArrayLike | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.positions, Layout) and is_count(self.size) and self.size == 1:
            object.__setattr__(self, "size", len(self.positions))


@dataclass(frozen=True)
class PoissonSources(Part):
    """Independent Poisson spike trains. All targets of one source receive the same train.

    Parameters
    ----------
    name
        By which the other parts and the recording refer to them.
    size
        The number of trains.
    rate
        Of each train, in Hz: a number or any waveform.
    onset
        The earliest and latest start, in ms. Each train draws its own, uniformly.
    fixed
        Times in ms at which every source fires as well.
    scales
        A factor on the rate: one number, or one for each source.
    recorded
        Whether their spikes appear in the recording.
    positions
        As for a `Population`, so that they can be wired by distance.
    """

    name: str
    size: int
    rate: Rate
    _: KW_ONLY
    onset: tuple[float, float] = (0.0, 0.0)
    fixed: Sequence[float] = ()
    scales: ArrayLike = 1.0
    recorded: bool = False
    positions: Layout | ArrayLike | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "rate", validated(RATE, self.rate, self.name))

    @property
    def is_silent(self) -> bool:
        """Whether no source can ever fire."""
        return self.peak_rate == 0 and len(self.fixed) == 0

    @property
    def peak_rate(self) -> float:
        """The highest rate in Hz, averaged over the sources."""
        return extent(self.rate)[1] * float(np.mean(np.asarray(self.scales)))


@dataclass(frozen=True)
class SpikeSources(Part):
    """Given spike trains: source `cells[i]` fires at `times[i]`.

    Parameters
    ----------
    name
        By which the other parts and the recording refer to them.
    size
        The number of sources.
    times
        In ms, in any order, with the shape (spikes,). They are rounded up to the time grid.
    cells
        The source of each spike, counted from 0.
    recorded
        Whether their spikes appear in the recording.
    positions
        As for a `Population`, so that they can be wired by distance.
    """

    name: str
    size: int
    times: ArrayLike
    cells: ArrayLike
    _: KW_ONLY
    recorded: bool = False
    positions: Layout | ArrayLike | None = None

    @property
    def is_silent(self) -> bool:
        """Whether there is no spike at all."""
        return np.size(self.times) == 0


Sources = PoissonSources | SpikeSources


@dataclass(frozen=True)
class Projection(Part):
    """Synapses from one group onto a population.

    Parameters
    ----------
    source
        The name of a population, or of sources.
    target
        The name of a population.
    weight
        In the unit that the target's model takes, which is nS for the built-in cells. A
        negative weight inhibits. It is a number, a distribution, a function of the distance in
        µm, or an array with the shape (targets, sources), all of one sign.
    delay
        In ms, in any of those forms. All but a single number are rounded to the time step.
    rule
        A NEST connection rule or its name, `Gaussian`, `Within`, or a function that takes a NumPy
        generator and returns the indices of sources and of targets. By default, all to all.
    synapse
        A synapse with dynamics of its own, or the name of one of NEST's. By default they are
        static.
    receptor
        The name of a spike port, if the target's model has several without signs. The weight is
        then a magnitude, since the receptor decides whether it excites or inhibits. For
        NEST's own cells it may be the number of a receptor type.
    cells
        The indices of the target cells, or a `Disc` or `Box`. By default, all.

    Examples
    --------
    >>> rule = {"rule": "fixed_indegree", "indegree": 25}
    >>> inhibition = Projection("re", "tc", weight=-6, delay=1, rule=rule)
    """

    source: str
    target: str
    _: KW_ONLY
    weight: Values
    delay: Values
    rule: Rule = field(default_factory=lambda: {"rule": "all_to_all"})
    synapse: Synapse | None = None
    receptor: str | int | None = None
    cells: Cells = None


@dataclass(frozen=True)
class GapJunctions(Part):
    """Electrical synapses.

    Parameters
    ----------
    one, other
        The names of two populations, or twice the same.
    conductance
        Of each junction, in nS.
    rule
        A symmetric NEST rule, `Gaussian`, `Within`, or a function that names each pair once. By
        default they join all pairs within one population, or two populations cell by cell.
    """

    one: str
    other: str
    _: KW_ONLY
    conductance: float
    rule: Rule | None = None

    @property
    def wiring(self) -> Rule:
        """The rule in effect: the given one, or else the default."""
        within = {"rule": "all_to_all", "allow_autapses": False}
        between = {"rule": "one_to_one", "make_symmetric": True}
        default = within if self.one == self.other else between
        is_empty = isinstance(self.rule, Mapping) and not self.rule
        return default if self.rule is None or is_empty else self.rule


@dataclass(frozen=True)
class Current:
    """Steps of current, added to the `I_e` of the cells of a population.

    Parameters
    ----------
    target
        The name of the population.
    steps
        Pairs of a time in ms and the current in pA from then on. Before the first it is 0.
    cells
        Their indices, or a `Disc` or `Box`. By default, all.

    Examples
    --------
    >>> pulse = Current("tc", [[100, -200], [300, 0]])
    """

    target: str
    steps: Steps
    _: KW_ONLY
    cells: Cells = None


@dataclass(frozen=True)
class Drive:
    """A waveform into a continuous port of the cells, from the second time step on.

    Parameters
    ----------
    target
        The name of the population.
    waveform
        In the unit that the port declares, which is pA for the built-in cells' currents. Each
        cell has its own `Noise`.
    port
        The name of the port. By default, the model's first.
    cells
        Their indices, or a `Disc` or `Box`. By default, all.
    """

    target: str
    waveform: Waveform
    _: KW_ONLY
    port: str | None = None
    cells: Cells = None

    def __post_init__(self) -> None:
        name = f"the drive of {self.target}"
        object.__setattr__(self, "waveform", validated(WAVEFORM, self.waveform, name))


@dataclass(frozen=True)
class Probe(Part):
    """Records variables of some cells in time.

    Parameters
    ----------
    target
        The name of the population.
    variables
        The names of state variables, or of recordable expressions.
    cells
        Their indices in the order of the columns, or a `Disc` or `Box`. One number is a count
        of the first cells, and None stands for all.
    interval
        The time between two samples, in ms. By default, one time step.
    start
        The time after which to sample, in ms.
    name
        Under which the recording lists it. By default, that of the population.
    """

    target: str
    variables: Sequence[str] = ("V_m",)
    _: KW_ONLY
    cells: Cells = 1
    interval: float | None = None
    start: float = 0.0
    name: str | None = None


@dataclass(frozen=True)
class SpikeProbe(Part):
    """Records, for every spike of a population, variables that the model sets when it spikes.

    Parameters
    ----------
    target
        The name of the population.
    variables
        The names of those variables.
    interval
        How often they are read, in ms. It must not exceed the shortest time between two spikes
        of a cell.
    """

    target: str
    variables: Sequence[str]
    _: KW_ONLY
    interval: float

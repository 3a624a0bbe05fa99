"""The parts of a circuit. Times are in ms."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalnest.circuits.cells import Cell
from thalnest.circuits.synapses import Synapse
from thalnest.circuits.waveforms import RATE, WAVEFORM, Rate, Steps, Waveform, extent, validated

Rule = str | Mapping[str, Any] | Callable[[np.random.Generator], tuple[ArrayLike, ArrayLike]]
"""A NEST connection rule or its name, or a function that draws indices of sources and targets."""

_COUNTS = ("size", "cells", "indegree", "outdegree", "N")


def _tidied(name: str, value: Any) -> Any:
    """NumPy's numbers as Python's, a count of 8.0 as 8, and a rule's name as that rule."""
    if isinstance(value, np.generic | np.ndarray) and (value.ndim == 0 or name == "variables"):
        value = value.tolist()
    if name == "rule" and isinstance(value, str):
        return {"rule": value}
    if name in ("rule", "initial") and isinstance(value, Mapping):
        return {key: each if key == "rule" else _tidied(key, each) for key, each in value.items()}
    if name == "variables" and isinstance(value, Iterable) and not isinstance(value, str | tuple):
        return list(value)
    return int(value) if name in _COUNTS and type(value) is float and value.is_integer() else value


class _Part:
    """Its values are only tidied here. The circuit checks them, and can then name the part."""

    def __post_init__(self) -> None:
        vars(self).update({name: _tidied(name, value) for name, value in vars(self).items()})


@dataclass(frozen=True)
class Population(_Part):
    """Cells of one type. Their spikes are always recorded.

    Parameters
    ----------
    name
        By which the other parts and the recording refer to them.
    cell
        Their model and its parameters, as from `named_cell` or `nestml_cell`.
    size
        The number of cells.
    held_at
        A potential in mV. The cells start as if they had long been held there.
    initial
        Initial values of state variables, by name, in NEST's units.
    per_cell
        Parameters or state variables that differ between the cells, by name, each with the
        shape (size,). They are set last.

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
    per_cell: Mapping[str, ArrayLike] = field(default_factory=dict)


@dataclass(frozen=True)
class PoissonSources(_Part):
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
    """

    name: str
    size: int
    rate: Rate
    _: KW_ONLY
    onset: tuple[float, float] = (0.0, 0.0)
    fixed: Sequence[float] = ()
    scales: ArrayLike = 1.0
    recorded: bool = False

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
class SpikeSources(_Part):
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
    """

    name: str
    size: int
    times: ArrayLike
    cells: ArrayLike
    _: KW_ONLY
    recorded: bool = False

    @property
    def is_silent(self) -> bool:
        """Whether there is no spike at all."""
        return np.size(self.times) == 0


Sources = PoissonSources | SpikeSources


@dataclass(frozen=True)
class Projection(_Part):
    """Synapses from one group onto a population.

    Parameters
    ----------
    source
        The name of a population, or of sources.
    target
        The name of a population.
    weight
        In the unit that the target's model takes, which is nS for the built-in cells. A
        negative weight inhibits.
    delay
        In ms.
    rule
        A NEST connection rule or its name, or a function that takes a NumPy generator and
        returns the indices of sources and of targets. By default, all to all.
    synapse
        A synapse with dynamics of its own. By default they are static.
    receptor
        The name of a spike port, if the target's model has several without signs. The weight is
        then a magnitude, since the receptor decides whether it excites or inhibits.

    Examples
    --------
    >>> rule = {"rule": "fixed_indegree", "indegree": 25}
    >>> inhibition = Projection("re", "tc", weight=-6, delay=1, rule=rule)
    """

    source: str
    target: str
    _: KW_ONLY
    weight: float
    delay: float
    rule: Rule = field(default_factory=lambda: {"rule": "all_to_all"})
    synapse: Synapse | None = None
    receptor: str | None = None


@dataclass(frozen=True)
class GapJunctions(_Part):
    """Electrical synapses.

    Parameters
    ----------
    one, other
        The names of two populations, or twice the same.
    conductance
        Of each junction, in nS.
    rule
        A symmetric NEST rule, or a function that names each pair once. By default they join all
        pairs within one population, or two populations cell by cell.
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
    """Steps of current, added to the `I_e` of every cell of a population.

    Parameters
    ----------
    target
        The name of the population.
    steps
        Pairs of a time in ms and the current in pA from then on. Before the first it is 0.

    Examples
    --------
    >>> pulse = Current("tc", [[100, -200], [300, 0]])
    """

    target: str
    steps: Steps


@dataclass(frozen=True)
class Drive:
    """A waveform into a continuous port of every cell, from the second time step on.

    Parameters
    ----------
    target
        The name of the population.
    waveform
        In the unit that the port declares, which is pA for the built-in cells' currents. Each
        cell has its own `Noise`.
    port
        The name of the port. By default, the model's first.
    """

    target: str
    waveform: Waveform
    _: KW_ONLY
    port: str | None = None

    def __post_init__(self) -> None:
        name = f"the drive of {self.target}"
        object.__setattr__(self, "waveform", validated(WAVEFORM, self.waveform, name))


@dataclass(frozen=True)
class Probe(_Part):
    """Records variables of a population's first cells in time.

    Parameters
    ----------
    target
        The name of the population.
    variables
        The names of state variables, or of recordable expressions.
    cells
        The number of cells.
    interval
        The time between two samples, in ms. By default, one time step.
    start
        The time after which to sample, in ms.
    """

    target: str
    variables: Sequence[str] = ("V_m",)
    _: KW_ONLY
    cells: int = 1
    interval: float | None = None
    start: float = 0.0


@dataclass(frozen=True)
class SpikeProbe(_Part):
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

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

    With `held_at`, they start as if long held at that potential. `initial` sets state variables.
    `per_cell` then gives parameters or state variables a value for each cell.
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

    Each train starts at its own time, drawn uniformly from `onset`, and has the rate times its own
    entry of `scales`. Every source also fires at the `fixed` times.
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
        return self.peak_rate == 0 and len(self.fixed) == 0

    @property
    def peak_rate(self) -> float:
        """Averaged over the sources."""
        return extent(self.rate)[1] * float(np.mean(np.asarray(self.scales)))


@dataclass(frozen=True)
class SpikeSources(_Part):
    """Given spike trains: source `cells[i]` fires at `times[i]`, rounded up to the time grid."""

    name: str
    size: int
    times: ArrayLike
    cells: ArrayLike
    _: KW_ONLY
    recorded: bool = False

    @property
    def is_silent(self) -> bool:
        return np.size(self.times) == 0


Sources = PoissonSources | SpikeSources


@dataclass(frozen=True)
class Projection(_Part):
    """Synapses, static by default. A negative weight (nS) inhibits.

    If the target's model has several spike ports without signs, `receptor` names one. The weight
    is then a magnitude, since the receptor decides whether it excites or inhibits.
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
    """Electrical synapses, each of `conductance` nS.

    By default they join all pairs within one population, or two populations cell by cell. A NEST
    rule must be symmetric; a function names each pair once.
    """

    one: str
    other: str
    _: KW_ONLY
    conductance: float
    rule: Rule | None = None

    @property
    def wiring(self) -> Rule:
        within = {"rule": "all_to_all", "allow_autapses": False}
        between = {"rule": "one_to_one", "make_symmetric": True}
        default = within if self.one == self.other else between
        is_empty = isinstance(self.rule, Mapping) and not self.rule
        return default if self.rule is None or is_empty else self.rule


@dataclass(frozen=True)
class Current:
    """Steps of current (pA), added to the `I_e` of every cell of a population."""

    target: str
    steps: Steps


@dataclass(frozen=True)
class Drive:
    """A waveform into a continuous port of every cell, from the second time step on.

    The port is by default the model's first. The waveform is in the unit that the port declares,
    which is pA for the built-in cells' currents. Each cell has its own `Noise`.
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
    """Records variables of a population's first `cells` cells, by default at every step."""

    target: str
    variables: Sequence[str] = ("V_m",)
    _: KW_ONLY
    cells: int = 1
    interval: float | None = None
    start: float = 0.0


@dataclass(frozen=True)
class SpikeProbe(_Part):
    """Records, for every spike of a population, variables that the model sets when it spikes.

    They are read once in `interval`, which must not exceed the shortest time between two spikes.
    """

    target: str
    variables: Sequence[str]
    _: KW_ONLY
    interval: float

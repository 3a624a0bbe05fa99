"""Recorded spikes and traces, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Curve = Mapping[str, NDArray[np.float64]]
"""Arrays by name, such as the currents and potentials of an I-V curve."""


@dataclass(frozen=True, eq=False)
class Spikes:
    """The spikes of a population, ordered by time and then by cell.

    Attributes
    ----------
    times
        In ms, with the shape (spikes,).
    cells
        The cell of each spike, counted from 0 within the population.
    size
        The number of cells, with those that never fire.
    values
        What a `SpikeProbe` recorded: for each variable's name, a value for each spike.
    units
        Of those variables, by name.
    """

    times: NDArray[np.float64]
    cells: NDArray[np.int64]
    size: int
    values: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.times)


@dataclass(frozen=True, eq=False)
class Traces:
    """Variables of some cells in time. `traces["V_m"]` gives one of them.

    Attributes
    ----------
    times
        In ms, with the shape (times,).
    values
        For each variable's name, an array with the shape (times, cells).
    units
        Of each variable, as its model declares it: "" for a plain number.
    cells
        For each variable's name, the cell of each column. A field potential has none: its
        columns are electrodes.
    population
        That of the cells, if these traces are listed under another name.
    """

    times: NDArray[np.float64]
    values: Mapping[str, NDArray[np.float64]]
    units: Mapping[str, str] = field(default_factory=dict)
    cells: Mapping[str, NDArray[np.int64]] = field(default_factory=dict)
    population: str | None = None

    def __getitem__(self, variable: str) -> NDArray[np.float64]:
        return self.values[variable]


@dataclass(frozen=True, eq=False)
class Wiring:
    """The synapses from one group to another, ordered by source and then by target.

    Attributes
    ----------
    sources, targets
        The two cells of each synapse, counted from 0 within their groups.
    weights
        As they were at the start, in the unit that the target's model takes.
    delays
        In ms.
    """

    sources: NDArray[np.int64]
    targets: NDArray[np.int64]
    weights: NDArray[np.float64]
    delays: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.sources)


@dataclass(frozen=True, eq=False)
class Weights:
    """The weight with which each spike crossed a synapse, ordered by time, source and target.

    Attributes
    ----------
    times
        At which the spikes were sent, in ms.
    sources, targets
        The two cells of the synapse, counted from 0 within their groups.
    values
        In the unit that the target's model takes.
    """

    times: NDArray[np.float64]
    sources: NDArray[np.int64]
    targets: NDArray[np.int64]
    values: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.times)


@dataclass(frozen=True, eq=False)
class Recording:
    """All that a simulation or a computation gave.

    Attributes
    ----------
    spikes
        `Spikes` by the name of their population.
    traces
        `Traces` by the name of their population.
    curves
        What the protocol computed: for each curve's name, its arrays by name.
    duration
        It lasts from `start` for this many ms, where that is known.
    positions
        For each group that has them, the places of its cells in µm, with the shape
        (cells, dimensions).
    wiring
        What each `WiringProbe` saw: a `Wiring` by the pair (source, target).
    weights
        What each `WeightProbe` saw: `Weights` by the pair (source, target).
    per_cell
        For each population, the values that were drawn or computed for its cells, by name.
    start
        In ms. It is 0 except in the later parts of a live run.
    """

    spikes: Mapping[str, Spikes] = field(default_factory=dict)
    traces: Mapping[str, Traces] = field(default_factory=dict)
    curves: Mapping[str, Curve] = field(default_factory=dict)
    duration: float | None = None
    positions: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    wiring: Mapping[tuple[str, str], Wiring] = field(default_factory=dict)
    weights: Mapping[tuple[str, str], Weights] = field(default_factory=dict)
    per_cell: Mapping[str, Mapping[str, NDArray[np.float64]]] = field(default_factory=dict)
    start: float = 0.0

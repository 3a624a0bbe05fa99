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
    """Variables of a population's first cells in time. `traces["V_m"]` gives one of them.

    Attributes
    ----------
    times
        In ms, with the shape (times,).
    values
        For each variable's name, an array with the shape (times, cells).
    units
        Of each variable, as its model declares it: "" for a plain number.
    """

    times: NDArray[np.float64]
    values: Mapping[str, NDArray[np.float64]]
    units: Mapping[str, str] = field(default_factory=dict)

    def __getitem__(self, variable: str) -> NDArray[np.float64]:
        return self.values[variable]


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
        It lasts from 0 to this time in ms, where that is known.
    """

    spikes: Mapping[str, Spikes] = field(default_factory=dict)
    traces: Mapping[str, Traces] = field(default_factory=dict)
    curves: Mapping[str, Curve] = field(default_factory=dict)
    duration: float | None = None

"""Recorded spikes and traces, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Curve = Mapping[str, NDArray[np.float64]]
"""Arrays by name, such as the currents and potentials of an I-V curve."""


@dataclass(frozen=True, eq=False)
class Spikes:
    """The spikes of a population of `size` cells, ordered by time (ms) and then by cell."""

    times: NDArray[np.float64]
    cells: NDArray[np.int64]  # counted from 0 within the population
    size: int
    values: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)  # one for each spike
    units: Mapping[str, str] = field(default_factory=dict)  # of those values

    def __len__(self) -> int:
        return len(self.times)


@dataclass(frozen=True, eq=False)
class Traces:
    """Variables of a population's first cells. `traces["V_m"]` has a column for each cell.

    `units` has each variable's unit, as its model declares it: "" for a plain number.
    """

    times: NDArray[np.float64]
    values: Mapping[str, NDArray[np.float64]]
    units: Mapping[str, str] = field(default_factory=dict)

    def __getitem__(self, variable: str) -> NDArray[np.float64]:
        return self.values[variable]


@dataclass(frozen=True, eq=False)
class Recording:
    """Spikes and traces by the name of their population, and the protocol's computed curves.

    It lasts from 0 to `duration` ms, where that is known.
    """

    spikes: Mapping[str, Spikes] = field(default_factory=dict)
    traces: Mapping[str, Traces] = field(default_factory=dict)
    curves: Mapping[str, Curve] = field(default_factory=dict)
    duration: float | None = None

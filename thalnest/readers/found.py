"""What the readers of spikes take and give."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import InputError
from thalnest.readers.text.table import Columns
from thalnest.readers.units import Unit

MOST_SPIKES = 100_000_000


@dataclass(frozen=True)
class Options:
    """What the user says of files that do not say it themselves."""

    unit: Unit | None = None
    columns: Columns | None = None
    trains: str | None = None  # "rows" or "columns"

    def agreed_unit(self, stated: Unit, source: str) -> Unit:
        """For a format that has its own unit and layout."""
        if self.columns or self.trains:
            raise InputError(f"{source} is not a table; leave out the options columns and trains")
        if self.unit and self.unit.size != stated.size:
            raise InputError(
                f"{source} has its times in {stated.name}, not {self.unit.name}; "
                "leave out the option unit"
            )
        return stated


@dataclass(frozen=True)
class Found:
    """One population's spikes in one file."""

    times: NDArray[np.float64]  # ms
    labels: NDArray[Any] | None  # the cell of each spike, or None if the file names no cells
    population: str = "spikes"
    roster: NDArray[Any] | None = None  # all labels, if the file also lists its silent cells
    size: int | None = None


@dataclass(frozen=True)
class Reading:
    source: str
    found: list[Found]
    remarks: list[str] = field(default_factory=list)


def from_trains(trains: list[NDArray[np.float64]], labels: Any = None, **more: Any) -> Found:
    roster = np.arange(len(trains)) if labels is None else np.asarray(labels)
    owners = np.repeat(roster, [len(train) for train in trains])
    return Found(np.concatenate([np.empty(0), *trains]), owners, roster=roster, **more)

"""The options that every reader of spikes takes, and the `Reading` that it returns."""

import re
from collections import defaultdict
from collections.abc import Sequence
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
    """The unit and layout that the user gives for files that do not state their own."""

    unit: Unit | None = None
    columns: Columns | None = None
    trains: str | None = None  # "rows" or "columns"

    def agreed_unit(self, stated: Unit, source: str) -> Unit:
        """Returns the unit that a format states, and refuses options that contradict the format."""
        if self.columns or self.trains:
            raise InputError(f"{source} is not a table; leave out the options columns and trains")
        if self.unit and self.unit.size != stated.size:
            raise InputError(
                f"{source} has its times in {stated.name}, not {self.unit.name}; "
                "leave out the option unit"
            )
        return stated


@dataclass(frozen=True)
class FileSpikes:
    """One population's spikes in one file."""

    times: NDArray[np.float64]  # ms
    labels: NDArray[Any] | None  # the cell of each spike, or None if the file names no cells
    population: str = "spikes"
    all_labels: NDArray[Any] | None = None  # set if the file also lists its silent cells
    size: int | None = None


@dataclass(frozen=True)
class Reading:
    """The spikes in one file, with remarks on what was read and what was left out."""

    source: str
    found: list[FileSpikes]
    remarks: list[str] = field(default_factory=list)


def from_trains(trains: list[NDArray[np.float64]], labels: Any = None, **more: Any) -> FileSpikes:
    all_labels = np.arange(len(trains)) if labels is None else np.asarray(labels)
    owners = np.repeat(all_labels, [len(train) for train in trains])
    return FileSpikes(np.concatenate([np.empty(0), *trains]), owners, all_labels=all_labels, **more)


def named_cell(name: Any) -> tuple[str, int] | None:
    """The population and the cell in the name that `to_neo` gives a train, as in "tc, cell 3"."""
    found = re.fullmatch(r"(.+), cell ([0-9]{1,18})", name) if isinstance(name, str) else None
    return (found[1], int(found[2])) if found else None


def from_named_trains(
    trains: Sequence[NDArray[np.float64]], cells: Sequence[tuple[str, int]]
) -> list[FileSpikes]:
    populations: dict[str, dict[int, NDArray[np.float64]]] = defaultdict(dict)
    for (population, cell), train in zip(cells, trains, strict=True):
        populations[population][cell] = train
    return [from_trains([*v.values()], [*v], population=k) for k, v in populations.items()]

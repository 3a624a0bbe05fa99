"""Spikes that were recorded elsewhere, in the form that thalnest's own have."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, Literal

from thalnest.core.errors import InputError, unknown
from thalnest.readers.account import tell
from thalnest.readers.populations import Joined, join
from thalnest.readers.reading import Options
from thalnest.readers.spikes import readings
from thalnest.readers.text.table import Columns
from thalnest.readers.units import parse_time_unit
from thalnest.results.recording import Spikes


class ReadSpikes(dict[str, Spikes]):
    """Spikes by population.

    Attributes
    ----------
    account
        What was read and what was left out: files, columns, units and cells.
    labels
        For each population whose cells were renumbered, what the file calls cell 0, 1, ...
    """

    def __init__(self, joined: Mapping[str, Joined], account: str) -> None:
        super().__init__({name: Spikes(j.times, j.cells, j.size) for name, j in joined.items()})
        self.account = account
        self.labels = {
            name: j.labels.tolist() for name, j in joined.items() if j.labels is not None
        }


def read_spikes(
    *paths: Any,
    size: int | None = None,
    unit: str | None = None,
    columns: Columns | None = None,
    trains: Literal["rows", "columns"] | None = None,
    quiet: bool = False,
) -> ReadSpikes:
    """The spikes in some files, by population, with times in ms.

    Parameters
    ----------
    *paths
        Tables of text, .npy, .npz, SONATA, NWB, the files of NEST or Blue Brain's simulators, or
        Neo's spike trains, segment or block. One file of a NEST recorder brings in all the others.
    size
        The number of cells in each population, including silent ones. Cells keep their numbers if
        all are below the size, given or stored. Otherwise they are renumbered from 0, in order.
    unit
        The unit of the times, if the file names none: "s", a step such as "0.1 ms", or a sampling
        rate such as "30 kHz". The default is ms.
    columns
        Which columns hold the cell, time and population: in their order, with - for one to leave
        out, as in "cell,time,-", or by heading, as in "time=onset,cell=channel".
    trains
        "rows" or "columns", if each of those is the whole train of one cell.
    quiet
        Do not print the account of what was read, which goes to standard error.

    Returns
    -------
    dict of Spikes
        By population. Its `account` tells what was read, and its `labels` what the files call any
        cells that were renumbered.
    """
    if size is not None and not (isinstance(size, Real) and size >= 0 and size % 1 == 0):
        raise InputError(f"size must be a whole number of cells, not {size!r}")
    if trains and trains not in ("rows", "columns"):
        raise unknown("layout of trains", str(trains), ["rows", "columns"])
    options = Options(parse_time_unit(unit) if unit else None, columns, trains)
    spikes = ReadSpikes(*join(list(readings(paths, options)), int(size) if size else None))
    if not quiet:
        tell(spikes.account)
    return spikes

"""The samples of a waveform: a time and a level in each row."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import InputError
from thalnest.readers.account import counted, quoted
from thalnest.readers.formats.arrays import array_table, is_numpy_file, load_arrays
from thalnest.readers.formats.neo_objects import is_signal, signal_table
from thalnest.readers.text.column_units import levels_in, times_in
from thalnest.readers.text.table import Columns, Table
from thalnest.readers.text.text_file import parse_text_file
from thalnest.readers.text.words import role_of
from thalnest.readers.units import parse_level_unit, parse_time_unit

_MOST_SAMPLES = 200_000  # a result and its config hold them all


def read_samples(
    source: Any, unit: str | None, time_unit: str | None, columns: Columns | None, base: str | None
) -> tuple[NDArray[np.float64], str]:
    """Rows of a time and a level in NEST's units, in order of time, and the account of them."""
    of_times = parse_time_unit(time_unit) if time_unit else None
    of_levels = parse_level_unit(unit) if unit else None
    table = _table(source, columns)
    roles = _roles(table, columns)
    times = times_in(table, roles["time"], of_times, "time_unit", are_samples=True)
    levels = levels_in(table, roles["level"], of_levels, base)
    table.report_unused(roles)
    order = np.argsort(times, kind="stable")
    for row in order[np.flatnonzero(np.diff(times[order], prepend=-1e-300) <= 0)[:1]]:
        raise InputError(f"{table.location(row)}: each time must be 0 or more, and occur once")
    extent = f"{counted(len(times), 'sample')} from {times.min():g} to {times.max():g} ms"
    account = "\n  ".join([f"Read {table.source}: {extent}", *table.remarks])
    return np.column_stack([times, levels])[order], account


def _table(source: Any, columns: Columns | None) -> Table:
    if is_signal(source):
        table = signal_table(source)
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"give the path of a file or a signal of Neo, not {source!r:.60}")
    elif is_numpy_file(path := Path(source)):
        table = array_table(str(path), load_arrays(path), columns=columns)
    else:
        file = parse_text_file(path, _MOST_SAMPLES)
        table = (file if columns else file.with_title()).table()
    if not (table.columns or table.notes):
        raise InputError(f"{table.source} is empty")
    if len(table) > _MOST_SAMPLES:
        raise InputError(f"{table.source} has over {_MOST_SAMPLES:,} rows; thin it out")
    return table


def _roles(table: Table, columns: Columns | None) -> dict[str, int]:
    roles = table.roles(("time", "level"), columns)
    if len(table) and len(table.columns) == 2 and not columns:
        if table.headings in ([], ["x", "y"]):
            roles = {"time": 0, "level": 1}
            rises = [(np.diff(table.numbers(column)) > 0).all() for column in (0, 1)]
            if rises == [False, True]:
                roles = {}
        elif "time" in roles:
            role = role_of(table.headings[1 - roles["time"]]) or [""]
            if role[0] not in ("cell", "population", "span"):
                roles["level"] = 1 - roles["time"]
    if len(roles) < 2 or not len(table):
        has = f" (it has {', '.join(map(quoted, table.headings[:8]))})" if table.headings else ""
        raise InputError(
            f"{table.source} needs rows with a time and a level{has}; head them time_ms and "
            "level, or name them, as in columns=time,level"
        )
    return roles

"""Refuses tables whose rows can be read, but are not simply the spikes of cells."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import InputError
from thalnest.core.precision import Array
from thalnest.readers.account import quoted
from thalnest.readers.text import words as vocabulary
from thalnest.readers.text.numerals import is_number
from thalnest.readers.text.table import Table
from thalnest.readers.text.words import role_of, words_of
from thalnest.readers.units import time_unit

_FEWEST_SAMPLES = 10
_TALLIES = vocabulary.SPIKE | {"count", "counts", "n", "num", "multiplicity", "fired", "spiked"}
_HINT = "name the columns, with - for one to leave out, as in columns=cell,time,-"


def check_rows(table: Table, times: Array, owners: list[NDArray[Any]]) -> None:
    """Refuses padding, column numbers and restarting times. `owners` identify each row's cell."""
    if not owners and np.count_nonzero(times == 0) > max(1, len(times) / 10):
        check_train(table.source, times)
    if table.lines and not table.headings:
        check_first_row(table.location(0), list(zip(*table.columns, strict=True)))
    parts = np.cumsum(np.diff(table.lines, prepend=0) > 1)
    if parts.size and np.ptp(parts) and (row := _restart(times, _codes(owners, len(times)), parts)):
        raise InputError(
            f"{table.location(row)}: the times begin again after a gap in the table, as in a new "
            "trial or cell; save each part as a file, or remove the gap to pool them"
        )


def check_train(location: str, times: Array) -> None:
    if not times[1:].all():
        raise InputError(
            f"{location} has zeros among its times, which may be padding or a raster of counts; "
            "list only the times of spikes"
        )


def check_first_row(location: str, rows: Sequence[Sequence[str]]) -> None:
    """Refuses a first row that numbers the columns, as pandas does, or gives the count of rows."""
    first = list(rows[0])
    is_heading = first in (list(map(str, range(len(first)))), [str(len(rows) - 1)])
    columns = ([row[i] for row in rows[1:] if len(row) > i and row[i]] for i in range(len(first)))
    if is_heading and any(len(each) > 1 and all("." in text for text in each) for each in columns):
        raise InputError(
            f"{location} has no decimals, unlike the rows below it, and may number the columns or "
            "count the rows; remove that line, or write its times with decimals"
        )


def labels_lead(texts: Sequence[Sequence[str]], trains: Sequence[Array]) -> bool:
    """Whether each train seems to begin with its cell's number, and not with a time.

    That is a whole number before times with decimals, if these numbers count up or one of them
    breaks the order of its train.
    """
    if len(texts) < 2 or not all(len(each) and each[0].isdecimal() for each in texts):
        return False
    rests = [t for each, train in zip(texts, trains, strict=True) for t in each[1 : len(train)]]
    if 2 * sum(not text.isdecimal() for text in rests) <= len(rests):
        return False
    if len(texts) > 2 and (np.diff([float(each[0]) for each in texts]) == 1).all():
        return True
    return any(len(t) > 2 and t[0] > t[1] and (np.diff(t[1:]) >= 0).all() for t in trains)


def check_unused(
    table: Table, roles: dict[str, int], named: set[int], times: Array, owners: list[NDArray[Any]]
) -> None:
    """Refuses unused columns that change the meaning of the rows, unless the user `named` them."""
    if not table.headings or not len(table):
        return
    cells = _codes(owners, len(times))
    for column in sorted(set(range(len(table.columns))) - named):
        values = table.columns[column]
        is_text = not isinstance(values, np.ndarray)
        if is_text and "unit" in table.headings[column].lower() and all(map(time_unit, values)):
            raise InputError(
                f"{table.source}: {table.name(column)} holds units of time; move the unit into "
                "the heading of the times, and remove that column"
            )
        if column in table.unused(roles):
            _check_no_total(table, column, times)
            _check_no_samples(table, column, times, cells)
            _check_no_groups(table, column, times, cells)


def _check_no_total(table: Table, column: int, times: Array) -> None:
    is_sum = len(times) > 2 and np.isclose(times[-1], times[:-1].sum())
    if is_sum and vocabulary.SUMMARY.fullmatch(str(table.columns[column][-1])):
        raise InputError(f"{table.location(len(times) - 1)} looks like a summary; remove it")


def _check_no_samples(table: Table, column: int, times: Array, cells: NDArray[np.intp]) -> None:
    heading, values, distinct = table.headings[column], table.columns[column], np.unique(times)
    is_grid = len(distinct) > 2 and np.ptp(np.diff(distinct)) < 1e-6
    is_sampled = is_grid and len(times) == (cells.max() + 1) * len(distinct)
    is_state = (role_of(heading) or [""])[0] == "level" or len(distinct) >= _FEWEST_SAMPLES
    is_from_nest = any(note.startswith("NEST version") for note in table.notes)
    if heading and is_number(str(values[0])) and (is_from_nest or (is_sampled and is_state)):
        raise InputError(
            f"{table.source} holds samples of {quoted(heading)}, not spikes; give a spike "
            f"recorder's file. If its rows are spikes, {_HINT}"
        )
    words = {word.lower for word in words_of(heading)}
    if words and words <= _TALLIES:
        tallies = {str(each).lower().removesuffix(".0") for each in values}
        never_repeats = _codes([cells, np.asarray(values)], len(times)).max() + 1 == len(times)
        is_numbering = never_repeats and words <= {"spike", "event", "n", "num"}
        if tallies - {"1", "true"} and not is_numbering:
            raise InputError(
                f"{table.source}: {table.name(column)} may count the spikes of each row; keep a "
                f"row for each spike. If it has that, {_HINT}"
            )


def _check_no_groups(table: Table, column: int, times: Array, cells: NDArray[np.intp]) -> None:
    values = np.asarray(table.columns[column])
    if _codes([cells, values], len(times)).max() == cells.max():
        return
    words = {word.lower for word in words_of(table.headings[column])}
    if words & vocabulary.REMARK:
        return
    if words & vocabulary.GROUPING or _restart(times, cells, _codes([values], len(times))):
        raise InputError(
            f"{table.source}: one cell has several values in {table.name(column)}, whose "
            f"spikes would be pooled; head that column population, or {_HINT}"
        )
    if not is_number(str(values[0])):
        table.remarks.append(f"pooled a cell's spikes that differ in {table.name(column)}")


def _codes(columns: list[NDArray[Any]], length: int) -> NDArray[np.intp]:
    """A number from 0 up for each distinct row."""
    codes = np.zeros(length, np.intp)
    for column in columns:
        own = np.unique(column, return_inverse=True)[1]
        codes = np.unique(codes * length + own, return_inverse=True)[1]
    return codes


def _restart(times: Array, cells: NDArray[np.intp], parts: NDArray[Any]) -> int | None:
    """The first row at which a cell's times start again, if they rise within each of `parts`."""
    trains = _codes([cells, parts], len(times))
    order = np.argsort(trains, kind="stable")
    if ((np.diff(trains[order]) == 0) & (np.diff(times[order]) < 0)).any():
        return None
    rows = np.flatnonzero(np.bincount(trains)[trains] > 1)
    rows = rows[np.argsort(cells[rows], kind="stable")]
    goes_back = (np.diff(cells[rows]) == 0) & (np.diff(times[rows]) < 0)
    return int(rows[1:][goes_back].min()) if goes_back.any() else None

"""Spikes with a whole train in each row, or in each column."""

import re
from itertools import pairwise

import numpy as np

from thalnest.core.errors import InputError
from thalnest.core.precision import Array
from thalnest.readers.account import counted, listed
from thalnest.readers.formats.spike_checks import check_first_row, check_train, labels_lead
from thalnest.readers.reading import Options, Reading, from_trains
from thalnest.readers.text.column_units import times_in
from thalnest.readers.text.numerals import is_number
from thalnest.readers.text.table import Table, column_entries
from thalnest.readers.text.text_file import TextFile
from thalnest.readers.text.words import role_of

_PADDING = ("", "NaN", "nan", "NA")


def can_only_be_trains(rows: list[Array], is_padded: bool) -> bool:
    """Whether rows of numbers make sense as trains, and not as a table or a damaged one."""
    width = max(map(len, rows), default=0)
    if width < 3 or any((np.diff(row) <= 0).any() for row in rows):
        return False
    if len(rows) == 1:
        return bool((rows[0][:2] % 1).all())
    leading = [np.array([row[i] for row in rows if len(row) > i]) for i in range(3)]
    if any((row % 1).any() for row in rows):
        if any(_may_be_cells(column, len(rows)) for column in leading):
            return False
    elif is_padded or (np.diff(leading[0]) == 1).all() or (leading[0] == leading[0][0]).all():
        return False
    could_be_columns = all((np.diff(column) >= 0).all() for column in leading)
    return not (is_padded and could_be_columns)


def _may_be_cells(column: Array, rows: int) -> bool:
    """Whether the column holds whole numbers, in all but a few rows that may be damaged."""
    whole = np.count_nonzero(column % 1 == 0)
    return bool(whole >= 2 and rows - whole <= max(1, rows // 5))


def holds_trains(file: TextFile) -> bool:
    if file.headings or max(map(len, file.rows), default=0) < 3:
        return False
    if not all(is_number(field) for row in file.rows for field in row):
        return False
    values = _as_one_column(file, file.rows).numbers(0)
    return can_only_be_trains(_cut(values, file.rows), file.is_padded)


def trains_in_rows(file: TextFile, options: Options) -> Reading:
    """Reads a train from each line. A blank line between two trains is a silent cell."""
    is_named = bool(options.columns)
    if options.columns and column_entries(options.columns) != ["cell", "time"]:
        raise InputError("with trains=rows, columns can only be cell,time: a cell, then its times")
    if not is_named:
        _check_no_table(file.source, file.headings)
    rows = [row[1:] for row in file.rows] if is_named else file.rows
    table = _as_one_column(file, rows)
    trains = _cut(times_in(table, 0, options.unit, "unit"), rows)
    if not (is_named or file.headings):
        check_first_row(f"{file.source}, line {file.lines[0]}", rows)
    if not is_named and labels_lead(rows, trains):
        raise InputError(
            f"{file.source}: each line begins with a whole number, which may name its cell; "
            "if so, add columns=cell,time, or else write those times with decimals"
        )
    for line, train in zip(file.lines, trains, strict=True):
        check_train(f"{file.source}, line {line}", train)
    table.remarks.append("a train on each line" + (", after its cell" if is_named else ""))
    if is_named:
        names = [row[0] for row in file.rows]
        if "" in names:
            raise InputError(f"{file.source}, line {file.lines[names.index('')]} names no cell")
        are_numbers = all(name.isdecimal() and len(name) < 19 for name in names)
        found = from_trains(trains, list(map(int, names)) if are_numbers else names)
        return Reading(file.source, [found], table.remarks)
    silent = file.inner_blank_lines()
    if len(rows) > 2 and {b - a for a, b in pairwise(file.lines)} == {2} and silent:
        raise InputError(
            f"{file.source}: every other line is blank, which could be spacing or silent cells; "
            "remove the blank lines, and give the number of cells as size"
        )
    if silent:
        table.remarks.append(f"blank lines taken for silent cells: {listed(silent)}")
    if outer := len(file.blank_lines) - len(silent):
        table.remarks.append(f"no cells: {counted(outer, 'blank line')} around the trains")
    by_line = dict(zip(file.lines, trains, strict=True)) | {line: np.empty(0) for line in silent}
    return Reading(file.source, [from_trains([by_line[n] for n in sorted(by_line)])], table.remarks)


def trains_in_columns(table: Table, options: Options) -> Reading:
    """Reads a train from each column. Shorter trains end in empty fields, or in NaN."""
    if options.columns:
        raise InputError("with trains=columns every column is a cell; leave out the option columns")
    _check_no_table(table.source, table.headings)
    if table.lines and not table.headings:
        check_first_row(table.location(0), list(zip(*table.columns, strict=True)))
    trains, units = [], set()
    for index, values in enumerate(table.columns):
        is_filled = (
            ~np.isnan(values) if isinstance(values, np.ndarray) else ~np.isin(values, _PADDING)
        )
        end = int(np.flatnonzero(is_filled).max(initial=-1)) + 1
        heading = list(map(_without_label, table.headings[index : index + 1]))
        column = Table(table.source, heading, [values[:end]], table.lines, table.notes)
        trains.append(times_in(column, 0, options.unit, "unit"))
        check_train(f"{table.source}: train {index + 1}", trains[-1])
        units.add(column.remarks[0].rpartition(", in ")[2])
    texts = [list(map(str, column)) for column in table.columns] if table.lines else []
    if not table.headings and labels_lead(texts, trains):
        raise InputError(
            f"{table.location(0)} has only whole numbers, which may name the cells; if so, put a "
            "word before each, as in unit_12, or else write those times with decimals"
        )
    if len(units) > 1:
        raise InputError(f"{table.source}: the trains differ in unit; give all the same one")
    remarks = [*table.remarks, f"{counted(len(trains), 'train')} in {min(units, default='ms')}"]
    if table.headings:
        remarks.append(f"cells in the order {listed(map(repr, table.headings))}")
    return Reading(table.source, [from_trains(trains)], remarks)


def _without_label(heading: str) -> str:
    """Removes the 10 from "unit_10" and the 3h from "sig3h": they name a cell, not a unit."""
    return re.sub(r"^([^\d([]*?)(?:\d+[A-Za-z]?(?![A-Za-z])[\W_]*?)+", r"\1", heading)


def _check_no_table(source: str, headings: list[str]) -> None:
    if {("cell", 3), ("time", 3)} <= set(map(role_of, headings)):
        raise InputError(
            f"{source} has columns of cells and of times, not trains; leave out the option trains"
        )


def _as_one_column(file: TextFile, rows: list[list[str]]) -> Table:
    lines = [line for line, row in zip(file.lines, rows, strict=True) for _ in row]
    notes = [note.text for note in file.notes] + [" ".join(file.headings)]
    remarks = file.remarks() + [f"not data: {notes[-1]!r}"] * bool(file.headings)
    return Table(file.source, [], [[field for row in rows for field in row]], lines, notes, remarks)


def _cut(values: Array, rows: list[list[str]]) -> list[Array]:
    return np.split(values, np.cumsum([len(row) for row in rows])[:-1])

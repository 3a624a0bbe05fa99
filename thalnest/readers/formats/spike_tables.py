"""Spikes in a table with a row for each spike."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import InputError
from thalnest.readers.account import quoted
from thalnest.readers.formats.spike_checks import check_rows, check_unused
from thalnest.readers.reading import FileSpikes, Options, Reading
from thalnest.readers.text import words as vocabulary
from thalnest.readers.text.column_units import times_in
from thalnest.readers.text.numerals import is_number
from thalnest.readers.text.table import Table
from thalnest.readers.text.words import words_of

_FEWEST_COUNTED = 10
_ROLES = ("cell", "time", "population")
_NO_LABEL = re.compile(r"(?i)|nan|n/a|null|#[A-Z/0]+[!?]?")


def table_spikes(table: Table, options: Options) -> Reading:
    roles = table.roles(_ROLES, options.columns)
    if not options.columns:
        roles = _completed(table, roles, options)
    elif "time" not in roles:
        raise InputError("the columns must include the time, as in columns=cell,time")
    times = times_in(table, roles["time"], options.unit, "unit")
    for row in np.flatnonzero(times < 0)[:1]:
        raise InputError(
            f"{table.location(row)} has a spike at {times[row]:g} ms; times must run from 0 on"
        )
    labels = _cells(table, roles["cell"]) if "cell" in roles else None
    names = _populations(table, roles["population"]) if "population" in roles else None
    table.remarks.extend(
        f"{role}s from {table.name(roles[role])}"
        for role in ("cell", "population")
        if role in roles
    )
    table.report_unused(roles)
    owners = [each for each in (names, labels) if each is not None]
    check_unused(table, roles, table.named(options.columns), times, owners)
    check_rows(table, times, owners)
    if names is None:
        return Reading(table.source, [FileSpikes(times, labels)], table.remarks)
    found = []
    for name in dict.fromkeys(names.tolist()):
        rows = names == name
        found.append(FileSpikes(times[rows], None if labels is None else labels[rows], name))
    return Reading(table.source, found, table.remarks)


def _completed(table: Table, roles: dict[str, int], options: Options) -> dict[str, int]:
    """Adds the roles that the headings leave open, if only one reading is possible."""
    if "time_step" in table.headings:
        raise InputError(f"{table.source} counts time in steps; record with time_in_steps = False")
    if sorted(table.headings) == ["i", "t"]:
        if not options.unit:
            raise InputError(
                f"{table.source} has Brian's i and t, and Brian counts in seconds unless told "
                "otherwise; give the unit, as in unit=s"
            )
        return {"cell": table.headings.index("i"), "time": table.headings.index("t")}
    if table.headings:
        others = {table.headings[column].lower() for column in table.unused(roles)}
        has_unknown = bool(others - {"", *vocabulary.REMARK})  # which may be the cells
        if "time" in roles and ("cell" in roles or not (has_unknown or _may_be_cells(table))):
            return roles
    elif len(table.columns) == 1:
        return {"time": 0}
    elif len(table.columns) == 2:
        is_whole = [(table.numbers(column) % 1 == 0).all() for column in (0, 1)]
        if is_whole[0] != is_whole[1]:
            _check_not_row_numbers(table, is_whole.index(True))
            table.remarks.append("no headings, so the column of whole numbers has the cells")
            return {"time": is_whole.index(False), "cell": is_whole.index(True)}
    has = ", ".join(map(quoted, table.headings[:8])) or f"{len(table.columns)} bare columns"
    raise InputError(
        f"{table.source} does not say which column has the times and which the cells (it has "
        f"{has}); head them time_ms (or time_s) and cell, or name them, as in columns=cell,time. "
        "For a whole spike train in each row or column give trains=rows or trains=columns"
    )


def _check_not_row_numbers(table: Table, column: int) -> None:
    numbers = table.numbers(column)
    if len(numbers) >= _FEWEST_COUNTED and numbers[0] in (0, 1) and (np.diff(numbers) == 1).all():
        raise InputError(
            f"{table.source}: {table.name(column)} counts up, and so may number the rows; "
            "name the columns, as in columns=-,time or columns=cell,time"
        )


def _may_be_cells(table: Table) -> bool:
    """Whether a lone column may hold cells: whole numbers under a heading like "cell time"."""
    words = {word.lower for word in words_of(table.headings[0])}
    names_cells = not words.isdisjoint({"id", *vocabulary.CELL})
    return len(table.columns) == 1 and names_cells and not (table.numbers(0) % 1).any()


def _cells(table: Table, column: int) -> NDArray[Any]:
    """The cell of each row, as whole numbers or else as names."""
    values = table.columns[column]
    if isinstance(values, np.ndarray):
        if values.dtype.kind in "iu" and values.max(initial=0) < 2**63:
            return values.astype(np.int64)
    else:
        distinct = set(values)
        if all(re.fullmatch(r"-?\d{1,18}", text) for text in distinct):
            return np.array(list(map(int, values)), np.int64)
        if not any(map(is_number, distinct)):
            return _names(table, values, "cell")
        _names(table, values, "cell")
        if not all(map(is_number, distinct)):
            return _numbers_and_names(table, values)
    numbers = table.numbers(column)
    for row in np.flatnonzero((numbers % 1 != 0) | (np.abs(numbers) > 2**53))[:1]:
        raise InputError(
            f"{table.location(row)}: the cell {quoted(values[row])} is not a whole number; check "
            "the order of the columns, or begin each cell's name with a letter"
        )
    return numbers.astype(np.int64)


def _numbers_and_names(table: Table, texts: Sequence[str]) -> NDArray[np.str_]:
    """Takes labels such as 7, 8a and 8b as names, but refuses a word among numbers."""
    for row, text in enumerate(texts):
        if not re.fullmatch(r"\d+[a-z]?", text):
            row = next(row for row, text in enumerate(texts) if not is_number(text))
            raise InputError(
                f"{table.location(row)}: the cell {quoted(texts[row])} is a name among numbers; "
                "correct or remove that line, or begin each cell's name with a letter"
            )
    return np.array(texts)


def _populations(table: Table, column: int) -> NDArray[np.str_] | None:
    texts = list(map(str, table.columns[column]))
    return _names(table, texts, "population") if any(texts) else None


def _names(table: Table, texts: Sequence[str], role: str) -> NDArray[np.str_]:
    distinct = dict.fromkeys(texts)
    for text in distinct:
        if _NO_LABEL.fullmatch(text):
            raise InputError(f"{table.location(texts.index(text))} names no {role}; fill it in")
        if len(distinct) > 1 and vocabulary.SUMMARY.fullmatch(text):
            raise InputError(
                f"{table.location(texts.index(text))}: {quoted(text)} looks like a summary, not a "
                f"{role}; remove that line, or rename the {role}"
            )
    spellings: dict[str, str] = {}
    for text in distinct:
        if (other := spellings.setdefault(_folded(text), text)) != text:
            table.remarks.append(f"kept {quoted(other)} and {quoted(text)} apart, as two {role}s")
    return np.array(texts, dtype=np.str_)


def _folded(text: str) -> str:
    return "".join(word.lower for word in words_of(text)) + re.sub(r"[\w\s.]", "", text)


def with_headings(table: Table, headings: list[str], kind: str) -> Table:
    """The table with the fixed headings of a format. `kind` names that format, for messages."""
    if len(table.columns) != len(headings):
        raise InputError(
            f"{table.source} is {kind} and so needs {len(headings)} columns, not "
            f"{len(table.columns)}; name them, with - for one to leave out: columns=cell,time,-"
        )
    return replace(table, headings=headings, remarks=[kind, *table.remarks])

"""Finds the headings among the lines above a file's data."""

import re
from itertools import dropwhile
from pathlib import Path

from thalnest.core.errors import InputError
from thalnest.readers.account import quoted
from thalnest.readers.text.fields import ONE_COLUMN, split_headings, split_loosely
from thalnest.readers.text.lines import MISSING, Line
from thalnest.readers.text.numerals import is_number
from thalnest.readers.text.words import role_of, words_of
from thalnest.readers.units import level_unit, time_unit


def find_headings(
    above: list[Line], delimiter: str, width: int, blank_lines: set[int]
) -> tuple[list[str], list[Line]]:
    """The headings, and the lines that they stand on: one, or two with a row of units.

    `width` is the number of fields in a row of data, or 0 if there are no data.
    """
    if not width and above:
        delimiter = next((mark for mark in "\t;|," if mark in above[-1].text), " ")
    candidates = {}
    for index, line in enumerate(above):
        fields = split_headings(line.text, delimiter, width)
        is_next_to_data = line == above[-1] and line.number + 1 not in blank_lines
        if _may_be_headings(line, fields, delimiter, width, is_next_to_data):
            candidates[index] = fields
    if not candidates:
        return [], []

    def rank(index: int) -> tuple[int, ...]:
        fields = candidates[index]
        has_time, has_role = any(map(_names_time, fields)), any(map(role_of, fields))
        return has_time, not above[index].is_comment, has_role, index

    best = max(candidates, key=rank)
    if _is_units(candidates[best]) and len(candidates.get(best - 1, [])) >= len(candidates[best]):
        best -= 1
    if best + 1 < len(above) and (
        joined := _with_units(candidates[best], above[best + 1], delimiter)
    ):
        return joined, above[best : best + 2]
    return candidates[best], [above[best]]


def _may_be_headings(
    line: Line, fields: list[str], delimiter: str, width: int, is_next_to_data: bool
) -> bool:
    if not fields or any(is_number(each) or MISSING.fullmatch(each) for each in fields):
        return False
    has_delimiters = is_delimited(line, delimiter)
    if not has_delimiters and re.match(r"[^([]*[:=]\s*\d", line.text):  # as in "dt = 0.1 ms"
        return False
    # Headings that do not fit the rows are still headings, so that the rows get refused.
    is_plainly_split = delimiter == ONE_COLUMN or (has_delimiters and len(fields) > 1)
    if width not in (0, len(fields)) and not is_plainly_split:
        return False
    if len(fields) == 1 and _is_sentence(fields[0]):
        return False
    if any(map(role_of, fields)):
        return True
    is_phrase = len(fields) == 1 and " " in fields[0]
    return is_next_to_data and not is_phrase and (has_delimiters or not line.is_comment)


def _with_units(headings: list[str], below: Line, delimiter: str) -> list[str] | None:
    """The headings with the line below them in brackets, if that is a row of units."""
    units = split_loosely(below.text, delimiter)
    missing = len(headings) - len(units)
    if not _is_units(units) or missing < 0 or (missing and delimiter == " "):
        return None
    return [
        f"{heading} ({unit.strip('()[]')})" if unit.strip("-") else heading
        for heading, unit in zip(headings, units + [""] * missing, strict=True)
    ]


def is_delimited(line: Line, delimiter: str) -> bool:
    return delimiter != " " and delimiter in line.text


def _names_time(heading: str) -> bool:
    return (role_of(heading) or [""])[0] == "time"


def _is_sentence(text: str) -> bool:
    return len(text.split()) > 4 or ":" in text or "=" in text


def _is_units(fields: list[str]) -> bool:
    words = [[word.text for word in words_of(field)] for field in fields]
    has_unit = any(len(each) == 1 and (time_unit(*each) or level_unit(*each)) for each in words)
    return has_unit and not any(map(is_number, fields))


def is_one_column(path: Path, lines: list[Line]) -> bool:
    """Whether rows like 12,5 stand under a single heading, and so have decimal commas."""
    plain = [line for line in lines if not line.is_comment]
    rows = list(dropwhile(lambda line: not is_number(line.text.strip()), plain))
    if not rows or not all(is_number(row.text.strip()) for row in rows):
        return False
    above = [line.text for line in lines if line.number < rows[0].number]
    if not above or len(split_headings(above[-1], ",", 2)) != 1 or not _names_time(above[-1]):
        return False
    if all("," in row.text for row in rows) and any("." in row.text for row in rows):
        raise InputError(
            f"{path}, line {rows[0].number}: {quoted(rows[0].text)} could be one number or two; "
            "put a heading above each column, and save numbers without grouping"
        )
    return True

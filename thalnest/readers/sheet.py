"""Sorts the lines of a text file into titles, comments, headings and rows of data."""

import csv
import re
import unicodedata
from dataclasses import dataclass, replace
from itertools import dropwhile
from pathlib import Path
from typing import NamedTuple

from thalnest.errors import InputError
from thalnest.readers import words as vocabulary
from thalnest.readers.account import counted, listed, quoted
from thalnest.readers.fields import ONE_COLUMN, delimiter_of, split, split_headings, split_loosely
from thalnest.readers.numerals import is_number
from thalnest.readers.table import Column, Table
from thalnest.readers.units import level_unit, time_unit
from thalnest.readers.words import role_of, words_of
from thalnest.text import read_text

_LINES_SAMPLED = 1000
_SPREADSHEET_ERROR = r"#(?:[A-Z/0]+[!?]|N/?[AV]\b|##+[,;\t]\s*\w)"
_COMMENT = re.compile(rf"\s*(?!{_SPREADSHEET_ERROR})(?:#+|%+|//|```|sep=.\s*$)")
_MISSING = re.compile(
    rf"(?i:[-+]?(nan|inf|infinity)|n/a|null|none|missing|error|[-?.])|NA|{_SPREADSHEET_ERROR}"
)
_RULE = re.compile(r"[-=_*+|:\s]{3,}")
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}(?![\d.])")


class Line(NamedTuple):
    number: int
    text: str  # without the sign of a comment
    is_comment: bool


@dataclass(frozen=True)
class Sheet:
    """Every line of a file is blank, or is in one of these fields."""

    source: str
    delimiter: str
    headings: list[str]
    rows: list[list[str]]
    lines: list[int]  # of the rows
    notes: list[Line]  # titles, comments and repeated headings
    blank_lines: list[int]
    is_padded: bool  # all rows have equally many delimiters
    doubtful: Line | None  # that of the headings, if they may as well be a title

    def with_title(self) -> "Sheet":
        """Unknown words between spaces or in a comment are a title, unless the user names them."""
        if self.doubtful is None:
            return self
        if not self.doubtful.is_comment:
            _check_title(self.source, self.doubtful, is_set_apart=False)
        return replace(self, headings=[], notes=sorted([*self.notes, self.doubtful]), doubtful=None)

    def remarks(self) -> list[str]:
        notes = (f"line {note.number} {quoted(note.text)}" for note in self.notes)
        return [f"not data: {listed(notes)}"] if self.notes else []

    def table(self) -> Table:
        self._refuse_sections()
        width = len(self.headings) or (len(self.rows[0]) if self.rows else 0)
        for number, row in zip(self.lines, self.rows, strict=True):
            # Between spaces, there is no telling which value is missing.
            if len(row) > width or (len(row) < width and self.delimiter == " "):
                raise InputError(
                    f"{self.source}, line {number} has {counted(len(row), 'value')} in place of "
                    f"{width}; put one row of headings above the data, and separate numbers that "
                    "have decimal commas by ';'"
                    + ("" if self.headings else ". For a spike train on each line give trains=rows")
                )
        columns: list[Column] = [
            [row[index] if index < len(row) else "" for row in self.rows] for index in range(width)
        ]
        notes = [note.text for note in self.notes]
        marks = frozenset(".," if self.delimiter == ";" else "")
        return Table(self.source, self.headings, columns, self.lines, notes, self.remarks(), marks)

    def _refuse_sections(self) -> None:
        """A comment among the rows may change the meaning of those below it."""
        first, last = (self.lines[0], self.lines[-1]) if self.lines else (0, 0)
        above = {note.text for note in self.notes if note.number < first}
        for note in self.notes:
            if not first < note.number < last or note.text in above:
                continue
            words = [word.lower for word in words_of(note.text)]
            nouns = vocabulary.CELL | vocabulary.POPULATION | vocabulary.GROUPING
            is_section = vocabulary.TIME.intersection(words) or nouns.intersection(words[:2])
            if is_section and split_headings(note.text, self.delimiter, len(self.headings)) != (
                self.headings
            ):
                raise InputError(
                    f"{self.source}, line {note.number}: {quoted(note.text)} may begin a new "
                    "part; remove that line, or save each part as a file"
                )


def read_sheet(path: Path, most_rows: int, has_row_names: bool = False) -> Sheet:
    """With `has_row_names`, a row of data is a name and then any number of numbers."""
    lines, blank_lines = _lines(path, most_rows)
    plain = [line for line in lines if not line.is_comment]
    delimiter = delimiter_of([line.text for line in plain[-_LINES_SAMPLED:]])
    if delimiter == "," and _is_one_column(path, lines):
        delimiter = ONE_COLUMN
    model = _model_row(plain, delimiter)
    data = (line for line in plain if _is_like(line, model, delimiter, has_row_names))
    first = next((line.number for line in data), None)
    above = [line for line in lines if first is None or line.number < first]
    headings, heading_lines = _headings(above, delimiter, model, blank_lines)

    notes, rows, numbers, widths = [], [], [], set()
    repeated = {line.text for line in heading_lines}
    for line in lines:
        if line in heading_lines:
            continue
        is_above = first is None or line.number < first
        if line.is_comment or line.text in repeated or (is_above and _RULE.fullmatch(line.text)):
            notes.append(line)
        elif heading_lines and line.number < heading_lines[0].number:
            _check_title(path, line, is_set_apart=True)
            notes.append(line)
        elif is_above and not heading_lines:
            _check_title(path, line, is_set_apart=line.number + 1 in blank_lines)
            notes.append(line)
        else:
            rows.append(_row(path, line, delimiter))
            numbers.append(line.number)
            widths.add(len(rows[-1]) if delimiter == " " else line.text.count(delimiter))
    if len(rows) > most_rows:
        raise InputError(f"{path} has over {most_rows:,} rows; split it")
    notes = [note for note in notes if note.text]
    is_doubtful = (
        len(heading_lines) == 1
        and not any(map(role_of, headings))
        and (heading_lines[0].is_comment or not _is_delimited(heading_lines[0], delimiter))
    )
    return Sheet(
        source=str(path),
        delimiter=delimiter,
        headings=headings,
        rows=rows,
        lines=numbers,
        notes=notes,
        blank_lines=sorted(blank_lines),
        is_padded=len(widths) == 1,
        doubtful=heading_lines[0] if is_doubtful else None,
    )


def _lines(path: Path, most_rows: int) -> tuple[list[Line], set[int]]:
    text = read_text(path)
    if "\0" in text or text.startswith("PK\x03\x04"):
        raise InputError(f"{path} is not text; save it as CSV")
    if text.count("\n") > 2 * most_rows + _LINES_SAMPLED:
        raise InputError(f"{path} has over {most_rows:,} rows; split it")
    lines, blank_lines = [], set()
    tidy = unicodedata.normalize("NFC", text).replace("\ufeff", "").removesuffix("\n")
    for number, line in enumerate(tidy.split("\n"), 1):
        if not line.strip(' \t,;|"\xa0\x1a') or line.isspace():
            blank_lines.add(number)
        elif sign := _COMMENT.match(line):
            lines.append(Line(number, line[sign.end() :].strip(" "), True))
        else:
            lines.append(Line(number, line, False))
    return lines, blank_lines


def _row(path: Path, line: Line, delimiter: str) -> list[str]:
    try:
        return split(line.text.rstrip(",;|") if delimiter == ONE_COLUMN else line.text, delimiter)
    except csv.Error:
        raise InputError(
            f"{path}, line {line.number} has a quote that does not enclose a whole value on that "
            "line; remove the quote or the line break"
        ) from None


def _is_one_column(path: Path, lines: list[Line]) -> bool:
    """Whether rows like 12,5 stand under a single heading, and so have decimal commas."""
    plain = [line for line in lines if not line.is_comment]
    rows = list(dropwhile(lambda line: not is_number(line.text.strip()), plain))
    if not rows or not all(is_number(row.text.strip()) for row in rows):
        return False
    above = [line.text for line in lines if line.number < rows[0].number]
    if not above or len(split_headings(above[-1], ",", 2)) != 1 or not _names(above[-1], "time"):
        return False
    if all("," in row.text for row in rows) and any("." in row.text for row in rows):
        raise InputError(
            f"{path}, line {rows[0].number}: {quoted(rows[0].text)} could be one number or two; "
            "put a heading above each column, and save numbers without grouping"
        )
    return True


def _model_row(lines: list[Line], delimiter: str) -> list[str]:
    """The last row with a number, which shows what rows of data look like."""
    rows = (split_loosely(line.text, delimiter) for line in reversed(lines))
    last = next((row for row in rows if any(map(is_number, row))), [])
    if len(last) == 1 and delimiter != ONE_COLUMN:  # cut short, or a train of one spike
        return next((row for row in rows if len(row) > 1 and all(map(is_number, row))), last)
    return last


def _is_like(line: Line, model: list[str], delimiter: str, has_row_names: bool) -> bool:
    fields = split_loosely(line.text, delimiter)
    is_numeric = list(map(is_number, fields))
    if all(is_numeric[1:] if has_row_names else is_numeric):
        return True
    return any(is_numeric) and is_numeric == list(map(is_number, model))


def _names(heading: str, *roles: str) -> bool:
    return (role_of(heading) or [None])[0] in roles


def _headings(
    above: list[Line], delimiter: str, model: list[str], blank_lines: set[int]
) -> tuple[list[str], list[Line]]:
    """The headings, and the lines that they stand on: one, or two with a row of units."""
    if not model and above:
        delimiter = next((mark for mark in "\t;|," if mark in above[-1].text), " ")
    ranked = []
    for index, line in enumerate(above):
        fields = split_headings(line.text, delimiter, len(model))
        if not fields or any(is_number(each) or _MISSING.fullmatch(each) for each in fields):
            continue
        is_delimited = _is_delimited(line, delimiter)
        fits = len(fields) == len(model) or not model or (is_delimited and len(fields) > 1)
        fits |= delimiter == ONE_COLUMN
        if not fits or (len(fields) == 1 and _is_sentence(fields[0])):
            continue
        has_time = any(_names(each, "time") for each in fields)
        has_role = any(map(role_of, fields))
        is_next_to_data = line == above[-1] and line.number + 1 not in blank_lines
        # Unknown words are headings only where a title is unlikely.
        is_plausible = is_next_to_data and (is_delimited or not line.is_comment)
        if has_role or (is_plausible and (len(fields) > 1 or " " not in fields[0])):
            ranked.append(((has_time, not line.is_comment, has_role, index), fields))
    if not ranked:
        return [], []
    (*_, index), fields = max(ranked)
    by_index = {rank[-1]: each for rank, each in ranked}
    if _is_units(fields) and len(by_index.get(index - 1, [])) >= len(fields):
        index, fields = index - 1, by_index[index - 1]
    if index + 1 < len(above):
        below = split_loosely(above[index + 1].text, delimiter)
        if (
            _is_units(below)
            and len(below) <= len(fields)
            and (delimiter != " " or len(below) == len(fields))
        ):
            units = [f" ({unit.strip('()[]')})" if unit.strip("-") else "" for unit in below]
            units += [""] * (len(fields) - len(units))
            return [a + b for a, b in zip(fields, units, strict=True)], above[index : index + 2]
    return fields, [above[index]]


def _is_delimited(line: Line, delimiter: str) -> bool:
    return delimiter != " " and delimiter in line.text


def _is_sentence(text: str) -> bool:
    return len(text.split()) > 4 or ":" in text or "=" in text


def _is_units(fields: list[str]) -> bool:
    words = [[word.text for word in words_of(field)] for field in fields]
    has_unit = any(len(each) == 1 and (time_unit(*each) or level_unit(*each)) for each in words)
    return has_unit and not any(map(is_number, fields))


def _check_title(path: Path | str, line: Line, is_set_apart: bool) -> None:
    """Refuses a line above the data that may be a damaged row of it."""
    tokens = re.findall(r'[^\s,;|"]+', _DATE.sub("date", line.text))
    values = [bool(is_number(each) or _MISSING.fullmatch(each)) for each in tokens]
    words = [each for each, is_value in zip(tokens, values, strict=True) if not is_value]
    has_word = any(each.lstrip("([/<*'")[:1].isalpha() for each in words)
    if not has_word or (not is_set_apart and sum(values) >= len(words)):
        raise InputError(
            f"{path}, line {line.number}: {quoted(line.text)} is neither a title nor a row of "
            "numbers; correct it, or put # before it if it is a title"
        )

"""Sorts the lines of a text file into titles, comments, headings and rows of data."""

import csv
from dataclasses import dataclass, replace
from pathlib import Path

from thalnest.core.errors import InputError
from thalnest.readers.account import counted, listed, quoted
from thalnest.readers.text import words as vocabulary
from thalnest.readers.text.fields import (
    ONE_COLUMN,
    delimiter_of,
    split,
    split_headings,
    split_loosely,
)
from thalnest.readers.text.headings import find_headings, is_delimited, is_one_column
from thalnest.readers.text.lines import RULE, Line, check_title, read_lines
from thalnest.readers.text.numerals import is_number
from thalnest.readers.text.table import Column, Table
from thalnest.readers.text.words import role_of, words_of

_LINES_SAMPLED = 1000
_FOR_TRAINS = ". For a spike train on each line give trains=rows, and in each column trains=columns"


@dataclass(frozen=True)
class TextFile:
    """A parsed text file. Each line that is not blank is a heading, a row or a note."""

    source: str
    delimiter: str
    headings: list[str]
    rows: list[list[str]]
    lines: list[int]  # the line number of each row
    notes: list[Line]  # titles, comments and repeated headings
    blank_lines: list[int]
    is_padded: bool  # all rows have equally many delimiters
    possible_title: Line | None  # the line of headings, if it could also be a title

    def with_title(self) -> "TextFile":
        """A copy in which headings that could also be a title are taken for a title."""
        if self.possible_title is None:
            return self
        if not self.possible_title.is_comment:
            check_title(self.source, self.possible_title, is_set_apart=False)
        return replace(
            self, headings=[], notes=sorted([*self.notes, self.possible_title]), possible_title=None
        )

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
                    "have decimal commas by ';'" + ("" if self.headings else _FOR_TRAINS)
                )
        columns: list[Column] = [
            [row[index] if index < len(row) else "" for row in self.rows] for index in range(width)
        ]
        notes = [note.text for note in self.notes]
        marks = frozenset(".," if self.delimiter == ";" else "")
        remarks = self.remarks()
        if empty := self.inner_blank_lines():
            remarks.append(f"empty among the rows: line {listed(empty)}")
        return Table(self.source, self.headings, columns, self.lines, notes, remarks, marks)

    def inner_blank_lines(self) -> list[int]:
        return [n for n in self.blank_lines if self.lines and self.lines[0] < n < self.lines[-1]]

    def _refuse_sections(self) -> None:
        """Refuses a comment among the rows that may begin a new cell, trial or unit of time."""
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


def parse_text_file(path: Path, most_rows: int, has_row_names: bool = False) -> TextFile:
    """Parses a file. With `has_row_names`, a row of data is a name and then its numbers."""
    lines, blank_lines = read_lines(path, most_rows)
    plain = [line for line in lines if not line.is_comment]
    delimiter = delimiter_of([line.text for line in plain[-_LINES_SAMPLED:]])
    if delimiter == "," and is_one_column(path, lines):
        delimiter = ONE_COLUMN
    example = _example_row(plain, delimiter)
    data = (line for line in plain if _is_like(line, example, delimiter, has_row_names))
    first = next((line.number for line in data), None)
    above = [line for line in lines if first is None or line.number < first]
    headings, heading_lines = find_headings(above, delimiter, len(example), blank_lines)

    notes, rows, numbers, widths = [], [], [], set()
    repeated = {line.text for line in heading_lines}
    for line in lines:
        if line in heading_lines:
            continue
        is_above = first is None or line.number < first
        if line.is_comment or line.text in repeated or (is_above and RULE.fullmatch(line.text)):
            notes.append(line)
        elif heading_lines and line.number < heading_lines[0].number:
            check_title(path, line, is_set_apart=True)
            notes.append(line)
        elif is_above and not heading_lines:
            check_title(path, line, is_set_apart=line.number + 1 in blank_lines)
            notes.append(line)
        else:
            rows.append(_row(path, line, delimiter))
            numbers.append(line.number)
            widths.add(len(rows[-1]) if delimiter == " " else line.text.count(delimiter))
    if len(rows) > most_rows:
        raise InputError(f"{path} has over {most_rows:,} rows; split it")
    notes = [note for note in notes if note.text]
    may_be_title = (
        len(heading_lines) == 1
        and not any(map(role_of, headings))
        and (heading_lines[0].is_comment or not is_delimited(heading_lines[0], delimiter))
    )
    return TextFile(
        source=str(path),
        delimiter=delimiter,
        headings=headings,
        rows=rows,
        lines=numbers,
        notes=notes,
        blank_lines=sorted(blank_lines),
        is_padded=len(widths) == 1,
        possible_title=heading_lines[0] if may_be_title else None,
    )


def _row(path: Path, line: Line, delimiter: str) -> list[str]:
    try:
        return split(line.text.rstrip(",;|") if delimiter == ONE_COLUMN else line.text, delimiter)
    except csv.Error:
        raise InputError(
            f"{path}, line {line.number} has a quote that does not enclose a whole value on that "
            "line; remove the quote or the line break"
        ) from None


def _example_row(lines: list[Line], delimiter: str) -> list[str]:
    """The last row with a number, which shows what rows of data look like."""
    rows = (split_loosely(line.text, delimiter) for line in reversed(lines))
    last = next((row for row in rows if any(map(is_number, row))), [])
    if len(last) == 1 and delimiter != ONE_COLUMN:  # cut short, or a train of one spike
        return next((row for row in rows if len(row) > 1 and all(map(is_number, row))), last)
    return last


def _is_like(line: Line, example: list[str], delimiter: str, has_row_names: bool) -> bool:
    fields = split_loosely(line.text, delimiter)
    is_numeric = list(map(is_number, fields))
    if all(is_numeric[1:] if has_row_names else is_numeric):
        return True
    return any(is_numeric) and is_numeric == list(map(is_number, example))

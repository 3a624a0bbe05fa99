"""A text table as columns and headings, which scripts import as `thalnest.tables`."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import InputError
from thalnest.readers.text import table
from thalnest.readers.text.column_units import levels_in, times_in
from thalnest.readers.text.text_file import parse_text_file
from thalnest.readers.text.words import words_of


@dataclass(frozen=True)
class Table:
    path: Path
    headings: list[str]  # empty if the file has none
    columns: list[tuple[str, ...]]
    lines: list[int]
    notes: tuple[str, ...] = ()

    def find(self, *names: str) -> int | None:
        """The column whose heading holds one of these words, trying them in order."""
        words = [{word.lower for word in words_of(heading)} for heading in self.headings]
        for name in names:
            found = [column for column, each in enumerate(words) if name in each]
            if len(found) > 1:
                both = " and ".join(repr(self.headings[column]) for column in found[:2])
                raise InputError(f"{self.path}: both {both} could be the {names[0]}; rename one")
            if found:
                return found[0]
        return None

    def quantities(self, column: int, kind: str) -> NDArray[np.float64]:
        """A column of the kind "time" or "level", in NEST's units. Those are also the default."""
        if kind == "time":
            return times_in(self._table(), column, None, "unit")
        return levels_in(self._table(), column, None, None)

    def numbers(self, column: int) -> NDArray[np.float64]:
        return self._table().numbers(column)

    def _table(self) -> table.Table:
        return table.Table(
            str(self.path), self.headings, [*self.columns], self.lines, [*self.notes]
        )


def read_table(path: Path, most_rows: int) -> Table:
    read = parse_text_file(path, most_rows).table()
    columns = [tuple(column) for column in read.columns]
    return Table(path, read.headings, columns, read.lines, tuple(read.notes))

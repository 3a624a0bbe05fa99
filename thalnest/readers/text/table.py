"""Columns under headings, from a text file or from arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import InputError, unknown
from thalnest.core.precision import widened
from thalnest.readers.account import listed, quoted
from thalnest.readers.text.numerals import certain_marks, is_number, parse_numbers
from thalnest.readers.text.words import role_of

Column = Sequence[str] | NDArray[Any]
Columns = str | Sequence[str] | Mapping[str, str]
"""What the columns hold: in their order, as in "cell,time,-", or by heading, as in "time=onset"."""


@dataclass(frozen=True)
class Table:
    source: str
    headings: list[str]  # empty if there are none
    columns: list[Column]
    lines: list[int] = field(default_factory=list)  # each row's line number, in a text file
    notes: list[str] = field(default_factory=list)  # titles and comments
    remarks: list[str] = field(default_factory=list)  # for the account of what was read
    marks: frozenset[str] = frozenset()  # the decimal marks that its delimiter suggests

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def location(self, row: int) -> str:
        return f"{self.source}, line {self.lines[row]}" if self.lines else f"{self.source}[{row}]"

    def name(self, column: int) -> str:
        heading = self.headings[column] if self.headings else ""
        return f"column {quoted(heading) if heading else column + 1}"

    def is_integer(self, column: int) -> bool:
        """Whether it is stored as integers, which text never is."""
        values = self.columns[column]
        return isinstance(values, np.ndarray) and values.dtype.kind in "iu"

    def numbers(self, column: int) -> NDArray[np.float64]:
        values = self.columns[column]
        if not isinstance(values, np.ndarray):
            return parse_numbers(values, self.location, lambda: self._marks_beside(column))
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            raise InputError(f"{self.location(row)} is {values[row]}; correct or remove it")
        return widened(values)

    def _marks_beside(self, column: int) -> set[str]:
        texts = [set(each) for each in self.columns if not isinstance(each, np.ndarray)]
        marks = certain_marks(text for each in texts if all(map(is_number, each)) for text in each)
        has_bare_numbers = any(text.isdigit() for text in self.columns[column])
        return marks or (set(self.marks) if has_bare_numbers else set())

    def roles(self, known: Sequence[str], given: Columns | None) -> dict[str, int]:
        """The column of each of the known roles that the user or a heading names."""
        roles, named = self._given_roles(known, given) if given else {}, self.named(given)
        evidence = [None if i in named else role_of(each) for i, each in enumerate(self.headings)]
        for role in [each for each in known if each not in roles]:
            strengths = {i: each[1] for i, each in enumerate(evidence) if each and each[0] == role}
            best = [i for i in strengths if strengths[i] == max(strengths.values())]
            if len(best) > 1:
                one, other = (self.headings[index] for index in best[:2])
                raise InputError(
                    f"{self.source}: both {quoted(one)} and {quoted(other)} could be the {role}; "
                    f"rename one, or name the columns, as in columns={','.join(known[:2])},-"
                )
            if best:
                roles[role] = best[0]
        return roles

    def named(self, given: Columns | None) -> set[int]:
        """The columns that the user has given a role or left out."""
        headings = [entry.partition("=")[2].strip() for entry in column_entries(given or [])]
        if not all(headings):
            return set(range(len(self.columns)))
        return {column for column, heading in enumerate(self.headings) if heading in headings}

    def _given_roles(self, known: Sequence[str], given: Columns) -> dict[str, int]:
        pairs = []
        entries = column_entries(given)
        for position, entry in enumerate(entries):
            role, equals, heading = (part.strip() for part in entry.partition("="))
            if role not in (*known, "-"):
                raise unknown("kind of column", role, [*known, "-"])
            if equals and self.headings.count(heading) != 1:
                raise InputError(
                    f"{self.source} needs one column headed {heading!r}, and has "
                    f"{listed(map(quoted, self.headings)) or 'no headings'}"
                )
            if not equals and len(entries) != len(self.columns):
                raise InputError(
                    f"{self.source} has {len(self.columns)} columns, and {len(entries)} are "
                    "named; name each, with - for one to leave out"
                )
            if role != "-":
                pairs.append((role, self.headings.index(heading) if equals else position))
        if len(set(dict(pairs).values())) < len(pairs):
            raise InputError("the columns must name nothing twice")
        return dict(pairs)

    def unused(self, roles: Mapping[str, int]) -> list[int]:
        return [column for column in range(len(self.columns)) if column not in roles.values()]

    def report_unused(self, roles: Mapping[str, int]) -> None:
        if unused := self.unused(roles):
            self.remarks.append(f"left out {', '.join(map(self.name, unused))}")


def column_entries(given: Columns) -> list[str]:
    if isinstance(given, Mapping):
        return [f"{role}={heading}" for role, heading in given.items()]
    entries = given.split(",") if isinstance(given, str) else given
    if not isinstance(entries, Sequence):
        raise InputError(f"columns must name what each holds, as in 'cell,time', not {given!r}")
    return [str(entry).strip() for entry in entries]

"""Reads tables of text as people, spreadsheets and NEST save them."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from thalnest.errors import InputError
from thalnest.text import read_text

_MOST_TITLE_LINES = 100
_NUMBER = re.compile(r"[-+−]?[\d.,'\s]*\d[\d.,]*([eE][-+]?\d+)?")  # noqa: RUF001
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
# The size of each unit in ms, pA, nS, mV or Hz. They are looked for among a heading's words.
_UNITS = {
    "time": {"s sec secs second seconds": 1e3, "ms msec millisecond milliseconds": 1.0}
    | {"us µs μs microsecond microseconds": 1e-3, "min minutes": 6e4},
    "level": {"hz pa ns mv": 1.0, "khz na µs μs us": 1e3, "µa μa ua": 1e6, "a": 1e12},
}


@dataclass(frozen=True)
class Table:
    path: Path
    headings: list[str]  # empty if the file has none
    columns: list[tuple[str, ...]]
    lines: list[int]

    def find(self, *names: str) -> int | None:
        """The column whose heading has the earliest of these words."""
        for name in names:
            found = [i for i, heading in enumerate(self.headings) if name in _words(heading)]
            if len(found) > 1:
                both = " and ".join(repr(self.headings[index]) for index in found[:2])
                raise InputError(f"{self.path}: both {both} could be the {names[0]}; rename one")
            if found:
                return found[0]
        return None

    def quantities(self, column: int, kind: str) -> NDArray[np.float64]:
        """A "time" or a "level" in NEST's units, which are assumed if the heading names none."""
        words = _words(self.headings[column]) if self.headings else []
        if kind == "time" and (counted := {"step", "steps", "sample", "samples"} & set(words)):
            raise InputError(f"{self.path} counts time in {min(counted)}; save it in ms or s")
        sizes = [size for names, size in _UNITS[kind].items() if set(names.split()) & set(words)]
        # Rounding keeps 0.0123 s from becoming 12.299999999999999 ms.
        return np.round(self.numbers(column) * sizes[0], 9) if sizes else self.numbers(column)

    def numbers(self, column: int) -> NDArray[np.float64]:
        texts = [re.sub(r"['\s]", "", text).replace("−", "-") for text in self.columns[column]]  # noqa: RUF001
        decimal = self._decimal_mark(texts)
        plain = str.maketrans({decimal: ".", ",."[decimal == ","]: None})
        values = np.array([_float(text.translate(plain)) for text in texts], dtype=np.float64)
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            raise InputError(
                f"{self.path}, line {self.lines[row]}: {self.columns[column][row]!r:.40} "
                "is not a number; correct or remove that line"
            )
        return values

    def _decimal_mark(self, texts: list[str]) -> str:
        """A mark is the decimal one if it ends some number that it could not be grouping."""
        if not any("," in text for text in texts):
            return "."
        last_marks = ((text, re.findall("[,.]", text)[-1:]) for text in texts)
        certain = {m[0] for text, m in last_marks if m and not _GROUPED[m[0]].fullmatch(text)}
        if len(certain) == 1:
            return str(certain.pop())
        row = next(row for row, text in enumerate(texts) if "," in text)
        raise InputError(
            f"{self.path}, line {self.lines[row]}: the comma in {texts[row]!r:.40} could mark "
            "decimals or thousands; save all numbers with a decimal point and no grouping"
        )


def _float(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).lower())


def _fields(line: str, delimiter: str) -> list[str]:
    fields = line.split() if delimiter == " " else next(csv.reader([line], delimiter=delimiter))
    while fields and not fields[-1].strip():
        fields.pop()
    return [field.strip() for field in fields]


def _is_data(fields: list[str]) -> bool:
    return any(_NUMBER.fullmatch(field) for field in fields)


def _layout(lines: list[str]) -> tuple[str, int]:
    """The delimiter, and the index of the first row of data. Titles may precede the headings."""
    sample = lines[-1]
    delimiter = next((mark for mark in "\t;|" if mark in sample), "," if "," in sample else " ")
    rows = [_fields(line, delimiter) for line in lines[: _MOST_TITLE_LINES + 1]]
    width = len(_fields(sample, delimiter))
    data = [i for i, row in enumerate(rows) if _is_data(row)]
    headings = [i for i, row in enumerate(rows) if len(row) == width and i not in data]
    first = next((i + 1 for i in headings if i + 1 in data), min(data, default=len(rows)))
    if first and delimiter in ", " and width == 2 and len(_fields(lines[first - 1], ",")) == 1:
        # One heading over rows like 12,5: a single column with decimal commas.
        delimiter = ";" if re.fullmatch(r"\s*-?\d+,\d+\s*", sample) else delimiter
    return delimiter, first


def read_table(path: Path, most_rows: int) -> Table:
    text = read_text(path)
    if "\0" in text or text.startswith("PK\x03\x04"):
        raise InputError(f"{path} is not text; save it as CSV")
    if text.count("\n") > 2 * most_rows + _MOST_TITLE_LINES:
        raise InputError(f"{path} has over {most_rows:,} rows; split it")
    # A comment without digits stays, since NumPy writes its headings as one.
    numbered = [
        (number, line.removeprefix("# "))
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t,;|"\xa0\x1a') and not re.match(r"#(\s.*[\d:]|\s*$)|sep=.$|```", line)
    ]
    if not numbered:
        raise InputError(f"{path} is empty")
    try:
        delimiter, first = _layout([line for _, line in numbered])
        rows = [_fields(line, delimiter) for _, line in numbered[max(first - 1, 0) :]]
    except csv.Error as error:
        raise InputError(f"{path} is not a table: {error}") from None
    headings = rows.pop(0) if first else []
    if len(rows) > most_rows:
        raise InputError(f"{path} has over {most_rows:,} rows; split it")
    width = len(headings) or len(rows[0])
    for (number, _), row in zip(numbered[first:], rows, strict=True):
        if len(row) > width:
            raise InputError(
                f"{path}, line {number} has {len(row)} values in place of {width}; put one row of "
                "headings above the data, and separate numbers that have decimal commas by ';'"
            )
        row += [""] * (width - len(row))
    columns = list(zip(*rows, strict=True)) or [()] * width
    return Table(path, headings, columns, [number for number, _ in numbered[first:]])

"""CSV files in which text stays text."""

import csv
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_STARTS_OF_FORMULAS = ("=", "+", "-", "@")


def _as_text(value: Any) -> Any:
    """Puts an apostrophe before text that a spreadsheet would take for a formula."""
    is_formula = isinstance(value, str) and (
        value.lstrip().startswith(_STARTS_OF_FORMULAS) or value.startswith(("\t", "\r"))
    )
    return f"'{value}" if is_formula else value


@contextmanager
def csv_table(
    path: Path, headings: Iterable[str]
) -> Iterator[Callable[[Iterable[Iterable[Any]]], None]]:
    """Yields a function that appends rows."""
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)

        def append(rows: Iterable[Iterable[Any]]) -> None:
            table.writerows(map(_as_text, row) for row in rows)

        append([headings])
        yield append

"""The units of a protocol's measures, and the rows in which tables show them."""

from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Any


def unit_of_measure(name: str, units: Mapping[str, str]) -> str | None:
    """`units` is a protocol's `UNITS`: the first name or pattern that fits counts."""
    last = name.rpartition(".")[2]
    fitting = (u for key, u in units.items() if fnmatchcase(name, key) or fnmatchcase(last, key))
    return units.get(name, next(fitting, None))


def measure_rows(
    measures: Mapping[str, Any], units: Mapping[str, str], prefix: str = ""
) -> Iterator[tuple[str, Any, str]]:
    """Yields each measure's name, value and unit. A table with units gets a row for each entry."""
    for key, value in measures.items():
        name = f"{prefix}{key}"
        unit = unit_of_measure(name, units)
        is_table = unit is None and isinstance(value, Mapping)
        inner = list(measure_rows(value, units, f"{name}.")) if is_table else []
        if any(each_unit for *_, each_unit in inner):
            yield from inner
        else:
            yield name, value, unit or ""

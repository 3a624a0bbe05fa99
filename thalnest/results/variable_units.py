"""The units of recorded variables, as their models declare them."""

from collections.abc import Iterable, Mapping
from functools import lru_cache

from thalnest.core.units import interface_unit
from thalnest.nestml.info import text_info


@lru_cache(maxsize=64)
def _declared_units(source: str) -> Mapping[str, str]:
    """By the names under which NEST records the variables."""
    recordables = text_info(source).recordables
    return {name.replace("$", "__DOLLAR"): each.unit for name, each in recordables.items()}


def units_in(sources: Iterable[str], variables: Iterable[str]) -> dict[str, str]:
    """Of those variables on which all NESTML sources that have them agree."""
    tables = list(map(_declared_units, sources))
    candidates = {
        name: {interface_unit(table[name]) for table in tables if name in table}
        for name in variables
    }
    return {name: units.pop() for name, units in candidates.items() if len(units) == 1}

"""The units of recorded variables, as their models declare them."""

from collections.abc import Iterable, Mapping
from functools import lru_cache

from thalnest.core.declarations import declarations
from thalnest.core.units import interface_unit


@lru_cache(maxsize=64)
def _declared_units(source: str) -> Mapping[str, str]:
    """By the names under which NEST records the variables."""
    blocks = declarations(source)
    return {
        each.name.replace("'", "__d").replace("$", "__DOLLAR"): each.unit
        for each in (*blocks["state"], *blocks["equations"])
    }


def units_in(sources: Iterable[str], variables: Iterable[str]) -> dict[str, str]:
    """Of those variables on which all NESTML sources that have them agree."""
    tables = list(map(_declared_units, sources))
    candidates = {
        name: {interface_unit(table[name]) for table in tables if name in table}
        for name in variables
    }
    return {name: units.pop() for name, units in candidates.items() if len(units) == 1}

"""The guards of a NESTML file, as bounds of single values and as conditions among several."""

import re
from collections.abc import Mapping
from functools import cache

from thalnest.circuits.model_files import ModelFile
from thalnest.core.declarations import names_in, nest_name
from thalnest.core.units import interface_unit

__all__ = ["require_guards", "split_guard"]

_BOUNDS = {">": "gt", ">=": "ge", "<": "lt", "<=": "le"}
_WORDS = {">": "above", ">=": "at least", "<": "below", "<=": "at most"}
_COMPARISON = re.compile(r"(?P<name>[\w$']+)\s*(?P<sign>[<>]=?)\s*(?P<limit>.+)")


def split_guard(file: ModelFile, name: str) -> tuple[dict[str, float], list[str]]:
    """The parts of a variable's guard.

    Parameters
    ----------
    file
        The model.
    name
        One of its parameters or state variables.

    Returns
    -------
    bounds
        The constant limits, in NEST's unit, by the keys ``gt``, ``ge``, ``lt`` and ``le``.
    conditions
        The other parts, in NESTML.
    """
    variable = file.variables[name]
    bounds: dict[str, float] = {}
    conditions = []
    for clause in _clauses(variable.guard):
        found = _COMPARISON.fullmatch(clause)
        if found and nest_name(found["name"]) == name and _BOUNDS[found["sign"]] not in bounds:
            limit = file.formulas({}).value(found["limit"], variable.unit)
            if limit is not None and not isinstance(limit, bool):
                bounds[_BOUNDS[found["sign"]]] = int(limit) if limit == int(limit) else limit
                continue
        conditions.append(clause)
    return bounds, conditions


def require_guards(file: ModelFile, values: Mapping[str, float]) -> None:
    """Raises ValueError if these values break a condition. NEST checks those that need others.

    Parameters
    ----------
    file
        The model.
    values
        Of its variables, in NEST's units and within their bounds.
    """
    formulas = file.formulas(values)
    for clause in _unbounded(file):
        if formulas.is_violated(clause):
            raise ValueError(_complaint(file, clause, values))


@cache
def _unbounded(file: ModelFile) -> list[str]:
    """What the bounds of the fields leave unchecked. They never see a derived value."""
    return [
        clause
        for name, variable in file.variables.items()
        for clause in (
            _clauses(variable.guard) if file.inputs_of(name) else split_guard(file, name)[1]
        )
    ]


def _clauses(guard: str) -> list[str]:
    """The parts that must each hold."""
    parts = [part.strip() for part in re.split(r"\band\b", guard) if part]
    are_whole = all(part.count("(") == part.count(")") for part in parts)
    return parts if are_whole and not re.search(r"\bor\b|\?", guard) else [guard.strip()]


def _complaint(file: ModelFile, clause: str, values: Mapping[str, float]) -> str:
    def told(name: str) -> str:
        return f"{values[name]} {interface_unit(file.variables[name].unit)}".strip()

    found = _COMPARISON.fullmatch(clause)
    if found and found["name"] in values and found["limit"] in values:
        name, sign, limit = found.groups()
        return f"{name} must be {_WORDS[sign]} {limit} ({told(limit)}), not {values[name]}"
    involved = sorted(names_in(clause) & values.keys())
    now = " and ".join(f"{name} is {told(name)}" for name in involved)
    return f"{file.name} needs {clause}, but {now}; give values for which that holds"

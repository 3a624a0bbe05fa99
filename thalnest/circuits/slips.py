"""Refuses values of the wrong kind, before anything computes with them."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from thalnest.circuits.contents import KINDS_OF_PARTS, Contents
from thalnest.circuits.distributions import Distribution
from thalnest.circuits.interventions import Block
from thalnest.circuits.models.cells import Cell
from thalnest.circuits.models.synapses import Synapse
from thalnest.circuits.parts import GapJunctions, Probe, Projection, SpikeSources
from thalnest.circuits.probes import FieldProbe
from thalnest.core.carried_units import require_our_units
from thalnest.core.errors import InputError
from thalnest.core.number_checks import are_numbers, is_count, is_number


def _is_row(values: Any) -> bool:
    return are_numbers(values) and np.ndim(values) == 1 and bool(np.isfinite(values).all())


def _are_names(names: Any) -> bool:
    is_list = isinstance(names, list | tuple) and all(isinstance(each, str) for each in names)
    return is_list and 0 < len(names) == len(set(names))


def _is_table(table: Any, is_entry: Any) -> bool:
    return isinstance(table, Mapping) and all(
        isinstance(name, str) and is_entry(entry) for name, entry in table.items()
    )


def _can_vary(values: Any) -> bool:
    is_function = callable(values) and not isinstance(values, type)
    return (
        is_function
        or isinstance(values, Distribution)
        or (are_numbers(values) and np.ndim(values) > 0)
    )


_VALUES = (
    lambda values: is_number(values) or _can_vary(values),
    "one finite number, an array, a distribution or a function of distance",
)
_NAME = (lambda value: isinstance(value, str), "a name in quotes")
_NUMBER = (is_number, "one finite number")
_COUNT = (is_count, "a whole number above 0")
_ARRAY = (are_numbers, "an array of numbers")
# By the name of the field, whichever part has it.
_DEMANDS: dict[str, tuple[Any, str]] = {
    **dict.fromkeys(("name", "source", "target", "one", "other", "parameter", "port"), _NAME),
    **dict.fromkeys(("conductance", "held_at", "interval", "start", "until"), _NUMBER),
    **dict.fromkeys(("precision", "distance", "resistivity"), _NUMBER),
    **dict.fromkeys(("weight", "delay"), _VALUES),
    **dict.fromkeys(("times", "scales"), _ARRAY),
    **dict.fromkeys(
        ("variables", "currents"), (_are_names, "a list of variables, each named once")
    ),
    "receptor": (lambda value: isinstance(value, str) or is_count(value, 0), _NAME[1]),
    "size": _COUNT,
    "recorded": (lambda value: isinstance(value, int) and value in (0, 1), "True or False"),
    "cell": (
        lambda value: isinstance(value, Cell),
        "a cell, such as named_cell(NAME) or nestml_cell(FILE)",
    ),
    "synapse": (
        lambda value: isinstance(value, Synapse),
        "a synapse, such as Depressing(...) or nestml_synapse(FILE)",
    ),
    "initial": (
        lambda table: _is_table(table, lambda value: is_number(value) or isinstance(value, bool)),
        "a dictionary of finite numbers",
    ),
    "per_cell": (
        lambda table: _is_table(table, lambda each: are_numbers(each) or _can_vary(each)),
        "a dictionary of arrays of numbers, distributions or functions of distance",
    ),
    "onset": (lambda pair: _is_row(pair) and len(pair) == 2, "(earliest, latest) in ms"),
    "fixed": (_is_row, "a list of times in ms"),
}
_OPTIONAL = {"receptor", "port", "held_at", "synapse", "until", "currents"}
_OPTIONAL_IN: dict[type, set[str]] = {
    Probe: {"interval", "name"},
    FieldProbe: {"interval", "name", "start"},
    Block: {"source"},
}


def check_kinds(circuit: Contents) -> None:
    for name in ("duration", "resolution"):
        if not is_number(span := getattr(circuit, name)):
            raise InputError(f"{name} must be a finite number of ms, not {span!r:.60}")
    for name, kinds in KINDS_OF_PARTS.items():
        for part in getattr(circuit, name):
            if not isinstance(part, kinds):
                wanted = " or ".join(kind.__name__ for kind in kinds)
                homes = [home for home, its in KINDS_OF_PARTS.items() if isinstance(part, its)]
                cure = "".join(f"; put that in {home}" for home in homes)
                raise InputError(f"{name} must be a list of {wanted}, but holds {part!r:.60}{cure}")
            _check_fields(part)


def _check_fields(part: Any) -> None:
    optional = _OPTIONAL.union(*(v for k, v in _OPTIONAL_IN.items() if isinstance(part, k)))
    for name, value in vars(part).items():
        if value is None and name in optional:
            continue
        if name in ("per_cell", "onset", "fixed", "scales", "weight", "delay"):
            require_our_units(f"{name} of {described(part)}", value)
        demand = _demand(part, name, value)
        if demand and not demand[0](value):
            raise InputError(f"{name} of {described(part)} must be {demand[1]}, not {value!r:.60}")


def _demand(part: Any, name: str, value: Any) -> tuple[Any, str] | None:
    """A choice of cells is checked once the size of their population is known."""
    if name == "cells" and isinstance(part, SpikeSources):
        return _ARRAY
    if name == "cells" and isinstance(part, Probe) and isinstance(value, int | float | str):
        return _COUNT
    return _DEMANDS.get(name)


@contextmanager
def blaming(part: Any) -> Iterator[None]:
    """Names the part in an error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{described(part)}: {error}") from error.__cause__


def described(part: Any) -> str:
    """How a message refers to a part."""
    if isinstance(part, Projection):
        return f"the projection from {part.source!s:.40} to {part.target!s:.40}"
    if isinstance(part, GapJunctions):
        return f"the gap junctions from {part.one!s:.40} to {part.other!s:.40}"
    if hasattr(part, "target"):
        kind = re.sub(r"\B(?=[A-Z])", " ", type(part).__name__).lower()
        return f"the {kind} of {part.target!s:.40}"
    return f"{part.name!s:.40}"

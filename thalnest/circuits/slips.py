"""Refuses values of the wrong kind, before anything computes with them."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from thalnest.circuits.cells import Cell
from thalnest.circuits.contents import KINDS_OF_PARTS, Contents
from thalnest.circuits.parts import (
    GapJunctions,
    Probe,
    Projection,
    SpikeProbe,
)
from thalnest.circuits.synapses import Synapse
from thalnest.core.carried_units import require_our_units
from thalnest.core.errors import InputError


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def is_count(value: Any, lowest: int = 1) -> bool:
    return is_number(value) and isinstance(value, Integral) and int(value) >= lowest


def _are_numbers(values: Any) -> bool:
    try:
        return np.asarray(values).dtype.kind in "biuf"
    except ValueError:  # rows of different lengths
        return False


def _is_row(values: Any) -> bool:
    return _are_numbers(values) and np.ndim(values) == 1 and bool(np.isfinite(values).all())


def _are_names(names: Any) -> bool:
    is_list = isinstance(names, list | tuple) and all(isinstance(each, str) for each in names)
    return is_list and 0 < len(names) == len(set(names))


def _is_table(table: Any, is_entry: Any) -> bool:
    return isinstance(table, Mapping) and all(
        isinstance(name, str) and is_entry(entry) for name, entry in table.items()
    )


_NAME = (lambda value: isinstance(value, str), "a name in quotes")
_NUMBER = (is_number, "one finite number")
_COUNT = (is_count, "a whole number above 0")
_ARRAY = (_are_numbers, "an array of numbers")
# By the name of the field, whichever part has it.
_DEMANDS: dict[str, tuple[Any, str]] = {
    **dict.fromkeys(("name", "source", "target", "one", "other", "receptor", "port"), _NAME),
    **dict.fromkeys(("weight", "delay", "conductance", "held_at", "interval", "start"), _NUMBER),
    **dict.fromkeys(("times", "cells", "scales"), _ARRAY),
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
    "per_cell": (lambda table: _is_table(table, _are_numbers), "a dictionary of arrays of numbers"),
    "onset": (lambda pair: _is_row(pair) and len(pair) == 2, "(earliest, latest) in ms"),
    "fixed": (_is_row, "a list of times in ms"),
    "variables": (_are_names, "a list of variables, each named once"),
}
_OPTIONAL = {"receptor", "port", "held_at", "synapse"}


def check_kinds(circuit: Contents) -> None:
    for name in ("duration", "resolution"):
        if not is_number(span := getattr(circuit, name)):
            raise InputError(f"{name} must be a finite number of ms, not {span!r:.60}")
    for name, kinds in KINDS_OF_PARTS.items():
        for part in getattr(circuit, name):
            if not isinstance(part, kinds):
                wanted = " or ".join(kind.__name__ for kind in kinds)
                raise InputError(f"{name} must be a list of {wanted}, but holds {part!r:.60}")
            _check_fields(part)


def _check_fields(part: Any) -> None:
    is_probe = isinstance(part, Probe)
    for name, value in vars(part).items():
        if value is None and (name in _OPTIONAL or (is_probe and name == "interval")):
            continue
        if name in ("per_cell", "onset", "fixed", "scales"):
            require_our_units(f"{name} of {described(part)}", value)
        demand = _COUNT if is_probe and name == "cells" else _DEMANDS.get(name)
        if demand and not demand[0](value):
            raise InputError(f"{name} of {described(part)} must be {demand[1]}, not {value!r:.60}")


def described(part: Any) -> str:
    """How a message refers to a part."""
    if isinstance(part, Projection):
        return f"the projection from {part.source!s:.40} to {part.target!s:.40}"
    if isinstance(part, GapJunctions):
        return f"the gap junctions from {part.one!s:.40} to {part.other!s:.40}"
    if hasattr(part, "target"):
        kind = "spike probe" if isinstance(part, SpikeProbe) else type(part).__name__.lower()
        return f"the {kind} of {part.target!s:.40}"
    return f"{part.name!s:.40}"

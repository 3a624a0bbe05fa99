"""Cells and synapses from any NESTML file."""

from functools import cache
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from pydantic import create_model

from thalnest.circuits.cells import Cell
from thalnest.circuits.own_values import unit_surprise
from thalnest.circuits.synapses import Synapse
from thalnest.core.declarations import Declaration, declarations, nest_name
from thalnest.core.errors import unknown, warn
from thalnest.core.parameters import parameter
from thalnest.core.text import read_text
from thalnest.core.units import interface_unit

Kind = TypeVar("Kind", Cell, Synapse)


def nestml_cell(path: str | Path, /, **values: float) -> Cell:
    """The neuron in a .nestml file, with these parameters and initial values, or else its own."""
    return _from_file(Cell, Path(path), values)


def nestml_synapse(path: str | Path, /, **values: float) -> Synapse:
    """The synapse in a .nestml file. Its name must end in "synapse", and its weight be `w`."""
    return _from_file(Synapse, Path(path), values)


def _from_file(base: type[Kind], path: Path, values: dict[str, Any]) -> Kind:
    blocks = declarations(read_text(path))
    declared = {nest_name(each.name): each for each in blocks["parameters"] + blocks["state"]}
    values = {nest_name(name): value for name, value in values.items()}
    for name in values.keys() - declared.keys():
        raise unknown(f"variable of {path.name}", name, declared)
    fields = tuple((name, _unit_to_give(declared[name])) for name in sorted(values))
    made: Kind = _class_of(base, str(path.absolute()), fields)(**values)
    return made


def _unit_to_give(variable: Declaration) -> str:
    if message := unit_surprise(variable):
        warn(message)
        return interface_unit(variable.unit)
    return variable.unit


@cache
def _class_of(base: type, model: str, fields: tuple[tuple[str, str], ...]) -> Any:
    kinds = {"boolean": bool, "integer": int}
    annotated: dict[str, Any] = {
        name: (kinds.get(unit, float), parameter(..., unit, name)) for name, unit in fields
    }
    own = type(
        base.__name__, (base,), {"__annotations__": {"model": ClassVar[str]}, "model": model}
    )
    return create_model(Path(model).stem, __base__=own, **annotated)

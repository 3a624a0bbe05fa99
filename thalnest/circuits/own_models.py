"""Cells and synapses from any NESTML file."""

from functools import cache
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from pydantic import create_model

from thalnest.circuits.cells import Cell
from thalnest.circuits.synapses import Synapse
from thalnest.declarations import declarations
from thalnest.errors import unknown
from thalnest.parameters import parameter
from thalnest.text import read_text

Kind = TypeVar("Kind", Cell, Synapse)


def nestml_cell(path: str | Path, /, **values: float) -> Cell:
    """The neuron in a .nestml file, with these parameters and initial values, or else its own."""
    return _from_file(Cell, Path(path), values)


def nestml_synapse(path: str | Path, /, **values: float) -> Synapse:
    """The synapse in a .nestml file. Its name must end in "synapse", and its weight be `w`."""
    return _from_file(Synapse, Path(path), values)


def _from_file(base: type[Kind], path: Path, values: dict[str, Any]) -> Kind:
    blocks = declarations(read_text(path))
    declared = {each.name: each for block in ("parameters", "state") for each in blocks[block]}
    for name in values.keys() - declared.keys():
        raise unknown(f"variable of {path.name}", name, declared)
    fields = tuple((name, declared[name].unit) for name in sorted(values))
    made: Kind = _class_of(base, str(path.absolute()), fields)(**values)
    return made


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

"""Cells and synapses from any NESTML file."""

import types
import warnings
from functools import cache
from pathlib import Path
from typing import Any, Self, TypeVar, cast

from thalnest.circuits.models.base import Model
from thalnest.circuits.models.cells import Cell
from thalnest.circuits.models.defaults import other_unit
from thalnest.circuits.models.synapses import Synapse
from thalnest.core.errors import InputError, unknown, warn
from thalnest.core.kept_files import or_kept_copy
from thalnest.core.library import model_files, refuse_mod_file
from thalnest.nestml.declarations import nest_name
from thalnest.nestml.info import ModelInfo, model_info

Kind = TypeVar("Kind", Cell, Synapse)


def nestml_cell(path: str | Path, /, **values: float) -> Cell:
    """The neuron of a NESTML file, with a checked field for each parameter and state variable.

    Parameters
    ----------
    path
        A .nestml file, or the name of a built-in model.
    **values
        Parameters and initial values in place of the file's, in NEST's units: ms, mV, pA, nS, pF.

    Returns
    -------
    Cell
        Ready for a `Population`.

    Raises
    ------
    InputError
        If the file declares no such name, or if a value breaks one of its guards.
    """
    return _from_file(Cell, str(path), values)


def nestml_synapse(path: str | Path, /, **values: float) -> Synapse:
    """The synapse of a NESTML file, with a checked field for each parameter and state variable.

    Parameters
    ----------
    path
        A .nestml file, or the name of a built-in model. The model's name must end in "synapse",
        and its weight, which the projection gives, must be `w`.
    **values
        Parameters and initial values in place of the file's, in NEST's units: ms, mV, pA, nS, pF.

    Returns
    -------
    Synapse
        Ready for a `Projection`.

    Raises
    ------
    InputError
        If the file declares no such name, or if a value breaks one of its guards.
    """
    return _from_file(Synapse, str(path), values)


class FromFile(Model):
    """What the classes that are made as a program runs have in common."""

    def __init__(self, /, **values: Any) -> None:
        values = {nest_name(name): value for name, value in values.items()}
        for name in values.keys() - type(self).model_fields.keys():
            raise self._refusal(name)
        super().__init__(**values)
        for name in sorted(values.keys() & self._file.variables.keys()):
            for _, message in other_unit(self._file.variables[name]):
                warn(message)

    @classmethod
    def _refusal(cls, name: str) -> InputError:
        file_name = Path(cls.model).name
        if name not in cls._file.variables:
            return unknown(f"variable of {file_name}", name, cls.model_fields, in_full=True)
        cls._file.require_settable(name)
        if name in cls._set_by_the_circuit:
            return InputError(f"{name} is the weight of {file_name}; give it to the Projection")
        return InputError(
            f"{name} of {file_name} is not one number, or has a name that Python reserves; "
            "change it in the file"
        )

    def nest_values(self) -> dict[str, Any]:
        """The values that were given, or that follow from those. NEST has the file's own."""
        current = self._as_the_file_is_now()
        chosen, defaults = current.model_fields_set, current._file.defaults
        return {n: v for n, v in current if n in chosen or v != defaults.get(n)}

    def replace(self, /, **changes: Any) -> Self:
        return Model.replace(self._as_the_file_is_now(), **changes)

    def _stated(self) -> dict[str, Any]:
        return self.model_dump(exclude=self._file.variables.keys() - self._chosen_values().keys())

    def _as_the_file_is_now(self) -> Self:
        """The given values with the file's present defaults, if it has been edited since."""
        if FromFile not in type(self).__bases__ or model_info(self.model) is self._file:
            return self
        kind: Any = Cell if isinstance(self, Cell) else Synapse
        return cast(Self, _from_file(kind, self.model, self._stated()))

    def __reduce_ex__(self, protocol: Any) -> Any:
        """Pickle finds a class by its name, which these do not have."""
        if FromFile not in type(self).__bases__:
            return super().__reduce_ex__(protocol)
        kind = Cell if isinstance(self, Cell) else Synapse
        return _blank, (kind, self.model), self.__getstate__()


class _CellFromFile(Cell):
    def initial_state(self) -> dict[str, float]:
        return Cell.initial_state(cast(Any, self)._as_the_file_is_now())


def _from_file(kind: type[Kind], model: str, values: dict[str, Any]) -> Kind:
    refuse_mod_file(model)
    if model not in model_files():
        model = _absolute(Path(model))
    file = model_info(model)
    if file.is_mechanism:
        raise InputError(
            f"{model} is a mechanism, and no whole cell; put mechanism({model!r}) of "
            "thalnest.mechanisms into a cell with compose() or adding()"
        )
    if file.lacks_values:
        raise InputError(
            f"{model} has the equations of a composed cell, but not its values; use the cell "
            "itself, or the file that its write() makes"
        )
    if file.is_synapse != (kind is Synapse):
        is_so, function = ("does not end", "cell") if kind is Synapse else ("ends", "synapse")
        raise InputError(
            f"{file.name} is a {function}, as its name {is_so} in 'synapse'; "
            f"use nestml_{function}, or rename the model"
        )
    made: Kind = _class_of(kind, model, file)(**values)
    return made


def _absolute(path: Path) -> str:
    if path.suffix == ".nestml":
        return str(or_kept_copy(path).absolute())
    if path.is_file():
        raise InputError(f"the name of {path} must end in .nestml; rename it")
    raise unknown("model", str(path), model_files())


@cache
def _class_of(kind: type[Model], model: str, file: ModelInfo) -> Any:
    """An edited file gets a new class, as `file` then differs."""
    body = {"__module__": __name__, "__doc__": f"The model of {Path(model).name}."}
    keywords = {"nestml": model, "with_state": True}
    bases = (FromFile, _CellFromFile if kind is Cell else kind)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Field name .* shadows an attribute")
        return types.new_class(Path(model).stem, bases, keywords, lambda ns: ns.update(body))


def _blank(kind: type[Model], model: str) -> Any:
    return object.__new__(_class_of(kind, model, model_info(model)))

"""A circuit as plain data, which JSON can hold and which tells two circuits apart."""

import hashlib
import inspect
import math
import textwrap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import lru_cache, partial
from itertools import zip_longest
from typing import Any

import numpy as np

from thalnest.circuits.circuit import Circuit
from thalnest.circuits.models.base import Model
from thalnest.circuits.models.cells import Cell
from thalnest.circuits.sample_arrays import SampleArray
from thalnest.core.number_checks import are_numbers
from thalnest.core.parameters import Parameters
from thalnest.nestml.info import model_info

MOST_NUMBERS_LISTED = 20_000  # of one array; a larger one is given by its checksum
_ABSENT = "nothing"


def circuit_data(circuit: Circuit) -> dict[str, Any]:
    """Its fields, and under "models" the text of each NESTML model, by the name used above."""
    writer = _Writer(MOST_NUMBERS_LISTED)
    data = {each.name: writer.data(getattr(circuit, each.name)) for each in fields(Circuit)}
    return data | {"models": writer.models}


def plain_data(value: Any, most_numbers: int = MOST_NUMBERS_LISTED) -> Any:
    return _Writer(most_numbers).data(value)


def differences(one: Any, other: Any, path: str = "") -> Iterator[tuple[str, Any, Any]]:
    """Where two sets of plain data differ, with what each has there.

    Functions count as equal, since their text tells little of what they return.
    """
    if isinstance(one, dict) and isinstance(other, dict):
        if "function" in one and "function" in other:
            return
        if one.get("kind") != other.get("kind"):
            yield path, one.get("kind"), other.get("kind")
            return
        for key in {**one, **other}:
            inner = f"{path}.{key}".removeprefix(".")
            yield from differences(one.get(key, _ABSENT), other.get(key, _ABSENT), inner)
    elif isinstance(one, list) and isinstance(other, list):
        for index, pair in enumerate(zip_longest(one, other, fillvalue=_ABSENT)):
            yield from differences(*pair, path=f"{path}[{index}]")
    elif one != other:
        yield path, one, other


class _Writer:
    def __init__(self, most_numbers: int) -> None:
        self.models: dict[str, str] = {}
        self._most_numbers = most_numbers
        self._of_models: dict[int, dict[str, Any]] = {}  # many populations may share one cell

    def data(self, value: Any) -> Any:
        if value is None or isinstance(value, bool | int | str):
            return value
        if isinstance(value, float):
            return float(value) if math.isfinite(value) else str(value)
        if isinstance(value, np.generic):
            return self.data(value.item())
        if isinstance(value, Model):
            return self._model(value)
        if isinstance(value, SampleArray):
            return self._samples(value)
        if isinstance(value, Parameters):
            return {name: self.data(each) for name, each in value}
        if is_dataclass(value) and not callable(value):
            own = {each.name: self.data(getattr(value, each.name)) for each in fields(value)}
            return {"kind": type(value).__name__, **own}
        if isinstance(value, Mapping):
            return {str(name): self.data(each) for name, each in value.items()}
        if callable(value):
            return self._function(value)
        is_listed = isinstance(value, list | tuple | range)
        is_long = is_listed and len(value) > self._most_numbers and are_numbers(value)
        if is_long or hasattr(value, "__array__"):
            return self._array(np.asarray(value))
        return [self.data(each) for each in value] if is_listed else repr(value)

    def _model(self, model: Model) -> dict[str, Any]:
        if id(model) not in self._of_models:
            file, name = model_info(model.model), model.model
            if file.name:
                name = file.name
                if self.models.setdefault(name, file.text) != file.text:
                    name += f" ({hashlib.sha256(file.text.encode()).hexdigest()[:8]})"
                    self.models[name] = file.text
            data = {"model": name, "values": self.data(model.nest_values())}
            if isinstance(model, Cell):
                data["initial"] = self.data(model.initial_state())
                data["starts_at_rest"] = model.starts_at_rest
            self._of_models[id(model)] = data
        return self._of_models[id(model)]

    def _array(self, array: Any) -> Any:
        if array.dtype.kind not in "biuf":
            return self.data(array.tolist())
        if array.size <= self._most_numbers:
            return array.tolist() if np.isfinite(array).all() else self.data(array.tolist())
        numbers: Any = np.ascontiguousarray(array, dtype="<f8")
        summary = {"shape": array.shape, "least": numbers.min(), "greatest": numbers.max()}
        return self.data(summary | {"sha256": hashlib.sha256(numbers).hexdigest()})

    def _samples(self, samples: SampleArray) -> Any:
        """A large array may lie on disk, and is not read again."""
        if samples.rows * samples.columns <= self._most_numbers:
            return self._array(samples.at(slice(None)))
        least, greatest = samples.extent
        shape = [samples.rows, samples.columns]
        return {"shape": shape, "least": least, "greatest": greatest, "crc32": samples.checksum}

    def _function(self, function: Callable[..., Any]) -> dict[str, Any]:
        if isinstance(function, partial):
            given = {"arguments": function.args, "keywords": function.keywords}
            return self._function(function.func) | {"given": self._numbers_in(given)}
        is_plain = inspect.isroutine(function)
        holder: Any = function if is_plain else type(function)
        source = _source_of(getattr(holder, "__code__", holder))
        uses = _variables_of(function) if is_plain else getattr(function, "__dict__", {})
        name = getattr(holder, "__qualname__", type(function).__name__)
        return {"function": name, "source": source, "uses": self._numbers_in(uses)}

    def _numbers_in(self, variables: Mapping[str, Any]) -> dict[str, Any]:
        """Whatever else a function can reach need have nothing to do with the circuit."""

        def is_numeric(value: Any) -> bool:
            if isinstance(value, dict):
                return all(map(is_numeric, value.values()))
            is_array = isinstance(value, list | tuple | np.ndarray) and are_numbers(value)
            return is_array or isinstance(value, int | float | np.number | Parameters)

        return {name: self.data(each) for name, each in variables.items() if is_numeric(each)}


@lru_cache(maxsize=1024)
def _source_of(code: Any) -> str | None:
    try:
        return textwrap.dedent(inspect.getsource(code))
    except (OSError, TypeError, SyntaxError):  # as for one that was typed at a prompt
        return None


def _variables_of(function: Any) -> dict[str, Any]:
    """Those that it takes from around it, and the defaults of its arguments."""
    try:
        reached, signature = inspect.getclosurevars(function), inspect.signature(function)
    except (TypeError, ValueError):  # compiled code
        return {}
    defaults = {name: each.default for name, each in signature.parameters.items()}
    return {**reached.globals, **reached.nonlocals, **defaults}

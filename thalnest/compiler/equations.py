"""Calls the compiled equations of a model. See runtime/solver/equations.h."""

import ctypes
import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from thalnest.compiler.cache import libraries
from thalnest.compiler.load import open_library
from thalnest.compiler.modules import Module, equations_module
from thalnest.core.precision import Array as Array

_ABRUPT_NAN = 0x7FF8_0000_0000_571F  # as in runtime/solver/model.h
TOO_ABRUPT = (
    "one time step took over 100,000 substeps, as when a condition keeps switching a derivative "
    "back and forth; smooth that condition, or weaken the input"
)


class Equations:
    """A model's compiled functions. A point is the `states` then `parameters`, on the last axis."""

    def __init__(self, model: str, library: Path) -> None:
        self.model = model
        self._library = open_library(library)
        self._library.describe.restype = ctypes.c_char_p
        self.names: dict[str, list[Any]] = json.loads(self._library.describe())
        self.states, self.parameters = self.names["states"], self.names["parameters"]
        size = len(self.states)
        self._shapes = {
            "default_parameters": (len(self.parameters),),
            "default_state": (size,),
            "slopes": (size,),
        } | {
            name: (len(self.names[name]),)
            for name in ("jacobian", "observables", "parameter_guards", "state_guards")
        }

    def evaluate(self, function: str, points: Array) -> Array:
        results = self._call(function, points, self._shapes[function])
        if function != "jacobian":
            return results
        size = len(self.states)
        matrices = np.zeros((*results.shape[:-1], size * size))
        matrices[..., self.names["jacobian"]] = results
        return matrices.reshape(*results.shape[:-1], size, size)

    def violated(self, guards: str, point: Array) -> list[str]:
        holds = self.evaluate(guards, point)
        return [text for text, held in zip(self.names[guards], holds, strict=True) if not held]

    def trajectories(
        self, points: Array, moving: list[bool], samples: int, step: float, tolerance: float
    ) -> Array:
        flags = (ctypes.c_bool * len(moving))(*moving)
        settings = ctypes.c_size_t(samples), ctypes.c_double(step), ctypes.c_double(tolerance)
        return self._call("trajectory", points, (samples, len(self.states)), flags, *settings)

    def _call(self, function: str, points: Array, shape: tuple[int, ...], *more: object) -> Array:
        points = np.ascontiguousarray(points, dtype=np.float64)
        assert points.shape[-1] == len(self.states) + len(self.parameters)
        results = np.empty(points.shape[:-1] + shape)
        count = ctypes.c_size_t(points.size // points.shape[-1])
        getattr(self._library, function)(count, points.ctypes, results.ctypes, *more)
        return results


def is_too_abrupt(states: Array) -> bool:
    return bool((states.view(np.uint64) == _ABRUPT_NAN).any())


def load_equations(model: str | Path) -> Equations:
    return _loaded(equations_module(model))


@cache
def _loaded(module: Module) -> Equations:
    return Equations(module.model, libraries([module])[0])

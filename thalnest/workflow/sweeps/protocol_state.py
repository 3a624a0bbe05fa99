"""Notices that a protocol keeps something from one run to the next.

A single run executes the protocol's file anew. So in a sweep, a random generator or a list at the
top of that file must not carry anything over either.
"""

import hashlib
import pickle
import random
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

_FROZEN = ("thalnest.circuits", "thalnest.papers")  # whose objects change only in what they cache


def state_of(protocol: ModuleType) -> object:
    """Equal as long as the protocol's variables and the global random generators stay the same."""
    digest = hashlib.sha256()
    generators = np.random.get_state(), hash(random.getstate()[1])
    try:
        _Pickler(digest, protocol.__name__).dump([_variables(protocol), generators])
    except Exception:  # what cannot be looked into, such as an iterator, may have changed
        return object()
    return digest.digest()


def _variables(owner: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(owner).items() if not name.startswith("__")}


class _Pickler(pickle.Pickler):
    """Looks into the protocol's own functions and classes, and only names those of others."""

    def __init__(self, digest: Any, module: str) -> None:
        super().__init__(SimpleNamespace(write=digest.update), protocol=5)
        self._module = module

    def reducer_override(self, value: Any) -> Any:
        if value is int:
            return NotImplemented
        is_code = isinstance(value, type | FunctionType) or hasattr(type(value), "cache_info")
        if is_code and value.__module__ == self._module:
            return int, (id(value),), _kept_in(value)
        is_method = isinstance(value, property | classmethod | staticmethod)
        is_frozen = type(value).__module__.startswith(_FROZEN)
        if is_code or is_method or is_frozen or isinstance(value, ModuleType):
            return int, (id(value),)
        return NotImplemented


def _kept_in(code: Any) -> Any:
    if isinstance(code, FunctionType):
        enclosed = [cell.cell_contents for cell in code.__closure__ or ()]
        return code.__defaults__, code.__kwdefaults__, _variables(code), enclosed
    if isinstance(code, type):
        return {name: value for name, value in _variables(code).items() if name != "_abc_impl"}
    return [code.cache_info().currsize]

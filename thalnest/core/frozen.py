"""Copies of what a user gives that neither they nor we can change afterwards."""

from collections.abc import Mapping, MutableSequence
from copy import deepcopy
from typing import Any, NoReturn

import numpy as np

_SCALARS = {bool, int, float, str, type(None)}


def _refuse(*_: Any, **__: Any) -> NoReturn:
    raise TypeError(
        "a circuit and its parts never change; make changed copies with circuit.adding, "
        "circuit.changing or dataclasses.replace"
    )


class FrozenList(list[Any]):
    """Unlike a tuple, it still equals a list and can be added to one."""

    append = extend = insert = pop = remove = clear = sort = reverse = _refuse
    __setitem__ = __delitem__ = _refuse

    def __iadd__(self, other: Any) -> Any:  # type: ignore[misc]
        return [*self, *other]

    def __imul__(self, count: Any) -> Any:  # type: ignore[misc]
        return self * count

    def __reduce__(self) -> Any:
        return type(self), (list(self),)


class FrozenDict(dict[Any, Any]):
    pop = popitem = clear = update = setdefault = __setitem__ = __delitem__ = _refuse

    def __ior__(self, other: Any) -> Any:  # type: ignore[misc]
        return self | dict(other)

    def __reduce__(self) -> Any:
        return type(self), (dict(self),)


def frozen(value: Any) -> Any:
    """Arrays, lists and dictionaries are copied to any depth. Other objects stay as they are."""
    if type(value) in _SCALARS or isinstance(value, FrozenList | FrozenDict):
        return value
    if isinstance(value, np.ndarray):
        value = value.copy()
        value.flags.writeable = False
        return value
    if isinstance(value, Mapping):
        return FrozenDict({key: frozen(each) for key, each in value.items()})
    if isinstance(value, MutableSequence | tuple):
        items = value if _SCALARS.issuperset(map(type, value)) else map(frozen, value)
        return tuple(items) if isinstance(value, tuple) else FrozenList(items)
    is_an_array = hasattr(value, "__array__") and not isinstance(value, type)  # as pandas has them
    return deepcopy(value) if is_an_array else value


def freeze_fields(owner: Any) -> None:
    """Of a frozen dataclass, as it is made."""
    vars(owner).update({name: frozen(value) for name, value in vars(owner).items()})

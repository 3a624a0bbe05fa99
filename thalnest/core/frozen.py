"""Copies of what a user gives that neither they nor we can change afterwards."""

from collections.abc import Mapping, MutableSequence
from copy import deepcopy
from typing import Any, NoReturn

import numpy as np

_SCALARS = {bool, int, float, str, type(None)}


class _Frozen:
    """Only `frozen` makes one. Any other copy, as by deepcopy or asdict, can be edited."""

    def __new__(cls, *items: Any) -> Any:
        return cls.__bases__[-1](*items)

    def __reduce_ex__(self, protocol: Any) -> Any:
        ordinary = type(self)(self)
        return type(ordinary), (ordinary,)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError(
            "a circuit and its parts never change; make changed copies with circuit.adding, "
            "circuit.changing or dataclasses.replace"
        )


class _FrozenList(_Frozen, list[Any]):
    """Unlike a tuple, it still equals a list and can be added to one."""

    append = extend = insert = pop = remove = clear = sort = reverse = _Frozen._refuse
    __setitem__ = __delitem__ = __imul__ = _Frozen._refuse

    def __iadd__(self, other: Any) -> Any:  # type: ignore[misc]
        return [*self, *other]


class _FrozenDict(_Frozen, dict[Any, Any]):
    pop = popitem = clear = update = setdefault = __setitem__ = __delitem__ = _Frozen._refuse

    def __ior__(self, other: Any) -> Any:  # type: ignore[misc]
        return self | dict(other)


def frozen(value: Any) -> Any:
    """Arrays, lists and dictionaries are copied to any depth. Other objects stay as they are."""
    if type(value) in _SCALARS or isinstance(value, _Frozen) or callable(value):
        return value
    if isinstance(value, np.ndarray):
        copy: Any = value.copy()
        copy.flags.writeable = False
    elif isinstance(value, Mapping):
        dict.update(copy := dict.__new__(_FrozenDict), {k: frozen(value[k]) for k in value})
    elif isinstance(value, MutableSequence):
        items = value if _SCALARS.issuperset(map(type, value)) else map(frozen, value)
        list.extend(copy := list.__new__(_FrozenList), items)
    elif type(value) is tuple:
        copy = tuple(map(frozen, value))
    else:
        copy = deepcopy(value) if hasattr(value, "__array__") else value  # as pandas has them
    return copy


class WithFrozenFields:
    """The base of a frozen dataclass that keeps frozen copies, also once it is unpickled."""

    def __post_init__(self) -> None:
        self.__setstate__(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({name: frozen(value) for name, value in state.items()})

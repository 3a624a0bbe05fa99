"""What kind of value a field of a part may hold. It is checked before anything computes with it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from thalnest.circuits.distributions import Distribution
from thalnest.core.number_checks import are_numbers, is_count, is_number


class Demand(NamedTuple):
    is_met: Callable[[Any], bool]
    text: str  # ends the sentence "It must be ..."
    tidied: Callable[[Any], Any] = lambda value: value  # what the part keeps of a given value
    may_carry_units: bool = False  # as an array of Neo or Brian does


def optional(demand: Demand) -> Demand:
    return demand._replace(is_met=lambda value: value is None or demand.is_met(value))


def plain(value: Any) -> Any:
    """One of NumPy's numbers as Python's."""
    is_scalar = isinstance(value, np.generic | np.ndarray) and not value.ndim
    return value.tolist() if is_scalar else value


def whole(value: Any) -> Any:
    return int(value) if type(value) is float and value.is_integer() else value


def is_row(values: Any) -> bool:
    return are_numbers(values) and np.ndim(values) == 1 and bool(np.isfinite(values).all())


def is_table(table: Any, is_entry: Callable[[Any], bool]) -> bool:
    return isinstance(table, Mapping) and all(
        isinstance(name, str) and is_entry(entry) for name, entry in table.items()
    )


def can_vary(values: Any) -> bool:
    is_function = callable(values) and not isinstance(values, type)
    is_array = not is_function and are_numbers(values) and np.ndim(values) > 0
    return is_function or is_array or isinstance(values, Distribution)


def is_at_least(values: Any, lowest: float) -> bool:
    numbers = np.asarray(values, dtype=np.float64)
    return bool((np.isfinite(numbers) & (numbers >= lowest)).all())


def _are_names(names: Any) -> bool:
    is_list = isinstance(names, list | tuple) and all(isinstance(each, str) for each in names)
    return is_list and 0 < len(names) == len(set(names))


def _as_list(names: Any) -> Any:
    is_lazy = isinstance(names, Iterable) and not isinstance(names, str | tuple)
    return list(map(plain, names)) if is_lazy else names


NAME = Demand(lambda value: isinstance(value, str), "a name in quotes")
NUMBER = Demand(is_number, "one finite number")
COUNT = Demand(is_count, "a whole number above 0", whole)
ARRAY = Demand(are_numbers, "an array of numbers")
SWITCH = Demand(lambda value: isinstance(value, int) and value in (0, 1), "True or False")
VARIABLES = Demand(_are_names, "a list of variables, each named once", _as_list)
RECEPTOR = optional(Demand(lambda value: isinstance(value, str) or is_count(value, 0), NAME.text))

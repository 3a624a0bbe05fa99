"""Checks the numbers that a user gives."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import InputError
from thalnest.core.memory import check_size

_MOST_STEPS = 10**12
_BYTES_PER_LISTED = 64  # for each number of a range, on its way to an array


def is_number(value: Any) -> bool:
    is_real = type(value) in (float, int) or isinstance(value, Real)  # the first test is quicker
    return is_real and not isinstance(value, bool) and _is_finite(value)


def _is_finite(value: Any) -> bool:
    try:
        return math.isfinite(value)
    except OverflowError:  # a whole number beyond the range of floats
        return False


def is_count(value: Any, lowest: int = 1) -> bool:
    return is_number(value) and isinstance(value, Integral) and int(value) >= lowest


def are_numbers(values: Any) -> bool:
    require_short(values)
    try:
        return np.asarray(values).dtype.kind in "biuf"
    except ValueError:  # rows of different lengths
        return False


def require_short(values: Any) -> None:
    """A range costs nothing until it is turned into an array."""
    if isinstance(values, range) and values:
        count = (values[-1] - values[0]) // values.step + 1
        check_size(_BYTES_PER_LISTED * min(count, 1e300), f"{values!r:.60}", "shorten it")


def are_indices(numbers: Any, size: int) -> NDArray[np.bool_]:
    """Whether each is a whole number from 0 to `size` - 1."""
    given = np.asarray(numbers, dtype=np.float64)
    return np.asarray((given >= 0) & (given < size) & (given == np.floor(given)))


def require_numbers(owner: Any, *names: str, lowest: float = -math.inf) -> None:
    """Of some fields of an object."""
    for name in names:
        if not (is_number(value := getattr(owner, name)) and value >= lowest):
            demand = "a finite number" + (f" from {lowest:g} up" if lowest > -math.inf else "")
            raise InputError(
                f"{name} of {type(owner).__name__} must be {demand}, not {value!r:.60}"
            )


def check_multiple(name: str, span: float, unit: float, unit_name: str) -> None:
    count = max(round(span / unit), 1) if math.isfinite(span / unit) else 1
    if count > _MOST_STEPS:
        raise InputError(f"{name} must be under {_MOST_STEPS * unit:.3g} ms, not {span:.3g}")
    if not math.isclose(span / unit, count, rel_tol=1e-14, abs_tol=1e-6):
        raise InputError(
            f"{name} must be a positive multiple of {unit_name} ({unit:g} ms), "
            f"such as {count * unit:.12g}, not {span:.12g}"
        )


def require_lengths(owner: Any, *names: str) -> None:
    for name in names:
        if not (is_number(value := getattr(owner, name)) and value > 0):
            kind = type(owner).__name__
            raise InputError(f"{name} of {kind} must be a number of µm above 0, not {value!r:.60}")

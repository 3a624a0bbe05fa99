"""Recovers numbers that were stored in single precision, in which 100.1 is 100.09999847."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalnest.core.carried_units import without_unit

Array = NDArray[np.float64]
_FEW_DECIMALS, _MOST_DECIMALS = 6, 16
_FINEST_GRID = 2.0**-10  # such steps are exact in either precision


def widened(values: ArrayLike) -> Array:
    """The values as doubles. A single-precision one becomes the shortest decimal it stands for."""
    given = np.asarray(values)
    if _is_narrow(given):
        return _shortest_decimals(given)
    wide = np.array(given, dtype=np.float64)
    if _may_have_been_narrow(wide):
        decimals = _shortest_decimals(wide.astype(np.float32))
        # Exact samples at 2048 Hz also fit single precision, but are no short decimals.
        if np.array_equal(decimals, np.round(decimals, _FEW_DECIMALS)):
            return decimals
    return wide


def _shortest_decimals(given: NDArray[Any]) -> Array:
    narrow, flat = given.ravel(), given.astype(np.float64).ravel()
    pending = np.flatnonzero(np.isfinite(flat))
    for decimals in range(_MOST_DECIMALS):
        rounded = np.round(flat[pending], decimals)
        fits = rounded.astype(given.dtype) == narrow[pending]
        flat[pending[fits]] = rounded[fits]
        pending = pending[~fits]
    return flat.reshape(given.shape)


def steps_reaching(times: Any, resolution: float) -> Array:
    """Each time in steps, rounded up. A time within rounding error of a step stays on it."""
    if isinstance(times, list | tuple) and times and not np.isscalar(times[0]):
        return np.concatenate([steps_reaching(each, resolution) for each in times])
    bare, factor = without_unit(times, "ms")
    given = np.asarray(bare).ravel()
    wide = given.astype(np.float64)
    steps = wide * factor / resolution
    slack = np.abs(steps) * np.finfo(np.float32).eps
    if not _is_narrow(given):
        slack = np.where(_fits_narrow(wide) & (slack < 0.1), slack, 0)
    return np.asarray(np.ceil(steps - np.clip(slack, 1e-6, 0.5)))


def _is_narrow(values: NDArray[Any]) -> bool:
    return values.dtype.kind == "f" and values.dtype.itemsize < 8


def _fits_narrow(values: NDArray[Any]) -> bool:
    with np.errstate(over="ignore"):
        return np.array_equal(values.astype(np.float32), values)


def _may_have_been_narrow(values: NDArray[Any]) -> bool:
    """Whether doubles look like converted singles, as tolist() and savetxt() give them."""
    if not _fits_narrow(values):
        return False
    return bool((values[np.isfinite(values)] % _FINEST_GRID).any())

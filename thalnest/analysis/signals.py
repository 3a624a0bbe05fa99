"""Finds the axis along which a signal's time runs, and the interval between its samples."""

from typing import Any

import numpy as np

from thalnest.analysis.arguments import Array, finite, positive
from thalnest.core.errors import DataError

_FEWEST_SAMPLES = 32  # a shorter side of a matrix counts cells or trials, not time
# Mean squared steps between neighbours, over the variance. Unrelated neighbours give 2.
_SMOOTH, _ROUGH = 0.5, 1.0


def signals(values: Any, axis: int | None, name: str = "the signal") -> tuple[Array, int]:
    """The samples, and the axis along which time runs."""
    array = np.atleast_1d(finite(values, name))
    if not array.size:
        raise DataError(f"{name} is empty")
    if axis is None and hasattr(values, "sampling_period"):  # Neo
        axis = 0
    elif axis is None and "time" in getattr(values, "dims", ()):  # xarray
        axis = values.dims.index("time")
    elif axis is None and (axis := _time_axis(array)) is None:
        raise DataError(
            f"time could run either way in {name}, of shape {array.shape}; give axis=0 for a "
            "probe's (time, cell) array, or axis=1 for a row for each trial"
        )
    if axis not in range(-array.ndim, array.ndim):
        raise DataError(f"{name} has the shape {array.shape}, and so no axis {axis}")
    return array, int(axis)


def sampling_interval(values: Any, interval: float) -> float:
    """The interval in ms, checked against the signal's own sampling period if it has one."""
    given = positive(interval, "interval")
    if hasattr(values, "sampling_period"):
        own = positive(values.sampling_period, "the sampling period")
        if not np.isclose(own, given, rtol=1e-3, atol=0):
            raise DataError(
                f"the signal has a sample every {own:g} ms, not {given:g}; give that interval"
            )
    return given


def _time_axis(array: Array) -> int | None:
    """The axis of time that the shape suggests. None if it is unclear or the values disagree."""
    if array.ndim != 2:
        return None if array.shape[-1] < min(_FEWEST_SAMPLES, max(array.shape)) else -1
    rows, columns = array.shape
    if min(rows, columns) < _FEWEST_SAMPLES // 4:
        return 0 if rows > columns else 1
    down, along = _roughness(array.T), _roughness(array)
    runs_down, runs_along = down < _SMOOTH and along > _ROUGH, along < _SMOOTH and down > _ROUGH
    if rows <= columns:
        return None if runs_down and rows >= _FEWEST_SAMPLES else 1
    if columns < _FEWEST_SAMPLES:
        return None if runs_along else 0
    return 1 if runs_along else None


def _roughness(rows: Array) -> float:
    """The mean squared step along the rows, over their variance. Constant rows count as rough."""
    if not np.ptp(rows, axis=1).any():
        return np.inf
    return float(np.mean(np.diff(rows) ** 2) / rows.var(axis=1).mean())

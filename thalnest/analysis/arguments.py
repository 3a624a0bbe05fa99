"""Turns what users hand to the analysis into plain arrays, or says why that cannot be done."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.errors import DataError
from thalnest.precision import widened

Array = NDArray[np.float64]
_FEWEST_SAMPLES = 32  # a shorter side of a matrix counts cells or trials, not time


def finite(values: Any, name: str, unit: str | None = None) -> Array:
    """With a `unit`, values that carry their own, as Neo's do, are converted to it."""
    if np.ma.is_masked(values):
        raise DataError(f"{name} must not be masked; select the values to use")
    try:
        given = np.asarray(_in_unit(values, unit) if unit else values)
        if given.dtype.kind in "cmM":
            raise TypeError(f"they are {given.dtype}")
        array = widened(given) if unit else given.astype(np.float64)
    except (TypeError, ValueError) as error:
        reason = str(error).split(". ")[0]
        raise DataError(f"{name} must be numbers, in rows of equal length ({reason})") from None
    if not np.isfinite(array).all():
        raise DataError(f"{name} must be finite; remove or replace NaN and infinity")
    return array


def _in_unit(values: Any, unit: str) -> Any:
    if hasattr(values, "rescale"):  # Neo and quantities
        return widened(values.magnitude) * float(values.units.rescale(unit))
    if hasattr(values, "to_value"):  # Astropy
        return values.to_value(unit)
    if isinstance(values, list | tuple) and values and not np.isscalar(values[0]):
        return [_in_unit(each, unit) for each in values]
    return values


def vector(values: Any, name: str, unit: str | None = None) -> Array:
    """One row or one column of numbers."""
    array = finite(values, name, unit)
    if sum(length > 1 for length in array.shape) > 1:
        raise DataError(
            f"{name} must be one row or column, not of shape {array.shape}; "
            "choose one, as in [:, 0], or take their mean"
        )
    return array.ravel()


def number(value: Any, name: str, unit: str | None = None) -> float:
    array = finite(value, name, unit)
    if array.size != 1:
        raise DataError(f"{name} must be one number, not {array.size}")
    return array.item()


def limit(value: Any, name: str, unit: str = "ms") -> float:
    """The end of a range, which may be open."""
    return value if isinstance(value, float) and np.isinf(value) else number(value, name, unit)


def positive(value: Any, name: str) -> float:
    """A span of time, in ms."""
    if not (span := number(value, name, "ms")) > 0:
        raise DataError(f"{name} must be positive, not {value}")
    return span


def whole(value: Any, name: str, least: int = 1) -> int:
    if (count := number(value, name)) < least or count % 1:
        raise DataError(f"{name} must be a whole number from {least} up, not {value}")
    return int(count)


def frequency_band(band: Any, interval: float) -> tuple[float, float]:
    if not hasattr(band, "__len__") or len(band) != 2:
        raise DataError(f"the band must be (lowest, highest) in Hz, not {band}")
    low, high = (limit(end, "the band", "Hz") for end in band)
    if not low <= high:
        raise DataError(f"the band must be (lowest, highest) in Hz, not {band}")
    if low > 500 / interval:
        raise DataError(
            f"a sample every {interval:g} ms shows nothing above {500 / interval:g} Hz, and the "
            f"band begins at {low:g} Hz; sample more often"
        )
    return low, high


def spike_trains(times: Any) -> list[Array]:
    """In ms, from one array of spike times or from a list with an array for each cell."""
    is_list = isinstance(times, list | tuple) or type(times).__name__ == "SpikeTrainList"
    if is_list and len(times) and all(np.ndim(each) == 1 for each in times):
        # Plain rows of two could as well be pairs of a time and a cell.
        if any(len(each) != 2 or hasattr(each, "t_stop") for each in times):
            return [vector(each, "the spike times", "ms") for each in times]
    elif hasattr(times, "cells"):
        raise DataError("give the spikes' times, as in spikes.times")
    return [vector(times, "the spike times", "ms")]


def signals(values: Any, axis: int | None, name: str = "the signal") -> tuple[Array, int]:
    """The samples, and the axis along which time runs."""
    array = np.atleast_1d(finite(values, name))
    if axis is None:
        axis = 0 if hasattr(values, "sampling_period") else _time_axis(array.shape, name)
    if axis not in range(-array.ndim, array.ndim):
        raise DataError(f"{name} has the shape {array.shape}, and so no axis {axis}")
    if not array.size:
        raise DataError(f"{name} is empty")
    return array, axis


def _time_axis(shape: tuple[int, ...], name: str) -> int:
    if len(shape) != 2 or shape[0] <= shape[1]:
        return -1
    if shape[1] < _FEWEST_SAMPLES:
        return 0
    raise DataError(
        f"time could run either way in {name}, of shape {shape}; give axis=0 for a probe's "
        "(time, cell) array, or axis=1 for a row for each trial"
    )

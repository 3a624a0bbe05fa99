"""Checks the arguments of the analysis functions, and converts them to plain arrays and numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from thalnest.core.carried_units import unit_of, without_unit
from thalnest.core.errors import DataError
from thalnest.core.precision import Array as Array
from thalnest.core.precision import widened


def finite(values: Any, name: str, unit: str | None = None) -> Array:
    """An array of finite numbers. Values with a unit of their own are converted to `unit`."""
    if np.ma.is_masked(values):
        raise DataError(f"{name} must not be masked; select the values to use")
    if not unit and isinstance(values, list | tuple) and values and unit_of(values[0]):
        check_same_unit(values, name)
    try:
        given = np.asarray(_in_unit(values, unit) if unit else values)
        if given.dtype.kind in "cmM":
            raise TypeError(f"they are {given.dtype}")
        if given.dtype.kind == "b" and unit:
            raise TypeError("they are True and False, as in a raster")
        array = widened(given) if unit else given.astype(np.float64)
    except (TypeError, ValueError) as error:
        reason = str(error).split(". ")[0]
        raise DataError(f"{name} must be numbers, in rows of equal length ({reason})") from None
    if not np.isfinite(array).all():
        raise DataError(f"{name} must be finite; remove or replace NaN and infinity")
    return array


def _in_unit(values: Any, unit: str) -> Any:
    if isinstance(values, list | tuple) and set(map(type, values)) - {int, float, np.float64}:
        return [_in_unit(each, unit) for each in values]
    bare, factor = without_unit(values, unit)
    return bare if factor == 1 else widened(bare) * factor


def check_same_unit(values: Any, name: str) -> None:
    if len(units := sorted(set(filter(None, map(unit_of, values))))) > 1:
        raise DataError(f"{name} are in {' and '.join(units)}; convert them to one unit")


def named_vectors(given: Any, kind: str) -> dict[str, Array]:
    if not hasattr(given, "items"):
        raise DataError(f"give each {kind} by its name, as in {{'a': [...], 'b': [...]}}")
    return {name: vector(values, f"the {kind} {name}") for name, values in given.items()}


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
    """The end of a range: a number, which may be infinite."""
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


def generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise DataError(f"seed must be a whole number from 0 up, not {seed!r}") from None


def window(start: Any, stop: Any, may_be_open: bool = False) -> tuple[float, float]:
    """The ends of a window of time, in ms. With `may_be_open` they can be infinite."""
    read = limit if may_be_open else number
    start, stop = read(start, "start", "ms"), read(stop, "stop", "ms")
    if not stop > start:
        raise DataError(f"stop ({stop} ms) must come after start ({start} ms)")
    return start, stop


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


def listed_trains(times: Any) -> list[Any] | None:
    """The trains, if `times` is a collection with one for each cell, or else None."""
    if isinstance(times, Mapping):
        return list(times.values()) or None
    is_list = isinstance(times, list | tuple) or type(times).__name__ == "SpikeTrainList"
    is_ragged = getattr(times, "dtype", None) == np.dtype(object) and np.ndim(times) == 1
    if not (is_list or is_ragged) or not len(times):
        return None
    if not all(isinstance(each, list | tuple) or np.ndim(each) == 1 for each in times):
        return None
    return list(times)


def spike_trains(times: Any) -> list[Array]:
    """The trains in ms, from one array of times or a collection with an array for each cell."""
    if hasattr(times, "cells"):
        raise DataError("give the spikes' times, as in spikes.times")
    trains = listed_trains(times) or [times]
    is_plain = all(isinstance(each, list | tuple) and len(each) == 2 for each in trains)
    if is_plain and len(trains) > 1 and not isinstance(times, Mapping):
        raise DataError(
            "rows of two could be trains, or pairs of a time and a cell; give the times as one "
            "row or column, or each train as an array"
        )
    return [vector(each, "the spike times", "ms") for each in trains]

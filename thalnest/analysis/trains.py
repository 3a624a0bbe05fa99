"""Intervals and bursts in spike trains."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalnest.analysis.arguments import Array, finite, limit, listed_trains, spike_trains, vector
from thalnest.core.errors import DataError

_ROUNDING = 1e-9  # ms


def _labels(cells: ArrayLike) -> NDArray[Any]:
    try:
        labels = np.asarray(cells)
    except ValueError:
        raise DataError("the cells must be one list, with a cell for each spike or train") from None
    is_text = labels.dtype.kind == "O" and all(isinstance(each, str) for each in labels.flat)
    if labels.ndim and labels.dtype.kind in "fO" and not is_text:
        finite(labels, "the cells, unless each has a name,")
    return labels


def _by_cell(times: ArrayLike, cells: ArrayLike) -> tuple[Array, NDArray[Any]]:
    """The times and their cells, ordered by cell and then by time."""
    owners = _labels(cells)
    if not owners.ndim or owners.shape == (len(listed_trains(times) or []),) != (0,):
        trains = spike_trains(times)
        stamps = np.concatenate(trains)
        of_trains = owners if owners.ndim else np.arange(len(trains))
        owners = np.repeat(of_trains, [len(train) for train in trains])
    else:
        stamps = finite(times, "the spike times", "ms")
        try:
            owners = owners if owners.size == stamps.size else np.broadcast_to(owners, stamps.shape)
        except ValueError:
            raise DataError(
                f"give a cell for each spike, not {owners.size} for {stamps.size}"
            ) from None
        stamps, owners = stamps.ravel(), owners.ravel()
    order = np.lexsort((stamps, owners))
    return stamps[order], owners[order]


def _steps(stamps: Array) -> Array:
    """Differences without the times' rounding error, so that 8.3 - 4.3 is exactly 4."""
    steps = np.diff(stamps)
    rounded, error = np.round(steps, 6), _ROUNDING + 2 * np.spacing(np.abs(stamps[1:]))
    return np.where(np.abs(steps - rounded) <= error, rounded, steps)


def _is_within(steps: Array, gap: float) -> NDArray[np.bool_]:
    if (longest := limit(gap, "gap")) < 0:
        raise DataError(f"gap must be 0 ms or more, not {gap}")
    return steps <= longest + _ROUNDING


def _intervals(times: ArrayLike, cells: ArrayLike, start: float) -> tuple[Array, NDArray[Any]]:
    stamps, owners = _by_cell(times, cells)
    is_late = stamps > limit(start, "start") + _ROUNDING
    stamps, owners = stamps[is_late], owners[is_late]
    is_same = owners[1:] == owners[:-1]
    return _steps(stamps)[is_same], owners[1:][is_same]


def intervals(times: ArrayLike, cells: ArrayLike = 0, start: float = -np.inf) -> Array:
    """The intervals between each cell's spikes after `start`, pooled."""
    return _intervals(times, cells, start)[0]


def interval_variation(
    times: ArrayLike, cells: ArrayLike = 0, start: float = -np.inf, *, longer_than: float = -np.inf
) -> float | None:
    """The coefficient of variation of each cell's own intervals after `start`, averaged over cells.

    Only intervals `longer_than` that many ms count, and only cells with two or more of them.
    With no such cell it is None.
    """
    steps, owners = _intervals(times, cells, start)
    counted = steps > limit(longer_than, "longer_than")
    steps, owners = steps[counted], owners[counted]
    each = map(variation, np.split(steps, np.flatnonzero(owners[1:] != owners[:-1]) + 1))
    defined = [value for value in each if value is not None]
    return float(np.mean(defined)) if defined else None


def variation(values: ArrayLike) -> float | None:
    """The standard deviation over the mean, or None where that is undefined.

    For the intervals of several cells use `interval_variation`: pooled, they also vary with rate.
    """
    numbers = vector(values, "the values")
    return float(numbers.std() / numbers.mean()) if len(numbers) > 1 and numbers.mean() else None


def split_bursts(times: ArrayLike, gap: float) -> list[Array]:
    """The spike times of each burst of one cell. An interval over `gap` ms begins a new one."""
    train = np.sort(vector(times, "one cell's spike times", "ms"))
    starts = np.flatnonzero(~_is_within(_steps(train), gap)) + 1
    return np.split(train, starts) if len(train) else []


def burst_share(times: ArrayLike, cells: ArrayLike = 0, *, gap: float) -> float | None:
    """The share of spikes that lie within `gap` ms of another of their cell. None without any."""
    stamps, owners = _by_cell(times, cells)
    is_close = _is_within(_steps(stamps), gap) & (owners[1:] == owners[:-1])
    return float(np.mean(np.r_[False, is_close] | np.r_[is_close, False])) if len(stamps) else None


@dataclass(frozen=True)
class Bursting:
    """Means over bursts: their `frequency` (Hz) and `spikes`, and in ms the `pause` between two.

    `inner_interval` is that within a burst, or None if each is one spike.
    """

    frequency: float
    spikes: float
    pause: float
    inner_interval: float | None


def bursting(times: ArrayLike, gap: float) -> Bursting | None:
    """Of one cell, without its first and last burst, which may be cut. None if under 2 remain."""
    bursts = split_bursts(times, gap)[1:-1]
    if len(bursts) < 2:
        return None
    steps = _steps(np.concatenate(bursts))
    is_inner = _is_within(steps, gap)
    return Bursting(
        frequency=float(1000 * (len(bursts) - 1) / (bursts[-1][0] - bursts[0][0])),
        spikes=(len(steps) + 1) / len(bursts),
        pause=float(steps[~is_inner].mean()),
        inner_interval=float(steps[is_inner].mean()) if is_inner.any() else None,
    )


def rebound_share(adaptation: ArrayLike) -> float | None:
    """The share of spikes that are rebounds and not depolarising, from w (pA) at each."""
    currents = finite(adaptation, "the adaptation currents")
    return float(np.mean(currents <= 0)) if currents.size else None

"""Intervals and bursts in spike trains."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalnest.analysis.arguments import Array, finite, limit, listed_trains, spike_trains, vector
from thalnest.core.errors import DataError, warn

_ROUNDING = 1e-9  # ms
_FEWEST_FOR_A_RATE = 50  # intervals


def _labels(cells: ArrayLike) -> NDArray[Any]:
    try:
        labels = np.asarray(cells)
    except ValueError:
        raise DataError("the cells must be one list, with a cell for each spike or train") from None
    is_text = labels.dtype.kind == "O" and all(isinstance(each, str) for each in labels.flat)
    if labels.ndim and labels.dtype.kind in "fO" and not is_text:
        finite(labels, "the cells, unless each has a name,")
    return labels


def by_cell(times: ArrayLike, cells: ArrayLike) -> tuple[Array, NDArray[Any]]:
    """The times and their cells, ordered by cell and then by time."""
    owners = _labels(cells)
    if not owners.ndim or owners.shape == (len(listed_trains(times) or []),) != (0,):
        trains = spike_trains(times)
        stamps = np.concatenate(trains)
        of_trains = owners if owners.ndim else np.arange(len(trains))
        if len(trains) == 1 and len(np.unique(stamps)) < len(stamps):
            warn("some spikes have the same time, but are taken for one cell's; give their cells")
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
    stamps, owners = stamps[order], owners[order]
    intervals = np.diff(stamps)[owners[1:] == owners[:-1]]
    if len(intervals) >= _FEWEST_FOR_A_RATE and 0 < intervals.mean() < 1:
        warn("the cells fire at over 1000 Hz; check that the times are in ms, and give their cells")
    return stamps, owners


def steps_between(stamps: Array) -> Array:
    """Differences without the times' rounding error, so that 8.3 - 4.3 is exactly 4."""
    steps = np.diff(stamps)
    rounded, error = np.round(steps, 6), _ROUNDING + 2 * np.spacing(np.abs(stamps[1:]))
    return np.where(np.abs(steps - rounded) <= error, rounded, steps)


def is_within(steps: Array, gap: float) -> NDArray[np.bool_]:
    if (longest := limit(gap, "gap")) < 0:
        raise DataError(f"gap must be 0 ms or more, not {gap}")
    return steps <= longest + _ROUNDING


def _intervals(times: ArrayLike, cells: ArrayLike, start: float) -> tuple[Array, NDArray[Any]]:
    stamps, owners = by_cell(times, cells)
    is_late = stamps > limit(start, "start") + _ROUNDING
    stamps, owners = stamps[is_late], owners[is_late]
    is_same = owners[1:] == owners[:-1]
    return steps_between(stamps)[is_same], owners[1:][is_same]


def intervals(times: ArrayLike, cells: ArrayLike = 0, start: float = -np.inf) -> Array:
    """The interspike intervals of each cell.

    Parameters
    ----------
    times
        Spike times in ms, in any order: one array, or a list with an array for each cell.
    cells
        The cell of each spike, if `times` is one array of several cells' spikes.
    start
        Only spikes after this time count, in ms.

    Returns
    -------
    array
        In ms, cell after cell.

    Examples
    --------
    >>> intervals([1, 2, 5, 12], cells=[0, 1, 0, 1])
    array([ 4., 10.])
    """
    return _intervals(times, cells, start)[0]


def interval_variation(
    times: ArrayLike, cells: ArrayLike = 0, start: float = -np.inf, *, longer_than: float = -np.inf
) -> float | None:
    """The coefficient of variation of each cell's interspike intervals (ISI CV), averaged.

    Parameters
    ----------
    times
        Spike times in ms, in any order: one array, or a list with an array for each cell.
    cells
        The cell of each spike, if `times` is one array of several cells' spikes.
    start
        Only spikes after this time count, in ms.
    longer_than
        Only intervals longer than this count, in ms.

    Returns
    -------
    float or None
        The mean over the cells that have two or more such intervals, or None if none has.
    """
    steps, owners = _intervals(times, cells, start)
    counted = steps > limit(longer_than, "longer_than")
    steps, owners = steps[counted], owners[counted]
    each = map(variation, np.split(steps, np.flatnonzero(owners[1:] != owners[:-1]) + 1))
    defined = [value for value in each if value is not None]
    return float(np.mean(defined)) if defined else None


def variation(values: ArrayLike) -> float | None:
    """The coefficient of variation of some values: their standard deviation over their mean.

    For several cells use `interval_variation`, since pooled intervals also vary with their rates.

    Parameters
    ----------
    values
        One row of numbers, in any unit.

    Returns
    -------
    float or None
        None if there are fewer than two values, or their mean is zero.
    """
    numbers = vector(values, "the values")
    return float(numbers.std() / numbers.mean()) if len(numbers) > 1 and numbers.mean() else None


def split_bursts(times: ArrayLike, gap: float) -> list[Array]:
    """Divide one cell's spikes into bursts. A lone spike is a burst of one.

    Parameters
    ----------
    times
        Its spike times in ms, in any order.
    gap
        The longest interval within a burst, in ms.

    Returns
    -------
    list of arrays
        The spike times of each burst, in ms.

    Examples
    --------
    >>> split_bursts([10, 13, 100], gap=4)
    [array([10., 13.]), array([100.])]
    """
    train = np.sort(vector(times, "one cell's spike times", "ms"))
    starts = np.flatnonzero(~is_within(steps_between(train), gap)) + 1
    return np.split(train, starts) if len(train) else []


def burst_share(times: ArrayLike, cells: ArrayLike = 0, *, gap: float) -> float | None:
    """The fraction of spikes that lie in a burst of their own cell.

    Parameters
    ----------
    times
        Spike times in ms, in any order: one array, or a list with an array for each cell.
    cells
        The cell of each spike, if `times` is one array of several cells' spikes.
    gap
        The longest interval within a burst, in ms.

    Returns
    -------
    float or None
        From 0 to 1, or None if there is no spike.
    """
    stamps, owners = by_cell(times, cells)
    is_close = is_within(steps_between(stamps), gap) & (owners[1:] == owners[:-1])
    return float(np.mean(np.r_[False, is_close] | np.r_[is_close, False])) if len(stamps) else None


@dataclass(frozen=True)
class Bursting:
    """The means over a cell's bursts.

    Attributes
    ----------
    frequency
        The rate of bursts, in Hz.
    spikes
        The number of spikes in a burst.
    pause
        From the end of a burst to the start of the next, in ms.
    inner_interval
        The interval within a burst, in ms, or None if each burst is one spike.
    """

    frequency: float
    spikes: float
    pause: float
    inner_interval: float | None


def bursting(times: ArrayLike, gap: float) -> Bursting | None:
    """Describe one cell's bursts, without the first and the last, which may be cut.

    Parameters
    ----------
    times
        Its spike times in ms, in any order.
    gap
        The longest interval within a burst, in ms.

    Returns
    -------
    Bursting or None
        None if fewer than two bursts remain.
    """
    bursts = split_bursts(times, gap)[1:-1]
    if len(bursts) < 2:
        return None
    steps = steps_between(np.concatenate(bursts))
    is_inner = is_within(steps, gap)
    return Bursting(
        frequency=float(1000 * (len(bursts) - 1) / (bursts[-1][0] - bursts[0][0])),
        spikes=(len(steps) + 1) / len(bursts),
        pause=float(steps[~is_inner].mean()),
        inner_interval=float(steps[is_inner].mean()) if is_inner.any() else None,
    )


def rebound_share(adaptation: ArrayLike) -> float | None:
    """The fraction of an AdEx cell's spikes that are rebounds, and not due to depolarisation.

    Parameters
    ----------
    adaptation
        The current w at each spike, in pA. It is 0 or less in a rebound.

    Returns
    -------
    float or None
        From 0 to 1, or None if there is no spike.
    """
    currents = finite(adaptation, "the adaptation currents")
    return float(np.mean(currents <= 0)) if currents.size else None

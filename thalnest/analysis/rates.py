"""Firing rates. NEST stamps a spike with the end of its step, so windows are (start, stop]."""

import numpy as np
from numpy.typing import ArrayLike

from thalnest.analysis.arguments import Array, number, positive, spike_trains, window
from thalnest.core.errors import DataError

ROUNDING = 1e-6  # ms; keeps a spike that lies on an edge in the earlier bin
_MOST_BINS = 10**9


def pooled(times: ArrayLike) -> Array:
    """All spike times in rising order."""
    stamps = np.concatenate(spike_trains(times))
    stamps.sort(kind="stable")  # quick if they are in order already
    return stamps


def _rates(times: ArrayLike, size: int, edges: Array) -> Array:
    if not (count := number(size, "size")) > 0:
        raise DataError(f"the number of cells or trials must be positive, not {size}")
    counts = np.diff(np.searchsorted(pooled(times), edges + ROUNDING))
    return np.asarray(1000 * counts / (count * np.diff(edges)))


def mean_rate(times: ArrayLike, size: int, start: float, stop: float) -> float:
    """The mean firing rate of a population.

    Parameters
    ----------
    times
        Spike times in ms, in any order: one array, or a list with an array for each cell.
    size
        The number of cells, including those that never fire.
    start, stop
        The window in ms. It includes its stop, but not its start.

    Returns
    -------
    float
        In Hz.

    Examples
    --------
    >>> mean_rate([10, 250, 400], size=2, start=0, stop=500)
    3.0
    """
    return float(_rates(times, size, np.array(window(start, stop)))[0])


def population_rate(
    times: ArrayLike, size: int, start: float, stop: float, bin_width: float = 5.0
) -> tuple[Array, Array]:
    """The firing rate of a population in successive bins of time.

    Parameters
    ----------
    times
        Spike times in ms, in any order: one array, or a list with an array for each cell.
    size
        The number of cells, including those that never fire.
    start, stop
        The window in ms. It includes its stop, but not its start.
    bin_width
        The width of a bin, in ms.

    Returns
    -------
    centres : array
        The centre of each whole bin that fits in the window, in ms.
    rates : array
        The mean rate of a cell in each bin, in Hz.

    Examples
    --------
    >>> population_rate([1, 2, 7], size=10, start=0, stop=10)
    (array([2.5, 7.5]), array([40., 20.]))
    """
    start, stop = number(start, "start", "ms"), number(stop, "stop", "ms")
    bin_width = positive(bin_width, "bin_width")
    bins = int((stop - start + ROUNDING) // bin_width)
    if bins > _MOST_BINS:
        raise DataError(f"that makes {bins:,} bins; give start, stop and bin_width in ms")
    edges = start + bin_width * np.arange(bins + 1, dtype=np.float64)
    return edges[:-1] + bin_width / 2, _rates(times, size, edges)

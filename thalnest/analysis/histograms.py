"""Peristimulus histograms, and the rhythm in them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalnest.analysis.rates import population_rate

Array = NDArray[np.float64]


def psth(
    times: ArrayLike, trials: int, start: float, stop: float, bin_width: float = 10.0
) -> tuple[Array, Array]:
    """The centres of the bins and the spikes per trial in each, from all trials' pooled times."""
    centres, rates = population_rate(times, trials, start, stop, bin_width)
    return centres, rates * bin_width / 1000


def detrend(values: ArrayLike) -> Array:
    """What is left when the least-squares line is subtracted."""
    y = np.asarray(values, dtype=np.float64)
    x = np.arange(len(y))
    return np.asarray(y - np.polynomial.Polynomial.fit(x, y, 1)(x))


def autocorrelogram(values: ArrayLike) -> Array:
    """Sums of products at lags of 0, 1, ... bins, over that at lag 0. No mean is removed.

    A signal of zeros has no rhythm, and gives zeros.
    """
    y = np.asarray(values, dtype=np.float64)
    sums = np.correlate(y, y, "full")[len(y) - 1 :]
    return sums / sums[0] if sums[0] > 0 else sums


def peak(x: ArrayLike, y: ArrayLike, start: float, stop: float) -> tuple[float, float] | None:
    """The x and y of the largest y from start to stop, or None if nothing there is above 0."""
    x, y = np.asarray(x, dtype=np.float64), np.asarray(y, dtype=np.float64)
    within = np.flatnonzero((start <= x) & (x <= stop) & (y > 0))
    best = within[np.argmax(y[within])] if len(within) else None
    return None if best is None else (float(x[best]), float(y[best]))

"""Peristimulus histograms, and the rhythm in them."""

import numpy as np
from numpy.typing import ArrayLike

from thalnest.analysis.arguments import Array, limit, positive, vector
from thalnest.analysis.rates import population_rate
from thalnest.analysis.signals import signals
from thalnest.core.errors import DataError

_LONGEST_DIRECT = 10_000  # samples; beyond that, sums of products are quicker by FFT


def psth(
    times: ArrayLike, trials: int, start: float, stop: float, bin_width: float = 10.0
) -> tuple[Array, Array]:
    """The centres of the bins and the spikes per trial in each, from all trials' pooled times."""
    centres, rates = population_rate(times, trials, start, stop, bin_width)
    return centres, rates * positive(bin_width, "bin_width") / 1000


def detrend(values: ArrayLike, *, axis: int | None = None) -> Array:
    """What is left when the least-squares line is subtracted. For `axis`, see `spectrum`."""
    samples, axis = signals(values, axis, "the values")
    if samples.shape[axis] < 2:
        raise DataError("a line needs 2 or more values")
    return np.apply_along_axis(_without_line, axis, samples)


def _without_line(y: Array) -> Array:
    x = np.arange(len(y))
    return np.asarray(y - np.polynomial.Polynomial.fit(x, y, 1)(x))


def autocorrelogram(values: ArrayLike, *, axis: int | None = None) -> Array:
    """Sums of products at lags of 0, 1, ... bins, over that at lag 0. No mean is removed.

    A signal of zeros has no rhythm, and gives zeros. For `axis`, see `spectrum`.
    """
    samples, axis = signals(values, axis, "the values")
    return np.apply_along_axis(_autocorrelogram, axis, samples)


def _autocorrelogram(y: Array) -> Array:
    if len(y) <= _LONGEST_DIRECT:
        sums = np.correlate(y, y, "full")[len(y) - 1 :]
    else:
        sums = np.fft.irfft(np.abs(np.fft.rfft(y, 2 * len(y))) ** 2)[: len(y)]
    return sums / sums[0] if sums[0] > 0 else sums


def peak(x: ArrayLike, y: ArrayLike, start: float, stop: float) -> tuple[float, float] | None:
    """The x and y of the largest y from start to stop, or None if nothing there is above 0."""
    x, y = vector(x, "x", "ms"), vector(y, "y")
    start, stop = limit(start, "start"), limit(stop, "stop")
    if len(x) != len(y):
        raise DataError(f"give a y for each x, not {len(y)} for {len(x)}")
    slack = 4 * np.spacing(np.abs(x))  # 3 * 0.1 is not beyond 0.3
    within = np.flatnonzero((start <= x + slack) & (x - slack <= stop) & (y > 0))
    best = within[np.argmax(y[within])] if len(within) else None
    return None if best is None else (float(x[best]), float(y[best]))

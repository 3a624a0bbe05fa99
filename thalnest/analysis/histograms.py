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
    """The peristimulus time histogram.

    Parameters
    ----------
    times
        Spike times in ms from the start of their trial: pooled, or a list of trials.
    trials
        The number of trials, including those that have no spike.
    start, stop
        The window in ms. It includes its stop, but not its start.
    bin_width
        The width of a bin, in ms.

    Returns
    -------
    centres : array
        The centre of each whole bin that fits in the window, in ms.
    counts : array
        The spikes per trial in each bin.
    """
    centres, rates = population_rate(times, trials, start, stop, bin_width)
    return centres, rates * positive(bin_width, "bin_width") / 1000


def detrend(values: ArrayLike, *, axis: int | None = None) -> Array:
    """Subtract the least-squares line from a signal.

    Parameters
    ----------
    values
        Evenly spaced samples, in any unit.
    axis
        The axis along which time runs: 0 for a probe's array. See `spectrum` for the default.

    Returns
    -------
    array
        The signal without its trend, in the same shape and unit.
    """
    samples, axis = signals(values, axis, "the values")
    if samples.shape[axis] < 2:
        raise DataError("a line needs 2 or more values")
    return np.apply_along_axis(_without_line, axis, samples)


def _without_line(y: Array) -> Array:
    x = np.arange(len(y))
    return np.asarray(y - np.polynomial.Polynomial.fit(x, y, 1)(x))


def autocorrelogram(values: ArrayLike, *, axis: int | None = None) -> Array:
    """The autocorrelation of a signal, without subtracting its mean.

    Parameters
    ----------
    values
        Evenly spaced samples, such as the counts of a histogram.
    axis
        The axis along which time runs: 0 for a probe's array. See `spectrum` for the default.

    Returns
    -------
    array
        The sums of products at lags of 0, 1, ... samples, divided by that at lag 0, in the shape
        of `values`. A signal of zeros gives zeros.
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
    """The highest point of a curve within a range.

    Parameters
    ----------
    x, y
        The curve, each with the shape (points,). As a rule x is in ms.
    start, stop
        The range of x, including both ends.

    Returns
    -------
    tuple or None
        The x and y of that point, or None if no y in the range is above 0.
    """
    x, y = vector(x, "x", "ms"), vector(y, "y")
    start, stop = limit(start, "start"), limit(stop, "stop")
    if len(x) != len(y):
        raise DataError(f"give a y for each x, not {len(y)} for {len(x)}")
    slack = 4 * np.spacing(np.abs(x))  # 3 * 0.1 is not beyond 0.3
    within = np.flatnonzero((start <= x + slack) & (x - slack <= stop) & (y > 0))
    best = within[np.argmax(y[within])] if len(within) else None
    return None if best is None else (float(x[best]), float(y[best]))

"""The rhythm of a population's spikes."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from thalnest.analysis.arguments import Array, frequency_band, window
from thalnest.analysis.rates import ROUNDING, pooled, population_rate
from thalnest.analysis.spectra import interpolated_peak, spectrum
from thalnest.core.errors import DataError

_BIN = 0.5  # ms
_STRETCH = 500_000.0  # ms; a long recording is binned piece by piece, to save memory
_SEGMENT = 2000.0  # ms
# A slower rhythm (Hz) has too few cycles in a segment, and is sought again with longer ones.
_SLOW, _LONG_SEGMENT = 3.0, 16_000.0
_FEWEST_SPIKES = 3
# Between two of the spectrum's points, a Hamming window shows only 0.67 of a line's power.
_AS_STRONG = 0.6


def population_spectrum(
    times: ArrayLike, size: int, start: float, stop: float
) -> tuple[Array, Array]:
    """The `spectrum` of a population's rate, in bins of 0.5 ms.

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
    frequencies : array
        In Hz, up to 1000.
    power : array
        The power density at each frequency, in Hz²/Hz.
    """
    return _spectrum(pooled(times), size, *window(start, stop), _SEGMENT)


def _spectrum(
    stamps: Array, size: int, start: float, stop: float, segment: float
) -> tuple[Array, Array]:
    if stop - start < 2 * _BIN:
        raise DataError(f"a spectrum needs {2 * _BIN:g} ms or more, not {stop - start:g}")
    edges = np.linspace(start, stop, int(np.ceil((stop - start) / _STRETCH)) + 1)
    powers = []
    for first, last in pairwise(edges):
        nearby = stamps[slice(*np.searchsorted(stamps, [first, last + _BIN]))]
        rates = population_rate(nearby, size, first, last, _BIN)[1]
        frequencies, power = spectrum(rates, _BIN, segment)
        powers.append(power)
    return frequencies, np.mean(powers, axis=0)


def rhythm_frequency(
    times: ArrayLike, start: float, stop: float, band: tuple[float, float] = (0.5, 450.0)
) -> float | None:
    """The frequency at which a population's spikes recur most strongly.

    Sharp volleys have harmonics as strong as their rhythm. So if the spectrum's highest peak is
    a multiple of a slower one that is about as high, the slower one is the answer.

    Parameters
    ----------
    times
        Spike times in ms, in any order: one array, or a list with an array for each cell.
    start, stop
        The window in ms. It includes its stop, but not its start.
    band
        The lowest and highest frequency to consider, in Hz.

    Returns
    -------
    float or None
        In Hz, or None if there are fewer than three spikes.

    Examples
    --------
    >>> round(rhythm_frequency(range(50, 4000, 100), 0, 4000), 1)
    10.0
    """
    low, high = frequency_band(band, _BIN)
    stamps, (start, stop) = pooled(times), window(start, stop)
    if np.count_nonzero((start < stamps) & (stamps <= stop + ROUNDING)) < _FEWEST_SPIKES:
        return None
    found = _fundamental(*_spectrum(stamps, 1, start, stop, _SEGMENT), low, high)
    if found is not None and found < _SLOW and stop - start > _SEGMENT:
        finer = _spectrum(stamps, 1, start, stop, _LONG_SEGMENT)
        return _fundamental(*finer, low, min(high, _SLOW + 1000 / _SEGMENT))
    return found


def _fundamental(frequencies: Array, power: Array, low: float, high: float) -> float | None:
    within = (low <= frequencies) & (frequencies <= high) & (power > 0)
    if not within.any():
        return None
    best = int(np.argmax(power * within))
    top = interpolated_peak(frequencies, power, best)
    is_peak = np.r_[False, (power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]), False]
    for index in np.flatnonzero(within & is_peak & (power >= _AS_STRONG * power[best])):
        slower = interpolated_peak(frequencies, power, int(index))
        multiple = round(top / slower)
        if multiple > 1 and abs(top / multiple - slower) <= frequencies[1] / 4:
            return slower
    return top

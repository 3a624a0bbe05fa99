"""The rhythm of a population's spikes."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from thalnest.analysis.arguments import Array, frequency_band, window
from thalnest.analysis.histograms import autocorrelogram
from thalnest.analysis.rates import ROUNDING, pooled, population_rate
from thalnest.analysis.spectra import interpolated_peak, spectrum
from thalnest.core.errors import DataError

_BIN = 0.5  # ms
_STRETCH = 500_000.0  # ms; a long recording is binned piece by piece, to save memory
_LONGEST = 1e9  # ms, or 12 days
_SEGMENT = 2000.0  # ms
# A slower rhythm (Hz) has too few cycles in a segment, and is sought with longer ones.
_SLOW, _LONG_SEGMENT = 3.0, 16_000.0
_FEWEST_SPIKES = 3
_AS_STRONG = 0.6  # of a harmonic's strength; a burst's own intervals can favour that harmonic
_STRONG, _PRESENT = 0.2, 0.002  # of the strongest peak's strength
_MOST, _NEARLY_ALL = 0.7, 0.9  # of the strength of the strong peaks
_TOP = 0.85  # of a peak's power; the frequencies that have as much cannot be told from its own
_NEXT_CYCLE = 0.3  # of the recurrence from one cycle to the next that a steady rhythm would show
_ROUNDING_POWER = 1e-3  # of a peak's power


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
    rates = _rates(pooled(times), size, *window(start, stop))
    spectra = [spectrum(each, _BIN, _SEGMENT) for each in rates]
    return spectra[0][0], np.mean([power for _, power in spectra], axis=0)


def _rates(stamps: Array, size: int, start: float, stop: float) -> Iterator[Array]:
    if stop - start < 2 * _BIN:
        raise DataError(f"a spectrum needs {2 * _BIN:g} ms or more, not {stop - start:g}")
    if stop - start > _LONGEST:
        raise DataError(f"the window is {(stop - start) / 86_400_000:.3g} days long; give it in ms")
    edges = np.linspace(start, stop, int(np.ceil((stop - start) / _STRETCH)) + 1)
    for first, last in pairwise(edges):
        nearby = stamps[slice(*np.searchsorted(stamps, [first, last + _BIN]))]
        yield population_rate(nearby, size, first, last, _BIN)[1]


def rhythm_frequency(
    times: ArrayLike, start: float, stop: float, band: tuple[float, float] = (0.5, 450.0)
) -> float | None:
    """The frequency at which a population's spikes recur most strongly.

    A peak of the spectrum counts only with the power that comes from one cycle following another,
    so the rise and fall of a single episode is no rhythm. Sharp volleys have harmonics as strong
    as their rhythm. So if the strongest peak is a multiple of a slower one that is about as
    strong, the slower one is the answer.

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
        In Hz, or None if there are fewer than three spikes, or nothing recurs within the band.

    Examples
    --------
    >>> round(rhythm_frequency(range(50, 4000, 100), 0, 4000), 1)
    10.0
    """
    low, high = frequency_band(band, _BIN)
    stamps, (start, stop) = pooled(times), window(start, stop)
    stamps = stamps[(start + ROUNDING < stamps) & (stamps <= stop + ROUNDING)]
    if len(stamps) < _FEWEST_SPIKES:
        return None
    covariance = sum(map(_autocovariance, _rates(stamps, 1, start, stop)), np.zeros(1))
    peaks = [
        each for each in _peaks(covariance) if each.reaches(np.clip(each.frequency, low, high))
    ]
    # A cycle that is longer than all the activity comes only from subtracting the mean.
    peaks = [each for each in peaks if 1000 / each.frequency < 1.25 * (stamps[-1] - stamps[0])]
    if not peaks:
        return None
    best = max(peaks, key=lambda each: each.strength)
    for slower in peaks:
        multiple = round(best.frequency / slower.frequency)
        is_rival = multiple > 1 and slower.strength >= _AS_STRONG * best.strength
        if is_rival and slower.reaches(best.frequency / multiple):
            best = slower
            break
    return min(max(_fundamental(best, peaks), low), high)


def _fundamental(best: "_Peak", peaks: list["_Peak"]) -> float:
    """Several volleys in each cycle can leave little power at the cycle's own frequency.

    It then shows in the strong peaks between the harmonics of the best, which are all its own.
    """
    top = max(each.strength for each in peaks)
    strong = [each for each in peaks if each.strength >= _STRONG * top]

    def explained(frequency: float) -> float:
        multiples = (frequency * max(round(each.frequency / frequency), 1) for each in strong)
        on = [each.reaches(multiple) for each, multiple in zip(strong, multiples, strict=True)]
        return float(np.average(on, weights=[each.strength for each in strong]))

    # Any two frequencies are near the multiples of some slow one.
    if len(strong) > 2 and explained(best.frequency) < _MOST:
        for divisor in range(2, int(best.frequency / _SLOW) + 1):
            frequency = best.frequency / divisor
            is_there = any(p.strength >= _PRESENT * top and p.reaches(frequency) for p in peaks)
            if is_there and explained(frequency) >= _NEARLY_ALL:
                return frequency
    return best.frequency


def _autocovariance(rates: Array) -> Array:
    """At lags from 0 up to the longer segment."""
    from scipy import fft

    lags = round(_LONG_SEGMENT / _BIN)
    length = fft.next_fast_len(len(rates) + lags, real=True)
    return np.asarray(fft.irfft(abs(fft.rfft(rates - rates.mean(), length)) ** 2, length)[:lags])


class _Spectrum:
    """Welch's, but with a segment at every position, so that each moment counts alike."""

    def __init__(self, covariance: Array, segment: float) -> None:
        self.taper = autocorrelogram(np.hamming(round(segment / _BIN)))
        self.terms = covariance[: len(self.taper)] * self.taper
        self.terms[1:] *= 2  # for the negative lags
        points = 16 * len(self.terms)
        self.frequencies = np.linspace(0, 500 / _BIN, points // 2 + 1, dtype=np.float64)
        self.power: Array = np.fft.rfft(self.terms, points).real.astype(np.float64)

    def at(self, frequency: float) -> float:
        return float(np.interp(frequency, self.frequencies, self.power))

    def peaks(self, low: float, high: float) -> Iterator[tuple[float, float, float]]:
        """The frequency and power of each, and the part of that which is due to recurrence."""
        power = self.power
        for index in np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:])) + 1:
            if not low <= self.frequencies[index] <= high:
                continue
            frequency = interpolated_peak(self.frequencies, power, int(index))
            # Lags within a cycle fade out over exactly one, which a smooth envelope does not pass.
            cycles = np.arange(0, 1.25, frequency * _BIN / 1000)[: len(self.terms)]
            weights = np.cos(2 * np.pi * cycles) * np.minimum(1.25 - cycles, 1)
            recurring = self.at(frequency) - self.terms[: len(cycles)] @ weights
            if recurring > _ROUNDING_POWER * power[index] > 0:
                yield frequency, float(power[index]), float(recurring)


@dataclass(frozen=True)
class _Peak:
    frequency: float
    strength: float
    spectrum: _Spectrum

    def reaches(self, frequency: float) -> bool:
        """Whether the frequency lies on its top."""
        if frequency == self.frequency:
            return True
        ends = np.searchsorted(self.spectrum.frequencies, sorted([self.frequency, frequency]))
        between = self.spectrum.power[slice(*ends)]
        lowest = between.min(initial=self.spectrum.at(frequency))
        return bool(lowest >= _TOP * self.spectrum.at(self.frequency))


def _peaks(covariance: Array) -> Iterator[_Peak]:
    """From the slowest up, with strengths on the scale of the shorter segment."""
    coarse, fine = _Spectrum(covariance, _SEGMENT), _Spectrum(covariance, _LONG_SEGMENT)
    for frequency, power, recurring in fine.peaks(0, _SLOW):
        # Spindles that come every 5 s have a harmonic at 0.6 Hz, but nothing follows after 1.7 s.
        if _recurrence(covariance, frequency) >= _NEXT_CYCLE * recurring / fine.taper.sum():
            yield _Peak(frequency, min(power, coarse.at(frequency)) * recurring / power, fine)
    for frequency, _, recurring in coarse.peaks(_SLOW - 250 / _SEGMENT, np.inf):
        # The abrupt ends of a short episode leave ripples at these frequencies.
        is_ripple = frequency < 2 * _SLOW and (
            _recurrence(covariance, frequency) < _NEXT_CYCLE * recurring / coarse.taper.sum()
        )
        if not is_ripple:
            yield _Peak(frequency, recurring, coarse)


def _recurrence(covariance: Array, frequency: float) -> float:
    """The covariance round a lag of one cycle, less that half a cycle before and after it."""
    edges = np.round(np.array([0.25, 0.75, 1.25, 1.75]) * 1000 / (frequency * _BIN)).astype(int)
    before, at, after = (covariance[a:b].sum() / (b - a) for a, b in pairwise(edges))
    return float(at - (before + after) / 2)

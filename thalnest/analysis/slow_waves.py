"""The slow waves of sleep in a signal."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalnest.analysis.arguments import Array, limit, number, vector
from thalnest.analysis.filters import analytic_signal, pass_band
from thalnest.analysis.signals import sampling_interval
from thalnest.core.carried_units import unit_of
from thalnest.core.errors import DataError

# As a fraction of the band's top. It is narrow enough to keep out a spindle at 6 Hz.
SKIRT = 0.25


@dataclass(frozen=True)
class SlowWave:
    """A negative half-wave, and the positive one that follows it.

    Attributes
    ----------
    onset
        Where the filtered signal falls through zero, in ms from the first sample.
    duration
        The time until it next falls through zero, in ms.
    trough, peak
        The times of its lowest and its highest value, in ms from the first sample.
    depth
        How far the trough lies below zero, in the unit of the signal.
    peak_to_peak
        How far the peak lies above the trough, in the unit of the signal.
    """

    onset: float
    duration: float
    trough: float
    peak: float
    depth: float
    peak_to_peak: float


def detect_slow_waves(
    signal: ArrayLike,
    interval: float,
    threshold: float,
    peak_to_peak: float = 0.0,
    band: tuple[float, float] = (0.1, 4.0),
    half_wave: tuple[float, float] = (300.0, 1000.0),
) -> list[SlowWave]:
    """The slow waves of a signal, by the zero-crossing criteria of Massimini et al. (2004).

    The signal is filtered with no shift of phase, and cut wherever it falls through zero. A wave
    that an end of the signal cuts short is left out. For an EEG in µV, the paper's amplitudes are
    ``threshold=80`` and ``peak_to_peak=140``.

    Parameters
    ----------
    signal
        With the shape (samples,), in any unit. The Down state must be negative, as it is at the
        scalp. If it is positive, give the negated signal.
    interval
        The time between two samples, in ms.
    threshold
        The minimum depth of the trough, as a positive number in the unit of the signal.
    peak_to_peak
        The minimum rise from the trough to the following peak, in the unit of the signal.
    band
        The lowest and highest frequency that the filter passes unweakened, in Hz.
    half_wave
        The minimum and maximum duration of the negative half-wave, in ms.

    Returns
    -------
    list of SlowWave
        In order of time.
    """
    samples, interval = vector(signal, "the signal"), sampling_interval(signal, interval)
    threshold = number(threshold, "threshold", unit_of(signal))
    peak_to_peak = number(peak_to_peak, "peak_to_peak", unit_of(signal))
    if threshold <= 0:
        raise DataError(
            f"threshold is the trough's depth below zero, so it must be positive, not {threshold:g}"
        )
    if peak_to_peak < 0:
        raise DataError(f"peak_to_peak must be 0 or more, not {peak_to_peak:g}")
    shortest, longest = _durations(half_wave)
    wave = slow_component(samples, interval, pass_band(band, samples, interval)).real
    # The first sample of each half-wave, from the first negative one on.
    starts = np.flatnonzero(np.diff(wave < 0))[int(wave[0] < 0) :] + 1
    crossings = interval * (starts - wave[starts] / (wave[starts] - wave[starts - 1]))
    found = []
    for index in range(0, len(starts) - 2, 2):
        start, middle, stop = starts[index : index + 3].tolist()
        fall, rise, end = crossings[index : index + 3].tolist()
        trough = start + int(wave[start:middle].argmin())
        peak = middle + int(wave[middle:stop].argmax())
        depth, height = float(-wave[trough]), float(wave[peak] - wave[trough])
        if shortest <= rise - fall <= longest and depth >= threshold and height >= peak_to_peak:
            times = trough * interval, peak * interval
            found.append(SlowWave(fall, end - fall, *times, depth, height))
    return found


def slow_component(
    samples: Array, interval: float, band: tuple[float, float]
) -> NDArray[np.complex128]:
    """The analytic signal of a band of slow waves."""
    # Holding the last value would add a step, which so slow a filter spreads over seconds.
    return analytic_signal(samples, interval, band, SKIRT * band[1], "reflect")


def _durations(half_wave: Any) -> tuple[float, float]:
    if np.iterable(half_wave) and len(ends := list(half_wave)) == 2:
        shortest, longest = (limit(end, "half_wave") for end in ends)
        if 0 <= shortest < longest:
            return shortest, longest
    raise DataError(f"half_wave must be (shortest, longest) in ms, not {half_wave}")

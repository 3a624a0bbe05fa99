"""Episodes of a rhythm in a signal."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from thalnest.analysis.arguments import number, vector
from thalnest.analysis.filters import analytic_signal, pass_band
from thalnest.analysis.signals import sampling_interval
from thalnest.core.carried_units import unit_of

# A spindle's spectrum spreads to both sides, so the filter must reach beyond the band.
_SKIRT = 2.0  # Hz
_PRECISION = 0.2  # Hz, of a spindle's mean frequency


@dataclass(frozen=True)
class Spindle:
    """One episode of a rhythm.

    Attributes
    ----------
    onset
        Its start, in ms from the first sample.
    duration
        Its length, in ms.
    frequency
        Its mean frequency, in Hz.
    amplitude
        Its largest amplitude, in the unit of the signal.
    peak
        The time of that amplitude, in ms from the first sample.
    """

    onset: float
    duration: float
    frequency: float
    amplitude: float
    peak: float | None = field(default=None, compare=False)


def detect_spindles(
    signal: ArrayLike,
    interval: float,
    threshold: float,
    band: tuple[float, float] = (7.0, 15.0),
    shortest: float = 300.0,
) -> list[Spindle]:
    """The stretches of a signal in which a rhythm is strong.

    The amplitude and phase are those of the analytic signal, after a zero-phase filter that passes
    the whole band unweakened. A stretch whose mean frequency lies outside the band is left out.

    Parameters
    ----------
    signal
        With the shape (samples,), in any unit.
    interval
        The time between two samples, in ms.
    threshold
        The amplitude that a spindle exceeds, in the unit of the signal.
    band
        The lowest and highest frequency of the rhythm, in Hz.
    shortest
        The minimum duration of a spindle, in ms.

    Returns
    -------
    list of Spindle
        In order of time.
    """
    samples, interval = vector(signal, "the signal"), sampling_interval(signal, interval)
    threshold = number(threshold, "threshold", unit_of(signal))
    shortest = number(shortest, "shortest", "ms")
    low, high = pass_band(band, samples, interval)
    analytic = analytic_signal(samples, interval, (low, high), _SKIRT, "edge")
    amplitude, cycles = np.abs(analytic), np.unwrap(np.angle(analytic)) / (2 * np.pi)
    edges = np.flatnonzero(np.diff(amplitude > threshold, prepend=False, append=False))
    stretches = [
        Spindle(
            onset=start * interval,
            duration=(stop - start) * interval,
            frequency=float(1000 * np.diff(cycles[start:stop]).mean() / interval),
            amplitude=float(amplitude[start:stop].max()),
            peak=(start + int(amplitude[start:stop].argmax())) * interval,
        )
        for start, stop in edges.reshape(-1, 2).tolist()
        if stop - start >= max(shortest / interval - 1e-9, 2)
    ]
    return [
        replace(each, frequency=min(max(each.frequency, low), high))
        for each in stretches
        if low - _PRECISION <= each.frequency <= high + _PRECISION
    ]

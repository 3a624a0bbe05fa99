"""Episodes of a rhythm in a signal."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from thalnest.analysis.arguments import frequency_band, number, vector
from thalnest.analysis.signals import sampling_interval
from thalnest.core.carried_units import unit_of
from thalnest.core.errors import DataError

_FEWEST_SAMPLES = 22  # the filter pads each end with 21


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
    """

    onset: float
    duration: float
    frequency: float
    amplitude: float


def detect_spindles(
    signal: ArrayLike,
    interval: float,
    threshold: float,
    band: tuple[float, float] = (7.0, 15.0),
    shortest: float = 300.0,
) -> list[Spindle]:
    """The stretches of a signal in which a rhythm is strong.

    The amplitude and phase are those of the analytic signal, after a zero-phase Butterworth
    filter.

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
    from scipy.signal import butter, hilbert, sosfiltfilt

    samples, interval = vector(signal, "the signal"), sampling_interval(signal, interval)
    threshold = number(threshold, "threshold", unit_of(signal))
    shortest = number(shortest, "shortest", "ms")
    low, high = frequency_band(band, interval)
    if not 0 < low < high < 500 / interval:
        raise DataError(f"the band must lie above 0 and below {500 / interval:g} Hz, not {band}")
    if len(samples) < _FEWEST_SAMPLES:
        raise DataError(f"the signal needs {_FEWEST_SAMPLES} samples or more, not {len(samples)}")
    sections = butter(3, (low, high), "bandpass", fs=1000 / interval, output="sos")
    analytic = hilbert(sosfiltfilt(sections, samples))
    amplitude, cycles = np.abs(analytic), np.unwrap(np.angle(analytic)) / (2 * np.pi)
    edges = np.flatnonzero(np.diff(amplitude > threshold, prepend=False, append=False))
    return [
        Spindle(
            onset=start * interval,
            duration=(stop - start) * interval,
            frequency=float(1000 * np.diff(cycles[start:stop]).mean() / interval),
            amplitude=float(amplitude[start:stop].max()),
        )
        for start, stop in edges.reshape(-1, 2).tolist()
        if stop - start >= max(shortest / interval - 1e-9, 2)
    ]

"""Episodes of a rhythm in a signal."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalnest.analysis.arguments import Array, frequency_band, number, vector
from thalnest.analysis.signals import sampling_interval
from thalnest.core.carried_units import unit_of
from thalnest.core.errors import DataError

_FEWEST_SAMPLES = 22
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
    low, high = frequency_band(band, interval)
    if not 0 < low < high < 500 / interval:
        raise DataError(f"the band must lie above 0 and below {500 / interval:g} Hz, not {band}")
    if len(samples) < _FEWEST_SAMPLES:
        raise DataError(f"the signal needs {_FEWEST_SAMPLES} samples or more, not {len(samples)}")
    analytic = _analytic_signal(samples, interval, low, high)
    amplitude, cycles = np.abs(analytic), np.unwrap(np.angle(analytic)) / (2 * np.pi)
    edges = np.flatnonzero(np.diff(amplitude > threshold, prepend=False, append=False))
    stretches = [
        Spindle(
            onset=start * interval,
            duration=(stop - start) * interval,
            frequency=float(1000 * np.diff(cycles[start:stop]).mean() / interval),
            amplitude=float(amplitude[start:stop].max()),
        )
        for start, stop in edges.reshape(-1, 2).tolist()
        if stop - start >= max(shortest / interval - 1e-9, 2)
    ]
    return [
        replace(each, frequency=min(max(each.frequency, low), high))
        for each in stretches
        if low - _PRECISION <= each.frequency <= high + _PRECISION
    ]


def _analytic_signal(
    samples: Array, interval: float, low: float, high: float
) -> NDArray[np.complex128]:
    """Of the band, with a gain of 1 that falls to 0 along half a cosine on either side."""
    from scipy import fft

    below = min(_SKIRT, 2 * low / 3)
    # The transform joins the two ends, so each is held until the filter has rung out.
    margin = min(round(4000 / below / interval), 4 * len(samples))
    padded = np.pad(samples - samples.mean(), margin, "edge")
    length = fft.next_fast_len(len(padded))
    frequencies = fft.rfftfreq(length, interval / 1000)
    beyond = np.maximum((low - frequencies) / below, (frequencies - high) / _SKIRT).clip(0, 1)
    one_sided = fft.rfft(padded, length) * (1 + np.cos(np.pi * beyond))
    return np.asarray(fft.ifft(one_sided, length)[margin : margin + len(samples)])

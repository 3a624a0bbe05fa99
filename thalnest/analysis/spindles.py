"""Episodes of a rhythm in a signal."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Spindle:
    """`onset` and `duration` are in ms from the first sample, and `frequency` is in Hz."""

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
    """Stretches of `shortest` ms or more in which the band's amplitude exceeds the threshold.

    The amplitude and phase are those of the analytic signal, after a zero-phase Butterworth filter.
    """
    from scipy.signal import butter, hilbert, sosfiltfilt

    analytic = hilbert(
        sosfiltfilt(butter(3, band, "bandpass", fs=1000 / interval, output="sos"), signal)
    )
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
        if stop - start >= max(shortest / interval, 2)
    ]

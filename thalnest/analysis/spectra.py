"""Spectra, and the phase between two signals. Signals run along the last axis."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


def _welch(signal: ArrayLike, interval: float, segment: float) -> dict[str, Any]:
    length = min(round(segment / interval), np.shape(signal)[-1])
    return {"fs": 1000 / interval, "window": "hamming", "nperseg": length}


def spectrum(signal: ArrayLike, interval: float, segment: float = 2000.0) -> tuple[Array, Array]:
    """Frequencies (Hz) and Welch's power density, for a sample every `interval` ms.

    Hamming segments of `segment` ms overlap by half, and lose their means.
    """
    from scipy.signal import welch

    frequencies, power = welch(signal, **_welch(signal, interval, segment))
    return frequencies, power


def peak_frequency(
    signal: ArrayLike, interval: float, band: tuple[float, float], segment: float = 2000.0
) -> float | None:
    """The frequency (Hz) of the spectrum's highest point in a band, or None for a flat signal.

    A parabola through the logarithms places it between the spectrum's points.
    """
    frequencies, power = spectrum(signal, interval, segment)
    within = np.flatnonzero((band[0] <= frequencies) & (frequencies <= band[1]) & (power > 0))
    if not len(within) or np.ptp(np.asarray(signal)) == 0:
        return None
    best = within[np.argmax(power[within])]
    around = power[max(best - 1, 0) : best + 2]
    if len(around) < 3 or not 0 < around.min() <= max(around[0], around[2]) < around[1]:
        return float(frequencies[best])
    before, top, after = np.log(around)
    return float(
        frequencies[best] + frequencies[1] * (before - after) / (before - 2 * top + after) / 2
    )


@dataclass(frozen=True)
class Coherence:
    """At the peak `frequency` (Hz): the locking of phases, from 0 to 1, and the `lag` in ms."""

    frequency: float
    locking: float
    lag: float


def phase_coherence(
    one: ArrayLike,
    other: ArrayLike,
    interval: float,
    band: tuple[float, float],
    segment: float = 2000.0,
) -> Coherence | None:
    """The trial mean of the cross-spectrum's phase, where the two signals' mean power peaks.

    Each row is a trial. The lag is positive if `other` follows `one`. Flat signals give None.
    """
    from scipy.signal import csd

    frequencies, cross = csd(one, other, **_welch(one, interval, segment))
    power = spectrum(np.vstack([one, other]), interval, segment)[1].mean(axis=0)
    power[(frequencies < band[0]) | (frequencies > band[1]) | (frequencies == 0)] = 0
    if not power.any():
        return None
    best = np.argmax(power)
    phasor = np.sign(np.atleast_2d(cross)[:, best]).mean()
    lag = -1000 * np.angle(phasor) / (2 * np.pi * frequencies[best])
    return Coherence(float(frequencies[best]), float(abs(phasor)), float(lag))

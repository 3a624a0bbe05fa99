"""The coupling of spindles to the phase of the slow wave."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalnest.analysis.arguments import Array, generator, vector, whole
from thalnest.analysis.filters import pass_band
from thalnest.analysis.signals import sampling_interval
from thalnest.analysis.slow_waves import SKIRT, slow_component
from thalnest.analysis.spindles import Spindle
from thalnest.core.errors import DataError, warn

# The median of Rayleigh's Z among surrogates, which is 0.7 if their phases are independent.
_LOCKED = 5.0
_FEWEST_TROUGHS = 8  # with fewer, too little of the signal would be left for surrogates


@dataclass(frozen=True, eq=False)
class Coupling:
    """How spindles are timed by the slow wave, with a test against surrogates.

    Phases are in radians from -π to π. The wave's positive peak is at 0 and its trough at ±π. It
    rises through -π/2 and falls through π/2.

    Attributes
    ----------
    phases
        The slow wave's phase at the peak of each spindle, in the order given.
    preferred_phase
        Their circular mean.
    vector_length
        The length of their mean vector, from 0 to 1. It is 1 if all phases are equal.
    chance
        The mean vector length of the surrogates. Few spindles or a lopsided wave raise it.
    p
        The fraction of the surrogates, with the data counted as one, whose mean vector lies at
        least as far from that of the whole signal as the spindles' does.
    """

    phases: Array
    preferred_phase: float
    vector_length: float
    chance: float
    p: float


def spindle_coupling(
    signal: ArrayLike,
    interval: float,
    spindles: Sequence[Spindle] | ArrayLike,
    band: tuple[float, float] = (0.3, 1.5),
    surrogates: int = 1000,
    seed: int = 0,
) -> Coupling | None:
    """The phase of the slow wave at which spindles peak, and whether that could be chance.

    Each surrogate shifts all spindles by one random time, round the ends of the signal. That keeps
    the wave's shape and the spindles' own rhythm, so neither passes for coupling. The test assumes
    that those stay the same throughout, so give it one stage of sleep.

    Parameters
    ----------
    signal
        That which holds the slow waves, with the shape (samples,), in any unit.
    interval
        The time between two samples, in ms.
    spindles
        From `detect_spindles`, in any band, on this signal or on another that starts with it. Or
        the times of their peaks, in ms from the first sample.
    band
        The lowest and highest frequency of the slow wave, in Hz.
    surrogates
        How many shifts the test draws.
    seed
        The seed of the shifts.

    Returns
    -------
    Coupling or None
        None if there is no spindle, or the signal is constant.
    """
    samples, interval = vector(signal, "the signal"), sampling_interval(signal, interval)
    band = pass_band(band, samples, interval)
    peaks = _samples_at(_peak_times(spindles, band), interval, len(samples))
    random, surrogates = generator(seed), whole(surrogates, "surrogates")
    if not len(peaks) or not np.ptp(samples):
        return None
    phase = np.angle(slow_component(samples, interval, band))
    loop = np.exp(1j * _whole_cycles(phase))
    shifted = (loop[(peaks + s) % len(loop)] for s in random.integers(len(loop), size=surrogates))
    means = np.array([np.exp(1j * phase[peaks]).mean(), *(each.mean() for each in shifted)])
    # A lopsided wave lingers at some phases, so chance is centred on its own mean and not on 0.
    distances = np.abs(means - loop.mean())
    p = float(np.mean(distances >= distances[0] - 1e-12))
    usual = np.median(distances[1:])
    if len(peaks) * usual**2 > _LOCKED and (p > 0.05 or usual > 0.95 * distances[0]):
        warn(
            "the spindles share a phase however they are shifted, as when they and the slow wave "
            "are both regular, so p says little for or against coupling; record for longer"
        )
    lengths = np.abs(means).clip(max=1)
    preferred = float(np.angle(means[0]))
    return Coupling(phase[peaks], preferred, float(lengths[0]), float(lengths[1:].mean()), p)


def _whole_cycles(phase: Array) -> Array:
    """From trough to trough, without the cycles at the ends, which the filter distorts.

    A jump of phase where the ends join would weaken the surrogates of regular spindles alone, and
    so make p too small.
    """
    troughs = np.flatnonzero(np.diff(phase) < -np.pi) + 1
    return phase[troughs[1] : troughs[-2]] if len(troughs) >= _FEWEST_TROUGHS else phase


def _peak_times(spindles: Any, band: tuple[float, float]) -> Array:
    if isinstance(spindles, list | tuple) and all(isinstance(each, Spindle) for each in spindles):
        if any(each.peak is None for each in spindles):
            raise DataError("a spindle has no peak; give it one, or give the times of the peaks")
        slowest, reach = min((s.frequency for s in spindles), default=np.inf), band[1] * (1 + SKIRT)
        if slowest < reach:
            raise DataError(
                f"the slow wave's filter reaches {reach:g} Hz, so a spindle at {slowest:.3g} Hz "
                "would set its own phase; lower the band, which is that of the slow wave"
            )
        spindles = [each.peak for each in spindles]
    return vector(spindles, "the times of the spindles' peaks", "ms")


def _samples_at(times: Array, interval: float, length: int) -> NDArray[np.int64]:
    nearest = np.rint(times / interval)
    if len(outside := times[(nearest < 0) | (nearest >= length)]):
        raise DataError(
            f"a spindle peaks at {outside[0]:g} ms, but the signal runs from 0 to "
            f"{(length - 1) * interval:g} ms; count the times from its first sample"
        )
    return nearest.astype(np.int64)

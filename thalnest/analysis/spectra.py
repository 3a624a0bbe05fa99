"""Spectra, and the phase between two signals."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from thalnest.analysis.arguments import Array, frequency_band, limit, number, positive
from thalnest.analysis.signals import sampling_interval, signals
from thalnest.core.errors import DataError
from thalnest.core.memory import check_memory

# A Hamming window's highest side lobe: its distance in points, and a bound on its relative power.
_SIDE_LOBE, _LEAKAGE = 4.5, 2e-4
_PRECISION = 0.05  # of an interpolated peak, in points


def _welch(samples: int, interval: float, segment: float) -> dict[str, Any]:
    if not (length := limit(segment, "segment") / interval) >= 1.5:
        raise DataError(f"a segment of {segment} ms must hold 2 or more samples of {interval} ms")
    return {"fs": 1000 / interval, "window": "hamming", "nperseg": round(min(length, samples))}


def _rows(signal: ArrayLike, axis: int | None) -> Array:
    """The signal as a matrix with a row for each cell or trial."""
    samples, axis = signals(signal, axis)
    return np.moveaxis(samples, axis, -1).reshape(-1, samples.shape[axis])


def _limits(band: tuple[float, float], interval: float) -> tuple[float, float]:
    low, high = frequency_band(band, interval)
    if 500 / interval + 1e-6 < high < np.inf:
        warnings.warn(
            f"a sample every {interval:g} ms shows nothing above {500 / interval:g} Hz, and a "
            f"faster rhythm appears as a slower one; sample more often to reach {high:g} Hz",
            stacklevel=3,
        )
    return low, high


def spectrum(
    signal: ArrayLike, interval: float, segment: float = 2000.0, *, axis: int | None = None
) -> tuple[Array, Array]:
    """Welch's power spectrum, from half-overlapping Hamming windows with their means removed.

    Parameters
    ----------
    signal
        Samples in any unit: one signal, or an array of several.
    interval
        The time between two samples, in ms.
    segment
        The length of a segment, in ms. Longer ones resolve frequency better, but are noisier.
    axis
        The axis along which time runs: 0 for a probe's (time, cell) array. By default it is the
        last, except that a matrix with more rows than columns is taken for a probe's if it has
        under 32 columns. Where that is in doubt, the array is refused.

    Returns
    -------
    frequencies : array
        In Hz.
    power : array
        In the signal's unit squared, per Hz. Frequency runs along the axis that time did.
    """
    from scipy.signal import welch

    (samples, axis), interval = signals(signal, axis), sampling_interval(signal, interval)
    frequencies, power = welch(samples, axis=axis, **_welch(samples.shape[axis], interval, segment))
    return frequencies, power


def spectrogram(
    signal: ArrayLike,
    interval: float,
    segment: float = 500.0,
    *,
    step: float | None = None,
    start: float = 0.0,
    axis: int | None = None,
) -> tuple[Array, Array, Array]:
    """The power spectrum over time, from Hamming windows with their means removed.

    Parameters
    ----------
    signal
        Samples in any unit: one signal, or an array of several.
    interval
        The time between two samples, in ms.
    segment
        The length of a segment, in ms. Longer ones resolve frequency better, and time worse.
    step
        From one segment to the next, in ms. By default it is a quarter of a segment.
    start
        The time of the first sample, in ms.
    axis
        The axis along which time runs: 0 for a probe's array. See `spectrum` for the default.

    Returns
    -------
    frequencies : array
        In Hz.
    times : array
        The middle of each segment, in ms.
    power : array
        In the signal's unit squared, per Hz, with the shape (frequencies, times). Several
        signals give (signals, frequencies, times).

    Examples
    --------
    >>> import numpy as np
    >>> seconds = np.arange(2000) / 1000
    >>> signal = np.sin(2 * np.pi * np.where(seconds < 1, 4, 12) * seconds)
    >>> frequencies, times, power = spectrogram(signal, 1.0, step=500)
    >>> times, frequencies[power.argmax(axis=0)]
    (array([ 250.,  750., 1250., 1750.]), array([ 4.,  4., 12., 12.]))
    """
    (samples, axis), interval = signals(signal, axis), sampling_interval(signal, interval)
    length = _welch(samples.shape[axis], interval, segment)["nperseg"]
    if length < 2:
        raise DataError("the signal has one sample, and so no spectrum; give a longer one")
    hop = max(length // 4, 1) if step is None else round(positive(step, "step") / interval)
    if hop < 1:
        raise DataError(
            f"a step of {step} ms is less than a sample of {interval:g} ms; lengthen it"
        )
    segments = sliding_window_view(np.moveaxis(samples, axis, -1), length, axis=-1)[..., ::hop, :]
    check_memory(32 * segments.size, what="this spectrogram", cure="lengthen its step")
    window = np.hamming(length + 1)[:-1]
    transform = np.fft.rfft((segments - segments.mean(axis=-1, keepdims=True)) * window)
    power = np.abs(transform) ** 2 * interval / (1000 * np.sum(window**2))
    power[..., 1 : (length + 1) // 2] *= 2  # these stand for their negative frequencies too
    middles = hop * np.arange(segments.shape[-2]) + length / 2
    frequencies: Array = np.arange(length // 2 + 1) * (1000 / (length * interval))
    return frequencies, number(start, "start", "ms") + interval * middles, power.swapaxes(-1, -2)


def peak_frequency(
    signal: ArrayLike,
    interval: float,
    band: tuple[float, float],
    segment: float = 2000.0,
    *,
    axis: int | None = None,
) -> float | None:
    """The frequency of the highest peak of a signal's spectrum within a band.

    The flank of a peak outside the band is no peak, even if it is the band's highest point.

    Parameters
    ----------
    signal
        Samples in any unit. The spectra of several cells or trials are averaged.
    interval
        The time between two samples, in ms.
    band
        The lowest and highest frequency to consider, in Hz.
    segment
        The length of a segment, in ms. Longer ones resolve frequency better, but are noisier.
    axis
        The axis along which time runs: 0 for a probe's array. See `spectrum` for the default.

    Returns
    -------
    float or None
        In Hz, or None if the band holds no peak, as with a flat signal.
    """
    rows, interval = _rows(signal, axis), sampling_interval(signal, interval)
    frequencies, power = spectrum(rows, interval, segment, axis=1)
    length = _welch(rows.shape[1], interval, segment)["nperseg"]
    earlier, left_over = divmod(rows.shape[1] - length, length - length // 2)
    if left_over:  # which Welch's method leaves out, though it may hold the only rhythm
        last = spectrum(rows[:, -length:], interval, segment, axis=1)[1]
        power = power + last * left_over / (length - length // 2) / (earlier + 1)
    found = _highest_peak(frequencies, power.mean(axis=0), *_limits(band, interval))
    return found[1] if found and np.ptp(rows, axis=1).any() else None


def _highest_peak(
    frequencies: Array, power: Array, low: float, high: float
) -> tuple[int, float] | None:
    """The point and the frequency of a peak within the band that no other has leaked into it."""
    padded, points = np.r_[0, power, 0], np.arange(len(power))
    peaks = np.flatnonzero((power > padded[:-2]) & (power >= padded[2:]))
    slack = _PRECISION * frequencies[:2].max()
    for index in peaks[np.argsort(-power[peaks], kind="stable")].tolist():
        frequency = interpolated_peak(frequencies, power, index)
        if low - slack <= frequency <= high + slack:
            spread = (_SIDE_LOBE / np.maximum(abs(points - index), _SIDE_LOBE)) ** 2
            if power[index] > _LEAKAGE * np.max(power * spread):
                return index, min(max(frequency, low), high)
    return None


def interpolated_peak(frequencies: Array, power: Array, index: int) -> float:
    """The frequency of a peak, from a parabola through the log power at three points."""
    around = power[max(index - 1, 0) : index + 2]
    if len(around) < 3 or not 0 < around.min() <= max(around[0], around[2]) < around[1]:
        return float(frequencies[index])
    before, top, after = np.log(around)
    if not before - 2 * top + after < 0:  # flat but for rounding
        return float(frequencies[index])
    return float(
        frequencies[index] + frequencies[1] * (before - after) / (before - 2 * top + after) / 2
    )


@dataclass(frozen=True)
class Coherence:
    """The phase between two signals, at the peak of their spectra.

    Attributes
    ----------
    frequency
        The frequency of that peak, in Hz.
    locking
        How alike the phase is from trial to trial, from 0 to 1. A single trial always has 1.
    lag
        In ms. It is positive if the second signal follows the first.
    """

    frequency: float
    locking: float
    lag: float


def phase_coherence(
    one: ArrayLike,
    other: ArrayLike,
    interval: float,
    band: tuple[float, float],
    segment: float = 2000.0,
    *,
    axis: int | None = None,
) -> Coherence | None:
    """The trial mean of the cross-spectrum's phase, where the two signals' mean power peaks.

    Parameters
    ----------
    one, other
        The two signals, in any unit, with the shape (trials, samples) or (samples,).
    interval
        The time between two samples, in ms.
    band
        The lowest and highest frequency to consider, in Hz.
    segment
        The length of a segment, in ms. Longer ones resolve frequency better, but are noisier.
    axis
        The axis along which time runs: 0 for a probe's array. See `spectrum` for the default.

    Returns
    -------
    Coherence or None
        None if the band holds no peak, or if either signal is flat and so has no phase.
    """
    from scipy.signal import csd

    first, second = _rows(one, axis), _rows(other, axis)
    interval = sampling_interval(other, sampling_interval(one, interval))
    trials = {len(first), len(second)} - {1}
    if first.shape[1] != second.shape[1] or len(trials) > 1:
        raise DataError(
            f"the signals need the same trials and samples, not {first.shape} and {second.shape}"
        )
    frequencies, cross = csd(first, second, **_welch(first.shape[1], interval, segment))
    power = spectrum(np.vstack([first, second]), interval, segment, axis=1)[1].mean(axis=0)
    low, high = _limits(band, interval)
    found = _highest_peak(frequencies, power, max(low, frequencies[:2].max() / 2), high)
    has_phase = (np.ptp(first, axis=1) > 0) & (np.ptp(second, axis=1) > 0)
    if not (found and has_phase.any()):
        return None
    best, frequency = found
    phasor = (np.sign(cross[:, best]) * has_phase).mean()
    lag = -1000 * np.angle(phasor) / (2 * np.pi * frequency)
    return Coherence(frequency, float(abs(phasor)), float(lag))

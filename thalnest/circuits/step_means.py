"""The mean level of a waveform in each time step."""

import math
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

import numpy as np

from thalnest.circuits.waveforms import (
    Noise,
    Pulses,
    Ramps,
    Sampled,
    Sinusoid,
    SplitGaussian,
    Waveform,
)
from thalnest.core.errors import warn
from thalnest.core.precision import Array


def windows(
    waveform: Waveform,
    step: float,
    length: int,
    random: np.random.Generator | None,
    copies: int = 1,
    holds: bool = False,
    start: int = 0,
) -> Iterator[Array]:
    """The mean level in each time step, `length` steps at a time, without end.

    Noise has a column for each of its independent copies, and samples have their own columns. All
    else has one. Beyond its samples a level is 0, unless it `holds` the first and the last.
    All but noise can `start` at a later step.
    """
    if isinstance(waveform, Noise):
        assert random
        yield from NoiseWindows(waveform, step, (length, copies), random)
    elif isinstance(waveform, Sampled):
        waveform.array.require_unchanged()
        for first in count(start, length):
            yield _sampled_means(waveform, step, first, length, holds)
    elif isinstance(waveform, Pulses):
        for first in count(start, length):
            yield _pulse_means(waveform, step, first, length)[:, None]
    else:
        corners, mean = _smooth_pieces(waveform)
        corners = _off_the_grid(corners / step)
        for first in count(start, length):
            within = corners[slice(*np.searchsorted(corners, [first, first + length]))]
            edges = np.union1d(np.arange(first, first + length + 1), within)
            widths = np.diff(edges)
            areas = widths * mean(step * (edges[:-1] + widths / 2), step * widths)
            sums = np.bincount(edges[:-1].astype(np.int64) - first, areas)
            yield np.asarray(sums, dtype=np.float64)[:, None]


def _off_the_grid(steps: Array) -> Array:
    return steps[~np.isclose(steps, np.round(steps), rtol=1e-14, atol=1e-9)]


def _pulse_means(pulses: Pulses, step: float, first: int, length: int) -> Array:
    """Differences of the time for which each phase has been on, so no charge is lost."""
    period, times = 1000 / pulses.frequency, np.arange(first, first + length + 1) * step
    last = (
        np.inf if pulses.stop is None else np.ceil((pulses.stop - pulses.start) / period - 1e-9) - 1
    )

    def fraction_on(start: float) -> Array:
        number = np.clip(np.floor((times - start) / period), 0, last)
        into_it = np.clip(times - start - number * period, 0, pulses.width)
        fractions = (np.diff(number) * pulses.width + np.diff(into_it)) / step
        whole = np.round(fractions)
        is_whole = abs(fractions - whole) < 1e-7 * min(pulses.width / step, 1)
        return np.asarray(np.where(is_whole, whole, fractions))

    on = fraction_on(pulses.start)
    if pulses.biphasic:
        on = on - fraction_on(pulses.start + pulses.width + pulses.gap)
    return np.asarray(pulses.baseline + pulses.amplitude * on)


def _sampled_means(samples: Sampled, step: float, first: int, length: int, holds: bool) -> Array:
    array, start, interval = samples.array, samples.start / step, samples.interval / step
    low, high = np.clip((np.array([first, first + length]) - start) / interval, 0, array.rows)
    corners = _off_the_grid(start + np.arange(math.ceil(low), math.floor(high) + 1) * interval)
    corners = corners[(first < corners) & (corners < first + length)]
    grid = np.arange(first, first + length + 1)
    edges = np.union1d(grid, corners)
    widths = np.diff(edges)
    rows = np.floor((edges[:-1] + widths / 2 - start) / interval)
    levels = array.at(rows.clip(0, array.rows - 1).astype(np.int64))
    levels *= (widths if holds else widths * ((rows >= 0) & (rows < array.rows)))[:, None]
    return np.add.reduceat(levels, np.searchsorted(edges, grid[:-1])) if len(corners) else levels


def _smooth_pieces(waveform: Any) -> tuple[Array, Callable[[Array, Array], Array]]:
    """The times of its corners, and its mean over stretches between them, by middle and width."""
    if isinstance(waveform, Sinusoid | SplitGaussian):
        corner = waveform.start if isinstance(waveform, Sinusoid) else waveform.peak_time
        return np.array([corner]), waveform._mean
    if isinstance(waveform, Ramps):
        times, levels = np.transpose(waveform.points)
        return times, lambda middles, _: np.interp(middles, times, levels)
    steps = waveform if isinstance(waveform, list | tuple) else [(0, waveform)]
    times, levels = np.reshape(np.asarray(steps, dtype=np.float64), (-1, 2)).T
    from_zero = np.append(0.0, levels)
    return times, lambda middles, _: from_zero[np.searchsorted(times, middles)]


class NoiseWindows(Iterator[Array]):
    """The exact update, so the statistics are the same at any time step."""

    def __init__(
        self, noise: Noise, step: float, shape: tuple[int, int], random: np.random.Generator
    ) -> None:
        # Each value is held for a whole step, which adds power where the noise is quicker.
        excess = step / (2 * noise.tau) / math.tanh(step / (2 * noise.tau)) - 1
        if excess > 0.05 and noise.sd:
            warn(
                f"a Noise with tau = {noise.tau:g} ms is held for time steps of {step:g} ms, which "
                f"gives its slow fluctuations {excess:.0%} too much power; use a finer resolution"
            )
        self._noise, self._shape, self._random = noise, shape, random
        self._decay = math.exp(-step / noise.tau)
        self._kick = noise.sd * math.sqrt(-math.expm1(-2 * step / noise.tau))
        self._carried = self._decay * noise.sd * random.standard_normal((1, shape[1]))

    def __next__(self) -> Array:
        from scipy.signal import lfilter

        draws, noise = self._random.standard_normal(self._shape), self._noise
        deviations, self._carried = lfilter(
            [self._kick], [1, -self._decay], draws, axis=0, zi=self._carried
        )
        levels: Array = noise.mean + deviations
        return levels if noise.low is None else np.maximum(levels, noise.low)

    def bookmark(self) -> dict[str, Any]:
        """All that the next window follows from."""
        return {"random": self._random.bit_generator.state, "carried": self._carried}

    def go_to(self, bookmark: dict[str, Any]) -> None:
        self._random.bit_generator.state = bookmark["random"]
        self._carried = np.array(bookmark["carried"])

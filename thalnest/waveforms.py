"""Levels that vary in time: rates in Hz, currents in pA or conductances in nS. Times are in ms."""

import math
from collections.abc import Iterator, Mapping
from itertools import count, pairwise
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, TypeAdapter, ValidationError

from thalnest.errors import InputError, unknown
from thalnest.parameters import Parameters, parameter
from thalnest.tables import read_table

Array = NDArray[np.float64]
_MOST_SAMPLES = 200_000  # a result and its config hold them all


def _is_finite(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _checked_steps(steps: Any) -> Any:
    sequence = (list, tuple)
    if not isinstance(steps, sequence) or not all(
        isinstance(step, sequence) and len(step) == 2 and all(map(_is_finite, step))
        for step in steps
    ):
        raise ValueError(f"give [[ms, value], ...] with finite numbers, not {steps!r:.60}")
    times = [time for time, _ in steps]
    if any(time < 0 for time in times) or any(a >= b for a, b in pairwise(times)):
        raise ValueError("the times of the steps must start at 0 ms or later, and rise")
    return steps


Steps = Annotated[tuple[tuple[float, float], ...], BeforeValidator(_checked_steps)]
"""Pairs of a time in ms and the level from then on. Before the first time the level is 0."""


class Sinusoid(Parameters):
    """From `start`, it swings between the baseline and `amplitude` above it."""

    shape: Literal["sinusoid"] = parameter("sinusoid", "", "Kind of waveform")
    amplitude: float = parameter(..., "", "Height of the peaks above the baseline")
    frequency: float = parameter(..., "Hz", "Frequency", gt=0)
    baseline: float = parameter(0.0, "", "Level of the troughs")
    start: float = parameter(0.0, "ms", "Time of the first trough")

    def at(self, times: Array) -> Array:
        cycles = self.frequency * np.maximum(times - self.start, 0) / 1000
        return np.asarray(self.baseline + self.amplitude * np.sin(np.pi * cycles) ** 2)


class SplitGaussian(Parameters):
    """A bump whose two flanks have their own widths."""

    shape: Literal["split-gaussian"] = parameter("split-gaussian", "", "Kind of waveform")
    amplitude: float = parameter(..., "", "Height of the peak above the baseline")
    peak_time: float = parameter(..., "ms", "Time of the peak")
    rise: float = parameter(..., "ms", "Standard deviation of the earlier flank", gt=0)
    fall: float = parameter(..., "ms", "Standard deviation of the later flank", gt=0)
    baseline: float = parameter(0.0, "", "Level far from the peak")

    def at(self, times: Array) -> Array:
        distance = (times - self.peak_time) / np.where(times < self.peak_time, self.rise, self.fall)
        return np.asarray(self.baseline + self.amplitude * np.exp(-(distance**2) / 2))


class Ramps(Parameters):
    """Straight lines between points. The first and last levels hold beyond them."""

    shape: Literal["ramps"] = parameter("ramps", "", "Kind of waveform")
    points: Steps = parameter(..., "", "[[ms, level], ...]", min_length=1)


class Noise(Parameters):
    """Stationary Ornstein-Uhlenbeck noise. As a rate, it is cut off at zero."""

    shape: Literal["noise"] = parameter("noise", "", "Kind of waveform")
    mean: float = parameter(0.0, "", "Mean level")
    sd: float = parameter(..., "", "Standard deviation", ge=0)
    tau: float = parameter(..., "ms", "Correlation time", gt=0)


Shape = Sinusoid | SplitGaussian | Ramps | Noise
_SHAPES: dict[str, type[Shape]] = {
    kind.model_fields["shape"].default: kind for kind in (Sinusoid, SplitGaussian, Ramps, Noise)
}


def read_waveform(path: str | Path) -> Ramps:
    """From a table of times and levels, in any order. The headings may name their units."""
    table = read_table(Path(path), _MOST_SAMPLES)
    time = table.find("time", "t", "ms", "seconds") or 0
    named = ("level", "rate", "current", "conductance", "value")
    level = 1 - time if len(table.columns) == 2 else table.find(*named)
    if level is None or level == time or not table.lines:
        raise InputError(f"{path} needs rows with a time and a level; head them time_ms and level")
    times, levels = table.quantities(time, "time"), table.quantities(level, "level")
    order = np.argsort(times, kind="stable")
    for row in order[np.flatnonzero(np.diff(times[order], prepend=-1e-300) <= 0)[:1]]:
        raise InputError(
            f"{path}, line {table.lines[row]}: each time must be 0 or more, and occur once"
        )
    return Ramps(points=np.column_stack([times, levels])[order].tolist())


def _checked_waveform(given: Any) -> Any:
    if isinstance(given, str | Path) and Path(given).suffix[1:].isalpha():
        return read_waveform(given)
    if isinstance(given, Mapping):
        if (shape := str(given.get("shape", ""))) not in _SHAPES:
            raise unknown("shape", shape, _SHAPES)
        return _SHAPES[shape](**given)
    if isinstance(given, list | tuple):
        return _checked_steps(given)
    if not (_is_finite(given) or isinstance(given, Shape)):
        raise ValueError(
            f"give a finite number, steps [[ms, value], ...], a shape or a file, not {given!r:.60}"
        )
    return given


def _checked_rate(given: Any) -> Any:
    rate = _checked_waveform(given)
    if (lowest := rate.mean if isinstance(rate, Noise) else extent(rate)[0]) < 0:
        raise ValueError(f"a rate must be 0 Hz or more, not {lowest:g}")
    return rate


Waveform = Annotated[float | Steps | Shape, BeforeValidator(_checked_waveform)]
"""A constant, steps, a shape such as {shape = "noise", sd = 1, tau = 5}, or a file of samples."""

Rate = Annotated[float | Steps | Shape, BeforeValidator(_checked_rate)]
"""A waveform in Hz, which is never negative."""

WAVEFORM: TypeAdapter[Any] = TypeAdapter(Waveform)
RATE: TypeAdapter[Any] = TypeAdapter(Rate)
STEPS: TypeAdapter[Any] = TypeAdapter(Steps)


def validated(kind: TypeAdapter[Any], given: Any, name: str) -> Any:
    try:
        return kind.validate_python(given.tolist() if hasattr(given, "tolist") else given)
    except ValidationError as error:
        raise InputError(f"{name}: {error.errors()[0]['ctx']['error']}") from None


def extent(waveform: Waveform) -> tuple[float, float]:
    """The lowest and highest level; for noise, five standard deviations from the mean."""
    match waveform:
        case Sinusoid() | SplitGaussian():
            levels = [waveform.baseline, waveform.baseline + waveform.amplitude]
        case Noise():
            levels = [waveform.mean - 5 * waveform.sd, waveform.mean + 5 * waveform.sd]
        case Ramps(points=points) | [*points]:
            levels = [level for _, level in points] or [0.0]
        case _:
            levels = [waveform]
    return min(levels), max(levels)


def windows(
    waveform: Waveform, step: float, length: int, random: np.random.Generator, copies: int = 1
) -> Iterator[Array]:
    """The levels in the middle of each time step, `length` steps at a time, without end.

    Noise has a column for each of its independent copies. All else has one column.
    """
    if isinstance(waveform, Noise):
        yield from _noise_windows(waveform, step, (length, copies), random)
        return
    points = waveform.points if isinstance(waveform, Ramps) else waveform
    knots, levels = np.reshape(points if isinstance(points, list | tuple) else [], (-1, 2)).T
    for first in count(0, length):
        times = step * (first + 0.5 + np.arange(length, dtype=np.float64))[:, None]
        match waveform:
            case Sinusoid() | SplitGaussian():
                yield waveform.at(times)
            case Ramps():
                yield np.interp(times, knots, levels)
            case [*_]:
                latest = np.searchsorted(knots, times) - 1
                yield np.where(latest < 0, 0.0, levels[latest]) if len(knots) else 0 * times
            case _:
                yield np.full_like(times, waveform)


def _noise_windows(
    noise: Noise, step: float, shape: tuple[int, int], random: np.random.Generator
) -> Iterator[Array]:
    """The exact update, so the statistics are the same at any time step."""
    from scipy.signal import lfilter

    decay, kick = math.exp(-step / noise.tau), math.sqrt(-math.expm1(-2 * step / noise.tau))
    carried = decay * noise.sd * random.standard_normal((1, shape[1]))
    while True:
        draws = random.standard_normal(shape)
        deviations, carried = lfilter([noise.sd * kick], [1, -decay], draws, axis=0, zi=carried)
        yield noise.mean + deviations

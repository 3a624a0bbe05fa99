"""Turns a current, a change or a clamp into the steps at which the run pauses to set a value."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from thalnest.circuits import Change, Circuit, Current, VoltageClamp
from thalnest.circuits.spatial.layouts import Array
from thalnest.circuits.waveforms import Noise, Ramps, Waveform, extent
from thalnest.compiler.clamping import COMMAND, COMMAND_SLOPE, SWITCH
from thalnest.core.declarations import nest_name
from thalnest.engine.stimulate.waveform_buffer import Levels

Event = tuple[int, str, ArrayLike]  # a step, a variable, and its value for all cells or for each
Course = Callable[[int, int], Iterator[Event]]  # gives those from one step up to another


def course_of(
    circuit: Circuit,
    part: Current | Change | VoltageClamp,
    cells: int,
    stream: Callable[[], np.random.Generator],
) -> Course:
    if isinstance(part, Current):
        return partial(_stairs, circuit, "I_e", part.steps)
    if isinstance(part, VoltageClamp):
        return _Clamp(circuit, part, cells, stream())
    name = nest_name(part.parameter)
    if (stairs := _as_stairs(part.waveform)) is not None:
        return partial(_stairs, circuit, name, stairs)
    low, high = extent(part.waveform)
    levels = Levels(part.waveform, circuit.resolution, stream(), cells)
    return partial(_small_steps, name, levels, (high - low) * part.precision)


def _as_stairs(waveform: Waveform) -> tuple[tuple[float, float], ...] | None:
    if isinstance(waveform, int | float):
        return ((0.0, waveform),)
    return waveform if isinstance(waveform, tuple) else None


def _stairs(
    circuit: Circuit, name: str, stairs: ArrayLike, start: int, stop: int
) -> Iterator[Event]:
    times, levels = np.reshape(np.asarray(stairs, dtype=np.float64), (-1, 2)).T
    steps = np.round(times / circuit.resolution)
    for index in np.flatnonzero((start <= steps) & (steps < stop)):
        yield int(steps[index]), name, levels[index]


def _small_steps(
    name: str, source: Levels, height: float, start: int, stop: int
) -> Iterator[Event]:
    """Each holds the mean over a stretch in which the level moves by less than `height`."""
    levels = source.between(start, stop)
    bands = np.floor(levels / height) if height else levels
    is_new = (np.diff(bands, axis=0) != 0).any(axis=1)
    # A plateau is a stretch of its own, so that its level is exact.
    is_flat = (np.diff(levels, axis=0) == 0).all(axis=1)
    is_new[1:] |= is_flat[:-1] & ~is_flat[1:]
    is_new[:-1] |= ~is_flat[:-1] & is_flat[1:]
    firsts = np.flatnonzero(np.append(True, is_new))
    for first, end in zip(firsts, [*firsts[1:], len(levels)], strict=True):
        stretch = levels[first:end]
        yield start + int(first), name, stretch[0] + (stretch - stretch[0]).mean(axis=0)


class _Clamp:
    """Between two steps the command is a straight line, which the cell follows by itself."""

    def __init__(
        self, circuit: Circuit, clamp: VoltageClamp, cells: int, random: np.random.Generator
    ) -> None:
        self._circuit, self._waveform = circuit, clamp.waveform
        self._release = None if clamp.until is None else circuit.steps_in(clamp.until)
        self._stairs = _as_stairs(clamp.waveform)
        if isinstance(clamp.waveform, Noise):
            self._noise = Levels(clamp.waveform, circuit.resolution, random, cells)

    def __call__(self, start: int, stop: int) -> Iterator[Event]:
        held_until = stop if self._release is None else min(stop, self._release)
        for step, potential, slope in (
            self._commands(start, held_until) if start < held_until else ()
        ):
            values = {SWITCH: 0.0, "V_m": potential, COMMAND: potential, COMMAND_SLOPE: slope}
            yield from ((step, name, value) for name, value in values.items())
        if self._release is not None and start <= self._release < stop:
            yield from ((self._release, SWITCH, 1.0), (self._release, COMMAND_SLOPE, 0.0))

    def _commands(self, start: int, stop: int) -> Iterator[tuple[int, ArrayLike, ArrayLike]]:
        if self._stairs is not None:
            for step, _, level in _stairs(self._circuit, "V_m", self._stairs, start, stop):
                yield step, level, 0.0
            return
        potentials = self._potentials(start, stop + 1)
        slopes = np.diff(potentials, axis=0) / self._circuit.resolution
        bends = (abs(np.diff(slopes, axis=0)) > 1e-9).any(axis=1)
        for index in np.flatnonzero(np.append(True, bends)):
            yield start + int(index), potentials[index], slopes[index]

    def _potentials(self, start: int, stop: int) -> Array:
        """At the beginning of each step."""
        times = np.arange(start, stop, dtype=np.float64)[:, None] * self._circuit.resolution
        if isinstance(self._waveform, Noise):
            return self._noise.between(start, stop)
        if isinstance(self._waveform, Ramps):
            return np.asarray(np.interp(times, *np.transpose(self._waveform.points)))
        assert not isinstance(self._waveform, float | tuple)
        return self._waveform.at(times)

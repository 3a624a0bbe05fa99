"""A waveform's level at each time step, for any stretch that lies ahead."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from thalnest.circuits.step_means import NoiseWindows, windows
from thalnest.circuits.waveforms import Noise, Waveform
from thalnest.core.precision import Array
from thalnest.engine.seeds import name_of
from thalnest.engine.window import WINDOW_STEPS

_WINDOWS_AHEAD = 2  # of the run, up to which the stretches that are asked for may begin


class WaveformBuffer:
    _first_step: int
    _kept: Array  # the levels from that step on

    def __init__(self, waveform: Waveform, resolution: float, holds: bool = False) -> None:
        self._waveform, self._resolution, self._holds = waveform, resolution, holds
        self._begin_at(0)

    def between(self, start: int, stop: int) -> Array:
        """A row for each step. What lies before `start` is forgotten."""
        if start >= self._first_step + len(self._kept) + WINDOW_STEPS:
            self._skip_towards(start)
        while True:
            past = min(start - self._first_step, len(self._kept))
            self._first_step, self._kept = self._first_step + past, self._kept[past:]
            if self._first_step + len(self._kept) >= stop:
                return self._kept[: stop - start]
            coming = self._next_window()
            self._kept = np.concatenate([self._kept, coming]) if len(self._kept) else coming

    def _skip_towards(self, step: int) -> None:
        self._begin_at(step - step % WINDOW_STEPS)

    def _begin_at(self, step: int) -> None:
        self._windows = windows(
            self._waveform, self._resolution, WINDOW_STEPS, None, holds=self._holds, start=step
        )
        self._first_step, self._kept = step, next(self._windows)

    def _next_window(self) -> Array:
        return next(self._windows)


class NoiseBuffer(WaveformBuffer):
    """Noise is drawn window by window, so it does not depend on which stretches are asked for.

    A checkpoint holds no levels, but a bookmark from which they can be drawn again.
    """

    def __init__(
        self, noise: Noise, resolution: float, random: np.random.Generator, copies: int
    ) -> None:
        self._noise = NoiseWindows(noise, resolution, (WINDOW_STEPS, copies), random)
        self._first_step, self._kept = 0, np.empty((0, copies))
        self._bookmarks: deque[dict[str, Any]] = deque()

    def bookmark(self, step: int) -> dict[str, Any]:
        """For the window in which the run has taken its last step, or else an earlier one."""
        bookmarks = [*self._bookmarks, self._bookmark_of_next()]
        return next((each for each in bookmarks[::-1] if each["step"] < step), bookmarks[0])

    def go_to(self, bookmark: dict[str, Any]) -> None:
        self._noise.go_to(bookmark)
        self._first_step, self._kept = bookmark["step"], self._kept[:0]
        self._bookmarks.clear()

    def _skip_towards(self, step: int) -> None:
        """Each level follows from the one before, so none can be skipped."""

    def _bookmark_of_next(self) -> dict[str, Any]:
        return {"step": self._first_step + len(self._kept), **self._noise.bookmark()}

    def _next_window(self) -> Array:
        self._bookmarks.append(self._bookmark_of_next())
        while self._bookmarks[0]["step"] < self._first_step - (_WINDOWS_AHEAD + 1) * WINDOW_STEPS:
            self._bookmarks.popleft()
        return next(self._noise)


class Waveforms:
    """Makes the buffers of one circuit, and knows those with noise by their random streams."""

    def __init__(self, resolution: float) -> None:
        self._resolution = resolution
        self._noises: WeakValueDictionary[str, NoiseBuffer] = WeakValueDictionary()
        self._bookmarks: dict[str, Any] = {}

    def buffer(
        self, waveform: Waveform, random: np.random.Generator, copies: int = 1, holds: bool = False
    ) -> WaveformBuffer:
        if not isinstance(waveform, Noise):
            return WaveformBuffer(waveform, self._resolution, holds)
        key = name_of(random)
        self._noises[key] = buffer = NoiseBuffer(waveform, self._resolution, random, copies)
        if key in self._bookmarks:
            buffer.go_to(self._bookmarks[key])
        return buffer

    def bookmarks(self, step: int) -> dict[str, Any]:
        return {key: buffer.bookmark(step) for key, buffer in self._noises.items()}

    @contextmanager
    def resuming_at(self, bookmarks: dict[str, Any]) -> Iterator[None]:
        """This also holds for the buffers that are made within the block."""
        for key in bookmarks.keys() & self._noises.keys():
            self._noises[key].go_to(bookmarks[key])
        self._bookmarks = bookmarks
        yield
        self._bookmarks = {}


class Succession:
    """One waveform up to a step, and another from then on."""

    def __init__(self, earlier: "Levels", later: WaveformBuffer, step: int) -> None:
        self._earlier, self._later, self._step = earlier, later, step

    def between(self, start: int, stop: int) -> Array:
        if start >= self._step:
            self._earlier = self._later  # lets go of the past, however often it was succeeded
            return self._later.between(start, stop)
        is_later = np.arange(start, stop)[:, None] >= self._step
        later, earlier = (each.between(start, stop) for each in (self._later, self._earlier))
        return np.where(is_later, later, earlier)


Levels = WaveformBuffer | Succession


def succeeded(earlier: Levels, later: WaveformBuffer, waveform: Waveform, step: float) -> Levels:
    """The two in turn. If the later one's `waveform` has steps, it takes over at the first."""
    if isinstance(waveform, tuple) and waveform:
        return Succession(earlier, later, round(waveform[0][0] / step))
    return later

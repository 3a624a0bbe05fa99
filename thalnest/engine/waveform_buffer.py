"""A waveform's level at each time step, for any stretch that lies ahead."""

import numpy as np

from thalnest.circuits.step_means import windows
from thalnest.circuits.waveforms import Waveform
from thalnest.core.precision import Array
from thalnest.engine.kernel.devices import WINDOW_STEPS


class WaveformBuffer:
    """Noise is drawn window by window, so it does not depend on which stretches are asked for."""

    def __init__(
        self,
        waveform: Waveform,
        resolution: float,
        random: np.random.Generator,
        copies: int = 1,
        holds: bool = False,
    ) -> None:
        self._windows = windows(waveform, resolution, WINDOW_STEPS, random, copies, holds)
        self._first_step, self._kept = 0, next(self._windows)

    def between(self, start: int, stop: int) -> Array:
        """A row for each step. What lies before `start` is forgotten."""
        while True:
            past = min(start - self._first_step, len(self._kept))
            self._first_step, self._kept = self._first_step + past, self._kept[past:]
            if self._first_step + len(self._kept) >= stop:
                return self._kept[: stop - start]
            coming = next(self._windows)
            self._kept = np.concatenate([self._kept, coming]) if len(self._kept) else coming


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

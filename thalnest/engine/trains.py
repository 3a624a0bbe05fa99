"""Draws the sources' spikes in NumPy, so they are the same for any solver, threads and ranks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.circuits import PoissonSources, SpikeSources
from thalnest.circuits.parts import Sources
from thalnest.circuits.waveforms import windows
from thalnest.core.precision import steps_reaching
from thalnest.engine.inputs import WINDOW_STEPS, hand_over
from thalnest.engine.network import Instance
from thalnest.engine.recorders import milliseconds
from thalnest.engine.seeds import stream
from thalnest.results.recording import Spikes

Drawn = tuple[NDArray[np.int64], NDArray[np.int64]]  # steps, and cells


class _PoissonTrains:
    def __init__(self, sources: PoissonSources, instance: Instance) -> None:
        circuit, seed, name = instance.circuit, instance.seed, sources.name
        self._size, scales = sources.size, np.asarray(sources.scales, dtype=np.float64)
        noise = stream(seed, "rate", name)
        self._rates = windows(sources.rate, circuit.resolution, WINDOW_STEPS, noise)
        self._pooled_per_hz = sources.size * scales.mean() * circuit.resolution / 1000
        self._shares = scales / scales.sum() if scales.ndim and scales.any() else None
        self._random = stream(seed, "poisson", name)
        onsets = stream(seed, "onset", name).uniform(*sources.onset, sources.size)
        self._first_steps = onsets / circuit.resolution
        self._fixed_steps = np.array([circuit.steps_in(time) - 1 for time in sources.fixed], int)

    def draw(self, start: int) -> Drawn:
        # Independent Poisson trains are one pooled train, dealt out at random.
        rates = np.maximum(next(self._rates)[:, 0], 0)
        counts = self._random.poisson(rates * self._pooled_per_hz)
        steps = np.repeat(np.arange(start, start + WINDOW_STEPS), counts)
        cells = self._random.choice(self._size, len(steps), p=self._shares)
        if start < self._first_steps.max():
            begun = steps >= self._first_steps[cells]
            steps, cells = steps[begun], cells[begun]
        fixed = self._fixed_steps[self._fixed_steps // WINDOW_STEPS == start // WINDOW_STEPS]
        if len(fixed):
            steps = np.append(steps, np.repeat(fixed, self._size))
            cells = np.append(cells, np.tile(np.arange(self._size), len(fixed)))
        return steps, cells


class _GivenTrains:
    def __init__(self, sources: SpikeSources, instance: Instance) -> None:
        ends = steps_reaching(sources.times, instance.circuit.resolution)
        order = np.argsort(ends, kind="stable")
        self._steps = (np.clip(ends[order], 1, 2**62) - 1).astype(np.int64)
        self._cells = np.ravel(sources.cells).astype(np.int64)[order]

    def draw(self, start: int) -> Drawn:
        within = slice(*np.searchsorted(self._steps, [start, start + WINDOW_STEPS]))
        return self._steps[within], self._cells[within]


def _trains(sources: Sources, instance: Instance) -> _PoissonTrains | _GivenTrains:
    if isinstance(sources, PoissonSources):
        return _PoissonTrains(sources, instance)
    return _GivenTrains(sources, instance)


class SpikeInput:
    def __init__(self, nest: Any, instances: list[Instance]) -> None:
        self._trains = [
            (_trains(sources, instance), instance.groups[sources.name].first_id)
            for instance in instances
            for sources in instance.circuit.sources
            if not sources.is_silent
        ]
        self._player = nest.Create("thal_spike_player") if self._trains else None

    def load_window(self, start: int) -> None:
        if self._player is None:
            return
        parts = []
        for trains, first_id in self._trains:
            steps, cells = trains.draw(start)
            parts.append(np.stack([steps, first_id + cells]))
        hand_over(self._player, np.hstack(parts))


def recorded_sources(instance: Instance) -> dict[str, Spikes]:
    """The seed gives the same trains again, so they need not be kept during the run."""
    circuit, recorded = instance.circuit, {}
    last_step = circuit.steps_in(circuit.duration)
    for sources in filter(lambda each: each.recorded, circuit.sources):
        drawn = map(_trains(sources, instance).draw, range(0, last_step, WINDOW_STEPS))
        steps, cells = (np.concatenate(column) for column in zip(*drawn, strict=True))
        order = np.lexsort((cells, steps))
        order = order[steps[order] < last_step]
        times = milliseconds(steps[order] + 1, circuit.resolution)
        recorded[sources.name] = Spikes(times, cells[order], sources.size)
    return recorded

"""Feeds the circuits their Poisson spikes and current steps as the simulation goes."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.circuits import Circuit, PoissonSources
from thalnest.engine.network import Group, Instance
from thalnest.engine.seeds import stream
from thalnest.parameters import Steps

# Inputs are drawn, and recordings collected, once in this many steps. Changing it changes the
# spike trains that a seed gives.
WINDOW_STEPS = 1000


class Staircase:
    """A level that changes at given times."""

    def __init__(self, steps: Steps, circuit: Circuit) -> None:
        self.changes = np.array([circuit.steps_in(time) for time, _ in steps], dtype=np.int64)
        self.levels = np.array([0.0, *(level for _, level in steps)])

    def at(self, steps: NDArray[np.int64] | int) -> Any:
        return self.levels[np.searchsorted(self.changes, steps, side="right")]


class _Trains:
    """The spikes of one set of sources."""

    def __init__(self, sources: PoissonSources, instance: Instance) -> None:
        circuit, self._group = instance.circuit, instance.groups[sources.name]
        self._rate = Staircase(sources.steps, circuit)
        self._pooled_per_hz = sources.size * circuit.resolution / 1000
        self._random = stream(instance.seed, "poisson", sources.name)
        onsets = stream(instance.seed, "onset", sources.name).uniform(*sources.onset, sources.size)
        self._first_steps = onsets / circuit.resolution
        self._fixed_steps = np.array([circuit.steps_in(time) - 1 for time in sources.fixed], int)

    def draw(self, start: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The steps and node IDs of the spikes in the window from `start`."""
        window, size = np.arange(start, start + WINDOW_STEPS), self._group.size
        # Independent Poisson trains are one pooled train, dealt out at random.
        steps = np.repeat(window, self._random.poisson(self._rate.at(window) * self._pooled_per_hz))
        senders = self._random.integers(size, size=len(steps))
        begun = steps >= self._first_steps[senders]
        fixed = self._fixed_steps[np.isin(self._fixed_steps, window)]
        steps = np.append(steps[begun], np.repeat(fixed, size))
        senders = np.append(senders[begun], np.tile(np.arange(size), len(fixed)))
        return steps, self._group.first_id + senders


class SpikeInput:
    """Draws the trains in NumPy, so they are the same for any solver, threads and ranks."""

    def __init__(self, nest: Any, instances: list[Instance]) -> None:
        self._trains = [
            _Trains(sources, instance)
            for instance in instances
            for sources in instance.circuit.sources
            if not sources.is_silent
        ]
        self._player = nest.Create("thal_spike_player") if self._trains else None

    def load_window(self, start: int) -> None:
        if self._player is None:
            return
        drawn = [trains.draw(start) for trains in self._trains]
        steps, senders = (np.concatenate(column) for column in zip(*drawn, strict=True))
        if len(order := np.argsort(steps, kind="stable")):
            self._player.set([{"steps": steps[order].tolist(), "senders": senders[order].tolist()}])


class CurrentInput:
    """Sets I_e between parts of the run. A generator would add a delay, and a cost per step."""

    def __init__(self, instances: list[Instance]) -> None:
        self._changes: dict[int, list[tuple[Group, float]]] = defaultdict(list)
        for instance in instances:
            circuit = instance.circuit
            for population in circuit.populations:
                currents = [each for each in circuit.currents if each.target == population.name]
                stairs = [Staircase(current.steps, circuit) for current in currents]
                for step in {int(step) for each in stairs for step in each.changes}:
                    level = getattr(population.cell, "I_e", 0.0) + sum(s.at(step) for s in stairs)
                    self._changes[step].append((instance.groups[population.name], float(level)))

    def changes_between(self, start: int, stop: int) -> list[int]:
        return [step for step in range(start + 1, stop) if step in self._changes]

    def apply(self, step: int) -> None:
        for group, level in self._changes.get(step, []):
            group.nodes.set(I_e=level)

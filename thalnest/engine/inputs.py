"""Feeds the circuits their Poisson spikes and current steps as the simulation goes."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.circuits import Circuit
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


class PoissonInput:
    """Draws the trains in NumPy, so they are the same for any solver, threads and ranks."""

    def __init__(self, nest: Any, instances: list[Instance]) -> None:
        self._drives = [
            (
                instance.groups[sources.name],
                Staircase(sources.steps, instance.circuit),
                stream(instance.seed, "poisson", sources.name),
            )
            for instance in instances
            for sources in instance.circuit.sources
            if sources.name in instance.groups
        ]
        self._seconds_per_step = instances[0].circuit.resolution / 1000
        self._player = nest.Create("thal_spike_player") if self._drives else None

    def load_window(self, start: int) -> None:
        if self._player is None:
            return
        window = np.arange(start, start + WINDOW_STEPS)
        steps, senders = [], []
        for group, rate, random in self._drives:
            # Independent Poisson trains are one pooled train, dealt out at random.
            counts = random.poisson(rate.at(window) * group.size * self._seconds_per_step)
            steps.append(np.repeat(window, counts))
            senders.append(group.first_id + random.integers(group.size, size=counts.sum()))
        order = np.argsort(all_steps := np.concatenate(steps), kind="stable")
        if len(order):
            self._player.set(
                [
                    {
                        "steps": all_steps[order].tolist(),
                        "senders": np.concatenate(senders)[order].tolist(),
                    }
                ]
            )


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

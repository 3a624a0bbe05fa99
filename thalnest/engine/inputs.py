"""Feeds the circuits their currents and waveforms as the simulation goes.

A current is constant for long stretches, so the run pauses where it changes. A drive may change at
every step, so a device plays it from a table, which is refilled for each window.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.circuits import Circuit, Drive, Population
from thalnest.circuits.waveforms import windows
from thalnest.core.errors import InputError, unknown
from thalnest.engine.network import Group, Instance, refused
from thalnest.engine.seeds import stream

# Inputs are drawn, and recordings collected, once in this many steps. Changing it changes the
# spike trains that a seed gives.
WINDOW_STEPS = 1000


def hand_over(player: Any, rows: NDArray[Any]) -> None:
    """The player copies them from their address; PyNEST would convert them one by one."""
    rows = np.ascontiguousarray(rows)
    player.set([{"address": rows.ctypes.data, "rows": rows.shape[0], "columns": rows.shape[1]}])


def _total_currents(circuit: Circuit, target: str) -> Iterator[tuple[int, float]]:
    """Each step at which one of a population's currents changes, with their sum from then on."""
    staircases = [
        {circuit.steps_in(time): level for time, level in current.steps}
        for current in circuit.currents
        if current.target == target
    ]
    levels = [0.0] * len(staircases)
    for step in sorted(set().union(*staircases)):
        for index, staircase in enumerate(staircases):
            levels[index] = staircase.get(step, levels[index])
        yield step, sum(levels)


class CurrentInput:
    """Sets I_e between parts of the run. A generator would add a delay, and a cost per step."""

    def __init__(self, instances: list[Instance]) -> None:
        self._changes: dict[int, list[tuple[Group, Population, float]]] = defaultdict(list)
        for instance in instances:
            for population in instance.circuit.populations:
                group = instance.groups[population.name]
                for step, total in _total_currents(instance.circuit, population.name):
                    if "I_e" not in group.defaults:
                        raise InputError(f"{population.name} has no I_e; give it a Drive instead")
                    self._changes[step].append((group, population, total))

    def changes_between(self, start: int, stop: int) -> list[int]:
        return [step for step in range(start + 1, stop) if step in self._changes]

    def apply(self, step: int) -> None:
        for group, population, level in self._changes.get(step, []):
            given = dict(population.cell) | dict(population.initial) | dict(population.per_cell)
            own = (group.defaults | given)["I_e"]
            totals = np.broadcast_to(np.add(own, level, dtype=np.float64), group.size)
            group.nodes.set([{"I_e": total} for total in totals.tolist()])


class DriveInput:
    """Each drive's player holds one window in advance, since cells read their input early."""

    def __init__(self, nest: Any, instances: list[Instance]) -> None:
        self._feeds = []
        for instance in instances:
            for index, drive in enumerate(instance.circuit.drives):
                group = instance.groups[drive.target]
                player = _player(nest, drive, group)
                random = stream(instance.seed, "drive", drive.target, index)
                step = instance.circuit.resolution
                levels = windows(drive.waveform, step, WINDOW_STEPS, random, group.size)
                self._feeds.append((player, levels))
        self.load_window()

    def load_window(self) -> None:
        for player, levels in self._feeds:
            hand_over(player, next(levels))


def _player(nest: Any, drive: Drive, group: Group) -> Any:
    ports = group.defaults.get("continuous_inputs", {})
    if drive.port and not ports:
        raise InputError(
            f"{drive.target} has no choice of continuous ports; give its drive no port"
        )
    if drive.port and drive.port.upper() not in ports:
        raise unknown("port", drive.port, map(str.lower, ports))
    port = ports[drive.port.upper()] if drive.port else 0
    try:
        player = nest.Create("thal_signal_player")
        player.set([{"first_target": group.first_id, "targets": group.size, "port": port}])
    except nest.NESTError as error:
        raise refused(f"the drive of {drive.target}", error) from error
    return player

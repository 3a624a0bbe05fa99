"""Sets the cells' values at pauses of the run, for currents, changes and clamps.

A current is constant for long stretches, so a pause costs less than a generator at every step.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalnest.circuits import Change, Circuit, VoltageClamp
from thalnest.circuits.contents import blaming, of_kind
from thalnest.circuits.groups import size_of
from thalnest.circuits.interventions import check_below_cap
from thalnest.circuits.populations import model_of, population_of
from thalnest.circuits.spatial.distances import Indices
from thalnest.core.errors import InputError
from thalnest.core.precision import Array
from thalnest.engine.instance import Instance, refused
from thalnest.engine.kernel.devices import set_each
from thalnest.engine.life_cycle import BYTES_PER_SERIES, Handler, Kernel, State, entry_for
from thalnest.engine.plan import Resources
from thalnest.engine.stimulate.schedules import (
    SCHEDULES,
    Schedule,
    pools_with,
    require_one_number,
    require_pools,
    require_unharmed,
)
from thalnest.engine.window import WINDOW_STEPS


@dataclass(eq=False)
class _Target:
    instance: Instance
    name: str
    entries: list["_Entry"] = field(default_factory=list)
    # Each cell's I_e, to which the currents add, by the name that it has in a compartment.
    own_currents: dict[str, Array] = field(default_factory=dict)
    # The least and the greatest value that a live run has given each variable.
    set_live: dict[str, list[float]] = field(default_factory=dict)


@dataclass(eq=False)
class _Entry:
    target: _Target
    schedule: Schedule
    is_followed: NDArray[np.bool_]  # by each of its cells; a later schedule may have taken over
    has_begun: bool = False
    current: Any = 0.0


_Assignment = tuple[_Target, str, Indices, ArrayLike]  # of a variable in some cells


class ScheduledUpdates(Handler):
    kinds, can_add = tuple(SCHEDULES), True

    def __init__(self, kernel: Kernel) -> None:
        self.kernel, self._setter, self._loaded_until = kernel, kernel.setter, 0
        self._targets: dict[tuple[Instance, str], _Target] = {}
        self._due: dict[int, list[tuple[_Entry, str, ArrayLike]]] = defaultdict(list)
        for kind, schedule in SCHEDULES.items():
            for instance, part in kernel.parts(kind):
                schedule.check(instance, part, 0)
                self.add(instance, part, 0)

    @classmethod
    def bytes_needed(cls, circuit: Circuit, resources: Resources) -> float:
        parts = [part for kind in SCHEDULES for part in of_kind(circuit, kind)]
        smooth = [each for each in parts if not isinstance(each._waveform, float | tuple)]
        return BYTES_PER_SERIES * sum(size_of(circuit, each.target) for each in smooth)

    def before_window(self, start: int) -> None:
        self._loaded_until = start + WINDOW_STEPS
        for target in self._targets.values():
            for entry in target.entries:
                self._load(entry, start)

    def pauses(self, start: int, stop: int) -> list[int]:
        return [step for step in self._due if start <= step < stop]

    def at_pause(self, step: int) -> None:
        with_new_currents: dict[tuple[_Target, str], None] = {}
        assignments: list[_Assignment] = []
        for entry, name, values in self._due.pop(step):
            target, cells = entry.target, entry.schedule.cells
            if entry.schedule.adds_to_current:
                entry.current, with_new_currents[target, name] = values, None
                continue
            if not entry.has_begun:
                earlier = target.entries[: target.entries.index(entry)]
                _take_over(earlier, entry.schedule.variable, cells)
                entry.has_begun = True
            own = np.broadcast_to(values, cells.shape)[entry.is_followed]
            assignments.append((target, name, cells[entry.is_followed], own))
        self._set_all(assignments, step)
        for target, name in with_new_currents:
            self._set_currents(target, name, _own_currents(target, name))

    def state(self, step: int) -> State:
        numbers = {e: n for each in self._targets.values() for n, e in enumerate(each.entries)}
        due = [
            [its_step, entry.target.name, numbers[entry], name, values]
            for its_step, events in self._due.items()
            for entry, name, values in events
        ]
        targets = {
            target.name: {
                "own_currents": target.own_currents,
                "set_live": target.set_live,
                "entries": [
                    [each.schedule.since, each.is_followed, each.has_begun, each.current]
                    for each in target.entries
                ],
            }
            for target in self._targets.values()
        }
        return {"loaded_until": self._loaded_until, "targets": targets, "due": due}

    def restore(self, state: State) -> None:
        [instance], self._loaded_until = self.kernel.instances, state["loaded_until"]
        for name, saved in state["targets"].items():
            target = self._target(instance, name)
            target.own_currents = {k: np.array(v) for k, v in saved["own_currents"].items()}
            target.set_live = saved["set_live"]
            for entry, row in zip(target.entries, saved["entries"], strict=True):
                entry.schedule.since, is_followed, entry.has_begun, current = row
                entry.is_followed, entry.current = np.array(is_followed), np.array(current)
        for step, target_name, number, name, values in state["due"]:
            entry = self._target(instance, target_name).entries[number]
            self._due[step].append((entry, name, np.array(values)))

    def check_added(self, instance: Instance, parts: Sequence[Any], step: int) -> None:
        for part in parts:
            with blaming(part):
                entry_for(part, SCHEDULES).check(instance, part, step)
        for name in {part.target for part in parts}:
            target = self._target(instance, name)
            _check_cap(target, [each for each in parts if each.target == name], target.set_live)

    def add(self, instance: Instance, part: Any, step: int) -> None:
        schedule = entry_for(part, SCHEDULES)(instance, part, step)
        schedule.start(self.kernel, instance, step)
        target = self._target(instance, part.target)
        target.entries.append(_Entry(target, schedule, np.ones(len(schedule.cells), bool)))
        self._load(target.entries[-1], step)

    def set_now(
        self,
        instance: Instance,
        population: str,
        cells: Indices,
        values: Mapping[str, Any],
        step: int,
    ) -> list[str]:
        """Returns the variables that a live run had not set before."""
        target = self._target(instance, population)
        require_unharmed(instance, population, is_under_way=self._loaded_until > 0)
        extremes = dict(target.set_live)
        for name, value in values.items():
            require_one_number(instance, population, name)
            require_pools(instance, population, name, cells, np.ptp(value * np.ones(1)) > 0)
            levels = [np.min(value).item(), np.max(value).item(), *extremes.get(name, [])]
            extremes[name] = [min(levels), max(levels)]
        _check_cap(target, [], extremes)
        try:
            self._set_all([(target, name, cells, value) for name, value in values.items()], step)
        except InputError as error:  # NEST judges cell by cell, and cannot undo
            raise InputError(f"{error}; some values may be set, so set them all again") from error
        for name in values:
            _take_over(target.entries, name, cells)
        new, target.set_live = [name for name in values if name not in target.set_live], extremes
        return new

    def _target(self, instance: Instance, name: str) -> _Target:
        return self._targets.setdefault((instance, name), _Target(instance, name))

    def _load(self, entry: _Entry, start: int) -> None:
        if start < self._loaded_until:
            for step, name, values in entry.schedule.events(start, self._loaded_until):
                self._due[step].append((entry, name, values))

    def _set_all(self, assignments: list[_Assignment], step: int) -> None:
        """A guard that ties two values may hold again only once both are set."""
        refused_at_first = []
        for each in (each for each in assignments if " " not in each[1]):  # those of the cells
            try:
                self._set(*each)
            except InputError:
                refused_at_first.append(each)
        for each in refused_at_first:
            self._set(*each)
        for target, variable, cells, values in assignments:
            for pool, name in pools_with(target.instance, target.name, variable):
                pool.set(name, cells, values, step)

    def _set(self, target: _Target, name: str, cells: Indices, values: ArrayLike) -> None:
        if model_of(target.instance.circuit, target.name).compartments.plain(name) == "I_e":
            own = _own_currents(target, name).copy()
            own[cells] = values
            self._set_currents(target, name, own)
        else:
            self._set_in_nest(target, name, cells, values)

    def _set_currents(self, target: _Target, name: str, own: Array) -> None:
        added = np.zeros_like(own)
        for entry in target.entries:
            if entry.schedule.adds_to_current and entry.schedule.variable == name:
                added[entry.schedule.cells] += entry.current
        self._set_in_nest(target, name, np.arange(len(own)), own + added)
        target.own_currents[name] = own

    def _set_in_nest(self, target: _Target, name: str, cells: Indices, values: ArrayLike) -> None:
        try:
            set_each(self._setter, target.instance.groups[target.name], name, cells, values)
        except self.kernel.nest.NESTError as error:
            raise refused(f"the new {name} of {target.name}", error) from error


def _take_over(entries: list[_Entry], variable: str, cells: Indices) -> None:
    """These cells no longer follow those entries' schedules for the variable."""
    for entry in entries:
        if entry.schedule.variable == variable:
            entry.is_followed &= ~np.isin(entry.schedule.cells, cells)


def _own_currents(target: _Target, name: str) -> Array:
    if name not in target.own_currents:
        population = population_of(target.instance.circuit, target.name)
        target.own_currents[name] = target.instance.first_values(population, name)
    return target.own_currents[name]


def _check_cap(target: _Target, added: list[Any], set_live: dict[str, list[float]]) -> None:
    parts = [*(entry.schedule.part for entry in target.entries), *added]
    if clamps := [each for each in parts if isinstance(each, VoltageClamp)]:
        changes = [each for each in parts if isinstance(each, Change)]
        population = population_of(target.instance.circuit, target.name)
        check_below_cap(population, clamps, changes, set_live)

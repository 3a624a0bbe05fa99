"""Sets the cells' values between parts of the run, for currents, changes and clamps.

A current is constant for long stretches, so a pause costs less than a generator at every step.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalnest.circuits import Change, Current, VoltageClamp
from thalnest.circuits.lookup import cells_of, of_kind, population_of
from thalnest.circuits.spatial.distances import Indices
from thalnest.circuits.spatial.layouts import Array
from thalnest.compiler.clamping import COMMAND_SLOPE
from thalnest.core.declarations import nest_name
from thalnest.core.errors import InputError
from thalnest.engine.instance import Instance, refused
from thalnest.engine.kernel.devices import WINDOW_STEPS, set_each
from thalnest.engine.seeds import stream
from thalnest.engine.stimulate.schedules import Course, course_of

Part = Current | Change | VoltageClamp


@dataclass(eq=False)
class _Target:
    instance: Instance
    name: str
    entries: list["_Entry"] = field(default_factory=list)
    own_currents: Array | None = None  # each cell's I_e, to which the currents add


@dataclass(eq=False)
class _Entry:
    target: _Target
    part: Part
    course: Course
    cells: Indices
    is_in_charge: NDArray[np.bool_]  # for each of those cells; in a live run, the latest word is
    has_begun: bool = False
    current: float = 0.0


_Assignment = tuple[_Target, str, Indices, ArrayLike]  # of a variable in some cells


class Settings:
    def __init__(self, nest: Any, setter: Any, instances: list[Instance]) -> None:
        self._nest, self._setter = nest, setter
        self._targets: dict[tuple[int, str], _Target] = {}
        self._due: dict[int, list[tuple[_Entry, str, ArrayLike]]] = defaultdict(list)
        self._loaded_until = 0
        for instance in instances:
            circuit = instance.circuit
            parts: list[Part] = [*circuit.currents, *of_kind(circuit.changes, Change)]
            for part in [*parts, *of_kind(circuit.drives, VoltageClamp)]:
                self.add(instance, part, 0)

    def add(self, instance: Instance, part: Part, step: int) -> None:
        target, cells = self._target(instance, part.target), cells_of(instance.circuit, part)
        if isinstance(part, Current) and "I_e" not in instance.groups[part.target].defaults:
            raise InputError(f"{part.target} has no I_e; give it a Drive instead")
        if isinstance(part, Change):
            _require_one_number(target, nest_name(part.parameter))
        course = course_of(instance.circuit, part, len(cells), partial(_stream, target, part))
        entry = _Entry(target, part, course, cells, np.ones(len(cells), bool))
        target.entries.append(entry)
        self._schedule(entry, step, self._loaded_until)

    def set_now(
        self, instance: Instance, population: str, cells: Indices, values: Mapping[str, ArrayLike]
    ) -> None:
        target = self._target(instance, population)
        for name in values:
            _require_one_number(target, name)
        try:
            self._set_all([(target, name, cells, value) for name, value in values.items()])
        except InputError as error:  # NEST judges cell by cell, and cannot undo
            raise InputError(f"{error}; some values may be set, so set them all again") from error
        for name in values:
            _relieve(target.entries, name, cells)

    def parts(self) -> list[Part]:
        return [entry.part for target in self._targets.values() for entry in target.entries]

    def load_window(self, start: int) -> None:
        self._loaded_until = start + WINDOW_STEPS
        for target in self._targets.values():
            for entry in target.entries:
                self._schedule(entry, start, self._loaded_until)

    def pauses_between(self, start: int, stop: int) -> list[int]:
        return sorted(step for step in self._due if start < step < stop)

    def is_due(self, step: int) -> bool:
        return step in self._due

    def apply(self, step: int) -> None:
        with_new_currents: dict[_Target, None] = {}
        assignments: list[_Assignment] = []
        for entry, name, values in self._due.pop(step):
            if isinstance(entry.part, Current):
                entry.current, with_new_currents[entry.target] = float(np.array(values)), None
            else:
                if not entry.has_begun:
                    earlier = entry.target.entries[: entry.target.entries.index(entry)]
                    _relieve(earlier, _governed(entry.part), entry.cells)
                    entry.has_begun = True
                own = np.broadcast_to(values, entry.cells.shape)[entry.is_in_charge]
                assignments.append((entry.target, name, entry.cells[entry.is_in_charge], own))
        self._set_all(assignments)
        for target in with_new_currents:
            self._set_currents(target, _own_currents(target))

    def _target(self, instance: Instance, name: str) -> _Target:
        return self._targets.setdefault((id(instance), name), _Target(instance, name))

    def _schedule(self, entry: _Entry, start: int, stop: int) -> None:
        for step, name, values in entry.course(start, stop) if start < stop else ():
            self._due[step].append((entry, name, values))

    def _set_all(self, assignments: list[_Assignment]) -> None:
        """A guard that ties two values may hold again only once both are set."""
        refused_at_first = []
        for each in assignments:
            try:
                self._set(*each)
            except InputError:
                refused_at_first.append(each)
        for each in refused_at_first:
            self._set(*each)

    def _set(self, target: _Target, name: str, cells: Indices, values: ArrayLike) -> None:
        if name == "I_e":
            own = _own_currents(target).copy()
            own[cells] = values
            self._set_currents(target, own)
        else:
            self._set_in_nest(target, name, cells, values)

    def _set_currents(self, target: _Target, own: Array) -> None:
        added = np.zeros_like(own)
        for entry in target.entries:
            if entry.current:
                added[entry.cells] += entry.current
        self._set_in_nest(target, "I_e", np.arange(len(own)), own + added)
        target.own_currents = own

    def _set_in_nest(self, target: _Target, name: str, cells: Indices, values: ArrayLike) -> None:
        try:
            set_each(self._setter, target.instance.groups[target.name], name, cells, values)
        except self._nest.NESTError as error:
            raise refused(f"the new {name} of {target.name}", error) from error


def _governed(part: Part) -> str | None:
    """The variable of which a cell can follow only one course. Currents add up instead."""
    if isinstance(part, Change):
        return nest_name(part.parameter)
    return COMMAND_SLOPE if isinstance(part, VoltageClamp) else None


def _stream(target: _Target, part: Part) -> np.random.Generator:
    governed = _governed(part) or ""
    rivals = sum(_governed(each.part) == governed for each in target.entries)
    return stream(target.instance.seed, "course", target.name, governed, rivals)


def _relieve(entries: list[_Entry], name: str | None, cells: Indices) -> None:
    for entry in entries:
        if name and _governed(entry.part) == name:
            entry.is_in_charge &= ~np.isin(entry.cells, cells)


def _own_currents(target: _Target) -> Array:
    if target.own_currents is None:
        population = population_of(target.instance.circuit, target.name)
        target.own_currents = target.instance.first_values(population, "I_e")
    return target.own_currents


def _require_one_number(target: _Target, name: str) -> None:
    group = target.instance.groups[target.name]
    if type(group.defaults.get(name)) not in (int, bool, float):
        raise InputError(f"{name} of {target.name} is not one number, so it cannot be changed")
    if name in group.held_by_probes:
        raise InputError(f"the field probe of {target.name} takes {name} to be constant")

"""Turns a current, a change or a clamp into the steps at which the run pauses to set a value."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from thalnest.circuits import Change, Circuit, Current, VoltageClamp
from thalnest.circuits.connectivity.followers import followers
from thalnest.circuits.contents import described, step_times
from thalnest.circuits.interventions import clamped_site, is_clamped
from thalnest.circuits.models.nest import name_in_nest
from thalnest.circuits.populations import Targeted, cells_of, name_at, population_of, site_of
from thalnest.circuits.spatial.distances import Indices
from thalnest.circuits.waveforms import Noise, Pulses, Ramps, Sampled, differs_between_cells, extent
from thalnest.core.errors import InputError, warn
from thalnest.core.precision import Array
from thalnest.engine.instance import Instance
from thalnest.engine.waveform_buffer import WaveformBuffer
from thalnest.nestml.clamp import COMMAND, COMMAND_SLOPE, SWITCH

_NOTABLE_MILLIVOLTS = 1.0
Event = tuple[int, str, ArrayLike]  # a step, a variable, and its value for all cells or for each


class Schedule:
    """The values that a part gives one variable of its cells, from the step `now` on."""

    adds_to_current: ClassVar[bool] = False  # or else a cell follows only the latest that began

    def __init__(self, instance: Instance, part: Any, now: int) -> None:
        self.part, self.variable = part, self.variable_of(instance.circuit, part)
        self.cells, self._resolution = cells_of(instance.circuit, part), instance.circuit.resolution
        self.since, waveform = now, part._waveform
        if not isinstance(waveform, float | tuple):
            random = instance.noise_stream(part, "course", part.target, self.variable)
            self._levels = instance.waveforms.buffer(
                waveform, random, len(self.cells), holds=not self.adds_to_current
            )

    @property
    def _steps(self) -> Any:
        waveform, begins = self.part._waveform, self.since * self._resolution
        return ((begins, waveform),) if isinstance(waveform, float) else waveform

    @staticmethod
    def variable_of(circuit: Circuit, part: Any) -> str:
        raise NotImplementedError

    def start(self, kernel: Any, instance: Instance, now: int) -> None:
        """Sets up whatever it needs beside its events."""

    @classmethod
    def check(cls, instance: Instance, part: Any, now: int) -> None:
        """Refuses a part that the cells in NEST cannot follow."""
        require_one_number(instance, part.target, cls.variable_of(instance.circuit, part))
        is_constant = isinstance(part._waveform, float | tuple) and not any(step_times(part))
        require_unharmed(instance, part.target, is_under_way=now > 0 or not is_constant)

    def events(self, start: int, stop: int) -> Iterator[Event]:
        if not isinstance(self._steps, tuple):
            low, high = extent(self.part._waveform)
            height = (high - low) * getattr(self.part, "precision", Change.precision)
            yield from _small_steps(self.variable, self._levels, height, start, stop)
            return
        times, levels = np.reshape(np.asarray(self._steps, dtype=np.float64), (-1, 2)).T
        steps = np.round(times / self._resolution)
        for index in np.flatnonzero((start <= steps) & (steps < stop)):
            yield int(steps[index]), self.variable, levels[index]


class _CurrentSchedule(Schedule):
    """A shape goes to a port, which is read a step late. So only its first step is an event."""

    adds_to_current = True
    _first_level: Array | None = None

    def start(self, kernel: Any, instance: Instance, now: int) -> None:
        if not self.part._is_shaped or (port := self.part._port(instance.circuit)) is None:
            return
        ports = instance.groups[self.part.target].defaults.get("continuous_inputs", {})
        kernel.drives.play(
            instance, self.part, self._levels, {int(ports.get(port.upper(), 0)): 1.0}, now
        )
        self._first_level = self._levels.between(now, now + 1)[0]

    def events(self, start: int, stop: int) -> Iterator[Event]:
        if self._first_level is not None:
            for step, level in ((self.since, self._first_level), (self.since + 1, np.zeros(1))):
                if start <= step < stop:
                    yield step, self.variable, level
        elif self.part._is_shaped:
            yield from _small_steps(self.variable, self._levels, 0, start, stop)
        else:
            yield from super().events(start, stop)

    @staticmethod
    def variable_of(circuit: Circuit, part: Current) -> str:
        return name_at(circuit, part, "I_e")

    @classmethod
    def check(cls, instance: Instance, part: Current, now: int) -> None:
        name = cls.variable_of(instance.circuit, part)
        if name not in instance.groups[part.target].defaults:
            raise InputError(f"{part.target} has no {name}; give it a Drive instead")
        require_unharmed(
            instance, part.target, is_under_way=now > 0 or any(step_times(part)) or part._is_shaped
        )


class _ChangeSchedule(Schedule):
    """A parameter of synapses goes by its name and the indices of their projections."""

    @staticmethod
    def variable_of(circuit: Circuit, part: Change) -> str:
        if not part.source:
            return part._variable(circuit)
        changed = (i for i, each in enumerate(circuit.projections) if part._changes(circuit, each))
        return " ".join([part.parameter, *map(str, changed)])

    @classmethod
    def check(cls, instance: Instance, part: Change, now: int) -> None:
        if not part.source:
            super().check(instance, part, now)
        variable, cells = cls.variable_of(instance.circuit, part), cells_of(instance.circuit, part)
        require_pools(instance, part.target, variable, cells, differs_between_cells(part.waveform))


class _ClampSchedule(Schedule):
    """Between two steps the command is a straight line, which the cell follows by itself."""

    def __init__(self, instance: Instance, part: VoltageClamp, now: int) -> None:
        super().__init__(instance, part, now)
        self._held = name_at(instance.circuit, part, "V_m")
        self._release = None if part.until is None else instance.circuit.steps_in(part.until)
        if isinstance(part.waveform, Ramps):
            self._warn_of_cut_corners(*np.transpose(part.waveform.points))

    @staticmethod
    def variable_of(circuit: Circuit, part: VoltageClamp) -> str:
        return COMMAND_SLOPE

    @classmethod
    def check(cls, instance: Instance, part: VoltageClamp, now: int) -> None:
        circuit = instance.circuit
        if not is_clamped(circuit, part.target):
            raise InputError(f'start the circuit with VoltageClamp("{part.target}", [])')
        if site_of(circuit, part) != (site := clamped_site(circuit, part.target)):
            raise InputError(
                f"the run began with a clamp at {site or 'the first compartment'}; use that"
            )
        if part.until is not None and circuit.steps_in(part.until) < now:
            raise InputError(f"it ends before the present time, {now * circuit.resolution:g} ms")

    def events(self, start: int, stop: int) -> Iterator[Event]:
        held_until = stop if self._release is None else min(stop, self._release)
        commands = self._commands(start, held_until) if start < held_until else ()
        for step, potential, slope in commands:
            values = {SWITCH: 0.0, self._held: potential, COMMAND: potential, COMMAND_SLOPE: slope}
            yield from ((step, name, value) for name, value in values.items())
        if self._release is not None and start <= self._release < stop:
            yield from ((self._release, SWITCH, 1.0), (self._release, COMMAND_SLOPE, 0.0))

    def _warn_of_cut_corners(self, times: Array, levels: Array) -> None:
        before = np.floor(times / self._resolution)
        grid = np.union1d(before, before + 1) * self._resolution
        missed = abs(np.interp(times, grid, np.interp(grid, times, levels)) - levels)
        if missed.max() > _NOTABLE_MILLIVOLTS:
            warn(
                f"{described(self.part)} goes straight from one time step to the next, and so "
                f"misses its command by {missed.max():.3g} mV at {times[missed.argmax()]:g} ms; "
                "use a finer resolution, or put its points on time steps"
            )

    def _commands(self, start: int, stop: int) -> Iterator[tuple[int, ArrayLike, ArrayLike]]:
        if isinstance(self._steps, tuple):
            yield from ((step, level, 0.0) for step, _, level in super().events(start, stop))
            return
        if isinstance(self.part.waveform, Pulses | Sampled):
            levels = _small_steps(self.variable, self._levels, 0, start, stop)
            yield from ((step, level, 0.0) for step, _, level in levels)
            return
        potentials = self._potentials(start, stop + 1)
        slopes = np.diff(potentials, axis=0) / self._resolution
        bends = (abs(np.diff(slopes, axis=0)) > 1e-9).any(axis=1)
        for index in np.flatnonzero(np.append(True, bends)):
            yield start + int(index), potentials[index], slopes[index]

    def _potentials(self, start: int, stop: int) -> Array:
        """At the beginning of each step."""
        times = np.arange(start, stop, dtype=np.float64)[:, None] * self._resolution
        if isinstance(self.part.waveform, Noise):
            return self._levels.between(start, stop)
        if isinstance(self.part.waveform, Ramps):
            return np.asarray(np.interp(times, *np.transpose(self.part.waveform.points)))
        return np.asarray(self.part.waveform.at(times))


SCHEDULES: dict[type[Targeted], type[Schedule]] = {
    Current: _CurrentSchedule,
    Change: _ChangeSchedule,
    VoltageClamp: _ClampSchedule,
}


def pools_with(instance: Instance, target: str, variable: str) -> Iterator[tuple[Any, str]]:
    """The pools of synapses in which a schedule's variable sets a parameter, with its name."""
    name, *indices = variable.split()
    for index, pools in instance.pools.items():
        for pool in (each for each in pools if each.projection.target == target):
            if str(index) in indices and pool.has(name):
                yield pool, name
            yield from (
                (pool, own) for own, of_cell in pool.followers.items() if of_cell == variable
            )


def require_pools(
    instance: Instance, target: str, variable: str, cells: Indices, each_its_own: bool
) -> None:
    """Refuses a value that synapses must take, where the circuit was built without the means."""
    circuit, (name, *indices) = instance.circuit, variable.split()
    for pool, _ in (found := list(pools_with(instance, target, variable))):
        pool.require_apart(cells, each_its_own)
    for index, each in enumerate(circuit.projections):
        is_concerned = str(index) in indices or (
            each.target == target and variable in followers(circuit, each).values()
        )
        if is_concerned and not any(pool.projection is each for pool, _ in found):
            raise InputError(
                f"the synapses from {each.source} were built to keep their values; start the "
                f"circuit with a Change of {name}, whose waveform may be []"
            )


def require_one_number(instance: Instance, target: str, name: str) -> None:
    group = instance.groups[target]
    if type(group.defaults.get(name)) not in (int, bool, float):
        raise InputError(f"{name} of {target} is not one number, so it cannot be changed")
    if name in group.held_by_probes:
        raise InputError(f"the field probe of {target} takes {name} to be constant")


def require_unharmed(instance: Instance, target: str, is_under_way: bool) -> None:
    """Refuses to set a value in those of NEST's own models whose state would not survive it."""
    cell = population_of(instance.circuit, target).cell
    model, adapts = name_in_nest(cell.model), np.size(dict(cell).get("tau_sfa", []))
    if (model == "gif_pop_psc_exp" and is_under_way) or (model == "pp_psc_delta" and adapts):
        raise InputError(
            f"NEST's {model} sets its state up anew whenever it is given a value, so nothing can "
            f"be set in {target} during a run; for a current, use a Drive"
        )


def _small_steps(
    name: str, source: WaveformBuffer, height: float, start: int, stop: int
) -> Iterator[Event]:
    """Steps that each hold the mean of a stretch in which the level moves by under `height`."""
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

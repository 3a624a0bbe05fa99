"""Plays waveforms into continuous ports. They may change at every step, so a device does it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from thalnest.circuits import Circuit, Conductance, Current, Drive
from thalnest.circuits.contents import described, of_kind
from thalnest.circuits.groups import size_of
from thalnest.circuits.populations import Targeted, cells_of
from thalnest.circuits.waveforms import differs_between_cells
from thalnest.core.errors import InputError, warn
from thalnest.core.precision import Array
from thalnest.engine.instance import Instance, refused, unknown_port
from thalnest.engine.kernel.devices import hand_over, set_each
from thalnest.engine.life_cycle import BYTES_PER_SERIES, Handler, Kernel, State
from thalnest.engine.plan import Resources
from thalnest.engine.waveform_buffer import WaveformBuffer
from thalnest.engine.window import WINDOW_STEPS

_NOTABLE_FRACTION = 0.01


class _Signal(NamedTuple):
    levels: WaveformBuffer
    factors: list[float]  # for each of the player's signals that it feeds


class Drives(Handler):
    """The player holds one window in advance, since cells read their input early."""

    kinds, can_add = (Drive, Conductance), True

    def __init__(self, kernel: Kernel) -> None:
        self.kernel, kernel.drives = kernel, self
        drives: list[Any] = [each for kind in self.kinds for each in kernel.parts(kind)]
        is_needed = drives or kernel.is_live or any(c._is_shaped for _, c in kernel.parts(Current))
        self._player = kernel.nest.Create("thal_signal_player") if is_needed else None
        self._signals: list[_Signal] = []
        self._first_levels: dict[tuple[Instance, str, str], tuple[int, Array]] = {}
        self._loaded_until, self._count = WINDOW_STEPS, 0
        for instance, drive in drives:
            self.add(instance, drive, 0)

    @classmethod
    def bytes_needed(cls, circuit: Circuit, resources: Resources) -> float:
        parts = [*of_kind(circuit, Drive), *of_kind(circuit, Conductance) * 2]
        return BYTES_PER_SERIES * sum(size_of(circuit, each.target) for each in parts)

    def before_window(self, start: int) -> None:
        first, self._loaded_until, number = self._loaded_until, self._loaded_until + WINDOW_STEPS, 0
        for signal in self._signals:
            number = self._hand_over(signal, first, number)

    def state(self, step: int) -> State:
        of_now = [(key, sums) for key, (when, sums) in self._first_levels.items() if when == step]
        return {"step": step, "first_levels": [[*key[1:], sums] for key, sums in of_now]}

    def seek(self, step: int, loaded_until: int) -> None:
        self._loaded_until, number = loaded_until + WINDOW_STEPS, 0
        for signal in self._signals:
            number = self._hand_over(signal, step, number, restart=step)

    def restore(self, state: State) -> None:
        self._first_levels = {
            (self.kernel.instances[0], target, name): (state["step"], np.array(sums))
            for target, name, sums in state["first_levels"]
        }

    def check_added(
        self, instance: Instance, parts: Sequence[Drive | Conductance], step: int
    ) -> None:
        for part in parts:
            _ports(instance, part)

    def add(self, instance: Instance, part: Drive | Conductance, step: int) -> None:
        ports, count = _ports(instance, part), len(cells_of(instance.circuit, part))
        if isinstance(part, Conductance):
            random = instance.noise_stream(
                part, "conductance", part.target, detail=(part.at, float(part.reversal))
            )
        else:
            random = instance.noise_stream(part, "drive", part.target, detail=next(iter(ports)))
        levels = instance.waveforms.buffer(part.waveform, random, count)
        self.play(instance, part, levels, ports, step)
        if isinstance(part, Conductance):
            self._set_first_level(instance, part, levels.between(step, step + 1)[0], step)
        elif not differs_between_cells(part.waveform):
            coming = levels.between(step, self._loaded_until)
            _warn_of_a_cut_pulse(part, coming[:, 0], step * self.kernel.resolution)

    def play(
        self,
        instance: Instance,
        part: Targeted,
        levels: WaveformBuffer,
        ports: dict[int, float],
        step: int,
    ) -> None:
        """Plays the levels after this step into some ports, each with a factor."""
        ids = instance.groups[part.target].first_id + cells_of(instance.circuit, part)
        for port in ports:
            try:
                hand_over(self._player, ids[None], port=port, first_step=step)
            except self.kernel.nest.NESTError as error:
                raise refused(described(part), error) from error
        self._signals.append(_Signal(levels, list(ports.values())))
        self._count = self._hand_over(self._signals[-1], step, self._count)

    def _hand_over(self, signal: _Signal, first: int, number: int, **orders: int) -> int:
        """Returns the player's number for the next signal."""
        levels = signal.levels.between(first, self._loaded_until)
        for own, factor in enumerate(signal.factors, number):
            scaled = levels if factor == 1 else factor * levels
            hand_over(self._player, scaled, signal=own, **orders)
        return number + len(signal.factors)

    def _set_first_level(
        self, instance: Instance, part: Conductance, level: Array, step: int
    ) -> None:
        group, cells = instance.groups[part.target], cells_of(instance.circuit, part)
        names = part._opening(instance.circuit).variables
        for name, factor in zip(names, (1, part.reversal), strict=True):
            when, sums = self._first_levels.get((instance, part.target, name), (None, level))
            sums = sums if when == step else np.zeros(group.size)
            sums[cells] += factor * level
            self._first_levels[instance, part.target, name] = step, sums
            set_each(self.kernel.setter, group, f"first_{name}", cells, sums[cells])


def _warn_of_a_cut_pulse(drive: Drive, levels: Array, time: float) -> None:
    """NEST's cells read their ports one step ahead, so a drive's first step comes too late."""
    ends = np.flatnonzero(levels * np.sign(levels[0]) <= _NOTABLE_FRACTION * abs(levels[0]))
    if (
        levels[0]
        and len(ends)
        and (lost := levels[0] / levels[: ends[0]].sum()) > _NOTABLE_FRACTION
    ):
        warn(
            f"{described(drive)} cannot act in its first time step, at {time:g} ms, so it loses "
            f"{lost:.0%} of its first pulse; begin that at least one step later"
        )


def _ports(instance: Instance, part: Drive | Conductance) -> dict[int, float]:
    """The factor on its waveform, by the number of each port that takes it."""
    if isinstance(part, Drive):
        return {_port(instance, part): 1.0}
    known = instance.groups[part.target].defaults.get("continuous_inputs", {})
    names = [each.upper() for each in part._opening(instance.circuit).ports]
    if names[0] not in known:
        site = f", at={part.at!r}" * bool(part.at)
        raise InputError(
            f'{described(part)}: start the circuit with Conductance("{part.target}", 0, 0{site})'
        )
    return {int(known[names[0]]): 1.0, int(known[names[1]]): float(part.reversal)}


def _port(instance: Instance, drive: Drive) -> int:
    ports = instance.groups[drive.target].defaults.get("continuous_inputs", {})
    port = drive._port(instance.circuit)
    if drive.port and not ports:
        raise InputError(f"{drive.target} has no choice of continuous ports; leave out port=")
    if port and ports and port.upper() not in ports:
        raise unknown_port(instance, drive.target, "port", port, ports)
    return int(ports[port.upper()]) if port and ports else 0

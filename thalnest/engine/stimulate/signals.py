"""Plays waveforms into continuous ports. They may change at every step, so a device does it."""

from collections.abc import Sequence

import numpy as np

from thalnest.circuits import Circuit, Drive
from thalnest.circuits.contents import described, of_kind
from thalnest.circuits.groups import size_of
from thalnest.circuits.populations import cells_of
from thalnest.circuits.waveforms import Noise
from thalnest.core.errors import InputError, warn
from thalnest.core.precision import Array
from thalnest.engine.instance import Instance, refused, unknown_port
from thalnest.engine.kernel.devices import WINDOW_STEPS, hand_over
from thalnest.engine.life_cycle import BYTES_PER_SERIES, Handler, Kernel
from thalnest.engine.plan import Resources
from thalnest.engine.waveform_buffer import WaveformBuffer

_NOTABLE_FRACTION = 0.01


class Drives(Handler):
    """The player holds one window in advance, since cells read their input early."""

    kinds, can_add = (Drive,), True

    def __init__(self, kernel: Kernel) -> None:
        self.kernel, drives = kernel, list(kernel.parts(Drive))
        is_needed = drives or kernel.is_live
        self._player = kernel.nest.Create("thal_signal_player") if is_needed else None
        self._signals: list[WaveformBuffer] = []
        self._loaded_until = WINDOW_STEPS
        for instance, drive in drives:
            self.add(instance, drive, 0)

    @classmethod
    def bytes_needed(cls, circuit: Circuit, resources: Resources) -> float:
        sizes = (size_of(circuit, each.target) for each in of_kind(circuit, Drive))
        return BYTES_PER_SERIES * sum(sizes)

    def before_window(self, start: int) -> None:
        first, self._loaded_until = self._loaded_until, self._loaded_until + WINDOW_STEPS
        for number, levels in enumerate(self._signals):
            hand_over(self._player, levels.between(first, self._loaded_until), signal=number)

    def check_added(self, instance: Instance, parts: Sequence[Drive], step: int) -> None:
        for drive in parts:
            _port(instance, drive)

    def add(self, instance: Instance, part: Drive, step: int) -> None:
        group, cells = instance.groups[part.target], cells_of(instance.circuit, part)
        port = _port(instance, part)
        try:
            hand_over(self._player, group.first_id + cells[None], port=port, first_step=step)
        except self.kernel.nest.NESTError as error:
            raise refused(described(part), error) from error
        random = instance.noise_stream(part, "drive", part.target, detail=port)
        levels = WaveformBuffer(part.waveform, instance.circuit.resolution, random, len(cells))
        coming = levels.between(step, self._loaded_until)
        if not isinstance(part.waveform, Noise):
            _warn_of_a_cut_pulse(part, coming[:, 0], step * self.kernel.resolution)
        hand_over(self._player, coming, signal=len(self._signals))
        self._signals.append(levels)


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


def _port(instance: Instance, drive: Drive) -> int:
    ports = instance.groups[drive.target].defaults.get("continuous_inputs", {})
    port = drive._port(instance.circuit)
    if drive.port and not ports:
        raise InputError(f"{drive.target} has no choice of continuous ports; leave out port=")
    if port and ports and port.upper() not in ports:
        raise unknown_port(instance, drive.target, "port", port, ports)
    return int(ports[port.upper()]) if port and ports else 0

"""Plays waveforms into continuous ports. They may change at every step, so a device does it."""

from typing import Any

from thalnest.circuits import Drive
from thalnest.circuits.lookup import cells_of, of_kind
from thalnest.circuits.spelling import as_declared
from thalnest.core.errors import InputError, unknown
from thalnest.engine.instance import Instance, refused
from thalnest.engine.kernel.devices import WINDOW_STEPS, hand_over
from thalnest.engine.seeds import stream
from thalnest.engine.stimulate.waveform_buffer import Levels


class DriveInput:
    """The player holds one window in advance, since cells read their input early."""

    def __init__(self, nest: Any, instances: list[Instance], is_live: bool) -> None:
        drives = [of_kind(instance.circuit.drives, Drive) for instance in instances]
        self._nest = nest
        self._player = nest.Create("thal_signal_player") if any(drives) or is_live else None
        self._signals: list[Levels] = []
        self._loaded_until = WINDOW_STEPS
        for instance, its_own in zip(instances, drives, strict=True):
            for index, drive in enumerate(its_own):
                self.add(instance, drive, 0, index)

    def __len__(self) -> int:
        return len(self._signals)

    def add(self, instance: Instance, drive: Drive, step: int, number: int) -> None:
        """`number` counts the drives of one circuit."""
        group, cells = instance.groups[drive.target], cells_of(instance.circuit, drive)
        port = _port(instance, drive)
        try:
            hand_over(self._player, group.first_id + cells[None], port=port, first_step=step)
        except self._nest.NESTError as error:
            raise refused(f"the drive of {drive.target}", error) from error
        random = stream(instance.seed, "drive", drive.target, number)
        levels = Levels(drive.waveform, instance.circuit.resolution, random, len(cells))
        hand_over(self._player, levels.between(step, self._loaded_until), signal=len(self))
        self._signals.append(levels)

    def load_window(self) -> None:
        start, self._loaded_until = self._loaded_until, self._loaded_until + WINDOW_STEPS
        for number, levels in enumerate(self._signals):
            hand_over(self._player, levels.between(start, self._loaded_until), signal=number)


def _port(instance: Instance, drive: Drive) -> int:
    ports = instance.groups[drive.target].defaults.get("continuous_inputs", {})
    if drive.port and not ports:
        raise InputError(
            f"{drive.target} has no choice of continuous ports; give its drive no port"
        )
    if drive.port and drive.port.upper() not in ports:
        choices = as_declared(instance.circuit, drive.target, ports)
        raise unknown(f"port of {drive.target}", drive.port, choices, in_full=True)
    return int(ports[drive.port.upper()]) if drive.port else 0

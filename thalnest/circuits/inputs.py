"""Currents and conductances that are injected into cells. Times are in ms."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

from thalnest.circuits.contents import Contents, described
from thalnest.circuits.models.defaults import other_unit
from thalnest.circuits.populations import Targeted, model_of, name_at
from thalnest.circuits.spatial.regions import Cells
from thalnest.circuits.validation.names import may_have_port
from thalnest.circuits.validation.types import NAME, optional
from thalnest.circuits.validation.units import Warnings, unlikely_value
from thalnest.circuits.waveforms import STEPS, WAVEFORM, Steps, Waveform, extent, validated
from thalnest.core.errors import InputError, unknown
from thalnest.core.parameters import Parameters
from thalnest.core.units import interface_unit


class Timed(Targeted):
    """A part that follows a waveform."""

    _waveform_field: ClassVar[str] = "waveform"

    def __post_init__(self) -> None:
        vars(self)[self._waveform_field] = validated(WAVEFORM, self._waveform, described(self))
        super().__post_init__()

    @property
    def _waveform(self) -> Any:
        return getattr(self, self._waveform_field)


@dataclass(frozen=True)
class Current(Targeted):
    """Steps of current, added to the `I_e` of the cells of a population.

    Parameters
    ----------
    target
        The name of the population.
    steps
        Pairs of a time in ms and the current in pA from then on. Before the first it is 0.
    cells
        Their indices, or a `Disc` or `Box`. By default, all.
    at
        The name of a compartment. By default, the first.

    Examples
    --------
    >>> pulse = Current("tc", [[100, -200], [300, 0]])
    """

    target: str
    steps: Steps
    _: KW_ONLY
    cells: Cells = None
    at: str | None = None

    _list = "currents"
    _types: ClassVar = {"target": NAME, "at": optional(NAME)}

    @property
    def _waveform(self) -> Any:
        return tuple(map(tuple, self.steps))

    def _check(self, circuit: Contents) -> None:
        if isinstance(self.steps, Parameters):
            raise InputError(f"{described(self)} takes only steps; for a waveform, use a Drive")
        validated(STEPS, self.steps, self.target)

    def _warnings(self, circuit: Contents) -> Warnings:
        declared = model_of(circuit, self.target).variables.get(name_at(circuit, self, "I_e"))
        if declared and interface_unit(declared.unit) != "pA":
            yield from other_unit(declared)
        peak = max(map(abs, extent(self._waveform)))
        yield from unlikely_value("the current", self.target, peak, "pA")
        yield from super()._warnings(circuit)


@dataclass(frozen=True)
class Drive(Timed):
    """A waveform into a continuous port of the cells, from the second time step on.

    In each time step the cells get the waveform's mean, so a pulse keeps its charge however short
    it is, and wherever it lies.

    Parameters
    ----------
    target
        The name of the population.
    waveform
        In the unit that the port declares, which is pA for the built-in cells' currents. Each
        cell has its own `Noise`.
    port
        The name of the port. By default, the model's first.
    cells
        Their indices, or a `Disc` or `Box`. By default, all.
    at
        The name of a compartment, whose port is `I_stim` by default.
    """

    target: str
    waveform: Waveform
    _: KW_ONLY
    port: str | None = None
    cells: Cells = None
    at: str | None = None

    _list = "drives"
    _types: ClassVar = {"target": NAME, "port": optional(NAME), "at": optional(NAME)}

    def _port(self, circuit: Contents) -> str | None:
        """Its name in the model, or None for the first."""
        port = self.port or (None if self.at is None else "I_stim")
        return port and name_at(circuit, self, port)

    def _check(self, circuit: Contents) -> None:
        model, port = model_of(circuit, self.target), self._port(circuit)
        if port and not may_have_port(model, port):
            ports = [each.name for each in model.continuous_ports]
            raise unknown(f"port of {self.target}", port, ports, in_full=True)

    def _grid_times(self) -> Any:
        """Each step gets the waveform's mean, so its times may lie anywhere."""
        return ()

    def _warnings(self, circuit: Contents) -> Warnings:
        ports = model_of(circuit, self.target).continuous_ports
        units = (p.unit for p in ports if (self._port(circuit) or p.name).lower() == p.name.lower())
        peak = max(map(abs, extent(self.waveform)))
        yield from unlikely_value("the drive", self.target, peak, next(units, ""))
        yield from super()._warnings(circuit)

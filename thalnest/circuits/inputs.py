"""Currents and conductances that are injected into cells. Times are in ms."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from thalnest.circuits.contents import Contents, blaming, described
from thalnest.circuits.models.defaults import other_unit
from thalnest.circuits.populations import Targeted, count_of, model_of, name_at, site_of
from thalnest.circuits.spatial.regions import Cells
from thalnest.circuits.validation.names import may_have_port
from thalnest.circuits.validation.types import NAME, NUMBER, optional
from thalnest.circuits.validation.units import Warnings, unlikely_value
from thalnest.circuits.waveforms import (
    CONDUCTANCE,
    CURRENT,
    STEPS,
    WAVEFORM,
    Noise,
    Pulses,
    Shape,
    Waveform,
    check_columns,
    extent,
    validated,
)
from thalnest.core.errors import unknown
from thalnest.core.units import interface_unit
from thalnest.nestml.conductances import INPUT, Opening, with_conductances
from thalnest.readers.formats.neo_objects import is_signal


class Timed(Targeted):
    """A part that follows a waveform."""

    _waveform_field: ClassVar[str] = "waveform"
    _waveform_kind: ClassVar[Any] = WAVEFORM

    def __post_init__(self) -> None:
        checked = validated(self._waveform_kind, self._waveform, described(self))
        vars(self)[self._waveform_field] = checked
        super().__post_init__()

    @property
    def _waveform(self) -> Any:
        return getattr(self, self._waveform_field)

    def _check_references(self, circuit: Contents) -> None:
        super()._check_references(circuit)
        with blaming(self):
            check_columns(self._waveform, count_of(circuit, self))


@dataclass(frozen=True)
class Current(Timed):
    """A current, added to the `I_e` of the cells of a population.

    Parameters
    ----------
    target
        The name of the population.
    steps
        Pairs of a time in ms and the current in pA from then on. Before the first it is 0.
        Or any other waveform, of which the cells get the mean in each time step. Each cell has
        its own `Noise`.
    cells
        Their indices, or a `Disc` or `Box`. By default, all.
    at
        The name of a compartment. By default, the first.

    Examples
    --------
    >>> pulse = Current("tc", [[100, -200], [300, 0]])
    """

    target: str
    steps: Waveform
    _: KW_ONLY
    cells: Cells = None
    at: str | None = None

    _list = "currents"
    _types: ClassVar = {"target": NAME, "at": optional(NAME)}

    def __post_init__(self) -> None:
        if not self._has_steps:
            vars(self)["steps"] = validated(CURRENT, self.steps, described(self))
        Targeted.__post_init__(self)

    @property
    def _has_steps(self) -> bool:
        """Steps are kept as they were given."""
        is_array = hasattr(self.steps, "tolist") and np.ndim(self.steps) > 0  # type: ignore[arg-type]
        return isinstance(self.steps, list | tuple) or (is_array and not is_signal(self.steps))

    @property
    def _waveform(self) -> Any:
        return validated(STEPS, self.steps, self.target) if self._has_steps else self.steps

    def _port(self, circuit: Contents) -> str | None:
        """The port that acts as I_e does, by which a shape comes without pausing the run."""
        model, names = model_of(circuit, self.target), ("I_e", "I_stim")
        own, port = (name_at(circuit, self, name) for name in names)
        units = {each.name: each.unit for each in model.continuous_ports}
        if not model.name:
            return ""  # NEST's own cells take a current at their first port
        is_alike = own in model.variables and units.get(port) == model.variables[own].unit
        return port if is_alike and units[port] in ("pA", "real") else None

    @property
    def _is_shaped(self) -> bool:
        return isinstance(self.steps, Shape)

    def _warnings(self, circuit: Contents) -> Warnings:
        declared = model_of(circuit, self.target).variables.get(name_at(circuit, self, "I_e"))
        if declared and interface_unit(declared.unit) != "pA":
            yield from other_unit(declared)
        peak = max(map(abs, extent(self._waveform)))
        yield from unlikely_value("the current", self.target, peak, "pA")
        yield from _cancelling_phases(circuit, self)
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
        yield from _cancelling_phases(circuit, self)
        yield from super()._warnings(circuit)


@dataclass(frozen=True)
class Conductance(Timed):
    """A conductance g, which gives the current g (reversal - V_m), as in a dynamic clamp.

    Any NESTML cell that takes a current takes one. A `Probe` can then record the sum of all such
    conductances as `g_input`, and their current as `I_input`.

    Parameters
    ----------
    target
        The name of the population.
    waveform
        In nS. The cells get its mean in each time step, and each has its own `Noise`.
    reversal
        The reversal potential, in mV.
    cells
        Their indices, or a `Disc` or `Box`. By default, all.
    at
        The name of a compartment. By default, the first.

    Examples
    --------
    >>> tonic = Conductance("tc", 2, reversal=-75)
    >>> in_vivo = Conductance("tc", thalnest.Noise(mean=3, sd=3, tau=5, low=0), reversal=0)
    """

    target: str
    waveform: Waveform
    reversal: float
    _: KW_ONLY
    cells: Cells = None
    at: str | None = None

    _list = "drives"
    _types: ClassVar = {
        **{"target": NAME, "at": optional(NAME)},
        "reversal": NUMBER._replace(may_carry_units=True),
    }
    _waveform_kind = CONDUCTANCE

    def _opening(self, circuit: Contents) -> Opening:
        return Opening(INPUT, site_of(circuit, self) or "")

    def _check(self, circuit: Contents) -> None:
        with blaming(self):
            with_conductances(model_of(circuit, self.target), (self._opening(circuit),))

    def _grid_times(self) -> Any:
        """Each step gets the waveform's mean, so its times may lie anywhere."""
        return ()

    def _warnings(self, circuit: Contents) -> Warnings:
        model, (low, high) = model_of(circuit, self.target), extent(self.waveform)
        if (
            declared := model.variables.get(name_at(circuit, self, "I_e"))
        ) and declared.unit == "real":
            fault = f"{declared.name} of {self.target} has no unit, so it is taken to be in pA"
            yield "conductance", f"{fault}; if it is a density, give the conductance as one too"
        if isinstance(noise := self.waveform, Noise) and low < 0 and noise.mean < 3 * noise.sd:
            yield "negative", f"{described(self)} is negative at times; give its Noise low=0"
        yield from unlikely_value("the conductance", self.target, high, "nS")
        yield from unlikely_value("the reversal potential", self.target, self.reversal, "mV")
        yield from super()._warnings(circuit)


def _cancelling_phases(circuit: Contents, part: Timed) -> Warnings:
    pulses = part._waveform
    if isinstance(pulses, Pulses) and pulses.biphasic:
        apart = max(pulses.gap, min(pulses.width, pulses.width / 2 + pulses.gap))
        if apart < circuit.resolution * (1 - 1e-9):
            yield (
                "phases",
                f"the two phases of a pulse in {described(part)} cancel where they share a time "
                f"step; use a resolution of at most {apart:g} ms",
            )

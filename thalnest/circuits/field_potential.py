"""The probe of a field potential, and how much each cell's current adds to it."""

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from thalnest.circuits.contents import Contents, blaming
from thalnest.circuits.groups import layout_of
from thalnest.circuits.openings import opened_model
from thalnest.circuits.populations import cells_of
from thalnest.circuits.sampling import Sampler, Sampling
from thalnest.circuits.spatial.distances import geometry_of
from thalnest.circuits.spatial.layouts import in_micrometres
from thalnest.circuits.spatial.regions import Cells
from thalnest.circuits.validation.types import NAME, NUMBER, VARIABLES, optional
from thalnest.core.errors import InputError, unknown
from thalnest.core.number_checks import are_numbers
from thalnest.core.precision import Array
from thalnest.nestml.info import ModelInfo

_INTERVAL = 1.0  # ms
_MICROVOLTS = 0.01  # from Ω cm times pA over µm


@dataclass(frozen=True)
class FieldProbe(Sampler):
    """Records a proxy of a population's field potential in µV, as the variable `lfp`.

    Each cell is a point in a uniform medium, and its synaptic current I is a sink there. The
    potential is the sum of -resistivity * I / (4 pi r) over the cells. A point has no return
    current, so trust the time course, but neither the size nor the fall with distance.

    With `dipole`, each cell is instead a current dipole that points at the electrodes' plane. Its
    moment is that length times its axial currents, which is how an EEG arises.

    Parameters
    ----------
    target
        The name of the population.
    electrodes
        Their positions in µm, with the shape (electrodes, dimensions). Each gives a column. By
        default there is one, at the middle of the population.
    distance
        How far they are from the cells' line or plane, in µm: r² = distance² + the square of the
        distance within it. Cells without positions are all this far away.
    resistivity
        Of the medium, in Ω cm.
    currents
        The recordable currents to add up, in pA. By default, `I_syn`. A plain name
        stands for all compartments. The equation of `V_m` tells whether each is inward or outward.
    dipole
        The distance between the centres of two compartments, in µm. Each child is taken to lie
        that much nearer to the electrodes than its parent. Keep `distance` well above it.
    cells
        The indices of those that count, or a `Disc` or `Box`. By default, all.
    interval, start
        As for a `Probe`. By default they are those of the population's first `Probe`, and
        without one it samples every 1 ms.
    name
        Under which the recording lists it. By default, that of the population.
    """

    target: str
    _: KW_ONLY
    electrodes: ArrayLike | None = None
    distance: float = 50.0
    resistivity: float = 230.0
    currents: Sequence[str] | None = None
    dipole: float | None = None
    cells: Cells = None
    interval: float | None = None
    start: float | None = None
    name: str | None = None

    _follows_others = True
    _types: ClassVar = {
        **{"target": NAME, "name": optional(NAME), "currents": optional(VARIABLES)},
        **dict.fromkeys(("distance", "resistivity"), NUMBER),
        **dict.fromkeys(("interval", "start", "dipole"), optional(NUMBER)),
    }

    def _timing(self, circuit: Contents, first: Sampling | None) -> tuple[float, float]:
        usual = round(max(circuit.steps_in(_INTERVAL), 1) * circuit.resolution, 3)
        interval, start = (first.interval, first.start) if first else (usual, 0.0)
        return float(self.interval or interval), float(start if self.start is None else self.start)

    def _check(self, circuit: Contents) -> None:
        super()._check(circuit)
        with blaming(self):
            if self.distance <= 0 or self.resistivity <= 0:
                raise InputError("its distance and its resistivity must be above 0")
            field_gains(circuit, self)
            if self.dipole is not None:
                self._check_dipole(opened_model(circuit, self.target))
            self._check_currents(opened_model(circuit, self.target))

    def _check_dipole(self, model: ModelInfo) -> None:
        if self.currents is not None:
            raise InputError("a dipole is made by the axial currents; leave out currents=")
        if not summed_currents(model, self):
            raise InputError("a dipole needs a cell with compartments, which records I_axial")
        if not 0 < (self.dipole or 0) <= self.distance:
            raise InputError("its dipole must be above 0, and no longer than its distance")

    def _check_currents(self, model: ModelInfo) -> None:
        if not model.name:  # NEST does not tell the units of its own models
            for name in (each for each in self.currents or () if not each.startswith("I")):
                raise InputError(f"{name} is no current; those of NEST's models begin with I")
            return
        if not summed_currents(model, self):
            raise InputError(
                "its model cannot record I_syn; declare that as a recordable inline, or name the "
                "synaptic currents with currents=[...]"
            )
        for name in summed_currents(model, self):
            if name not in model.recordables:
                raise unknown("recordable current", name, model.recordables, in_full=True)
            if not re.fullmatch(r"[fpnum]?A", unit := model.recordables[name].unit):
                raise InputError(f"{name} is declared in {unit}, and is no current in pA")


def summed_currents(model: ModelInfo, probe: FieldProbe) -> list[str]:
    """The model's names for the probe's currents, in all compartments that have them."""
    if probe.dipole is not None:
        return [n for n in model.compartments.names_in_all("I_axial") if n in model.recordables]
    found = []
    for name in probe.currents or ["I_syn"]:
        own = [each for each in model.compartments.names_in_all(name) if each in model.recordables]
        found += own or [name] * bool(probe.currents)
    if not probe.currents and (found or not model.spike_ports):
        # Those of synapses with a conductance are within I_syn, where a compartment has that.
        pairs = zip(*map(model.compartments.names_in_all, ("I_synapses", "I_syn")), strict=True)
        found += [own for own, total in pairs if own in model.recordables and total not in found]
    return list(dict.fromkeys(found))


def field_gains(circuit: Contents, probe: FieldProbe) -> Array:
    """The µV that 1 pA into each probed cell gives, with the shape (cells, electrodes)."""
    layout, cells = layout_of(circuit, probe.target), cells_of(circuit, probe)
    if layout is None:
        if probe.electrodes is not None:
            raise InputError(f"electrodes need cells in space; give {probe.target} positions")
        sideways = np.zeros((len(cells), 1))
    else:
        space = geometry_of(layout, layout)
        electrodes = _electrodes(probe, space.centre)
        sideways = space.distances(space.targets[cells, None], electrodes)
    distances = np.hypot(sideways, probe.distance)
    if probe.dipole is not None:  # the current leaves the child, which so is a source
        moments = _MICROVOLTS * probe.resistivity * probe.dipole * probe.distance
        return np.asarray(moments / (4 * np.pi * distances**3))
    return np.asarray(-_MICROVOLTS * probe.resistivity / (4 * np.pi * distances))


def _electrodes(probe: FieldProbe, centre: Array) -> Array:
    given = centre if probe.electrodes is None else in_micrometres(probe.electrodes)
    positions = np.asarray(given, dtype=np.float64) if are_numbers(given) else np.empty(0)
    if positions.ndim < 2 and (len(centre) == 1 or positions.shape == centre.shape):
        positions = positions.reshape(-1, len(centre))
    if positions.shape[1:] != centre.shape or not (positions.size and np.isfinite(positions).all()):
        raise InputError(f"each electrode needs {len(centre)} numbers in µm, not {given!r:.60}")
    return positions

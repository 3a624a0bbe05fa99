"""When each probe samples, and under which name the recording lists it."""

import re
from dataclasses import dataclass
from itertools import count

import numpy as np

from thalnest.circuits.contents import Contents
from thalnest.circuits.lookup import cells_of, layout_of, of_kind
from thalnest.circuits.parts import Probe
from thalnest.circuits.probes import FieldProbe
from thalnest.circuits.spatial.distances import geometry_of
from thalnest.circuits.spatial.layouts import Array
from thalnest.core.errors import InputError
from thalnest.core.number_checks import are_numbers

_FIELD_INTERVAL = 1.0  # ms
_MICROVOLTS = 0.01  # from Ω cm times pA over µm


@dataclass(frozen=True)
class Sampling:
    probe: Probe | FieldProbe
    key: str
    interval: float
    start: float


def samplings(circuit: Contents) -> list[Sampling]:
    """Probes of one population share a name if they sample at the same times."""
    probes: list[Probe | FieldProbe] = [*of_kind(circuit.probes, Probe)]
    probes += of_kind(circuit.probes, FieldProbe)
    taken = {*circuit.sizes, *(probe.name for probe in probes)}
    found: list[Sampling] = []
    siblings: dict[str, list[Sampling]] = {}
    for probe in probes:
        key = probe.name or probe.target
        earlier = siblings.setdefault(key, [])
        timing = _timing(circuit, probe, earlier[0] if earlier else None)
        alike = [each for each in earlier if (each.interval, each.start) == timing]
        if probe.name:
            _check_name(circuit, probe, earlier, is_alike=bool(alike))
        if alike:
            key = alike[0].key
        elif earlier:
            key = next(name for n in count(2) if (name := f"{probe.target}_{n}") not in taken)
            taken.add(key)
        earlier.append(Sampling(probe, key, *timing))
        found.append(earlier[-1])
    return found


def _timing(
    circuit: Contents, probe: Probe | FieldProbe, first: Sampling | None
) -> tuple[float, float]:
    interval, start = circuit.resolution, 0.0
    if isinstance(probe, FieldProbe):
        steps = max(circuit.steps_in(_FIELD_INTERVAL), 1)
        interval = first.interval if first else round(steps * circuit.resolution, 3)
        start = first.start if first else start
    return float(probe.interval or interval), float(start if probe.start is None else probe.start)


def _check_name(
    circuit: Contents, probe: Probe | FieldProbe, earlier: list[Sampling], is_alike: bool
) -> None:
    if not re.fullmatch(r"\w+", probe.name or ""):
        raise InputError(f"the name {probe.name!r} may hold only letters, digits and '_'")
    is_anothers = probe.name in circuit.sizes and probe.name != probe.target
    if is_anothers or (earlier and not (is_alike and earlier[0].probe.target == probe.target)):
        raise InputError(f"a probe of {probe.target} is named {probe.name!r}, which is taken")


def field_gains(circuit: Contents, probe: FieldProbe) -> Array:
    """The µV that 1 pA into each probed cell gives, with the shape (cells, electrodes)."""
    layout, cells = layout_of(circuit, probe.target), cells_of(circuit, probe)
    if layout is None:
        if probe.electrodes is not None:
            raise InputError(f"electrodes need cells with places; give {probe.target} positions")
        sideways = np.zeros((len(cells), 1))
    else:
        space = geometry_of(layout, layout)
        electrodes = _electrodes(probe, space.centre)
        sideways = space.distances(space.targets[cells, None], electrodes)
    return np.asarray(
        -_MICROVOLTS * probe.resistivity / (4 * np.pi * np.hypot(sideways, probe.distance))
    )


def _electrodes(probe: FieldProbe, centre: Array) -> Array:
    given = centre if probe.electrodes is None else probe.electrodes
    places = np.asarray(given, dtype=np.float64) if are_numbers(given) else np.empty(0)
    if places.ndim < 2 and (len(centre) == 1 or places.shape == centre.shape):
        places = places.reshape(-1, len(centre))
    if places.shape[1:] != centre.shape or not (places.size and np.isfinite(places).all()):
        raise InputError(f"each electrode needs {len(centre)} numbers in µm, not {given!r:.60}")
    return places

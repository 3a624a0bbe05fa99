"""A circuit: populations, their inputs and connections, and what to record. Times are in ms."""

import fnmatch
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from thalnest.circuits.checks import check_circuit
from thalnest.circuits.contents import KINDS_OF_PARTS, Contents
from thalnest.circuits.parts import Population
from thalnest.core.errors import InputError, unknown
from thalnest.core.help_text import Brief

_NAMING_FIELDS = ("name", "source", "target", "one", "other")


@dataclass(frozen=True, kw_only=True)
class Circuit(Contents, metaclass=Brief):
    """Everything that a simulation needs but the seed. It is checked as it is made.

    Parameters
    ----------
    duration
        In ms.
    resolution
        The time step, in ms.
    populations
        A list of `Population`.
    sources
        A list of `PoissonSources` and `SpikeSources`.
    projections
        A list of `Projection`.
    gap_junctions
        A list of `GapJunctions`.
    currents
        A list of `Current`.
    drives
        A list of `Drive` and `VoltageClamp`.
    changes
        A list of `Change` and `Block`.
    probes
        A list of `Probe`, `FieldProbe`, `WiringProbe` and `WeightProbe`.
    spike_probes
        A list of `SpikeProbe`.

    Examples
    --------
    >>> tc = Population("tc", named_cell("overwiening2024.tc_awake"), 10)
    >>> Circuit(duration=500, populations=[tc], probes=[Probe("tc")]).sizes
    {'tc': 10}
    """

    def __post_init__(self) -> None:
        for kind in KINDS_OF_PARTS:
            object.__setattr__(self, kind, _listed(kind, getattr(self, kind)))
        check_circuit(self)

    def adding(self, **parts: Sequence[Any]) -> "Circuit":
        """A copy with more parts, as in `circuit.adding(probes=[Probe("tc")])`.

        Parameters
        ----------
        **parts
            A list of further parts for any of the circuit's lists.

        Returns
        -------
        Circuit
        """
        for kind in parts.keys() - KINDS_OF_PARTS.keys():
            raise unknown("kind of part", kind, KINDS_OF_PARTS)
        more: dict[str, Any] = {
            kind: [*getattr(self, kind), *_listed(kind, parts[kind])] for kind in parts
        }
        return replace(self, **more)

    def changing(self, pattern: str, **changes: Any) -> "Circuit":
        """A copy with other fields in some populations, as in `changing("trn_*", cell=mine)`.

        Parameters
        ----------
        pattern
            The name of a population, in which * stands for any text.
        **changes
            New values for fields of `Population`.

        Returns
        -------
        Circuit
        """
        names = [population.name for population in self.populations]
        if not (chosen := fnmatch.filter(names, pattern)):
            raise unknown("population", pattern, names)
        known = [each.name for each in fields(Population)]
        for name in changes.keys() - known:
            raise unknown("field of a population", name, known)
        populations = [replace(p, **changes) if p.name in chosen else p for p in self.populations]
        return replace(self, populations=populations)


def _listed(kind: str, parts: Any) -> Sequence[Any]:
    """A generator would be spent by the first check, and its parts be lost."""
    if isinstance(parts, str | Mapping) or not isinstance(parts, Iterable):
        raise InputError(f"{kind} must be a list, in square brackets, not {parts!r:.60}")
    return parts if isinstance(parts, list | tuple) else list(parts)


def side_by_side(circuits: Mapping[str, Circuit]) -> Circuit:
    """Separate circuits as one, to be simulated together.

    Parameters
    ----------
    circuits
        By a label for each. They need one duration and one resolution.

    Returns
    -------
    Circuit
        In it, the population tc of the circuit "awake" is called awake_tc.
    """
    if not isinstance(circuits, Mapping) or not all(
        isinstance(circuit, Circuit) for circuit in circuits.values()
    ):
        raise InputError('side_by_side takes circuits by name, as in {"awake": one, "sleep": two}')
    clocks = {(circuit.duration, circuit.resolution) for circuit in circuits.values()}
    if len(clocks) != 1:
        raise InputError("circuits side by side need one and the same duration and resolution")
    [(duration, resolution)] = clocks
    parts: dict[str, Any] = {
        kind: [_renamed(part, label) for label, c in circuits.items() for part in getattr(c, kind)]
        for kind in KINDS_OF_PARTS
    }
    return Circuit(duration=duration, resolution=resolution, **parts)


def _renamed(part: Any, label: str) -> Any:
    keys = [key for key in _NAMING_FIELDS if getattr(part, key, None)]
    return replace(part, **{key: f"{label}_{getattr(part, key)}" for key in keys})

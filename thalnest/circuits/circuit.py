"""A circuit: populations, their inputs and connections, and what to record. Times are in ms."""

import fnmatch
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from importlib import import_module
from typing import Any

from thalnest.circuits.connectivity.gap_junctions import GapJunctions
from thalnest.circuits.connectivity.projections import Projection
from thalnest.circuits.contents import Contents, Part, check_parts, warnings_of
from thalnest.circuits.groups import groups_of
from thalnest.circuits.interventions import Change
from thalnest.circuits.models.nest import name_in_nest
from thalnest.circuits.populations import Population, acting_on
from thalnest.circuits.sources import Sources
from thalnest.circuits.validation.units import unit_message
from thalnest.core.errors import InputError, unknown, warn
from thalnest.core.frozen import frozen
from thalnest.core.help_text import Brief
from thalnest.core.number_checks import check_multiple, is_number

_NAMING_FIELDS = ("name", "source", "target", "one", "other")
_CLOCK_TICK = 0.001  # ms; NEST counts time in these
_SHORTEST_DURATION = 10  # ms


class _NotGiven(tuple[Any, ...]): ...


_NONE = _NotGiven()


@dataclass(frozen=True, kw_only=True, init=False)
class Circuit(Contents, metaclass=Brief):
    """Everything that a simulation needs but the seed. It is checked as it is made.

    Parameters
    ----------
    duration
        In ms.
    resolution
        The time step, in ms.
    parts
        A list of parts of any kind. They are sorted into the lists below, which can be given too.
    populations, sources
        Lists of `Population`; and of `PoissonSources` and `SpikeSources`.
    projections, gap_junctions
        Lists of `Projection`; and of `GapJunctions`.
    currents, drives, changes
        Lists of `Current`; of `Drive`, `Conductance` and `VoltageClamp`; and of `Change`, `Block`
        and `Scale`.
    probes, spike_probes
        Lists of `Probe`, `FieldProbe`, `WiringProbe` and `WeightProbe`; and of `SpikeProbe`.

    Examples
    --------
    >>> tc = Population("tc", named_cell("overwiening2024.tc_awake"), 10)
    >>> Circuit(duration=500, parts=[tc, Probe("tc")]).sizes
    {'tc': 10}
    """

    duration: float
    resolution: float = 0.1
    populations: Sequence[Population] = ()
    sources: Sequence[Any] = ()
    projections: Sequence[Projection] = ()
    gap_junctions: Sequence[GapJunctions] = ()
    currents: Sequence[Any] = ()
    drives: Sequence[Any] = ()
    changes: Sequence[Any] = ()
    probes: Sequence[Any] = ()
    spike_probes: Sequence[Any] = ()

    def __init__(
        self,
        *,
        duration: float,
        resolution: float = 0.1,
        parts: Iterable[Part] = _NONE,
        populations: Iterable[Population] = _NONE,
        sources: Iterable[Sources] = _NONE,
        projections: Iterable[Projection] = _NONE,
        gap_junctions: Iterable[GapJunctions] = _NONE,
        currents: Iterable[Part] = _NONE,
        drives: Iterable[Part] = _NONE,
        changes: Iterable[Part] = _NONE,
        probes: Iterable[Part] = _NONE,
        spike_probes: Iterable[Part] = _NONE,
    ) -> None:
        # `parts` is no field, or else dataclasses.replace would give every part twice.
        arguments, further = locals(), _listed("parts", parts)
        if all(arguments[name] is not _NONE for name in ("parts", *_LISTS)):
            raise InputError(
                "parts= beside all of a circuit's lists could replace them or add to them; use "
                "Circuit(duration=..., parts=[...]) or circuit.adding([...])"
            )
        vars(self).update({name: arguments[name] for name in ("duration", "resolution", *_LISTS)})
        for name in {part._list for part in further}:
            its_own = (part for part in further if part._list == name)
            vars(self)[name] = [*_listed(name, arguments[name]), *its_own]
        self.__post_init__()

    def __post_init__(self) -> None:
        self.__setstate__(vars(self) | {name: _listed(name, vars(self)[name]) for name in _LISTS})
        for name in ("duration", "resolution"):
            if not is_number(span := getattr(self, name)):
                raise InputError(f"{name} must be a finite number of ms, not {span!r:.60}")
        check_multiple("resolution", self.resolution, _CLOCK_TICK, "NEST's clock tick")
        check_multiple("duration", self.duration, self.resolution, "the resolution")
        check_parts(self, self.parts if self.populations else self.sources)
        if not self.populations:
            raise InputError("a circuit needs at least one population")

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        parts = [part for name in _LISTS for part in state[name]]
        super().__init__(state["duration"], state["resolution"], parts)
        vars(self).update({name: frozen(value) for name, value in state.items()})

    @property
    def sizes(self) -> dict[str, int]:
        """The size of each population and of each set of sources, by its name."""
        return {name: group.size for name, group in groups_of(self).items()}

    @property
    def models(self) -> list[str]:
        """The `model` of every kind of cell and synapse, but for NEST's own."""
        synapses = [model.model for each in self.projections for model in each._models]
        models = dict.fromkeys([*(each.cell.model for each in self.populations), *synapses])
        return [model for model in models if not name_in_nest(model)]

    def adding(self, *more: Part | Iterable[Part], **parts: Iterable[Part]) -> "Circuit":
        """A copy with more parts, as in `circuit.adding([Probe("tc"), VoltageClamp("tc", -70)])`.

        Parameters
        ----------
        *more
            Parts of any kind, or lists of them.
        **parts
            The same as `parts=[...]`, or a list of further parts for any of the circuit's lists.

        Returns
        -------
        Circuit
        """
        for name in parts.keys() - {"parts", *_LISTS}:
            raise unknown("kind of part", name, ["parts", *_LISTS])
        lists = [_listed("parts", each if isinstance(each, Iterable) else [each]) for each in more]
        lists += [_listed(name, each) for name, each in parts.items()]
        changes: dict[str, Any] = {}
        for part in (part for each in lists for part in each):
            changes.setdefault(part._list, [*getattr(self, part._list)]).append(part)
        return replace(self, **changes)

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
        changed = replace(self, populations=populations)
        for old, new in zip(self.populations, populations, strict=True):
            _warn_of_overruled_values(changed, old, new)
        return changed

    def methods(self, format: str = "markdown") -> str:
        """The tables for a paper: populations, wiring, inputs, equations, and values with sources.

        Parameters
        ----------
        format
            "markdown", or "latex" for a document that pdflatex compiles.

        Returns
        -------
        str
        """
        # The papers' sources belong to a higher layer, so this is looked up when it is called.
        text: str = import_module("thalnest.workflow.methods").methods_text(self, format)
        return text


_LISTS = [each.name for each in fields(Circuit)[2:]]


def _warn_of_overruled_values(circuit: Circuit, old: Population, new: Population) -> None:
    """A ready-made circuit may hold a Change that was computed from the values of the old cell."""
    before, after = dict(old.cell), dict(new.cell)
    for change in acting_on(circuit, new.name, Change):
        name = change._overruled(circuit)
        if before.get(name) != after.get(name):
            warn(
                f"the new cell's {name} never acts in {new.name}, since a Change sets it from the "
                "start; give the cell to the function that makes this circuit"
            )


def kinds_of_parts(base: type[Part] = Part) -> list[type[Part]]:
    """All classes of which a circuit can hold an object."""
    found = [kind for each in base.__subclasses__() for kind in kinds_of_parts(each)]
    return [base, *found] if is_dataclass(base) else found


def circuit_warnings(circuit: Circuit) -> dict[str, str]:
    """One message for each doubtful quantity, however many parts have it."""
    found = warnings_of(circuit, circuit.parts)
    models = [each.cell for each in circuit.populations]
    for model in [*models, *(model for each in circuit.projections for model in each._models)]:
        if model._has_been_edited():
            found[model.model] = (
                f"{model.model} has been edited since it was read, and runs as it is now; to "
                "compare two versions, keep each in a file of its own"
            )
    if circuit.duration < _SHORTEST_DURATION:
        return {"duration": unit_message("the duration", circuit.duration, "ms", "seconds")} | found
    return found


def _listed(name: str, given: Any) -> Sequence[Part]:
    """A copy of one of a circuit's lists, or of the list "parts"."""
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"{name} must be a list, in square brackets, not {given!r:.60}")
    parts: Sequence[Any] = tuple(given) if isinstance(given, tuple) else frozen(list(given))
    for part in parts:
        if not (isinstance(part, Part) and name in ("parts", part._list)):
            kinds = sorted({k.__name__ for k in kinds_of_parts() if name in ("parts", k._list)})
            hint = f"; put that in {part._list}, or in parts" if isinstance(part, Part) else ""
            hint += "; unpack that list with *" * isinstance(part, list | tuple)
            wanted = " or ".join(kinds)
            raise InputError(f"{name} must be a list of {wanted}, but holds {part!r:.60}{hint}")
    return parts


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
    given = circuits.values() if isinstance(circuits, Mapping) else [None]
    if not all(isinstance(each, Circuit) for each in given):
        raise InputError('side_by_side takes circuits by name, as in {"awake": one, "sleep": two}')
    clocks = {(circuit.duration, circuit.resolution) for circuit in circuits.values()}
    if len(clocks) != 1:
        raise InputError("circuits side by side need one and the same duration and resolution")
    [(duration, resolution)] = clocks
    parts = [_renamed(part, label) for label, each in circuits.items() for part in each.parts]
    return Circuit(duration=duration, resolution=resolution, parts=parts)


def _renamed(part: Any, label: str) -> Any:
    keys = [key for key in _NAMING_FIELDS if getattr(part, key, None)]
    return replace(part, **{key: f"{label}_{getattr(part, key)}" for key in keys})

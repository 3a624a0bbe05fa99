"""Checks and applies what a user asks of a live session between two of its parts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalnest.circuits import Block, Change, Circuit, Current, Drive, PoissonSources, VoltageClamp
from thalnest.circuits.caps import check_below_cap
from thalnest.circuits.doubts import doubts_of_values
from thalnest.circuits.intervention_checks import (
    blocked_projections,
    check_decay_stays,
    check_settable,
)
from thalnest.circuits.lookup import cells_of, layout_of, of_kind, population_of
from thalnest.circuits.model_files import model_file
from thalnest.circuits.schedules import doubt_of_times
from thalnest.circuits.slips import blaming
from thalnest.circuits.spatial.regions import Cells, chosen
from thalnest.core.carried_units import require_our_units
from thalnest.core.declarations import nest_name
from thalnest.core.errors import InputError, unknown, warn
from thalnest.core.number_checks import are_numbers
from thalnest.core.precision import steps_reaching
from thalnest.engine.session import Session

_LISTS = {
    Current: "currents",
    Drive: "drives",
    VoltageClamp: "drives",
    Change: "changes",
    Block: "changes",
}


def set_values(session: Session, target: str, cells: Cells, given: Mapping[str, Any]) -> None:
    [instance] = session.instances
    circuit = instance.circuit
    if target not in circuit.sizes:
        raise unknown("population", str(target), circuit.sizes)
    for sources in circuit.sources:
        if sources.name == target:
            if (
                not isinstance(sources, PoissonSources)
                or given.keys() != {"rate"}
                or cells is not None
            ):
                raise InputError(
                    f"only the rate of all PoissonSources can be set; {target} can fire"
                )
            changed = replace(sources, rate=given["rate"])
            _check_is_ahead(session, changed.rate)
            session.spikes.change_rate(instance, changed, session.step)
            return
    population = population_of(circuit, target)
    indices = chosen(cells, population.size, layout_of(circuit, target))
    known = model_file(population.cell.model).variables or instance.groups[target].defaults
    values = {nest_name(name): value for name, value in given.items()}
    extremes = dict(instance.set_live.get(target, {}))
    for name, value in values.items():  # all first, so that a refusal changes nothing
        if name not in known:
            raise unknown(f"variable of {target}", name, known, in_full=True)
        require_our_units(name, value)
        check_decay_stays(circuit, target, name)
        if not (
            are_numbers(value)
            and np.shape(value) in ((), indices.shape)
            and np.isfinite(value).all()
        ):
            raise InputError(
                f"{name} needs one finite number, or one for each of {len(indices)} cells, "
                f"not {value!r:.60}"
            )
        levels = [np.min(value).item(), np.max(value).item()]
        check_settable(population, name, levels, known)
        levels += extremes.get(name, [])
        extremes[name] = [min(levels), max(levels)]
    if _is_clamped(circuit, target):
        check_below_cap(population, session.settings.parts(), extremes)
    # Only at first, since a controller's output may later pass through any small value.
    first = {name: v for name, v in values.items() if name not in instance.set_live.get(target, {})}
    for doubt in doubts_of_values(population, first):
        warn(doubt)
    session.settings.set_now(instance, target, indices, values)
    instance.set_live[target] = extremes


def add_parts(session: Session, parts: Sequence[Any]) -> None:
    [instance] = session.instances
    for part in parts:
        _check_part(session, instance.circuit, part)
        if doubt := doubt_of_times(part, instance.circuit.duration):
            warn(doubt)
    for target in {part.target for part in parts if _is_clamped(instance.circuit, part.target)}:
        population, extremes = (
            population_of(instance.circuit, target),
            instance.set_live.get(target),
        )
        check_below_cap(population, [*session.settings.parts(), *parts], extremes or {})
    for part in parts:
        if isinstance(part, Block):
            session.gates.follow(instance, _place_of(instance.circuit, part), part)
            session.gates.load_window(session.step)
        elif isinstance(part, Drive):
            session.drives.add(instance, part, session.step, len(session.drives))
        else:
            session.settings.add(instance, _from_now(session, part), session.step)


def fire(session: Session, source: str, times: ArrayLike, cells: Cells) -> None:
    [instance] = session.instances
    circuit = instance.circuit
    if source not in (names := [each.name for each in circuit.sources]):
        raise unknown("set of sources", str(source), names)
    if not (are_numbers(times) and np.isfinite(times).all()):
        raise InputError(f"spike times must be finite numbers of ms, not {times!r:.60}")
    steps = np.minimum(steps_reaching(times, circuit.resolution), 2**62) - 1
    if (steps < session.step).any():
        raise InputError(f"a spike must come after {session.time:g} ms, where the run is now")
    indices = chosen(cells, circuit.sizes[source], layout_of(circuit, source))
    session.spikes.add_spikes(
        instance, source, np.repeat(steps, len(indices)), np.tile(indices, len(steps))
    )


def _check_part(session: Session, circuit: Circuit, part: Any) -> None:
    if type(part) not in _LISTS:
        kinds = ", ".join(kind.__name__ for kind in _LISTS)
        raise InputError(f"a live run can be given only {kinds}, not {part!r:.60}")
    # A circuit checks its parts as it is made.
    lists: dict[str, Any] = {"projections": circuit.projections if isinstance(part, Block) else ()}
    lists[_LISTS[type(part)]] = [part]
    groups: dict[str, Any] = {"populations": circuit.populations, "sources": circuit.sources}
    Circuit(duration=circuit.duration, resolution=circuit.resolution, **groups, **lists)
    with blaming(part):
        _check_is_ahead(session, _waveform_of(part))
        if isinstance(part, Block):
            _place_of(circuit, part)
        if isinstance(part, Change):
            check_decay_stays(circuit, part.target, nest_name(part.parameter))
        if isinstance(part, VoltageClamp):
            if not _is_clamped(circuit, part.target):
                raise InputError(f'start the circuit with VoltageClamp("{part.target}", [])')
            if part.until is not None and circuit.steps_in(part.until) < session.step:
                raise InputError(f"it ends before {session.time:g} ms, where the run is now")


def _is_clamped(circuit: Circuit, population: str) -> bool:
    return any(each.target == population for each in of_kind(circuit.drives, VoltageClamp))


def _waveform_of(part: Any) -> Any:
    return next(
        getattr(part, name) for name in ("steps", "share", "waveform") if hasattr(part, name)
    )


def _check_is_ahead(session: Session, waveform: Any) -> None:
    steps_in = session.instances[0].circuit.steps_in
    for time, _ in waveform if isinstance(waveform, list | tuple | np.ndarray) else ():
        if steps_in(time) < session.step:
            raise InputError(
                f"its step at {time:g} ms lies in the past; times count from the start of the "
                f"run, which is now at {session.time:g} ms (live.time)"
            )


def _from_now(
    session: Session, part: Current | Change | VoltageClamp
) -> Current | Change | VoltageClamp:
    """A constant would otherwise be set at 0 ms, and so never."""
    if isinstance(part, Current) or not isinstance(part.waveform, float):
        return part
    return replace(part, waveform=((session.time, part.waveform),))


def _place_of(circuit: Circuit, block: Block) -> int:
    """That of the circuit's own block on the same synapses."""

    def synapses(each: Block) -> tuple[list[int], list[int]]:
        return blocked_projections(circuit, each), sorted(cells_of(circuit, each).tolist())

    for place, each in enumerate(of_kind(circuit.changes, Block)):
        if synapses(each) == synapses(block):
            return place
    raise InputError("start the circuit with a Block of these same synapses, whose share may be []")

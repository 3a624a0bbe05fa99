"""Checks and applies what a user asks of a live session between two of its stretches."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from thalnest.circuits import Circuit, PoissonSources, Population
from thalnest.circuits.circuit import kinds_of_parts
from thalnest.circuits.connectivity.followers import check_followers
from thalnest.circuits.contents import (
    Contents,
    Part,
    blaming,
    check_parts,
    described,
    step_times,
    warnings_of,
)
from thalnest.circuits.groups import groups_of, layout_of, size_of
from thalnest.circuits.interventions import check_settable
from thalnest.circuits.spatial.regions import Cells, chosen
from thalnest.circuits.validation.units import unlikely_values
from thalnest.circuits.waveforms import check_columns
from thalnest.core.carried_units import require_our_units
from thalnest.core.errors import InputError, unknown, warn
from thalnest.core.memory import check_size
from thalnest.core.number_checks import are_numbers
from thalnest.core.precision import steps_reaching
from thalnest.engine.handlers import HANDLERS, handler_of
from thalnest.engine.plan import Resources
from thalnest.engine.session import Session
from thalnest.engine.stimulate.spikes import BYTES_PER_SPIKE, SpikeInput, bytes_for_spikes
from thalnest.engine.stimulate.updates import ScheduledUpdates
from thalnest.nestml.declarations import nest_name
from thalnest.nestml.info import model_info


def set_values(session: Session, target: str, cells: Cells, given: Mapping[str, Any]) -> None:
    [instance] = session.instances
    if target not in (groups := groups_of(instance.circuit)):
        raise unknown("population", str(target), groups)
    if isinstance(group := groups[target], Population):
        _set_in_cells(session, group, cells, {nest_name(k): v for k, v in given.items()})
    elif isinstance(group, PoissonSources) and given.keys() == {"rate"} and cells is None:
        changed = replace(group, rate=given["rate"])
        check_columns(changed.rate, changed.size)
        _check_is_ahead(session, changed)
        needed = bytes_for_spikes(instance.circuit, changed, is_live=True)
        check_size(needed, f"a rate of {changed.peak_rate:g} Hz in {target}", "lower it")
        session.handler(SpikeInput).change_rate(instance, changed, session.step)
    else:
        raise InputError(
            f"of sources, only the rate of all PoissonSources can be set; to make {target} send "
            "spikes, use live.fire"
        )


def _set_in_cells(
    session: Session, population: Population, cells: Cells, values: dict[str, Any]
) -> None:
    [instance], target = session.instances, population.name
    indices = chosen(cells, population.size, layout_of(instance.circuit, target))
    known = model_info(population.cell.model).variables or instance.groups[target].defaults
    for name, value in values.items():  # all first, so that a refusal changes nothing
        if name not in known:
            raise unknown(f"variable of {target}", name, known, in_full=True)
        require_our_units(name, value)
        fits = are_numbers(value) and np.shape(value) in ((), indices.shape)
        if not (fits and np.isfinite(value).all()):
            raise InputError(
                f"{name} needs one finite number, or one for each of {len(indices)} cells, "
                f"not {value!r:.60}"
            )
        extremes = [np.min(value).item(), np.max(value).item()]
        check_settable(population, name, extremes, known)
        check_followers(instance.circuit, target, name, extremes)
    new = session.handler(ScheduledUpdates).set_now(instance, target, indices, values, session.step)
    # Only at first, since a controller's output may later pass through any small value.
    usual = {name: float(np.median(values[name])) for name in new}
    for _, message in unlikely_values(population.cell, target, usual):
        warn(message)


def add_parts(session: Session, parts: Sequence[Any]) -> None:
    [instance] = session.instances
    circuit, resources = instance.circuit, Resources(is_live=True)
    kinds = tuple(kind for handler in HANDLERS[::-1] if handler.can_add for kind in handler.kinds)
    for part in parts:
        if not isinstance(part, kinds):
            names = ", ".join(each.__name__ for each in kinds_of_parts() if issubclass(each, kinds))
            raise InputError(f"a live run can be given only {names}, not {part!r:.60}")
        # It may take over from other inputs, so it need only fit the cells and their wiring.
        others = [*circuit.populations, *circuit.sources, *circuit.projections]
        contents = Contents(circuit.duration, circuit.resolution, [*others, part])
        check_parts(contents, [part])
        with blaming(part):
            _check_is_ahead(session, part)
        needed = handler_of(part).bytes_needed(cast(Circuit, contents), resources)
        check_size(needed, described(part))
        if message := warnings_of(contents, [part]).get("times"):
            warn(message)
    for kind in dict.fromkeys(map(handler_of, parts)):
        its_own = [part for part in parts if isinstance(part, kind.kinds)]
        session.handler(kind).check_added(instance, its_own, session.step)
    for part in parts:
        session.add(part)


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
    indices = chosen(cells, size_of(circuit, source), layout_of(circuit, source))
    count = len(steps) * len(indices)
    check_size(count * BYTES_PER_SPIKE, f"sending {count:,} spikes", "send fewer at a time")
    session.handler(SpikeInput).add_spikes(
        instance, source, np.repeat(steps, len(indices)), np.tile(indices, len(steps))
    )


def _check_is_ahead(session: Session, part: Part) -> None:
    for time in step_times(part):
        if session.instances[0].circuit.steps_in(time) < session.step:
            raise InputError(
                f"its step at {time:g} ms lies in the past; times count from the start of the "
                f"run, which is now at {session.time:g} ms (live.time)"
            )

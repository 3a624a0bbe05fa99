"""Refuses a circuit whose parts do not fit together."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalnest.circuits.connectivity.distance_rules import DistanceRule
from thalnest.circuits.connectivity.receptors import (
    check_receptor,
    decay_time,
    inactivation_time,
    is_inhibitory,
)
from thalnest.circuits.connectivity.rules import check_room, check_rule, rule_name
from thalnest.circuits.connectivity.values import typical, values_of_cells, varies
from thalnest.circuits.contents import Contents
from thalnest.circuits.distributions import Distribution
from thalnest.circuits.intervention_checks import check_interventions
from thalnest.circuits.interventions import Block, Change, VoltageClamp
from thalnest.circuits.lookup import (
    cells_of,
    count_of,
    geometry_between,
    groups_of,
    of_kind,
    population_of,
)
from thalnest.circuits.model_files import model_file, model_source
from thalnest.circuits.models.nest import name_in_nest
from thalnest.circuits.parts import (
    GapJunctions,
    PoissonSources,
    Population,
    Projection,
    Rule,
    Sources,
)
from thalnest.circuits.sampling import samplings
from thalnest.circuits.slips import blaming, check_kinds, described
from thalnest.circuits.spatial.layouts import Layout
from thalnest.circuits.spelling import check_spelling
from thalnest.circuits.waveforms import STEPS, validated
from thalnest.core.errors import InputError, unknown
from thalnest.core.number_checks import is_number
from thalnest.core.parameters import Parameters

_CLOCK_TICK = 0.001  # ms; NEST counts time in these
_MOST_STEPS = 10**12
_MOST_DELAY_STEPS = 2**21 - 1  # NEST keeps a delay in 21 bits, and drops the others


def check_circuit(circuit: Contents) -> None:
    check_kinds(circuit)
    _check_names(circuit)
    for population in circuit.populations:
        _check_population(population)
    _check_places(circuit)
    _check_values(circuit)
    for part, rule, source, target in _links(circuit):
        with blaming(part):
            check_rule(rule)
            if isinstance(rule, DistanceRule):
                geometry_between(circuit, source, target, rule).sources_and_images(rule.reach)
    for sources in circuit.sources:
        _check_sources(sources)
    _check_times(circuit)
    for projection in circuit.projections:
        _check_projection(circuit, projection)
    check_interventions(circuit)
    check_spelling(circuit)


def check_wiring(circuit: Contents) -> None:
    """Asked only of a circuit that is about to run, so in a sweep it fails just that point."""
    sizes = circuit.sizes
    for part, rule, source, target in _links(circuit):
        targets = count_of(circuit, part) if isinstance(part, Projection) else sizes[target]
        try:
            check_room(rule, sizes[source], targets, source == target)
        except InputError as error:
            raise InputError(f"NEST cannot wire {described(part)}: {error}") from None


def _links(circuit: Contents) -> Iterator[tuple[Projection | GapJunctions, Rule, str, str]]:
    yield from ((each, each.rule, each.source, each.target) for each in circuit.projections)
    yield from ((each, each.wiring, each.one, each.other) for each in circuit.gap_junctions)


def _check_names(circuit: Contents) -> None:
    sizes, cells = circuit.sizes, {population.name for population in circuit.populations}
    if not cells:
        raise InputError("a circuit needs at least one population")
    if len(sizes) < len(circuit.populations) + len(circuit.sources):
        raise InputError("populations and sources share a name; give each its own")
    for name in sizes:
        if not re.fullmatch(r"\w+", name):
            raise InputError(f"the name {name!r} may hold only letters, digits and '_'")
    named = [each.target for each in (*_aimed_parts(circuit), *circuit.spike_probes)]
    named += [name for each in circuit.gap_junctions for name in (each.one, each.other)]
    for name in named:
        if name not in cells:
            raise unknown("population", name, cells)
    for part in _aimed_parts(circuit):
        if (source := getattr(part, "source", None)) is not None and source not in sizes:
            raise unknown("source", source, sizes)


def _aimed_parts(circuit: Contents) -> list[Any]:
    """Those that have a target, and a choice of its cells."""
    inputs = [*circuit.projections, *circuit.currents, *circuit.drives]
    return [*inputs, *circuit.changes, *circuit.probes]


def _check_population(population: Population) -> None:
    for name in (*population.initial, *population.per_cell):
        if refusal := model_file(population.cell.model).refusal_to_set(name):
            raise refusal
    for name, given in population.per_cell.items():
        if not isinstance(given, Distribution):
            values = values_of_cells(population, name)
            if np.shape(values) != (population.size,) or not _is_within(values, -math.inf):
                raise InputError(f"{name} of {population.name} needs one number for each cell")
    if population.held_at is not None and name_in_nest(population.cell.model):
        raise InputError(
            f"held_at needs the model's equations, which NEST keeps to itself; give "
            f'{population.name} initial={{"V_m": {population.held_at:g}}} instead'
        )


def _check_places(circuit: Contents) -> None:
    for group in groups_of(circuit):
        if isinstance(group.positions, Layout) and len(group.positions) != group.size:
            raise InputError(
                f"{group.name} has the size {group.size}, but {len(group.positions)} positions; "
                "make them agree"
            )
    for part in _aimed_parts(circuit):
        if part.cells is not None:
            with blaming(part):
                cells_of(circuit, part)


def _check_values(circuit: Contents) -> None:
    for current in circuit.currents:
        if isinstance(current.steps, Parameters):
            raise InputError(f"{described(current)} takes only steps; for a waveform, use a Drive")
        validated(STEPS, current.steps, current.target)
    for junctions in circuit.gap_junctions:
        if not _is_within(junctions.conductance, 0):
            raise InputError(f"the gap junctions of {junctions.one} need 0 nS or more")


def _check_projection(circuit: Contents, given: Projection) -> None:
    with blaming(given):
        if given.cells is not None and callable(given.rule):
            raise InputError("its function names the target cells itself; leave out cells=")
        if varies(given) and rule_name(given.rule) == "one_to_one":
            sizes = circuit.sizes[given.source], count_of(circuit, given)
            check_room(given.rule, *sizes, is_recurrent=False)
        projection = typical(circuit, given)
        check_receptor(projection, model_source(population_of(circuit, given.target).cell.model))
    if projection.receptor and is_inhibitory(projection):
        magnitude = -np.array(projection.weight)
        raise InputError(
            f"{described(projection)} has a negative weight, which would reverse the effect of "
            f"the receptor {projection.receptor}; give its magnitude, {magnitude:g}"
        )
    check_longest_delay(circuit, projection, float(np.array(projection.delay)))
    _check_decay(projection, population_of(circuit, projection.target))


def check_longest_delay(circuit: Contents, projection: Projection, delay: float) -> None:
    if delay / circuit.resolution > _MOST_DELAY_STEPS + 0.5:
        raise InputError(
            f"the delay of {described(projection)} is {delay:g} ms, but at this "
            f"resolution NEST allows only {_MOST_DELAY_STEPS * circuit.resolution:.10g} ms"
        )


def _check_sources(sources: Sources) -> None:
    name = sources.name
    if isinstance(sources, PoissonSources):
        if not 0 <= sources.onset[0] <= sources.onset[1] < math.inf:
            raise InputError(f"the onset of {name} must be (earliest, latest) in ms")
        if np.shape(sources.scales) not in ((), (sources.size,)) or not _is_within(
            sources.scales, 0
        ):
            raise InputError(f"the scales of {name} need a number from 0 up for each source")
    elif np.shape(sources.times) != np.shape(sources.cells) or not _is_within(sources.times, 0):
        raise InputError(f"each spike of {name} needs a cell, and a time from 0 ms on")
    elif not np.isin(sources.cells, np.arange(sources.size)).all():
        raise InputError(f"the cells of {name} must be numbered from 0 to {sources.size - 1}")


def _is_within(values: ArrayLike, lowest: float) -> bool:
    numbers = np.asarray(values, dtype=np.float64)
    return bool((np.isfinite(numbers) & (numbers >= lowest)).all())


def _check_decay(projection: Projection, target: Population) -> None:
    """Such a synapse only scales weights; the target's decay must stand for its own."""
    inactivation = inactivation_time(projection)
    if inactivation is None or (decay := decay_time(projection, target)) is None:
        return
    name, times = decay
    for time in np.ravel(times).tolist():
        if not math.isclose(time, inactivation):
            raise InputError(
                f"the synapses from {projection.source} have tau_psc = {inactivation} ms, but "
                f"{projection.target} has {name} = {time} ms; make them equal"
            )


def _check_times(circuit: Contents) -> None:
    check_multiple("resolution", circuit.resolution, _CLOCK_TICK, "NEST's clock tick")
    poisson = [each for each in circuit.sources if isinstance(each, PoissonSources)]
    clamps = of_kind(circuit.drives, VoltageClamp)
    waveforms = [each.rate for each in poisson] + [each.waveform for each in clamps]
    waveforms += [each.waveform for each in of_kind(circuit.changes, Change)]
    waveforms += [each.share for each in of_kind(circuit.changes, Block)]
    stairs = [each for each in waveforms if isinstance(each, tuple)]
    stairs += [each.steps for each in circuit.currents]
    spans: list[tuple[str, Any]] = [("duration", circuit.duration)]
    spans += [("delay", each.delay) for each in circuit.projections if is_number(each.delay)]
    probes = [each.probe for each in samplings(circuit)]
    spans += [("interval", each.interval) for each in probes if each.interval is not None]
    spans += [("interval", each.interval) for each in circuit.spike_probes]
    spans += [("the start of a probe", each.start) for each in probes if each.start]
    spans += [("the time of a step", time) for steps in stairs for time, _ in steps if time]
    spans += [("a fixed spike time", time) for each in poisson for time in each.fixed]
    spans += [("the end of a clamp", each.until) for each in clamps if each.until is not None]
    for name, span in dict.fromkeys(spans):
        check_multiple(name, span, circuit.resolution, "the resolution")


def check_multiple(name: str, span: float, unit: float, unit_name: str) -> None:
    count = max(round(span / unit), 1) if math.isfinite(span / unit) else 1
    if count > _MOST_STEPS:
        raise InputError(f"{name} must be under {_MOST_STEPS * unit:.3g} ms, not {span:.3g}")
    if not math.isclose(span / unit, count, rel_tol=1e-14, abs_tol=1e-6):
        raise InputError(
            f"{name} must be a positive multiple of {unit_name} ({unit:g} ms), "
            f"such as {count * unit:.12g}, not {span:.12g}"
        )

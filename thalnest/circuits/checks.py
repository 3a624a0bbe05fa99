"""Refuses a circuit whose parts do not fit together."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from thalnest.circuits.contents import Contents
from thalnest.circuits.parts import (
    Current,
    Drive,
    GapJunctions,
    PoissonSources,
    Population,
    Probe,
    Projection,
    Rule,
    Sources,
    SpikeProbe,
)
from thalnest.circuits.receptors import decay_time, inactivation_time
from thalnest.circuits.rules import check_room, check_rule
from thalnest.circuits.slips import check_kinds, described
from thalnest.circuits.waveforms import STEPS, validated
from thalnest.core.errors import InputError, unknown

_CLOCK_TICK = 0.001  # ms; NEST counts time in these
_MOST_STEPS = 10**12
_MOST_DELAY_STEPS = 2**21 - 1  # NEST keeps a delay in 21 bits, and drops the others


def check_circuit(circuit: Contents) -> None:
    check_kinds(circuit)
    _check_names(circuit)
    _check_values(circuit)
    for part, rule, _, _ in _links(circuit):
        try:
            check_rule(rule)
        except InputError as error:
            raise InputError(f"{described(part)}: {error}") from None
    for sources in circuit.sources:
        _check_sources(sources)
    _check_times(circuit)


def check_wiring(circuit: Contents) -> None:
    """Asked only of a circuit that is about to run, so in a sweep it fails just that point."""
    sizes = circuit.sizes
    for part, rule, source, target in _links(circuit):
        try:
            check_room(rule, sizes[source], sizes[target], source == target)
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
    inputs: list[Projection | Current | Drive] = [
        *circuit.projections,
        *circuit.currents,
        *circuit.drives,
    ]
    named = [each.target for each in inputs]
    named += [name for each in circuit.gap_junctions for name in (each.one, each.other)]
    for probes in (circuit.probes, circuit.spike_probes):
        named += _probed(probes)
    for name in named:
        if name not in cells:
            raise unknown("population", name, cells)
    for projection in circuit.projections:
        if projection.source not in sizes:
            raise unknown("source", projection.source, sizes)


def _probed(probes: Sequence[Probe | SpikeProbe]) -> list[str]:
    if len({probe.target for probe in probes}) < len(probes):
        raise InputError("a population has two probes; list all its variables in one")
    return [probe.target for probe in probes]


def _check_values(circuit: Contents) -> None:
    for current in circuit.currents:
        validated(STEPS, current.steps, current.target)
    for population in circuit.populations:
        for name, values in population.per_cell.items():
            if np.shape(values) != (population.size,) or not _is_within(values, -math.inf):
                raise InputError(f"{name} of {population.name} needs one number for each cell")
    targets = {population.name: population for population in circuit.populations}
    for projection in circuit.projections:
        if projection.receptor and projection.weight < 0:
            raise InputError(
                f"{described(projection)} has a negative weight, which would reverse the effect of "
                f"the receptor {projection.receptor}; give its magnitude, {-projection.weight:g}"
            )
        _check_decay(projection, targets[projection.target])
    for junctions in circuit.gap_junctions:
        if not _is_within(junctions.conductance, 0):
            raise InputError(f"the gap junctions of {junctions.one} need 0 nS or more")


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
    """A three-state synapse only scales weights; the target's decay must stand for its own."""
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
    _check_multiple("resolution", circuit.resolution, _CLOCK_TICK, "NEST's clock tick")
    poisson = [each for each in circuit.sources if isinstance(each, PoissonSources)]
    stairs = [each.rate for each in poisson if isinstance(each.rate, tuple)]
    stairs += [each.steps for each in circuit.currents]
    spans = [("duration", circuit.duration)]
    spans += [("delay", projection.delay) for projection in circuit.projections]
    spans += [("interval", each.interval) for each in circuit.probes if each.interval is not None]
    spans += [("interval", each.interval) for each in circuit.spike_probes]
    spans += [("the start of a probe", each.start) for each in circuit.probes if each.start]
    spans += [("the time of a step", time) for steps in stairs for time, _ in steps if time]
    spans += [("a fixed spike time", time) for each in poisson for time in each.fixed]
    for name, span in dict.fromkeys(spans):
        _check_multiple(name, span, circuit.resolution, "the resolution")
    for projection in circuit.projections:
        if circuit.steps_in(projection.delay) > _MOST_DELAY_STEPS:
            raise InputError(
                f"the delay of {described(projection)} is {projection.delay:g} ms, but at this "
                f"resolution NEST allows only {_MOST_DELAY_STEPS * circuit.resolution:.10g} ms"
            )


def _check_multiple(name: str, span: float, unit: float, unit_name: str) -> None:
    count = max(round(span / unit), 1) if math.isfinite(span / unit) else 1
    if count > _MOST_STEPS:
        raise InputError(f"{name} must be under {_MOST_STEPS * unit:.3g} ms, not {span:.3g}")
    if not math.isclose(span / unit, count, rel_tol=1e-14, abs_tol=1e-6):
        raise InputError(
            f"{name} must be a positive multiple of {unit_name} ({unit:g} ms), "
            f"such as {count * unit:.12g}, not {span:.12g}"
        )

"""What a circuit may mean, but probably does not: above all, values in SI units."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from thalnest.circuits.circuit import Circuit
from thalnest.circuits.connectivity.receptors import decay_time, inactivation_time, unit_of_drive
from thalnest.circuits.connectivity.values import adjustments, typical, typical_of_cells
from thalnest.circuits.interventions import Change, VoltageClamp
from thalnest.circuits.lookup import of_kind, population_of
from thalnest.circuits.model_files import model_source
from thalnest.circuits.models.base import Model
from thalnest.circuits.own_values import stale_defaults, surprises
from thalnest.circuits.parts import Drive, Population
from thalnest.circuits.sampling import Sampling, samplings
from thalnest.circuits.schedules import doubt_of_times
from thalnest.circuits.slips import described
from thalnest.circuits.waveforms import extent
from thalnest.core.number_checks import is_number
from thalnest.core.parameters import unit_of

__all__ = ["doubts"]

_SHORTEST_DURATION = 10  # ms
# No cell has a value in these open ranges, but one that was given in the larger unit lands there.
_UNLIKELY = {
    "pF": (0, 1, "F, µF or nF"),
    "nS": (0, 1e-4, "S or mS"),
    "pA": (0, 1e-3, "A or µA"),
    "ms": (0, 0.05, "seconds"),
    "mV": (-0.15, -0.02, "volts"),
}


def doubts(circuit: Circuit) -> dict[str, str]:
    """A message for each doubtful quantity, however many parts have it.

    Parameters
    ----------
    circuit
        A valid circuit.
    """
    found: dict[str, str] = {}
    if circuit.duration < _SHORTEST_DURATION:
        found["duration"] = _message("the duration", circuit.duration, "ms", "seconds")
    for population in circuit.populations:
        gets_a_current = any(each.target == population.name for each in circuit.currents)
        for name, message in surprises(population, gets_a_current):
            found.setdefault(name, message)
    for name, owner, value, unit in _quantities(circuit):
        if suspicion := _other_unit(name, owner, value, unit):
            found.setdefault(name, suspicion)
    for part in (*circuit.sources, *circuit.currents, *circuit.drives, *circuit.changes):
        if suspicion := doubt_of_times(part, circuit.duration):
            found.setdefault("times", suspicion)
    for sampling in samplings(circuit):
        if not _sample_count(circuit, sampling):
            found["probe"] = (
                f"{described(sampling.probe)} takes no sample within the duration of "
                f"{circuit.duration:g} ms; lower its start or its interval"
            )
    targets = {population.name: population for population in circuit.populations}
    for given in circuit.projections:
        for message in adjustments(circuit, given):
            found[f"{described(given)}: {message}"] = f"{described(given)}: {message}"
        projection = typical(circuit, given)
        if projection.synapse:
            for name, message in stale_defaults(projection.synapse, described(projection)):
                found.setdefault(name, message)
        inactivation = inactivation_time(projection)
        if inactivation and decay_time(projection, targets[projection.target]) is None:
            found.setdefault(
                "decay",
                f"{described(projection)} has tau_psc = {inactivation:g} ms, but no single "
                "exponential decay was found at its receptor; make sure that the two agree, "
                "or use TwoState synapses",
            )
    return found


def doubts_of_values(population: Population, values: dict[str, Any]) -> list[str]:
    """For values that are set during a run, each a number or an array."""
    usual = {name: float(np.median(value)) for name, value in values.items()}
    quantities = _with_units(population.cell, usual, population.name)
    return list(filter(None, (_other_unit(*each) for each in quantities if each[0] in values)))


def _other_unit(name: str, owner: str, value: Any, unit: str) -> str | None:
    if unit in _UNLIKELY and is_number(value):
        low, high, mistaken = _UNLIKELY[unit]
        if low < (value if unit == "mV" else abs(value)) < high:
            return _message(f"{name} of {owner}", value, unit, mistaken)
    return None


def _sample_count(circuit: Circuit, sampling: Sampling) -> int:
    """NEST samples at the multiples of the interval that lie after the start."""
    interval = circuit.steps_in(sampling.interval)
    last, start = circuit.steps_in(circuit.duration), circuit.steps_in(sampling.start)
    return max(last // interval - start // interval, 0)


def _message(name: str, value: float, unit: str, mistaken: str) -> str:
    return f"{name} is {value:g} {unit}; if you meant {mistaken}, convert it, as the unit is {unit}"


def _quantities(circuit: Circuit) -> Iterator[tuple[str, str, Any, str]]:
    """Each with its name, owner, value and unit."""
    for population in circuit.populations:
        usual = {k: float(np.median(typical_of_cells(population, k))) for k in population.per_cell}
        values = {"held_at": population.held_at, **population.initial, **usual}
        yield from _with_units(population.cell, values, population.name)
    for projection in circuit.projections:
        if projection.synapse:
            yield from _with_units(projection.synapse, {}, described(projection))
    # Single weights may be tiny where they fall off with distance.
    if weights := [np.abs(np.array(typical(circuit, each).weight)) for each in circuit.projections]:
        yield "the largest weight", "the circuit", max(weights), "nS"
    if conductances := [each.conductance for each in circuit.gap_junctions]:
        yield "the largest gap junction", "the circuit", max(conductances), "nS"
    for current in circuit.currents:
        peak = max((abs(level) for _, level in current.steps), default=0)
        yield "the current", current.target, peak, "pA"
    models = {population.name: population.cell.model for population in circuit.populations}
    for clamp in of_kind(circuit.drives, VoltageClamp):
        yield "the command", clamp.target, extent(clamp.waveform)[0], "mV"
    for change in of_kind(circuit.changes, Change):
        unit = unit_of(population_of(circuit, change.target).cell, change.parameter)
        yield change.parameter, described(change), max(extent(change.waveform), key=abs), unit
    for drive in of_kind(circuit.drives, Drive):
        unit = unit_of_drive(drive, model_source(models[drive.target]))
        yield "the drive", drive.target, max(map(abs, extent(drive.waveform))), unit


def _with_units(
    model: Model, changes: dict[str, Any], owner: str
) -> Iterator[tuple[str, str, Any, str]]:
    for name, value in (model.nest_values() | changes).items():
        yield name, owner, value, "mV" if name in ("held_at", "V_m") else unit_of(model, name)

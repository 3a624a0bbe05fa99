"""A recording as a block of Neo's."""

from collections.abc import Iterator, Mapping
from typing import Any

import neo
import numpy as np
import quantities

from thalnest.core.units import parse_unit
from thalnest.results.arrays import Recorded, Weights, columns_of, span_of
from thalnest.results.overview import label


def block_of(recording: Recorded, labels: Mapping[str, Any]) -> Any:
    segment, span = neo.Segment(), span_of(recording)
    for name in recording.spikes:
        segment.spiketrains.extend(list(_trains(recording, name, *span)))
    for name, traces in recording.traces.items():
        segment.add(*(_signal(recording, name, variable) for variable in traces.values))
    segment.add(*(_event(*pair, weights) for pair, weights in recording.weights.items()))
    block = neo.Block(**labels)
    # Neo has no object for these, nor for the positions of sources whose spikes were not recorded.
    if recording.positions:
        block.annotate(positions={k: v * quantities.um for k, v in recording.positions.items()})
    if recording.bounds:
        bounds = {
            name: {key: v if key == "edges" else v * quantities.um for key, v in vars(each).items()}
            for name, each in recording.bounds.items()
        }
        block.annotate(bounds=bounds)
    if recording.wiring:
        wiring = {
            label(pair): vars(each) | {"delays": each.delays * quantities.ms}
            for pair, each in recording.wiring.items()
        }
        block.annotate(wiring=wiring)
    for kind in ("positions", "bounds", "wiring"):
        # Numbered, since Neo's writers refuse a name that is long or has a slash.
        for number, (name, value) in enumerate(block.annotations.get(kind, {}).items()):
            block.annotate(**{f"{kind}_{number}": name}, **_flat(f"{kind}_{number}", value))
    block.segments.append(segment)
    return block


def _flat(name: str, value: Any) -> dict[str, Any]:
    """Each part under a name of its own, as Neo's NIX writer keeps no dictionary or matrix."""
    if np.ndim(value) == 2:
        value = dict(zip("xyz", value.T, strict=False))
    if not isinstance(value, Mapping):
        return {name: value}
    return {k: v for key, part in value.items() for k, v in _flat(f"{name}_{key}", part).items()}


def _trains(recording: Recorded, population: str, start: float, stop: float) -> Iterator[Any]:
    spikes = recording.spikes[population]
    order = np.argsort(spikes.cells, kind="stable")
    bounds = np.searchsorted(spikes.cells[order], np.arange(1, spikes.size))
    for cell, own in enumerate(np.split(order, bounds)):
        labels: dict[str, Any] = {"population": population, "cell": cell}
        if population in recording.positions:
            labels["position"] = recording.positions[population][cell] * quantities.um
        if values := recording.per_cell.get(population):
            labels["per_cell"] = {name: float(each[cell]) for name, each in values.items()}
            labels |= _flat("per_cell", labels["per_cell"])
        labels["name"] = f"{population}, cell {cell}"  # which is all that Neo's NWB writer keeps
        yield neo.SpikeTrain(spikes.times[own], stop, "ms", t_start=start, **labels)


def _signal(recording: Recorded, key: str, variable: str) -> Any:
    traces = recording.traces[key]
    population, (kind, numbers) = traces.population or key, columns_of(traces, variable)
    columns = {kind: numbers}
    if kind == "cell" and population in recording.positions:
        positions = recording.positions[population][numbers]
        columns |= dict(zip("xyz", positions.T * quantities.um, strict=False))
    labels = {"name": variable, "population": population, "probe": key}
    labels["nwb:description"] = f"{variable} of {population}, {kind}s {numbers.tolist()}"
    try:
        unit = _neo_unit(traces.units.get(variable, ""))
    except (AttributeError, SyntaxError, TypeError, ValueError):  # a file may name any, such as dB
        unit, labels["unit"] = quantities.dimensionless, traces.units[variable]
    samples = quantities.Quantity(traces[variable], unit)
    times, steps = traces.times * quantities.ms, np.diff(traces.times)
    if len(steps) == 0 or not np.allclose(steps, steps[0], rtol=1e-4, atol=0):
        return neo.IrregularlySampledSignal(times, samples, array_annotations=columns, **labels)
    period = (times[-1] - times[0]) / len(steps)
    return neo.AnalogSignal(
        samples, t_start=times[0], sampling_period=period, array_annotations=columns, **labels
    )


def _event(source: str, target: str, weights: Weights) -> Any:
    columns = {"source_cell": weights.sources, "target_cell": weights.targets}
    rows = zip(*(each.tolist() for each in (*columns.values(), weights.values)), strict=True)
    return neo.Event(
        weights.times * quantities.ms,
        labels=np.array([f"{one} -> {other}: {value!r}" for one, other, value in rows], dtype=str),
        name="weights",
        description=label((source, target)),
        array_annotations=columns | {"weight": weights.values},
        source=source,
        target=target,
    )


def _neo_unit(text: str) -> Any:
    """Neo lacks some of NESTML's units, such as GOhm; those become multiples of others."""
    try:
        return quantities.Quantity(1, text or "dimensionless").units
    except LookupError:
        unit = parse_unit(text)
        factors = [f"{name}**{float(power):g}" for name, power in unit.dimensions]
        return quantities.CompoundUnit("*".join([f"{float(unit.size):g}", *factors]))

"""A recording as a block of Neo's."""

from collections.abc import Iterator
from typing import Any

import neo
import numpy as np
import quantities

from thalnest.core.units import parse_unit
from thalnest.results.recording import Recording, Spikes, Traces


def block_of(recording: Recording, title: str, seed: int) -> Any:
    segment, span = neo.Segment(), _span(recording)
    for name, spikes in recording.spikes.items():
        segment.spiketrains.extend(list(_trains(name, spikes, *span)))
    for name, traces in recording.traces.items():
        segment.add(*(_signal(name, traces, variable) for variable in traces.values))
    block = neo.Block(name=title, seed=seed)
    block.segments.append(segment)
    return block


def _span(recording: Recording) -> tuple[float, float]:
    """A recording of unknown length lasts to its last event."""
    moments = [0.0, recording.duration or 0.0]
    for times in (
        *(each.times for each in recording.spikes.values()),
        *(each.times for each in recording.traces.values()),
    ):
        moments += [times.min(initial=0), times.max(initial=0)]
    return min(moments), max(moments)


def _trains(population: str, spikes: Spikes, start: float, stop: float) -> Iterator[Any]:
    order = np.argsort(spikes.cells, kind="stable")
    bounds = np.searchsorted(spikes.cells[order], np.arange(1, spikes.size))
    for cell, own in enumerate(np.split(order, bounds)):
        yield neo.SpikeTrain(
            spikes.times[own], stop, "ms", t_start=start, population=population, cell=cell
        )


def _signal(population: str, traces: Traces, variable: str) -> Any:
    samples = quantities.Quantity(traces[variable], _neo_unit(traces.units.get(variable, "")))
    times, labels = traces.times * quantities.ms, {"name": variable, "population": population}
    steps = np.diff(traces.times)
    if len(steps) == 0 or not np.allclose(steps, steps[0], rtol=1e-4, atol=0):
        return neo.IrregularlySampledSignal(times, samples, **labels)
    period = (times[-1] - times[0]) / len(steps)
    return neo.AnalogSignal(samples, t_start=times[0], sampling_period=period, **labels)


def _neo_unit(text: str) -> Any:
    """Neo lacks some of NESTML's units, such as GOhm; those become multiples of others."""
    try:
        return quantities.Quantity(1, text or "dimensionless").units
    except LookupError:
        unit = parse_unit(text)
        factors = [f"{name}**{float(power):g}" for name, power in unit.dimensions]
        return quantities.CompoundUnit("*".join([f"{float(unit.size):g}", *factors]))

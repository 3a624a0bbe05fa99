"""A result as a block of Neo's."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import neo
import numpy as np
import quantities

from thalnest.results.recording import Spikes, Traces
from thalnest.units import parse_unit

if TYPE_CHECKING:
    from thalnest.results.result import Result


def block_of(result: "Result") -> Any:
    segment, span = neo.Segment(), _span(result)
    for name, spikes in result.spikes.items():
        segment.spiketrains.extend(list(_trains(name, spikes, *span)))
    for name, traces in result.traces.items():
        segment.add(*(_signal(name, traces, variable) for variable in traces.values))
    block = neo.Block(name=result.protocol, seed=result.seed)
    block.segments.append(segment)
    return block


def _span(result: "Result") -> tuple[float, float]:
    """A recording of unknown length lasts for a parameter `duration`, or to its last event."""
    length = result.parameters.get("duration") if result.duration is None else result.duration
    moments = [0.0, length if isinstance(length, int | float) else 0.0]
    for times in (
        *(each.times for each in result.spikes.values()),
        *(each.times for each in result.traces.values()),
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

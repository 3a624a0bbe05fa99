"""Neo's spike trains and signals. Neo is optional, so they are recognised by class name."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import InputError
from thalnest.core.precision import widened
from thalnest.readers.account import counted
from thalnest.readers.reading import Options, Reading, from_trains
from thalnest.readers.text.table import Table
from thalnest.readers.units import Unit


def _is(value: Any, kind: str) -> bool:
    return any(each.__name__ == kind for each in type(value).__mro__)


def trains_in(value: Any) -> list[Any]:
    """The spike trains of a Block, Segment, Group, list or single SpikeTrain."""
    if _is(value, "Block"):
        if len(value.segments) != 1:
            raise InputError(
                f"the Neo block has {counted(len(value.segments), 'segment')}, each with its own "
                "clock; choose one, as in block.segments[0]"
            )
        return trains_in(value.segments[0])
    if _is(value, "SpikeTrain"):
        return [value]
    if _is(value, "SpikeTrainProxy"):
        return [value.load()]
    if hasattr(value, "spiketrains"):
        return trains_in(value.spiketrains)
    if isinstance(value, list | tuple) or _is(value, "ObjectList") or _is(value, "SpikeTrainList"):
        return [train for each in value for train in trains_in(each)]
    raise InputError(
        f"cannot read spikes from a value of type {type(value).__name__}; "
        "give paths, or Neo's spike trains, segment or block"
    )


def _unit(quantity: Any) -> Unit:
    return Unit(quantity.dimensionality.string, float(quantity.units.rescale("ms")), "ms")


def _in_ms(quantity: Any) -> NDArray[np.float64]:
    return _unit(quantity).convert(widened(quantity.magnitude))


def neo_spikes(trains: list[Any], options: Options) -> Reading:
    """Reads each train as one cell. Its annotations may name its population, as PyNN's do."""
    trains = list({id(train): train for train in trains}.values())
    if len(segments := {id(each.segment) for each in trains if each.segment is not None}) > 1:
        raise InputError(
            f"the spike trains come from {len(segments)} segments, each with its own clock; "
            "choose one, as in block.segments[0]"
        )
    source, populations = f"{counted(len(trains), 'spike train')} of Neo", defaultdict(list)
    for train in trains:
        options.agreed_unit(_unit(train), source)
        name = train.annotations.get("population", train.annotations.get("source_population"))
        populations["spikes" if name is None else str(name)].append(_in_ms(train))
    remarks = [f"times in {', '.join(sorted({_unit(train).name for train in trains}))}"]
    start = min(_in_ms(train.t_start).item() for train in trains)
    stop = max(_in_ms(train.t_stop).item() for train in trains)
    remarks.append(f"recorded from {start:g} to {stop:g} ms")
    found = [from_trains(each, population=name) for name, each in populations.items()]
    return Reading(source, found, remarks)


def is_signal(value: Any) -> bool:
    return _is(value, "AnalogSignal") or _is(value, "IrregularlySampledSignal")


def signal_table(signal: Any) -> Table:
    if signal.shape[1] != 1:
        raise InputError(
            f"the Neo signal has {signal.shape[1]} channels; choose one, as in signal[:, 0]"
        )
    headings = ["time (ms)", f"level ({signal.dimensionality.string})"]
    return Table("a signal of Neo", headings, [_in_ms(signal.times), signal.magnitude[:, 0]])

"""Neo's spike trains and signals. Neo is optional, so they are recognised by class name."""

import re
from collections import Counter, defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import InputError
from thalnest.core.precision import widened
from thalnest.readers.account import counted
from thalnest.readers.reading import Options, Reading, from_trains, named_cell
from thalnest.readers.text.table import Table
from thalnest.readers.units import Unit

# The annotations that number a cell within its population: ours, and PyNN's.
_NUMBERS = ("cell", "source_index")
# Those of spike sorters and of Neo's readers, which may begin anew at each electrode.
_IDS = ("unit_id", "cluster_id", "neuron_id", "cell_id", "gid", "source_id", "id")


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
    """Reads each train as one cell. Its annotations may name that cell and its population."""
    trains = list({id(train): train for train in trains}.values())
    if len(segments := {id(each.segment) for each in trains if each.segment is not None}) > 1:
        raise InputError(
            f"the spike trains come from {len(segments)} segments, each with its own clock; "
            "choose one, as in block.segments[0]"
        )
    source, populations = f"{counted(len(trains), 'spike train')} of Neo", defaultdict(list)
    for train in trains:
        options.agreed_unit(_unit(train), source)
        said = _annotations(train)
        name = said.get("population", said.get("source_population"))
        populations["spikes" if name is None else str(name)].append(train)
    remarks = [f"times in {', '.join(sorted({_unit(train).name for train in trains}))}"]
    start = min(_in_ms(train.t_start).item() for train in trains)
    stop = max(_in_ms(train.t_stop).item() for train in trains)
    remarks.append(f"recorded from {start:g} to {stop:g} ms")
    found = []
    for name, members in populations.items():
        cells, remark = _cells(name, list(map(_annotations, members)))
        found.append(from_trains(list(map(_in_ms, members)), cells, population=name))
        remarks.append(remark)
    return Reading(source, found, list(dict.fromkeys(remarks)))


def _annotations(train: Any) -> dict[str, Any]:
    named = dict(zip(("population", "cell"), named_cell(train.name) or (), strict=False))
    return named | {key: each for key, each in train.annotations.items() if each is not None}


def _cells(population: str, annotations: list[dict[str, Any]]) -> tuple[list[Any] | None, str]:
    """The cell of each train, or None if only their order tells them apart, and a remark."""
    for key in (*_NUMBERS, *_IDS):
        cells = _labels([each[key] for each in annotations if key in each])
        if len(set(cells)) == len(annotations):
            return cells, f"cells from the annotation {key}"
        if cells and key in _NUMBERS:
            [(cell, count)] = Counter(cells).most_common(1)
            if count > 1:
                raise InputError(
                    f"{count} spike trains of {population} have the annotation {key}={cell!r}; "
                    "read each trial by itself, or annotate each train with its population"
                )
            raise InputError(
                f"only {len(cells)} of the {len(annotations)} spike trains of {population} have "
                f"the annotation {key}; give it to all of them, or to none"
            )
    return None, "cells numbered in the order of the trains, as no annotation tells them apart"


def _labels(values: list[Any]) -> list[Any]:
    """Whole numbers if all are, since text would put cell 10 before cell 2."""
    texts = [each.decode() if isinstance(each, bytes) else str(each) for each in values]
    if all(re.fullmatch(r"-?[0-9]{1,18}(\.0*)?", each) for each in texts):
        return [int(each.partition(".")[0]) for each in texts]
    return texts


def is_signal(value: Any) -> bool:
    return _is(value, "AnalogSignal") or _is(value, "IrregularlySampledSignal")


def signal_table(signal: Any) -> Table:
    if signal.shape[1] != 1:
        raise InputError(
            f"the Neo signal has {signal.shape[1]} channels; choose one, as in signal[:, 0]"
        )
    headings = ["time (ms)", f"level ({signal.dimensionality.string})"]
    return Table("a signal of Neo", headings, [_in_ms(signal.times), signal.magnitude[:, 0]])

"""The time series of NWB 2, through Neo's back end. Neo itself keeps no sweeps or electrodes."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import InputError
from thalnest.core.precision import widened
from thalnest.readers.account import listed
from thalnest.readers.signal_source import Clock, Signal, Source, back_end
from thalnest.readers.units import SECOND


class _Part(NamedTuple):
    """The samples of a series that belong to one sweep."""

    series: Any
    rows: slice
    role: str


@contextmanager
def nwb_signals(path: Path) -> Iterator[Source]:
    with h5py.File(path, "r") as plain:
        if "nwb_version" not in plain.attrs:
            raise InputError(
                f"{path} is HDF5 but not NWB 2; convert it to that, or, if it is a result of "
                "thalnest, open its folder with thalnest.load"
            )
    pynwb = back_end("pynwb", path)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pynwb|hdmf")  # of versions of the schema
        with pynwb.NWBHDF5IO(str(path), "r") as io:
            yield _source(io.read(), pynwb)


def _source(file: Any, pynwb: Any) -> Source:
    source = Source()
    usable: list[Any] = []
    others: list[Any] = []
    templates = {id(each) for each in file.stimulus_template.values()}
    for each in sorted(file.objects.values(), key=lambda each: str(each.name)):
        if isinstance(each, pynwb.TimeSeries):
            is_signal = id(each) not in templates and _is_signal(each, pynwb)
            (usable if is_signal else others).append(each)
    if others:
        names = listed(repr(each.name) for each in others)
        source.remarks.append(f"left out {names}: templates, or not samples in time")

    stimuli = {id(each) for each in file.stimulus.values()}
    roles = {id(each): "command" if id(each) in stimuli else "recorded" for each in usable}
    clamped = [each for each in usable if isinstance(each, pynwb.icephys.PatchClampSeries)]
    sweeps = _sweeps(file, clamped, roles)
    for (electrode, sweep), parts in sweeps.items():
        source.signals.extend(_of_sweep(electrode, sweep, parts, source.remarks))
    if biased := [each.name for each in clamped if abs(getattr(each, "bias_current", 0) or 0) > 0]:
        source.remarks.append(f"the commands lack the bias current of {listed(biased)}")

    placed = {id(part.series) for parts in sweeps.values() for part in parts}
    rest = [each for each in usable if id(each) not in placed]
    taken = [each.name for each in rest] + [*{electrode for electrode, _ in sweeps}]
    for each in rest:
        name = each.name if taken.count(each.name) == 1 else each.data.parent.name.strip("/")
        role = "field" if isinstance(each, pynwb.ecephys.ElectricalSeries) else roles[id(each)]
        part = _Part(each, slice(0, len(each.data)), role)
        columns = range(each.data.shape[1]) if each.data.ndim == 2 else [0]
        signal = _signal(name, 0, part)
        source.signals.extend(
            replace(signal, sweep=column, load=partial(_samples, part, column))
            for column in columns
        )
    return source


def _is_signal(series: Any, pynwb: Any) -> bool:
    events = (pynwb.image.ImageSeries, pynwb.ecephys.SpikeEventSeries, pynwb.misc.IntervalSeries)
    data = series.data
    if isinstance(series, events) or not isinstance(data, h5py.Dataset):
        return False
    return bool(data.ndim in (1, 2) and data.size and data.dtype.kind in "biuf")


def _sweeps(
    file: Any, clamped: list[Any], roles: dict[int, str]
) -> dict[tuple[str, int], list[_Part]]:
    """The response and the stimulus, by electrode and sweep, of the series that have a sweep."""
    rows, table = [], file.intracellular_recordings
    if table is not None:
        columns = (table["responses"]["response"], table["stimuli"]["stimulus"])
        for row in range(len(table)):
            parts = [
                _Part(series, slice(int(start), int(start) + int(count)), role)
                for column, role in zip(columns, ("recorded", "command"), strict=True)
                for start, count, series in [column[row]]
                if id(series) in roles and start >= 0
            ]
            rows += [(row, parts)] if parts else []
    in_table = {id(part.series) for _, parts in rows for part in parts}
    numbered = defaultdict(list)
    for each in clamped:
        if id(each) not in in_table and each.sweep_number is not None:
            part = _Part(each, slice(0, len(each.data)), roles[id(each)])
            numbered[each.electrode.name, int(each.sweep_number)].append(part)
    # Where a number is used twice, nothing tells which stimulus belongs to which response.
    sweeps = {k: v for k, v in numbered.items() if len({part.role for part in v}) == len(v)}

    keys = [(parts[0].series.electrode.name, parts[0].series.sweep_number) for _, parts in rows]
    if any(key[1] is None or key in sweeps for key in keys) or len(set(keys)) < len(keys):
        sweeps = {} if rows else sweeps  # their numbers would be mistaken for those of rows
        keys = [(key[0], row) for key, (row, _) in zip(keys, rows, strict=True)]
    return sweeps | {(k[0], int(k[1])): parts for k, (_, parts) in zip(keys, rows, strict=True)}


def _of_sweep(electrode: str, sweep: int, parts: list[_Part], remarks: list[str]) -> list[Signal]:
    """The signals, with their times counted from the start of the sweep."""
    signals = [_signal(electrode, sweep, part) for part in parts]
    starts, stops = zip(*map(_span, signals), strict=True)
    origins = [min(starts)] * len(signals)
    if max(starts) > min(stops):  # as when one stimulus is stored for many sweeps
        origins = list(starts)
        remarks.append("a command that is not stored at its response's time starts with it")
    return [
        replace(each, clock=replace(each.clock, start=round(each.clock.start - origin, 6)))
        if isinstance(each.clock, Clock)
        else replace(each, clock=np.round(each.clock - origin, 6))
        for each, origin in zip(signals, origins, strict=True)
    ]


def _span(signal: Signal) -> tuple[float, float]:
    if isinstance(clock := signal.clock, Clock):
        return clock.start, clock.start + clock.interval * (signal.size - 1)
    return clock[0], clock[-1]


def _signal(name: str, sweep: int, part: _Part) -> Signal:
    series, rows, role = part
    clock: Clock | NDArray[np.float64]
    if series.timestamps is not None:
        clock = SECOND.convert(np.asarray(series.timestamps[rows], dtype=np.float64))
    else:
        interval = 1000 / float(widened(series.rate))
        clock = Clock(interval, 1000 * float(series.starting_time) + rows.start * interval)
    # pynwb puts the schema's unit in the place of one that differs from it.
    unit = series.data.attrs.get("unit", "")
    unit = unit.decode() if isinstance(unit, bytes) else str(unit)
    return Signal(name, sweep, unit, clock, rows.stop - rows.start, partial(_samples, part), role)


def _samples(part: _Part, column: int = 0) -> NDArray[np.float64]:
    series, rows, _ = part
    raw = series.data[rows, column] if series.data.ndim == 2 else series.data[rows]
    gain = float(series.conversion)
    if (gains := getattr(series, "channel_conversion", None)) is not None:
        gain *= float(gains[column])
    return np.asarray(raw, dtype=np.float64) * gain + float(series.offset)

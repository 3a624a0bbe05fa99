"""Signals as `Traces`: in our units, and with the sweeps that share their times side by side."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import InputError
from thalnest.readers.account import counted, listed
from thalnest.readers.signal_source import Clock, Signal
from thalnest.readers.units import parse_level_unit
from thalnest.results.arrays import Traces

Array = NDArray[np.float64]
_VARIABLES = {"mV": "V", "pA": "I", "nS": "g"}
_LARGEST_CURRENT = 1e9  # pA. pClamp writes "A" for an input that nobody has scaled.


class _Column(NamedTuple):
    sweep: int
    samples: Array


def traces_of(source: str, signals: list[Signal]) -> tuple[dict[str, Traces], list[str]]:
    """The traces by name, and lines for the account."""
    channels = defaultdict(list)
    for signal in signals:
        channels[signal.channel].append(signal)
    traces, remarks = {}, []
    for channel, own in channels.items():
        groups, notes = _channel(source, sorted(own, key=lambda each: each.sweep))
        for number, (times, values, units, sweeps) in enumerate(groups, 1):
            name = channel if len(groups) == 1 else f"{channel} ({number})"
            if name != channel and name in channels:
                raise InputError(
                    f"{source} has both {channel!r} and {name!r}; choose with channels"
                )
            # A field potential's columns are electrodes, which have no entry unless some are gone.
            cells = {k: v for k, v in sweeps.items() if k != "lfp" or v[-1] != len(v) - 1}
            traces[name] = Traces(times, values, units, cells, None if name == channel else channel)
            remarks.append(f"{name!r}: {_described(traces[name], sweeps)}")
        if len(groups) > 1:
            notes.append("its sweeps differ in their times, so each kind has a name of its own")
        remarks += [f"{channel!r}: {note}" for note in dict.fromkeys(notes)]
    return traces, remarks


_Group = tuple[Array, dict[str, Array], dict[str, str], dict[str, NDArray[np.int64]]]


def _channel(source: str, signals: list[Signal]) -> tuple[list[_Group], list[str]]:
    clocks: dict[object, Array] = {}
    columns: dict[object, dict[str, list[_Column]]] = defaultdict(lambda: defaultdict(list))
    units: dict[str, str] = {}
    notes: list[str] = []
    loaded = [(each, _samples(source, each, notes)) for each in signals]
    is_unscaled = any(
        each.unit == "A" and np.abs(samples).max() * 1e12 > _LARGEST_CURRENT
        for each, samples in loaded
    )
    while loaded:
        signal, samples = loaded.pop(0)
        variable, unit, factor = _quantity(signal, is_unscaled, notes)
        if units.setdefault(variable, unit) != unit:
            raise InputError(
                f"{source} has {signal.channel!r} in both {units[variable]!r} and {unit!r}; "
                "choose sweeps of one unit, as in sweeps=[0]"
            )
        clock = signal.clock
        key = (clock if isinstance(clock, Clock) else clock.tobytes(), len(samples))
        if key not in clocks:
            clocks[key] = _times(source, signal)[: len(samples)]
        columns[key][variable].append(_Column(signal.sweep, samples * factor))
    groups = [
        (
            clocks[key],
            {name: np.column_stack([c.samples for c in own]) for name, own in variables.items()},
            {name: units[name] for name in variables},
            {name: np.array([c.sweep for c in own]) for name, own in variables.items()},
        )
        for key, variables in columns.items()
    ]
    return groups, notes


def _samples(source: str, signal: Signal, notes: list[str]) -> Array:
    samples = np.asarray(signal.load(), dtype=np.float64)
    if len(samples) != signal.size:
        raise ValueError(f"{signal.channel!r} has {len(samples):,} of its {signal.size:,} samples")
    is_finite = np.isfinite(samples)
    if not len(samples) or not is_finite.all():
        end = int(is_finite.argmin()) if len(samples) else 0
        if not end or not np.isnan(samples[end:]).all():
            raise InputError(
                f"{source} has no number at sample {end} of sweep {signal.sweep} of "
                f"{signal.channel!r}; choose other channels or sweeps with those arguments"
            )
        notes.append(f"left out the NaN that pads sweep {signal.sweep} from sample {end} on")
        return samples[:end]
    return samples


def _times(source: str, signal: Signal) -> Array:
    if isinstance(clock := signal.clock, Clock):
        times: Array = np.round(
            clock.start + clock.interval * np.arange(signal.size, dtype=float), 9
        )
    else:
        times = clock
    if len(times) != signal.size or not (np.isfinite(times).all() and (np.diff(times) > 0).all()):
        raise InputError(
            f"{source}: {signal.channel!r} needs a time for each sample, in rising order; "
            "correct the file, or choose other channels with that argument"
        )
    return times


def _quantity(signal: Signal, is_unscaled: bool, notes: list[str]) -> tuple[str, str, float]:
    """The name of the variable, its unit, and the factor that converts the file's values."""
    stated = signal.unit.strip(" \0")
    suffix = "_command" if signal.role == "command" else ""
    try:
        unit = parse_level_unit("uV" if stated.lower() == "uv" else stated)
    except InputError:
        unit = None
    if unit is None or unit.base not in _VARIABLES or (is_unscaled and stated == "A"):
        reason = "no cell bears so many amperes" if stated == "A" else f"the unit is {stated!r}"
        notes.append(f"not converted, since {reason if stated else 'the file names no unit'}")
        return f"value{suffix}", stated, 1.0
    name, base, factor = _VARIABLES[unit.base] + suffix, unit.base, unit.size
    if signal.role == "field" and base == "mV":
        name, base, factor = "lfp", "uV", 1000 * factor
    if factor != 1:
        notes.append(f"converted from {stated} to {base}")
    return name, base, factor


def _described(traces: Traces, sweeps: dict[str, NDArray[np.int64]]) -> str:
    parts = []
    for name, numbers in sweeps.items():
        which = "" if numbers[-1] == len(numbers) - 1 else f" ({listed(numbers)})"
        unit = f" in {traces.units[name]}" if traces.units[name] else ""
        parts.append(f"{name}{unit}, {counted(len(numbers), 'column')}{which}")
    times = traces.times
    parts.append(f"{counted(len(times), 'sample')} from {times[0]:.10g} to {times[-1]:.10g} ms")
    return "; ".join(parts)

"""Joins the consecutive parts of a live run."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from thalnest.core.errors import InputError, warn
from thalnest.results.arrays import Recorded, Spikes, Traces, Weights, columns_of

_ROUNDING = 1e-6  # ms
_SAME_IN_ONE_RUN = {"seed", "solver", "circuit", "models"}
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


def joined(given: Iterable[Recorded]) -> Recorded:
    parts = list(given) if isinstance(given, Iterable) else []
    if not parts or not all(isinstance(part, Recorded) for part in parts):
        raise InputError("joined takes a list of one or more Recordings, as in [first, second]")
    ends = [_end(number, part) for number, part in enumerate(parts)]
    for number, (earlier, later) in enumerate(pairwise(parts), 1):
        if abs(later.start - ends[number - 1]) > _ROUNDING:
            raise InputError(
                f"part {number} starts at {later.start:.10g} ms, but the one before it ends at "
                f"{ends[number - 1]:.10g} ms; give the parts of one run in order, with none missing"
            )
        if difference := _difference(earlier, later):
            raise InputError(
                f"parts {number - 1} and {number} differ in their {difference}; "
                "join only parts of one run"
            )
    _warn_of_other_runs(parts)
    return replace(
        parts[0],
        spikes={k: _spikes(v) for k, v in _gathered(p.spikes for p in parts).items()},
        traces={k: _traces(v) for k, v in _gathered(p.traces for p in parts).items()},
        weights={k: _weights(v) for k, v in _gathered(p.weights for p in parts).items()},
        duration=round(ends[-1] - parts[0].start, 9),
        provenance=parts[-1].provenance,
    )


def _warn_of_other_runs(parts: Sequence[Recorded]) -> None:
    def origin(part: Recorded, key: str) -> Any:
        found = part.provenance[key]
        return found | {"duration": None} if key == "circuit" else found

    for number, (earlier, later) in enumerate(pairwise(parts), 1):
        for key in earlier.provenance.keys() & later.provenance.keys() & _SAME_IN_ONE_RUN:
            if origin(earlier, key) != origin(later, key):
                warn(
                    f"parts {number - 1} and {number} are of two runs, which differ in their "
                    f"{key}; the joined recording's provenance and methods describe only the last"
                )
                return


def _end(number: int, part: Recorded) -> float:
    if part.duration is None:
        raise InputError(f"part {number} has no duration; join only parts of a live run")
    if part.curves:
        raise InputError(f"part {number} has curves; join the parts first, and then compute those")
    return part.start + part.duration


def _difference(one: Recorded, other: Recorded) -> str | None:
    """Names something that differs between two parts, but cannot change within a run."""

    def populations(part: Recorded) -> object:
        return {name: (each.size, set(each.values)) for name, each in part.spikes.items()}

    def columns(traces: Traces) -> object:
        return {name: columns_of(traces, name)[1].tolist() for name in traces.values}

    if populations(one) != populations(other):
        return "populations"
    for name in one.traces.keys() & other.traces.keys():
        if columns(one.traces[name]) != columns(other.traces[name]):
            return f"probes of {name}"
    for name in one.positions.keys() & other.positions.keys():
        if not np.array_equal(one.positions[name], other.positions[name]):
            return f"positions of {name}"
    for name in one.bounds.keys() & other.bounds.keys():
        values = vars(one.bounds[name]).values(), vars(other.bounds[name]).values()
        if not all(map(np.array_equal, *values)):
            return f"bounds of {name}"
    return None


def _gathered(groups: Iterable[Mapping[_Key, _Value]]) -> dict[_Key, list[_Value]]:
    found: dict[_Key, list[_Value]] = {}
    for group in groups:
        for key, value in group.items():
            found.setdefault(key, []).append(value)
    return found


def _end_to_end(groups: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    return {name: np.concatenate(arrays) for name, arrays in _gathered(groups).items()}


def _spikes(parts: Sequence[Spikes]) -> Spikes:
    events = _end_to_end({"times": each.times, "cells": each.cells} for each in parts)
    return replace(parts[0], **events, values=_end_to_end(each.values for each in parts))


def _traces(parts: Sequence[Traces]) -> Traces:
    times = np.concatenate([each.times for each in parts])
    return replace(parts[0], times=times, values=_end_to_end(each.values for each in parts))


def _weights(parts: Sequence[Weights]) -> Weights:
    return Weights(**_end_to_end(map(vars, parts)))

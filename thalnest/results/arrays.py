"""Recorded spikes, traces and synapses, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import unknown
from thalnest.core.help_text import Brief

Curve = Mapping[str, NDArray[np.float64]]
"""Arrays by name, such as the currents and potentials of an I-V curve."""


@dataclass(frozen=True, eq=False)
class Spikes:
    """The spikes of a population, ordered by time and then by cell.

    Attributes
    ----------
    times
        In ms, with the shape (spikes,).
    cells
        The cell of each spike, counted from 0 within the population.
    size
        The number of cells, with those that never fire.
    values
        What a `SpikeProbe` recorded: for each variable's name, a value for each spike.
    units
        The unit of each of those variables, by name.
    """

    times: NDArray[np.float64]
    cells: NDArray[np.int64]
    size: int
    values: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.times)

    def __repr__(self) -> str:
        values = f", with {', '.join(self.values)}" if self.values else ""
        return f"<Spikes: {counted(len(self), 'spike')} of {counted(self.size, 'cell')}{values}>"


@dataclass(frozen=True, eq=False)
class Traces:
    """Variables of some cells in time. `traces["V_m"]` gives one of them.

    Attributes
    ----------
    times
        In ms, with the shape (times,).
    values
        For each variable's name, an array with the shape (times, cells).
    units
        The unit of each variable, as its model declares it: "" for a plain number.
    cells
        For each variable's name, the cell of each column. A field potential has none: its
        columns are electrodes. Any other variable without an entry is of the first cells.
    population
        The population of the cells, if these traces are listed under another name.
    compartments
        The compartment of each variable whose probe gave one with `at=`.
    """

    times: NDArray[np.float64]
    values: Mapping[str, NDArray[np.float64]]
    units: Mapping[str, str] = field(default_factory=dict)
    cells: Mapping[str, NDArray[np.int64]] = field(default_factory=dict)
    population: str | None = None
    compartments: Mapping[str, str] = field(default_factory=dict)

    def __getitem__(self, variable: str) -> NDArray[np.float64]:
        if variable not in self.values:
            raise KeyError(
                str(unknown("recorded variable", str(variable), self.values, in_full=True))
            )
        return self.values[variable]

    def __repr__(self) -> str:
        shapes = [f"{name} {np.shape(samples)}" for name, samples in self.values.items()]
        return f"<Traces: {', '.join(shapes)}{_from_to(self.times)}>"


@dataclass(frozen=True, eq=False)
class Wiring:
    """The synapses from one group to another, ordered by source and then by target.

    Attributes
    ----------
    sources, targets
        The two cells of each synapse, counted from 0 within their groups.
    weights
        As they were at the start, in the unit that the target's model takes.
    delays
        In ms.
    """

    sources: NDArray[np.int64]
    targets: NDArray[np.int64]
    weights: NDArray[np.float64]
    delays: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.sources)

    def __repr__(self) -> str:
        return f"<Wiring: {counted(len(self), 'synapse')}>"


@dataclass(frozen=True, eq=False)
class Weights:
    """The weight with which each spike crossed a synapse, ordered by time, source and target.

    Attributes
    ----------
    times
        The times at which the spikes were sent, in ms.
    sources, targets
        The two cells of the synapse, counted from 0 within their groups.
    values
        In the unit that the target's model takes.
    """

    times: NDArray[np.float64]
    sources: NDArray[np.int64]
    targets: NDArray[np.int64]
    values: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.times)

    def __repr__(self) -> str:
        return f"<Weights: {counted(len(self), 'value')}{_from_to(self.times)}>"


@dataclass(frozen=True, eq=False)
class Bounds:
    """The box in which the cells of a group lie, and what happens at its edges.

    Attributes
    ----------
    centre, lengths
        In µm, each with a number for each dimension.
    edges
        "open", "wrap" or "reflect", as the group's `Line`, `Grid` or `Places` had them.
    """

    centre: NDArray[np.float64]
    lengths: NDArray[np.float64]
    edges: str


@dataclass(frozen=True, eq=False)
class Recorded(metaclass=Brief):
    """The fields that a `Recording` and a `Result` have in common. `Recording` describes them."""

    spikes: Mapping[str, Spikes] = field(default_factory=dict, repr=False)
    traces: Mapping[str, Traces] = field(default_factory=dict, repr=False)
    curves: Mapping[str, Curve] = field(default_factory=dict, repr=False)
    duration: float | None = None
    positions: Mapping[str, NDArray[np.float64]] = field(default_factory=dict, repr=False)
    wiring: Mapping[tuple[str, str], Wiring] = field(default_factory=dict, repr=False)
    weights: Mapping[tuple[str, str], Weights] = field(default_factory=dict, repr=False)
    per_cell: Mapping[str, Curve] = field(default_factory=dict, repr=False)
    start: float = field(default=0.0, repr=False)
    bounds: Mapping[str, Bounds] = field(default_factory=dict, repr=False)
    provenance: dict[str, Any] = field(default_factory=dict, repr=False)

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({"bounds": {}, "provenance": {}} | state)  # which older pickles lack


def columns_of(traces: Traces, variable: str) -> tuple[str, NDArray[np.int64]]:
    """What a variable's columns are, "cell" or "electrode", and the number of each."""
    if variable in traces.cells:
        return "cell", np.asarray(traces.cells[variable])
    kind = "electrode" if variable == "lfp" else "cell"
    return kind, np.arange(traces[variable].shape[1])


def span_of(recording: Recorded) -> tuple[float, float]:
    """The start and end in ms. A recording of unknown length lasts until its last event."""
    moments = [recording.start, recording.start + (recording.duration or 0.0)]
    for group in (recording.spikes, recording.traces, recording.weights):
        for each in group.values():
            moments += [each.times.min(), each.times.max()] if len(each.times) else []
    return float(min(moments)), float(max(moments))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _from_to(times: NDArray[np.float64]) -> str:
    return f" from {times[0]:.10g} to {times[-1]:.10g} ms" if len(times) else ""

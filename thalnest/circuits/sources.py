"""Trains of spikes from outside the circuit. Times are in ms."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from thalnest.circuits.contents import Contents, blaming
from thalnest.circuits.groups import Group
from thalnest.circuits.spatial.layouts import Layout
from thalnest.circuits.validation import types
from thalnest.circuits.validation.types import Demand, is_at_least, is_row
from thalnest.circuits.validation.units import Warnings, unlikely_times
from thalnest.circuits.waveforms import RATE, Rate, check_columns, extent, validated
from thalnest.core.carried_units import without_unit
from thalnest.core.errors import InputError
from thalnest.core.number_checks import are_indices

_FEWEST_FOR_A_RATE = 50  # spikes


class Sources(Group):
    recorded: bool
    _list = "sources"
    _least_bytes = 300
    _types: ClassVar = {"name": types.NAME, "size": types.COUNT, "recorded": types.SWITCH}

    @property
    def is_silent(self) -> bool:
        """Whether no source can ever fire."""
        raise NotImplementedError


@dataclass(frozen=True)
class PoissonSources(Sources):
    """Independent Poisson spike trains. All targets of one source receive the same train.

    Parameters
    ----------
    name
        By which the other parts and the recording refer to them.
    size
        The number of trains.
    rate
        Of each train, in Hz: a number or any waveform. `Sampled` can have a column for each.
    onset
        The earliest and latest start, in ms. Each train draws its own, uniformly.
    fixed
        Times in ms at which every source fires as well.
    scales
        A factor on the rate: one number, or one for each source.
    recorded
        Whether their spikes appear in the recording.
    positions
        As for a `Population`, so that they can be wired by distance.
    """

    name: str
    size: int
    rate: Rate
    _: KW_ONLY
    onset: tuple[float, float] = (0.0, 0.0)
    fixed: Sequence[float] = ()
    scales: ArrayLike = 1.0
    recorded: bool = False
    positions: Layout | ArrayLike | None = None

    _types: ClassVar = Sources._types | {
        "onset": Demand(
            lambda pair: is_row(pair) and len(pair) == 2,
            "(earliest, latest) in ms",
            may_carry_units=True,
        ),
        "fixed": Demand(is_row, "a list of times in ms", may_carry_units=True),
        "scales": types.ARRAY._replace(may_carry_units=True),
    }

    def __post_init__(self) -> None:
        vars(self)["rate"] = validated(RATE, self.rate, self.name)
        super().__post_init__()

    @property
    def is_silent(self) -> bool:
        """Whether no source can ever fire."""
        return self.peak_rate == 0 and len(self.fixed) == 0

    @property
    def peak_rate(self) -> float:
        """The highest rate in Hz, averaged over the sources."""
        return extent(self.rate)[1] * float(np.mean(np.asarray(self.scales)))

    @property
    def _waveform(self) -> Any:
        return self.rate

    def _check(self, circuit: Contents) -> None:
        with blaming(self):
            check_columns(self.rate, self.size)
        if not 0 <= self.onset[0] <= self.onset[1] < math.inf:
            raise InputError(f"the onset of {self.name} must be (earliest, latest) in ms")
        if np.shape(self.scales) not in ((), (self.size,)) or not is_at_least(self.scales, 0):
            raise InputError(f"the scales of {self.name} need a number from 0 up for each source")

    def _grid_times(self) -> Iterator[tuple[str, Any]]:
        yield from super()._grid_times()
        yield from (("a fixed spike time", time) for time in self.fixed)

    def _warnings(self, circuit: Contents) -> Warnings:
        for times in (self.onset, self.fixed):
            yield from unlikely_times(self.name, times, circuit.duration)
        yield from super()._warnings(circuit)


@dataclass(frozen=True)
class SpikeSources(Sources):
    """Given spike trains: source `cells[i]` fires at `times[i]`.

    Parameters
    ----------
    name
        By which the other parts and the recording refer to them.
    size
        The number of sources.
    times
        In ms, in any order, with the shape (spikes,). They are rounded up to the time grid.
    cells
        The source of each spike, counted from 0.
    recorded
        Whether their spikes appear in the recording.
    positions
        As for a `Population`, so that they can be wired by distance.
    """

    name: str
    size: int
    times: ArrayLike
    cells: ArrayLike
    _: KW_ONLY
    recorded: bool = False
    positions: Layout | ArrayLike | None = None

    _types: ClassVar = Sources._types | {"times": types.ARRAY, "cells": types.ARRAY}

    @property
    def is_silent(self) -> bool:
        """Whether there is no spike at all."""
        return np.size(self.times) == 0

    def _check(self, circuit: Contents) -> None:
        if np.shape(self.times) != np.shape(self.cells) or not is_at_least(self.times, 0):
            raise InputError(f"each spike of {self.name} needs a cell, and a time from 0 ms on")
        if not are_indices(self.cells, self.size).all():
            raise InputError(f"the cells of {self.name} must be numbered from 0 to {self.size - 1}")

    def _warnings(self, circuit: Contents) -> Warnings:
        # A long recording in seconds has over 1000 Hz in each source, and soon ends.
        bare, factor = without_unit(self.times, "ms")
        times, firing = factor * np.asarray(bare, dtype=np.float64), len(np.unique(self.cells))
        is_crowded = (
            len(np.unique(times)) >= _FEWEST_FOR_A_RATE
            and times.size - firing > firing * times.max()
            and 2 * times.max() < circuit.duration
        )
        yield from unlikely_times(self.name, times, circuit.duration, is_sure=is_crowded)

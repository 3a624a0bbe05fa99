"""Rates, intervals, bursts and rhythm of spikes that were recorded elsewhere.

For each population the measures are its cells and spikes; the mean rate (Hz); the median interval
(ms); the mean of each cell's own coefficient of variation; the fraction of spikes in bursts; and
the frequency of the population's strongest rhythm, from 0.5 to 450 Hz.
"""

import warnings
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

import thalnest
from thalnest import Recording, Result, Spikes, Stage, parameter
from thalnest.analysis import (
    burst_share,
    interval_variation,
    intervals,
    population_spectrum,
    rhythm_frequency,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"rate*": "Hz", "median_interval*": "ms", "frequency*": "Hz"}
LONGEST = 1e8  # ms
SHORTEST_FOR_RHYTHM = 500.0  # ms
FEWEST_FOR_WINDOW = 20  # spikes; with fewer, a long silence is no surprise


class Parameters(thalnest.Parameters):
    files: list[str] = parameter([], "", "Tables, NumPy, SONATA, NWB or NEST's files")
    unit: str = parameter("", "", "Of times that name none: s, '0.1 ms' or '30 kHz'; else ms")
    columns: str | list[str] = parameter("", "", "What each holds, as in cell,time,-")
    trains: Literal["", "rows", "columns"] = parameter("", "", "Where each cell's whole train is")
    size: int = parameter(0, "", "Cells of each population; 0 for those that fire", ge=0, le=10**8)
    duration: float = parameter(
        0.0, "ms", "End of the recording; 0 for its last spike", ge=0, le=LONGEST
    )
    transient: float = parameter(0.0, "ms", "First part, which the measures leave out", ge=0)
    burst_gap: float = parameter(10.0, "ms", "Longest interval within a burst", gt=0)


def experiment(p: Parameters) -> Stage:
    return read_files


def read_files(p: Parameters, recording: Recording) -> Recording:
    if not p.files:
        raise thalnest.InputError("give the path of the recording as the parameter file")
    spikes = thalnest.read_spikes(
        *p.files, size=p.size, unit=p.unit, columns=p.columns, trains=p.trains or None
    )
    loaded = Recording(dict(spikes))
    if not p.transient < (last := end(p, loaded)) <= LONGEST:
        raise thalnest.InputError(
            f"the recording ends at {last:g} ms, and must end after the transient and within "
            f"{LONGEST:g} ms; check the unit of its times, or set the duration"
        )
    check_window(p, np.sort(np.concatenate([each.times for each in spikes.values()])))
    return loaded


def check_window(p: Parameters, times: NDArray[np.float64]) -> None:
    """Rates are over the whole window, so one that does not fit the spikes gives wrong ones."""
    if p.duration and (late := np.count_nonzero(times > p.duration)):
        warnings.warn(
            f"{late:,} of {len(times):,} spikes come after the duration of {p.duration:g} ms, and "
            "are left out",
            thalnest.ThalnestWarning,
            stacklevel=1,
        )
    stop = p.duration or times[-1]
    if len(times) < FEWEST_FOR_WINDOW:
        return
    unlikely = max(5 * np.diff(times).max(), (stop - p.transient) / 4)
    for silence, where, cure in [
        (times[0] - p.transient, "first", "set the transient to the recording's start"),
        (stop - times[-1], "last", "check the duration and the unit of the times"),
    ]:
        if silence > unlikely:
            warnings.warn(
                f"the rates include the {where} {silence:g} ms, which have no spike; if those "
                f"were not recorded, {cure}",
                thalnest.ThalnestWarning,
                stacklevel=1,
            )


def end(p: Parameters, loaded: Recording | Result) -> float:
    return p.duration or float(
        max(spikes.times.max(initial=0) for spikes in loaded.spikes.values())
    )


def summary(p: Parameters, spikes: Spikes, stop: float) -> dict[str, Any]:
    start = p.transient or -1e-3  # so that a spike at 0 counts
    within = (spikes.times > start) & (spikes.times <= stop)
    times, cells = spikes.times[within], spikes.cells[within]
    gaps, is_long = intervals(times, cells), stop - p.transient >= SHORTEST_FOR_RHYTHM
    return {
        "cells": spikes.size,
        "spikes": len(times),
        "rate": 1000 * len(times) / spikes.size / (stop - p.transient),
        "median_interval": np.median(gaps) if len(gaps) else None,
        "interval_cv": interval_variation(times, cells),
        "burst_share": burst_share(times, cells, gap=p.burst_gap),
        "frequency": rhythm_frequency(times, p.transient, stop) if is_long else None,
    }


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    return {
        f"{key}_{name}" if len(recording.spikes) > 1 else key: value
        for name, spikes in recording.spikes.items()
        for key, value in summary(p, spikes, end(p, recording)).items()
    }


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, activity_figure, legend_above, panel_grid

    p = Parameters(**result.parameters)
    shown, stop = dict(list(result.spikes.items())[: len(COLOURS)]), end(p, result)
    figure, (gaps, power) = panel_grid(1, 2, height=2.8)
    for (name, spikes), colour in zip(shown.items(), COLOURS, strict=False):
        counts = np.histogram(
            intervals(spikes.times, spikes.cells, p.transient), np.geomspace(1, 1e4, 61)
        )
        gaps.stairs(*counts, color=colour, label=name.upper())
        if stop - p.transient >= SHORTEST_FOR_RHYTHM:
            spectrum = population_spectrum(spikes.times, spikes.size, p.transient, stop)
            power.plot(*spectrum, color=colour, linewidth=0.8)
    gaps.set(xscale="log", xlabel="Interval (ms)", ylabel="Count")
    power.set(
        xscale="log", xlim=(0.5, 450), xlabel="Frequency (Hz)", ylabel="Power of the rate (Hz)"
    )
    legend_above(figure, gaps, columns=6)
    return {"activity": activity_figure(shown, stop, p.transient), "intervals_and_spectrum": figure}

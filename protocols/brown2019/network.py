"""Propagation and oscillation in three columns of relay, reticular and layer 4 cells.

After Brown, Taheri, Kenyon, Berger-Wolf & Llano (2019), preprint. The scores are raw, and come
from the layer 4 spikes of all trials in 10 ms bins. `propagation` is column C's spikes per trial
from 570 to 730 ms. `oscillation` is the autocorrelation of its detrended, rectified histogram from
540 to 1000 ms, at the best lag from 100 to 140 ms. Those are the published scores; the `_text` ones
follow the paper's wording. Intervals are in ms, `frequency` in Hz and `velocity` in mm/s.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Recording, Result, Spikes
from thalnest.analysis import autocorrelogram, detrend, peak, psth
from thalnest.circuits import Circuit
from thalnest.papers import brown2019

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Parameters = brown2019.Network
PAPER_SCALE = {"trials": 1000, "duration": 1500}
UNITS = {"period": "ms", "interval_*": "ms", "frequency": "Hz", "velocity": "mm/s"}
RESPONSE_WINDOWS = {"a": (390, 470), "b": (460, 600), "c": (570, 730)}  # ms


def experiment(p: Parameters) -> Circuit:
    return brown2019.circuit(p)


def histogram(spikes: Spikes, start: float, stop: float) -> tuple[Any, Any]:
    return psth(spikes.times, spikes.size, start, stop)


def rhythm(
    spikes: Spikes, start: float, stop: float, shortest: float, rectify: bool
) -> tuple[float | None, float]:
    """The best lag up to 140 ms, and the autocorrelation there."""
    left = detrend(histogram(spikes, start, stop)[1])
    correlation = autocorrelogram(np.maximum(left, 0) if rectify else left)
    return peak(10 * np.arange(len(left)), correlation, shortest, 140) or (None, 0.0)


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    last = recording.spikes["l4_c"]
    centres, counts = histogram(last, brown2019.ONSET, p.duration)
    period, _ = rhythm(last, 540, 1000, 80, rectify=True)
    a, b, c = (
        peak(*histogram(recording.spikes[f"l4_{column}"], *window), *window)
        for column, window in RESPONSE_WINDOWS.items()
    )
    b_to_c = c[0] - b[0] if b and c else None
    return {
        "propagation": histogram(last, *RESPONSE_WINDOWS["c"])[1].sum(),
        "oscillation": rhythm(last, 540, 1000, 100, rectify=True)[1],
        "propagation_text": (peak(centres, detrend(counts), *RESPONSE_WINDOWS["c"]) or (0, 0.0))[1],
        "oscillation_text": rhythm(last, brown2019.ONSET, p.duration, 100, rectify=False)[1],
        "period": period,
        "frequency": period and 1000 / period,
        "interval_ab": b[0] - a[0] if a and b else None,
        "interval_bc": b_to_c,
        "velocity": brown2019.SPACING / b_to_c if b_to_c else None,
    }


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, panel_grid

    duration = result.parameters["duration"]
    first_trial, panels = panel_grid(3, 3, height=1.7, share=True)
    cells = [(kind, column) for kind in ("l4", "trn", "tc") for column in "abc"]
    for index, (panel, (kind, column)) in enumerate(zip(panels, cells, strict=True)):
        traces = result.traces[f"{kind}_{column}"]
        panel.plot(traces.times, traces["V_m"], color=COLOURS[index // 3], linewidth=0.6)
        panel.set_title(f"{kind} {column}".upper(), loc="left")
        panel.set(xlabel="Time (ms)", ylabel="Vm (mV)", xlim=(200, duration))
        panel.label_outer()
    histograms, panels = panel_grid(3, 1, height=1.5)
    for panel, (column, window) in zip(panels, RESPONSE_WINDOWS.items(), strict=True):
        panel.axvspan(*window, color="0.92")
        panel.bar(
            *histogram(result.spikes[f"l4_{column}"], 0, duration), width=10, color=COLOURS[0]
        )
        panel.set(
            xlabel="Time (ms)",
            ylabel=f"L4 {column.upper()}, spikes\nper trial and bin",
            xlim=(200, duration),
        )
        panel.label_outer()
    return {"first_trial": first_trial, "histograms": histograms}

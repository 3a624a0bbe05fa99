"""A wave along a row of 100 open-loop columns, beyond the three of Brown et al. (2019).

Each column's layer 4 histogram, less that of the far half of the row, is searched for a peak 60 to
140 ms after the column before. The wave has reached a column if that peak stands four standard
errors above chance. Times are in ms, and the velocity is in mm/s.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Curve, Recording, Result, parameter
from thalnest.analysis import peak, psth
from thalnest.circuits import brown2019

if TYPE_CHECKING:
    from matplotlib.figure import Figure

circuit = brown2019.circuit
PAPER_SCALE = {"trials": 1000, "duration": 3000}


class Parameters(brown2019.Network):
    columns: int = parameter(100, "", "Columns in the row", "our choice", ge=20)
    duration: float = parameter(1200.0, "ms", "Simulated time", "our choice", ge=1000)


def curves(p: Parameters, recording: Recording) -> dict[str, Curve]:
    trains = [recording.spikes[f"l4_{brown2019.column_name(i)}"].times for i in range(p.columns)]
    histograms = [psth(times, p.trials, 0, p.duration, bin_width=20) for times in trains]
    return {
        "l4": {"times": histograms[0][0], "counts": np.array([counts for _, counts in histograms])}
    }


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    times, counts = recording.curves["l4"]["times"], recording.curves["l4"]["counts"]
    chance = counts[p.columns // 2 :].mean(axis=0)
    excess = (counts - chance) / np.sqrt(np.maximum(chance, 1 / p.trials) / p.trials)
    arrivals, window = [], (brown2019.ONSET + 0.0, brown2019.ONSET + 70.0)
    for row in excess:
        found = peak(times, row, *window)
        if found is None or found[1] < 4:
            break
        arrivals.append(found[0])
        window = (found[0] + 60, found[0] + 140)
    interval = np.diff(arrivals).mean() if len(arrivals) > 1 else None
    return {
        "columns_reached": len(arrivals),
        "arrival_times": arrivals,
        "interval": interval,
        "velocity": interval and brown2019.SPACING / interval,
    }


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import panel_grid

    figure, panels = panel_grid(2, 1, height=2.8)
    times, counts = result.curves["l4"]["times"], result.curves["l4"]["counts"]
    arrivals = result.measures["arrival_times"]
    for panel, shown in zip(panels, (counts, counts[: max(12, len(arrivals) + 2)]), strict=True):
        mesh = panel.pcolormesh(
            times, 1 + np.arange(len(shown)), shown, vmin=0, vmax=np.quantile(counts[1:], 0.9999)
        )
        panel.set(xlabel="Time (ms)", ylabel="Column", xlim=(200, None))
    panels[1].plot(arrivals, 1 + np.arange(len(arrivals)), "wx")
    figure.colorbar(mesh, ax=panels, label="Layer 4 spikes per trial in 20 ms", extend="max")
    return {"wave": figure}

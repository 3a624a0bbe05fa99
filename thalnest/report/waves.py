"""Draws activity that travels along a row of columns."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from thalnest.report.figures import panel_grid
from thalnest.results.recording import Curve


def wave_figure(histograms: Curve, arrivals: Sequence[float]) -> Figure:
    """Activity along a row of columns: above all of them, and below the first ones enlarged.

    Parameters
    ----------
    histograms
        With `times` in ms, and `counts` of spikes with the shape (columns, times).
    arrivals
        The time at which the wave reaches each of the first columns, in ms.

    Returns
    -------
    Figure
    """
    figure, panels = panel_grid(2, 1, height=2.8)
    times, counts = histograms["times"], histograms["counts"]
    top = np.quantile(counts[1:], 0.9999)
    for panel, shown in zip(panels, (counts, counts[: max(12, len(arrivals) + 2)]), strict=True):
        mesh = panel.pcolormesh(times, 1 + np.arange(len(shown)), shown, vmin=0, vmax=top)
        panel.set(xlabel="Time (ms)", ylabel="Column", xlim=(200, None))
    panels[1].plot(arrivals, 1 + np.arange(len(arrivals)), "rx")
    figure.colorbar(mesh, ax=panels, label="Spikes per trial and bin", extend="max")
    return figure

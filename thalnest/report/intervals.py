"""Draws distributions of interspike intervals along a parameter."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LogNorm

from thalnest.analysis import intervals
from thalnest.results.recording import Spikes

_EDGES = np.geomspace(2, 600, 70)  # ms


def draw_intervals(
    panel: Axes, values: Sequence[float], trains: Sequence[Spikes], start: float
) -> QuadMesh:
    """Draw the distribution of interspike intervals at each value of a parameter, as a column.

    Parameters
    ----------
    panel
        The Matplotlib axes to draw on.
    values
        The values of the parameter.
    trains
        A population's spikes for each value.
    start
        Only spikes after this time count, in ms.

    Returns
    -------
    QuadMesh
        For a colour bar, which shows the fraction of intervals in a bin.
    """
    counts = np.array([np.histogram(intervals(s.times, s.cells, start), _EDGES)[0] for s in trains])
    fractions = np.ma.masked_equal(counts, 0) / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    mesh = panel.pcolormesh(
        np.arange(len(values) + 1) - 0.5,
        _EDGES,
        fractions.T,
        norm=LogNorm(1e-3, 1),
        cmap="viridis_r",
    )
    ticks = range(0, len(values), -(-len(values) // 6))
    panel.set_xticks(ticks, [f"{values[index]:g}" for index in ticks])
    panel.set(yscale="log", ylabel="Interval (ms)")
    return mesh

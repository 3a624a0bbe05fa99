"""Draws the weights of synapses in time."""

import numpy as np
from matplotlib.axes import Axes

from thalnest.report.figures import COLOURS, legend_beside
from thalnest.results.recording import Weights

_MOST_SYNAPSES, _BINS, _MOST_MARKERS = 12, 60, 60


def draw_weights(panel: Axes, weights: Weights) -> None:
    """A line for each of a few synapses, and the mean of all if there are more."""
    pairs = weights.sources * (weights.targets.max(initial=0) + 1) + weights.targets
    synapses = np.unique(pairs)
    shown = synapses[:: max(-(-len(synapses) // _MOST_SYNAPSES), 1)]
    for index, synapse in enumerate(shown):
        own = np.flatnonzero(pairs == synapse)
        if len(synapses) <= len(COLOURS):
            colour, label = COLOURS[index], f"{weights.sources[own[0]]} → {weights.targets[own[0]]}"
        else:
            colour, label = "0.7", f"{len(shown)} of {len(synapses):,}" * (index == 0)
        style = ".-" if len(own) <= _MOST_MARKERS else "-"
        line = weights.times[own], weights.values[own]
        panel.plot(*line, style, color=colour, linewidth=0.7, markersize=3, label=label)
    if len(synapses) > len(COLOURS):
        counts, edges = np.histogram(weights.times, _BINS)
        times, values = (
            np.histogram(weights.times, edges, weights=each)[0][counts > 0] / counts[counts > 0]
            for each in (weights.times, weights.values)
        )
        panel.plot(times, values, color=COLOURS[0], linewidth=1.6, label="mean of all")
    if len(synapses):
        legend_beside(panel, "Synapses")

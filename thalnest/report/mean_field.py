"""Draws a population's rate with its mean field."""

import numpy as np
from matplotlib.axes import Axes

from thalnest.analysis import population_rate
from thalnest.report.figures import COLOURS
from thalnest.results.result import Result


def draw_rates(
    panel: Axes, result: Result, label: str, populations: str = "tc", start: float = 0.0
) -> None:
    """Draw a mean field's rates with their deviation, over those of the spiking circuit if any.

    Parameters
    ----------
    panel
        The Matplotlib axes to draw on.
    result
        With the mean field as the curve `label`, and any spikes as `<label>_<population>`.
    label
        The name of that curve.
    populations
        Their names, separated by spaces.
    start
        The time from which to draw, in ms.
    """
    whole = result.curves[label]
    curve = {key: column[whole["times"] > start] for key, column in whole.items()}
    times = curve["times"]
    for name, colour in zip(populations.split(), COLOURS, strict=False):
        rate, sd = curve[f"rate_{name}"], curve[f"rate_sd_{name}"]
        if (spikes := result.spikes.get(f"{label}_{name}")) is not None:
            binned = population_rate(spikes.times, spikes.size, start, times[-1])
            panel.plot(*binned, color=colour, linewidth=0.6, label=f"{name.upper()}, network")
        panel.fill_between(times, np.maximum(rate - sd, 0), rate + sd, color="0.5", alpha=0.3, lw=0)
        panel.plot(
            times, rate, color="0.1", linewidth=1, label="mean field" * (colour == COLOURS[0])
        )
    panel.set(
        xlabel="Time (ms)",
        ylabel="Rate (Hz)",
        xlim=(start, times[-1]),
        ylim=(0, max(panel.get_ylim()[1], 1)),
    )

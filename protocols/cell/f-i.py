"""A cell's firing rate against the size of a step of current.

The measures are in Hz, for each current: the rate over the whole step, that of the first interval,
and the steady one, from the intervals in the step's second half. The last two are 0 without two
such spikes. The rheobase is the least of the currents at which the cell fires during the step.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

import thalnest
from thalnest import Recording, Result, parameter
from thalnest.circuits import Circuit, Current, Population
from thalnest.papers import named_cell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"*rates": "Hz", "rheobase": "pA"}


class Parameters(thalnest.Parameters):
    cell: str = parameter(
        "overwiening2024.tc_awake", "", "A cell of `thalnest list`, or a .nestml file"
    )
    cell_params: dict[str, float | bool] = parameter(
        {}, "", "Changes to it, as in cell_params.b=20"
    )
    currents: list[float] = parameter(
        list(range(0, 525, 25)), "pA", "Of the steps, added to the cell's own I_e", min_length=1
    )
    onset: float = parameter(200.0, "ms", "Time without current before the step", ge=0)
    step: float = parameter(2000.0, "ms", "Length of the step", gt=0)
    resolution: float = parameter(0.1, "ms", "Time step", gt=0)


def experiment(p: Parameters) -> Circuit:
    return Circuit(
        duration=p.onset + p.step,
        resolution=p.resolution,
        populations=[Population("cell", named_cell(p.cell, p.cell_params), len(p.currents))],
        currents=[
            Current("cell", ((p.onset, current),), cells=[index])
            for index, current in enumerate(p.currents)
        ],
    )


def rate_between(times: Any) -> float:
    """From the first of these spikes to the last."""
    return float(1000 * (len(times) - 1) / np.ptp(times)) if len(np.unique(times)) > 1 else 0.0


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    spikes = recording.spikes["cell"]
    during = spikes.times > p.onset
    trains = [spikes.times[during & (spikes.cells == cell)] for cell in range(spikes.size)]
    firing = [current for current, train in zip(p.currents, trains, strict=True) if len(train)]
    return {
        "rates": [1000 * len(train) / p.step for train in trains],
        "initial_rates": [rate_between(train[:2]) for train in trains],
        "steady_rates": [rate_between(train[train > p.onset + p.step / 2]) for train in trains],
        "rheobase": min(firing, default=None),
    }


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, legend_above, panel_grid

    figure, [panel] = panel_grid(1, 1, height=3)
    order = np.argsort(currents := np.array(result.parameters["currents"]))
    labels = {"initial_rates": "first interval", "rates": "whole step", "steady_rates": "steady"}
    for (name, label), colour in zip(labels.items(), COLOURS, strict=False):
        rates = np.array(result.measures[name])
        panel.plot(currents[order], rates[order], "o-", markersize=3, color=colour, label=label)
    panel.set(xlabel="Current (pA)", ylabel="Rate (Hz)")
    legend_above(figure, panel)
    return {"rates": figure}

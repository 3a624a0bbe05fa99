"""A spindle that spreads over a two-dimensional sheet of thalamus.

No paper has this circuit. The cells and the total of each pathway are Destexhe et al.'s (1996), and
a cell reaches all within a radius. The sheet starts at rest, until a current fires the reticular
cells in its middle. `wave_speed` is in cells/s, `reached` is the fraction of RE cells that fire,
and `frequency` (Hz) is that of the relay cells in the middle. The wave keeps to the grid's axes,
unless GABA-B is lumped with cascade=cell.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Recording, Result, parameter, theory
from thalnest.analysis import spike_events, wave_speed
from thalnest.circuits import Cell, Circuit, Current, Disc, Grid, Population
from thalnest.papers.destexhe1996 import PATHWAYS, SPACING, Thalamus

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"wave_speed": "cells/s", "frequency": "Hz"}
PAPER_SCALE = {"side": 100, "duration": 4000}
STIMULUS = ((100, 1000), (120, 0))  # ms and pA


class Parameters(Thalamus):
    side: int = parameter(40, "", "Cells along each edge, in both layers", ge=8)
    radius: int = parameter(5, "", "Reach of a cell, in cells", "as in the slice", ge=1, le=8)
    duration: float = parameter(2000.0, "ms", "Simulated time", gt=120)


def resting_potential(cell: Cell) -> float:
    system = theory.System(cell)
    return float(theory.resting_state(system)[system.variables.index("V_m")])


def experiment(p: Parameters) -> Circuit:
    sheet, cells = Grid(p.side, p.side, SPACING, edges="reflect"), p.cells()
    offsets = np.arange(-p.radius, p.radius + 1)
    inputs = int(np.sum(np.hypot(offsets[:, None], offsets) <= p.radius))
    return Circuit(
        duration=p.duration,
        resolution=p.resolution,
        populations=[
            Population(name, cell, positions=sheet, held_at=resting_potential(cell))
            for name, cell in cells.items()
        ],
        projections=[
            replace(each, radius=p.radius).projection(p, p.share_of(each), inputs)
            for each in PATHWAYS
        ],
        currents=[Current("re", STIMULUS, cells=Disc(p.radius * SPACING))],
    )


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    spikes, places = recording.spikes["re"], recording.positions["re"] / SPACING
    relay = recording.spikes["tc"]
    events = spike_events(relay.times[np.hypot(*places.T)[relay.cells] <= 3])
    return {
        "wave_speed": wave_speed(spikes.times, spikes.cells, places, origin=[0, 0]),
        "reached": len(np.unique(spikes.cells)) / spikes.size,
        "frequency": events[0].frequency if events else None,
    }


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import panel_grid, space_figure

    spikes, side = result.spikes["re"], result.parameters["side"]
    arrivals = np.full(spikes.size, np.inf)
    np.minimum.at(arrivals, spikes.cells, spikes.times)
    figure, [panel] = panel_grid(1, 1, height=4.5)
    edges = SPACING * (np.arange(side + 1) - side / 2)
    mesh = panel.pcolormesh(edges, edges, np.ma.masked_invalid(arrivals).reshape(side, side))
    panel.set(xlabel="x (µm)", ylabel="y (µm)", aspect="equal")
    figure.colorbar(mesh, label="First spike of each RE cell (ms)")
    return {"arrival": figure, "rates": space_figure(result, "re")}

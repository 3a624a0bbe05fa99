"""One cell under steps of injected current.

The measures are the cell's spike times in ms, and their number.
"""

from typing import TYPE_CHECKING, Any

import thalnest
from thalnest import Recording, Result, Steps, parameter
from thalnest.circuits import Circuit, Current, Population, Probe, named_cell

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Parameters(thalnest.Parameters):
    cell: str = parameter("overwiening2024.tc_awake", "", "A cell that `thalnest list` names")
    cell_params: dict[str, float] = parameter({}, "", "Changes to it, as in cell_params.b=20")
    steps: Steps = parameter(
        [[100, 150], [600, 0]],
        "[ms, pA]",
        "Times, each with the current from then on",
        "authors' code for Fig. 1B of Overwiening et al. (2024)",
    )
    duration: float = parameter(1000.0, "ms", "Simulated time", gt=0)
    resolution: float = parameter(0.1, "ms", "Time step", gt=0)


def circuit(p: Parameters) -> Circuit:
    return Circuit(
        duration=p.duration,
        resolution=p.resolution,
        populations=[Population("cell", named_cell(p.cell, p.cell_params))],
        currents=[Current("cell", p.steps)],
        probes=[Probe("cell")],
    )


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    times = recording.spikes["cell"].times
    return {"spike_times": times, "spike_count": len(times)}


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import trace_figure

    return {"response": trace_figure(result.traces, result.spikes, result.parameters["steps"])}

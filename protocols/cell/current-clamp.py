"""One cell under injected current, and under any given input spikes.

The measures are the cell's spike times in ms, and their number.
"""

from typing import TYPE_CHECKING, Any, Literal

import thalnest
from thalnest import CurrentWaveform, Recording, Result, Steps, parameter
from thalnest.circuits import Circuit, Current, Drive, Population, Probe, Projection, SpikeSources
from thalnest.papers import named_cell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"spike_times": "ms"}


class Parameters(thalnest.Parameters):
    cell: str = parameter(
        "overwiening2024.tc_awake", "", "A cell of `thalnest list`, or a .nestml file"
    )
    cell_params: dict[str, float | bool] = parameter(
        {}, "", "Changes to it, as in cell_params.b=20"
    )
    current: CurrentWaveform = parameter(
        0.0, "pA", "A further current: a shape, or a file of samples"
    )
    input_spikes: str = parameter("", "", "A file of spikes, all of which reach the cell")
    input_unit: str = parameter("", "", "Of their times, if the file names none; else ms")
    input_columns: str | list[str] = parameter("", "", "What its columns hold, as in cell,time,-")
    input_trains: Literal["", "rows", "columns"] = parameter("", "", "Where its whole trains are")
    input_weight: float = parameter(5.0, "nS", "Their weight; a negative one inhibits")
    steps: Steps = parameter(
        lambda given: (
            [] if given.get("current") or given.get("input_spikes") else [[100, 150], [600, 0]]
        ),
        "[ms, pA]",
        "Times, each with the current from then on",
        "authors' code for Fig. 1B of Overwiening et al. (2024)",
    )
    duration: float = parameter(1000.0, "ms", "Simulated time", gt=0)
    resolution: float = parameter(0.1, "ms", "Time step", gt=0)


def input_trains(p: Parameters) -> list[thalnest.Spikes]:
    spikes = thalnest.read_spikes(
        p.input_spikes, unit=p.input_unit, columns=p.input_columns, trains=p.input_trains or None
    )
    return list(spikes.values())


def experiment(p: Parameters) -> Circuit:
    trains = input_trains(p) if p.input_spikes else []
    sources = [SpikeSources(f"input_{i}", s.size, s.times, s.cells) for i, s in enumerate(trains)]
    return Circuit(
        duration=p.duration,
        resolution=p.resolution,
        populations=[Population("cell", named_cell(p.cell, p.cell_params))],
        sources=sources,
        projections=[
            Projection(s.name, "cell", weight=p.input_weight, delay=p.resolution) for s in sources
        ],
        currents=[Current("cell", p.steps)],
        drives=[Drive("cell", p.current)] if p.current else [],
        probes=[Probe("cell")],
    )


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    times = recording.spikes["cell"].times
    return {"spike_times": times, "spike_count": len(times)}


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import trace_figure

    return {"response": trace_figure(result.traces, result.spikes, result.parameters["steps"])}

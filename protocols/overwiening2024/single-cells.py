"""Relay and reticular cells, awake and asleep, under a step of current.

Fig. 1B of Overwiening et al. (2024). The measures are each cell's number of spikes, and the time
in ms from its first spike to its last.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

import thalnest
from thalnest import Claim, Recording, Result, parameter
from thalnest.circuits import Circuit, Current, Population, Probe
from thalnest.papers import Judge, named_cell, ratio

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"span": "ms"}
judge = Judge("overwiening2024/single-cells", basis="corrected")
CURRENTS = {"tc_awake": 150, "tc_sleep": 350, "re_awake": 450, "re_sleep": 900}  # authors' code


class Parameters(thalnest.Parameters):
    cell_params: dict[str, float] = parameter(
        {}, "", "Changes to all cells, as in cell_params.b=20"
    )


def experiment(p: Parameters) -> Circuit:
    return Circuit(
        duration=1000,
        populations=[
            Population(name, named_cell(f"overwiening2024.{name}", p.cell_params))
            for name in CURRENTS
        ],
        currents=[Current(name, ((100, level), (600, 0))) for name, level in CURRENTS.items()],
        probes=[Probe(name, ["V_m", "w"]) for name in CURRENTS],
    )


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    trains = {name: spikes.times for name, spikes in recording.spikes.items()}
    return {
        "spikes": {name: len(times) for name, times in trains.items()},
        "span": {name: np.ptp(times) if len(times) else 0.0 for name, times in trains.items()},
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p.cell_params:
        return
    spikes, span = measures["spikes"], measures["span"]
    yield judge(
        "tc-tonic",
        "Awake, TC fires tonically: from its first spike to its last, in ms of the 500 that the "
        "step lasts.",
        "Fig. 1B",
        span["tc_awake"],
        above=400,
    )
    yield judge(
        "tc-burst",
        "Asleep, TC fires a burst: its number of spikes.",
        "Fig. 1B",
        spikes["tc_sleep"],
        above=1,
        reason="With the paper's b = 200 pA it fires once. The authors' code has 20, and bursts.",
    )
    yield judge(
        "re-same-count",
        "The RE cell's spikes asleep, over those awake.",
        "Fig. 1B",
        ratio(spikes["re_sleep"], spikes["re_awake"]),
        paper=1,
        reason="It fires 5 awake and 4 asleep, under the currents of the authors' code.",
    )
    yield judge(
        "re-shorter-burst",
        "The length of the RE burst asleep, over that awake.",
        "Fig. 1B",
        ratio(span["re_sleep"], span["re_awake"]),
        below=1,
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, panel_grid

    figure, panels = panel_grid(4, 2, height=1.3)
    for index, (name, current) in enumerate(CURRENTS.items()):
        traces, colour = result.traces[name], COLOURS[index // 2]
        potential, adaptation = panels[index // 2 * 4 + index % 2 :: 2][:2]
        potential.plot(traces.times, traces["V_m"], color=colour, linewidth=0.9)
        potential.set(ylabel="Vm (mV)", xticklabels=[])
        potential.set_title(f"{name[:2].upper()} {name[3:]}, {current} pA", loc="left")
        adaptation.plot(traces.times, traces["w"], color="0.3", linewidth=0.9)
        adaptation.set(xlabel="Time (ms)", ylabel="w (pA)")
    return {"cells": figure}

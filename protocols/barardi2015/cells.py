"""The TC and RE cell under depolarising and hyperpolarising steps of 500 ms.

Fig. 1 of Barardi, Garcia-Ojalvo & Mazzoni (2015), bioRxiv, doi:10.1101/034918. For each cell and
current in pA, the measures are the number of spikes, and the first and last in ms after the step
begins.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

from thalnest import Claim, Recording, Result, parameter
from thalnest.analysis import population_rate
from thalnest.circuits import Circuit, Current, Population, Probe
from thalnest.papers import Judge, barardi2015

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ONSET = 100  # ms
CURRENTS = {f"{w}{n}": s * n for w, s in (("up", 1), ("down", -1)) for n in range(1000, 6000, 1000)}
UNITS = {"first": "ms", "last": "ms"}
PRINTED = {"cell_params": barardi2015.PRINTED}
judge = Judge("barardi2015/cells", basis="corrected")


class Parameters(barardi2015.Cells):
    duration: float = parameter(1300.0, "ms", "Simulated time", "our choice", ge=1100)


def experiment(p: Parameters) -> Circuit:
    cases = {
        f"{name}_{label}": (name, level)
        for name in ("re", "tc")
        for label, level in CURRENTS.items()
    }
    return Circuit(
        duration=p.duration,
        resolution=p.resolution,
        populations=[Population(label, p.cell(name)) for label, (name, _) in cases.items()],
        currents=[
            Current(k, ((ONSET, level), (ONSET + 500, 0))) for k, (_, level) in cases.items()
        ],
        probes=[Probe(label, ["V_m", "w"]) for label in cases if label.endswith("1000")],
    )


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    trains = {label: (spikes.times - ONSET).tolist() for label, spikes in recording.spikes.items()}
    return {
        label: {"spikes": len(t), "first": min(t, default=None), "last": max(t, default=None)}
        for label, t in trains.items()
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p != Parameters():
        return
    for name, where in (("re", "Fig. 1C"), ("tc", "Fig. 1G")):
        found = measures[f"{name}_down1000"]
        yield judge(
            f"{name}-rebound",
            f"{name.upper()} answers -1000 pA with a rebound burst: its spikes after the step.",
            where,
            found["spikes"] if (found["first"] or 0) > 500 else None,
            above=1,
            basis="fitted" if name == "re" else "corrected",  # the printed RE cell fires once
        )
    lasts: dict[str, Any] = {"above": 450}
    stops = {"reason": "Subthreshold adaptation builds up during the step, and the firing ends."}
    for id, name, current, behaviour, where, fields in (
        ("re-adapts", "re", 1000, "stops firing during", "Fig. 1A", {"below": 450}),
        ("re-lasts", "re", 5000, "fires throughout", "Fig. 1B", lasts),
        ("tc-tonic-at-1000", "tc", 1000, "fires throughout", "Fig. 1E", lasts | stops),
        ("tc-tonic", "tc", 2000, "fires throughout", "Fig. 1F", lasts),
    ):
        yield judge(
            id,
            f"{name.upper()} {behaviour} a step of {current} pA: its last spike, in ms. "
            "The step's 500 ms and the bound are ours.",
            where,
            measures[f"{name}_up{current}"]["last"],
            **fields,
        )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, legend_above, panel_grid

    figure, panels = panel_grid(4, 3, height=1.7)
    for row, (name, way) in enumerate(product(("re", "tc"), ("up", "down"))):
        (potential, adaptation, rates), traces = (
            panels[3 * row :][:3],
            result.traces[f"{name}_{way}1000"],
        )
        potential.plot(traces.times, traces["V_m"], color="0.15", linewidth=0.7)
        potential.set_title(f"{name.upper()}, {CURRENTS[f'{way}1000']} pA", loc="left", fontsize=10)
        adaptation.plot(traces.times, traces["w"], color="0.15", linewidth=0.9)
        for size, colour in zip(range(1000, 6000, 1000), COLOURS, strict=False):
            times = result.spikes[f"{name}_{way}{size}"].times
            binned = population_rate(times, 1, 0, traces.times[-1], 50)
            rates.plot(*binned, color=colour, label=f"±{size} pA")
        for panel, label in (
            (potential, "Vm (mV)"),
            (adaptation, "w (pA)"),
            (rates, "Rate (Hz)"),
        ):
            panel.set(ylabel=label, xlabel="Time (ms)" * (row == 3))
    legend_above(figure, panels[2], columns=5)
    return {"cells": figure}

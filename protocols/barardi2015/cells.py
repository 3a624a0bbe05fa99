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
from thalnest.papers import barardi2015

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ONSET = 100  # ms
CURRENTS = {f"{w}{n}": s * n for w, s in (("up", 1), ("down", -1)) for n in range(1000, 6000, 1000)}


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
    if p.cell_params:
        return
    last = {label: found["last"] or 0 for label, found in measures.items()}
    for name in ("re", "tc"):
        rebound = measures[f"{name}_down1000"]
        statement = f"{name.upper()} answers -1000 pA with a rebound burst."
        yield Claim.whether(
            f"{name}-rebound", statement, rebound["spikes"] > 1 and rebound["first"] > 500
        )
    yield Claim.whether(
        "re-adapts",
        "RE stops in the first half of a step of 1000 pA, and fires throughout one of 5000.",
        0 < last["re_up1000"] < 250 and last["re_up5000"] > 480,
    )
    yield Claim.whether(
        "tc-tonic", "TC fires throughout a step of 2000 pA.", last["tc_up2000"] > 480
    )
    yield Claim.whether(
        "tc-tonic-at-1000",
        "TC fires throughout the figure's step of 1000 pA.",
        last["tc_up1000"] > 450,
        reason="It stops after about 360 of the 500 ms.",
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
            (potential, "$V_m$ (mV)"),
            (adaptation, "w (pA)"),
            (rates, "Rate (Hz)"),
        ):
            panel.set(ylabel=label, xlabel="Time (ms)" * (row == 3))
    legend_above(figure, panels[2], columns=5)
    return {"cells": figure}

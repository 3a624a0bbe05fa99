"""A rebound burst and tonic firing of the reduced TRN cell, seen in the plane of V and y.

Figs. 4 and 6 of Wang, Li & Wu (2021), Front Comput Neurosci 15:764153. Each portrait freezes z and
the current at one moment of the response, and shows the nullclines, the equilibria (filled if
stable) and the 10 ms of the response that follow. The measures are spike counts and times in ms.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Curve, Recording, Result, Stage, theory
from thalnest.circuits import Circuit, Current, Population, Probe
from thalnest.papers import Judge, wang2021

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"spike_times_*": "ms"}
PRINTED = {"cell_params": wang2021.PRINTED}
judge = Judge("wang2021/phase-portraits", basis="corrected", rounding=0.0002)
Parameters = wang2021.CellChanges
# The current in pA, which starts at 50 ms; the time at which it stops; the moments portrayed.
CASES = {
    "rebound": (-60, 250, [25, 240, 268, 325, 345]),
    "tonic": (100, 350, [25, 62, 92, 330, 380]),
}
STEP = 0.025  # ms


def experiment(p: Parameters) -> list[Stage]:
    circuit = Circuit(
        duration=400,
        resolution=STEP,
        populations=[Population(name, p.cell("reduced")) for name in CASES],
        currents=[
            Current(name, ((50, level), (end, 0))) for name, (level, end, _) in CASES.items()
        ],
        probes=[Probe(name, ["V_m", "y", "z"]) for name in CASES],
    )
    return [circuit, phase_planes]


def phase_planes(p: Parameters, recording: Recording) -> dict[str, Curve]:
    portraits = {}
    for name, (level, end, moments) in CASES.items():
        for moment in moments:
            z = recording.traces[name]["z"][round(moment / STEP) - 1, 0]
            plane = theory.System(p.cell("reduced"), I_e=level * (50 <= moment < end)).freeze(z=z)
            found = theory.equilibria(plane)
            portrait = {
                f"{variable} nullcline {index}": line
                for variable, lines in theory.nullclines(plane, (-90, 49.9), (-90, 0)).items()
                for index, line in enumerate(lines)
            }
            portrait["equilibria"] = np.reshape([[*e.state, e.is_stable] for e in found], (-1, 3))
            portraits[f"{name} {moment}"] = portrait | {"z": np.array([z])}
    return dict(portraits)


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    measures: dict[str, Any] = {}
    for name, spikes in recording.spikes.items():
        measures |= {f"spike_count_{name}": len(spikes), f"spike_times_{name}": spikes.times}
    for label, portrait in {"rest": "tonic 25", "excitation": "tonic 62"}.items():
        measures[f"equilibria_in_{label}"] = len(recording.curves[portrait]["equilibria"])
    return measures


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p.cell_params:
        return
    fires = measures["spike_count_tonic"] > 0
    yield judge(
        "portrait-at-rest",
        "At rest the plane has three equilibria: a node, a saddle and an unstable focus.",
        "Fig. 4B",
        measures["equilibria_in_rest"] if fires else None,
        paper=3,
    )
    yield judge(
        "portrait-under-excitation",
        "Excitation destroys the node and the saddle, and leaves one equilibrium.",
        "Fig. 6B",
        measures["equilibria_in_excitation"] if fires else None,
        paper=1,
    )


def figures(result: Result) -> "dict[str, Figure]":
    return {name: _figure(result, name, moments) for name, (*_, moments) in CASES.items()}


def _figure(result: Result, name: str, moments: list[int]) -> "Figure":
    from thalnest.report import COLOURS, panel_grid

    figure, [course, *planes] = panel_grid(2, 3, height=2.7)
    traces = result.traces[name]
    course.plot(traces.times, traces["V_m"], color="0.2", linewidth=0.6)
    course.plot(moments, [58] * len(moments), "v", color=COLOURS[2], markersize=4)
    course.set(xlabel="Time (ms)", ylabel="Vm (mV)")
    for panel, moment in zip(planes, moments, strict=True):
        portrait = result.curves[f"{name} {moment}"]
        for variable, colour in zip(("V_m", "y"), COLOURS, strict=False):
            for line in (portrait[key] for key in portrait if key.startswith(f"{variable} null")):
                panel.plot(*line.T, color=colour, linewidth=1, label=f"{variable} nullcline")
        following = (traces.times >= moment) & (traces.times < moment + 10)
        panel.plot(
            traces["V_m"][following], traces["y"][following], color=COLOURS[2], label="response"
        )
        for potential, y, is_stable in portrait["equilibria"]:
            panel.plot(potential, y, "ok", markersize=4, markerfacecolor="k" if is_stable else "w")
        panel.set(xlabel="Vm (mV)", ylabel="y (mV)", xlim=(-90, 52), ylim=(-90, 0))
        panel.set_title(f"{moment} ms, z = {portrait['z'][0]:.1f} mV", loc="left")
    entries = dict(zip(*planes[0].get_legend_handles_labels()[::-1], strict=True))
    figure.legend(entries.values(), entries, loc="outside upper center", ncols=3, frameon=False)
    return figure

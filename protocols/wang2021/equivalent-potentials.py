"""Why three variables suffice: the equivalent potentials of the full TRN cell's gates.

Fig. 1 of Wang, Li & Wu (2021), Front Comput Neurosci 15:764153. A gate's equivalent potential is
the one at which its steady state equals its present value. The measures are root-mean-square
distances between those potentials in mV, and the groups that they form.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from thalnest import Claim, Curve, Recording, Result, Stage, theory
from thalnest.circuits import Circuit, Current, Population, Probe
from thalnest.papers import Judge, wang2021

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"distance_*": "mV"}
PRINTED = {"cell_params": wang2021.PRINTED}
judge = Judge("wang2021/equivalent-potentials", basis="corrected", rounding=0.0002)
Parameters = wang2021.CellChanges
VARIABLES = ["V_m", "m", "h", "n", "p", "q"]
GROUPS = {"V_m": "V", "m": "V", "h": "y", "n": "y", "p": "y", "q": "z"}  # the paper's
# The authors' code uses a cell of its own for this figure, at rest at -75 mV.
DENSITIES = {"g_L": 0.05, "g_KL": 0.00792954, "g_T": 2.0}
FIGURE_1 = {name: g * wang2021.NANOSIEMENS for name, g in DENSITIES.items()} | {
    "E_L": -77,
    "E_K": -95,
}


def experiment(p: Parameters) -> list[Stage]:
    circuit = Circuit(
        duration=600,
        resolution=0.025,
        populations=[Population("full", p.cell("full", **FIGURE_1))],
        currents=[Current("full", ((0, -30), (200, 0)))],
        probes=[Probe("full", VARIABLES)],
    )
    return [circuit, steady_states]


def steady_states(p: Parameters, recording: Recording) -> dict[str, Curve]:
    system = theory.System(p.cell("full", **FIGURE_1))
    states = theory.clamp(system, np.linspace(-100, 60, 801))
    return {"steady_states": dict(zip(system.variables, states.T, strict=True))}


def equivalent_potentials(recording: Recording | Result) -> dict[str, Any]:
    steady, potentials = recording.curves["steady_states"], {}
    for name in VARIABLES:
        order = np.argsort(steady[name])
        values = recording.traces["full"][name][:, 0]
        potentials[name] = np.interp(values, steady[name][order], steady["V_m"][order])
    return potentials


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    potentials = equivalent_potentials(recording)
    distances = {
        f"distance_{one}_{other}": np.sqrt(np.mean((potentials[one] - potentials[other]) ** 2))
        for one, other in combinations(VARIABLES, 2)
    }
    labels = fcluster(linkage(list(distances.values()), "average"), 3, "maxclust")
    groups = [" ".join(np.array(VARIABLES)[labels == label]) for label in dict.fromkeys(labels)]
    pairs = zip(combinations(VARIABLES, 2), distances.values(), strict=True)
    by_kind: dict[bool, list[float]] = {True: [], False: []}
    for (one, other), distance in pairs:
        by_kind[GROUPS[one] == GROUPS[other]].append(distance)
    overlap = max(by_kind[True]) / min(by_kind[False]) if len(recording.spikes["full"]) else None
    return {"groups": "; ".join(groups), "within_over_between": overlap, **distances}


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if not p.cell_params:
        yield judge(
            "three-groups",
            "The equivalent potentials fall into the groups V m, h n p and q: the largest distance "
            "within a group, over the least between two.",
            "Fig. 1",
            measures["within_over_between"],
            below=1,
            grain=0.005,
        )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, panel_grid

    figure, panels = panel_grid(2, 1, height=2.8)
    times, spikes = result.traces["full"].times, result.spikes["full"].times
    for panel in panels:
        for colour, (name, potential) in zip(
            COLOURS, equivalent_potentials(result).items(), strict=True
        ):
            panel.plot(times, potential, color=colour, linewidth=0.9, label=name)
        panel.set(xlabel="Time (ms)", ylabel="Equivalent potential (mV)", xlim=(0, times[-1]))
    panels[0].legend(ncols=2, frameon=False)
    if len(spikes):
        panels[1].set_xlim(spikes[0] - 5, spikes[0] + 15)
    return {"equivalent_potentials": figure}

"""Fast-slow diagrams of the reduced TRN cell at four currents.

Fig. 5 of Wang, Li & Wu (2021), Front Comput Neurosci 15:764153: the equilibria and the spiking
cycle of V and y along the frozen z, under a simulated response. The measures are the values of z
in mV at the fold and at the end of the cycle, how it ends, and the equilibrium of the whole cell.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Curve, Recording, Result, Stage, theory
from thalnest.circuits import Circuit, Population, Probe
from thalnest.papers import Judge, wang2021

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"fold_*": "mV", "cycle_end_*": "mV", "rest_*": "mV"}
PRINTED = {"cell_params": wang2021.PRINTED}
judge = Judge("wang2021/fast-slow", basis="corrected", rounding=0.0002)
Parameters = wang2021.CellChanges
# In pA. The paper labels the third -0.03 nA, but its values and the authors' code are for -0.025.
CURRENTS = {"a": 0, "b": 100, "c": -25, "d": -60}
START = {"V_m": -63, "y": -63, "z": -70}
SPAN = (-80, -52)

NEARLY = "It agrees to 0.03 mV, but not to the printed digit. The paper gives no method."
# The measure, its published value, and half of that value's last digit.
PUBLISHED = [
    ("fold_a", -66.54, 0.005),
    ("fold_c", -69.775, 0.0005),
    ("fold_d", -74.8, 0.05),
    ("cycle_end_a", -63.33, 0.005),
    ("cycle_end_b", -56.26, 0.005),
    ("cycle_end_c", -63.77, 0.005),
    ("cycle_end_d", -64.245, 0.0005),
    ("rest_d", -74.776, 0.0005),
]
MEANINGS = {
    "fold": "z (mV) at the fold of the fast equilibria",
    "cycle_end": "z (mV) at which the fast cycle ends",
    "rest": "Resting potential (mV)",
}


def experiment(p: Parameters) -> list[Stage]:
    cells = {case: p.cell("reduced", I_e=current) for case, current in CURRENTS.items()}
    circuit = Circuit(
        duration=600,
        resolution=0.025,
        populations=[Population(case, cell, initial=START) for case, cell in cells.items()],
        probes=[Probe(case, ["V_m", "z"]) for case in cells],
    )
    return [circuit, fast_subsystem]


def fast_subsystem(p: Parameters, recording: Recording) -> dict[str, Curve]:
    found: dict[str, Curve] = {}
    for case, current in CURRENTS.items():
        system = theory.System(p.cell("reduced", I_e=current))
        parts = theory.fast_slow(system, "z", SPAN)
        rests = np.array([each.potential for each in theory.equilibria(system)])
        found[case] = theory.diagram(parts.branches, parts.cycles) | {"rests": rests}
    return found


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    measures: dict[str, Any] = {}
    for case, diagram in recording.curves.items():
        measures[f"fold_{case}"] = min(diagram["fold_values"], default=None)
        measures[f"kind_of_end_{case}"], measures[f"cycle_end_{case}"] = theory.cycle_end(diagram)
        measures[f"multiplier_{case}"] = min(diagram.get("cycle_multiplier", []), default=None)
        measures[f"rest_{case}"] = min(diagram["rests"], default=None)
    return measures


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p.cell_params:
        return
    for name, paper, precision in PUBLISHED:
        quantity, case = name.rsplit("_", 1)
        # A cell that cannot fire has equilibria too, but no diagram like the paper's.
        measured = measures[name] if measures[f"kind_of_end_{case}"] else None
        yield judge(
            name.replace("_", "-"),
            f"{MEANINGS[quantity]}, at {CURRENTS[case]} pA.",
            f"Fig. 5{case.upper()}",
            measured,
            paper=paper,
            precision=precision,
            reason=NEARLY,
        )
    for case in "acd":
        yield judge(
            f"kind-of-end-{case}",
            f"How the fast cycle ends, at {CURRENTS[case]} pA.",
            f"Fig. 5{case.upper()}",
            measures[f"kind_of_end_{case}"],
            paper="homoclinic",
        )
    yield judge(
        "kind-of-end-b",
        "At 100 pA it ends in a fold of cycles, so its Floquet multiplier is near 1 there.",
        "Fig. 5B",
        measures["multiplier_b"],
        above=0.7,
        grain=0.1,
        reason="It ends in a saddle-node on the cycle: its period diverges at a fold of "
        "equilibria.",
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, draw_diagram, panel_grid

    figure, panels = panel_grid(2, 2, height=3, share=True)
    for panel, (case, diagram) in zip(panels, result.curves.items(), strict=True):
        traces, rests = result.traces[case], diagram["rests"]
        panel.plot(traces["z"], traces["V_m"], color=COLOURS[4], linewidth=0.4, label="response")
        draw_diagram(panel, diagram)
        panel.plot(rests, rests, "xk", label="equilibrium of the whole cell")
        panel.set(xlabel="z (mV)", ylabel="Vm (mV)", xlim=SPAN)
        panel.set_title(f"{case.upper()}: {CURRENTS[case]} pA", loc="left")
        panel.label_outer()
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
    )
    return {"fast_slow": figure}

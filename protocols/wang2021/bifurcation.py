"""The reduced TRN cell's equilibria, bursting and tonic firing along the injected current.

Fig. 7 of Wang, Li & Wu (2021), Front Comput Neurosci 15:764153. The measures are currents in pA:
the Hopf points and folds of the equilibria, and the end of the tonic cycle, which is followed down
from the highest current.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from thalnest import Claim, Curve, Recording, Result, Stage, parameter, theory
from thalnest.papers import wang2021

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Parameters(wang2021.CellChanges):
    model: Literal["reduced", "full"] = parameter("reduced", "", "reduced or full", "paper")
    lowest: float = parameter(-80.0, "pA", "Lowest current", "our choice", ge=-250, lt=0)
    highest: float = parameter(160.0, "pA", "Highest current", "our choice", gt=0)


def experiment(p: Parameters) -> Stage:
    return bifurcation_diagram


def bifurcation_diagram(p: Parameters, recording: Recording) -> dict[str, Curve]:
    system = theory.System(p.cell(p.model))
    kick = theory.clamp(system, -80.0)  # a rebound starts any firing that can last
    kick[0] = -40
    firing = theory.settle(system.replace(I_e=p.highest), kick)
    tonic = None
    if firing and firing.period:
        tonic = theory.continue_cycles(system, "I_e", (p.highest, 0), firing.states[0])
    branches = theory.continue_equilibria(system, "I_e", (p.lowest, p.highest))

    currents = np.linspace(p.lowest, p.highest, 121)
    below_tonic = currents[currents < (tonic.values[-1] if tonic else np.inf)]
    orbits = {I_e: theory.settle(system.replace(I_e=I_e), kick) for I_e in below_tonic}
    others = [[I_e, orbit.minimum, orbit.maximum] for I_e, orbit in orbits.items() if orbit]
    return {
        "diagram": theory.diagram(branches, tonic),
        "other_firing": {"current_minimum_maximum": np.reshape(others, (-1, 3))},
    }


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    diagram = recording.curves["diagram"]
    kind, current = theory.cycle_end(diagram)
    return {
        "hopf_currents": diagram["hopf_values"],
        "fold_currents": diagram["fold_values"],
        "lowest_tonic_current": current,
        "kind_of_end": kind,
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p != Parameters():
        return
    grid = 1.0  # pA; the paper scanned the current in such steps
    lower, upper, *_ = measures["hopf_currents"]
    yield Claim(
        "lower-hopf",
        "Current (pA) at which rest gives way to bursting.",
        paper=-52,
        measured=lower,
        tolerance=grid,
        ours=-50.97,
        reason="With the printed k, g_KL and temperature factors it is -51.1, within a step.",
    )
    yield Claim(
        "upper-hopf",
        "Current (pA) at which rest returns.",
        paper=-3,
        measured=upper,
        tolerance=grid,
    )
    yield Claim(
        "fold",
        "Current (pA) at which the resting state vanishes.",
        paper=131.6,
        measured=measures["fold_currents"][0],
        tolerance=0.05,
    )
    yield Claim(
        "lowest-tonic-current",
        "Lowest current (pA) with tonic firing.",
        paper=59,
        measured=measures["lowest_tonic_current"],
        tolerance=grid,
        ours=62.25,
        reason="Below that the firing dies out: after about 2 s at 61 pA, and 0.4 s at 59 pA.",
    )
    yield Claim(
        "kind-of-end",
        "How the tonic cycle ends.",
        paper="fold of cycles",
        measured=measures["kind_of_end"],
        ours="period doubling",
        reason="Its Floquet multiplier reaches -1, not 1: long and short intervals alternate.",
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, draw_diagram, panel_grid

    figure, (above, below) = panel_grid(2, 1, height=3)
    diagram = result.curves["diagram"]
    draw_diagram(above, diagram)
    currents, *extremes = result.curves["other_firing"]["current_minimum_maximum"].T
    above.plot(
        np.tile(currents, 2),
        np.ravel(extremes),
        ".",
        color=COLOURS[3],
        markersize=3,
        label="bursts or irregular firing",
    )
    below.plot(diagram["cycle_values"], diagram["cycle_periods"], color=COLOURS[2])
    below.sharex(above)
    above.set_ylabel("$V_m$ (mV)")
    below.set(xlabel="Injected current (pA)", ylabel="Tonic interval (ms)", ylim=(0, None))
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return {"bifurcation": figure}

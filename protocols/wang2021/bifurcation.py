"""The reduced TRN cell's equilibria, bursting and tonic firing along the injected current.

Fig. 7 of Wang, Li & Wu (2021), Front Comput Neurosci 15:764153. The measures are currents in pA:
the Hopf points and folds of the equilibria, and the end of the tonic cycle, which is followed down
from the highest current.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from thalnest import Claim, Curve, Recording, Result, Stage, parameter, theory
from thalnest.papers import Judge, wang2021

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"*_current*": "pA"}
PRINTED = {"cell_params": wang2021.PRINTED}
judge = Judge("wang2021/bifurcation", basis="corrected", rounding=0.0002)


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
    diagram = theory.diagram(branches, tonic)
    hopf_points = zip(diagram["hopf_values"], diagram["hopf_potentials"], strict=True)
    return {
        "diagram": diagram,
        "hopf": {"growth": np.array([growth_at(system, *point) for point in hopf_points])},
        "other_firing": {"current_minimum_maximum": np.reshape(others, (-1, 3))},
    }


def growth_at(system: theory.System, current: float, potential: float) -> float:
    """At a Hopf point only the nonlinear terms decide whether a push of 1 mV grows or shrinks."""
    start = theory.clamp(system, potential)
    start[0] += 1
    potentials = system.replace(I_e=current).trajectory(start, 4400, step=0.5)[:, 0]
    _, first, *_, last = np.array_split(potentials, 11)
    return float(np.ptp(last) / np.ptp(first)) if np.ptp(first) else 0.0


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    diagram = recording.curves["diagram"]
    kind, current = theory.cycle_end(diagram)
    return {
        "hopf_currents": diagram["hopf_values"],
        "fold_currents": diagram["fold_values"],
        "lowest_tonic_current": current,
        "kind_of_end": kind,
        "multiplier_at_end": min(diagram.get("cycle_multiplier", []), default=None),
        "growth_at_hopf": recording.curves["hopf"]["growth"],
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p != Parameters():
        return
    # A cell that cannot fire has equilibria too, but none of the paper's regimes.
    fires = measures["lowest_tonic_current"] is not None
    hopfs, folds = (
        [*measures[f"{kind}_currents"], None, None] if fires else [None] * 2
        for kind in ("hopf", "fold")
    )
    yield judge(
        "lower-hopf",
        "Current (pA) at which rest gives way to bursting.",
        "Fig. 7",
        hopfs[0],
        paper=-52,
        precision=0.5,
        reason="The authors' code scans the current in steps of 1 pA. Our guess is that this is "
        "all.",
    )
    yield judge(
        "upper-hopf",
        "Current (pA) at which rest returns.",
        "Fig. 7",
        hopfs[1],
        paper=-3,
        precision=0.5,
    )
    growths = [*measures["growth_at_hopf"], None, None] if fires else [None] * 2
    for name, growth in zip(("lower", "upper"), growths, strict=False):
        yield judge(
            f"{name}-hopf-supercritical",
            f"The {name} Hopf point is supercritical, so a small oscillation there shrinks: its "
            "size after 4 s, over that at first.",
            "Fig. 7",
            growth,
            below=1,
            grain=0.02,
            reason="It is subcritical: the oscillation grows, as the square of the push that "
            "starts it.",
        )
    yield judge(
        "fold",
        "Current (pA) at which the resting state vanishes.",
        "Fig. 7",
        folds[0],
        paper=131.6,
        precision=0.05,
    )
    yield judge(
        "lowest-tonic-current",
        "Lowest current (pA) with tonic firing.",
        "Fig. 7",
        measures["lowest_tonic_current"],
        paper=59,
        precision=0.5,
        grain=0.05,
        reason="Below that the firing dies out: after about 2 s at 61 pA, and 0.4 s at 59 pA.",
    )
    yield judge(
        "kind-of-end",
        "Tonic firing ends in a fold of cycles, so its Floquet multiplier is near 1 there.",
        "Fig. 7",
        measures["multiplier_at_end"],
        above=0.7,
        grain=0.1,
        reason="It is a period doubling: long and short intervals alternate.",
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
    above.set_ylabel("Vm (mV)")
    below.set(xlabel="Injected current (pA)", ylabel="Tonic interval (ms)", ylim=(0, None))
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return {"bifurcation": figure}

"""Spindle or seizure, over cortical GABA-A and the T-current that ethosuximide reduces.

No paper has this map; each point is a run of destexhe1998/loop. The T-current is scaled in relay
and reticular cells alike. For each fraction of GABA-A, the measure is the largest fraction of the
T-current at which the stimulus gives no seizure, or None if all of them give one.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

import thalnest
from thalnest import Recording, Result, Sweep, parameter

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_SCALE = {
    "cortical_gaba_a": [step / 20 for step in range(21)],
    "t_current": [step / 20 for step in range(10, 27)],
}


class Parameters(thalnest.Parameters):
    cortical_gaba_a: list[float] = parameter([0, 0.1, 0.5, 1], "", "Fractions left", min_length=2)
    t_current: list[float] = parameter([0.6, 0.8, 1, 1.2], "", "Fractions of g_T", min_length=2)
    loop: dict[str, Any] = parameter({}, "", "Other parameters of the loop, as in loop.pulse=0.3")


def experiment(p: Parameters) -> Sweep:
    axes = {"cortical_gaba_a": p.cortical_gaba_a, "t_current": p.t_current}
    return Sweep("map", "destexhe1998/loop", parameters=p.loop, vary=axes)


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    table = recording.curves["map"]
    is_seizure = table["seizure_cycles"] > 0
    return {
        "seizures": int(is_seizure.sum()),
        "spindles": int(np.count_nonzero(table["spindle_cycles"])),
        "most_t_current_without_seizure": {
            f"{share:g}": max(
                table["t_current"][(table["cortical_gaba_a"] == share) & ~is_seizure], default=None
            )
            for share in p.cortical_gaba_a
        },
    }


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, legend_above, panel_grid

    table = result.curves["map"]
    x, y, cycles = table["cortical_gaba_a"], table["t_current"], table["cycles"]
    is_spindle, is_seizure = table["spindle_cycles"] > 0, table["seizure_cycles"] > 0
    kinds = {
        "spindle": (is_spindle, "o", COLOURS[0]),
        "seizure": (is_seizure, "s", COLOURS[1]),
        "another response": (~is_spindle & ~is_seizure & (cycles > 0), "D", "0.6"),
        "none": (cycles == 0, "X", "0.8"),
    }
    figure, [panel] = panel_grid(1, 1, height=4.5)
    for label, (chosen, marker, colour) in kinds.items():
        panel.scatter(x[chosen], y[chosen], s=200, marker=marker, color=colour, label=label)
    for place in zip(x[cycles > 0], y[cycles > 0], cycles[cycles > 0], strict=True):
        panel.text(*place[:2], f"{place[2]:.0f}", color="w", size=7, ha="center", va="center")
    panel.set(xlabel="Fraction of cortical GABA-A", ylabel="Fraction of the T-current")
    panel.set_title("The numbers count cycles", fontsize=9)
    legend_above(figure, panel)
    return {"map": figure}

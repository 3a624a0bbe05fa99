"""I-V curves of the reduced TRN cell, with its slow variable z frozen.

Fig. 3 of Wang, Li & Wu (2021), Front Comput Neurosci 15:764153. A curve is the net inward current
once y has settled, so its zeros are the equilibria of the fast variables. The measures are those
equilibria at z = -65 mV, in mV, under three injected currents.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Curve, Recording, Result, Stage, theory
from thalnest.papers import Judge, wang2021

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"equilibria_*": "mV"}
PRINTED = {"cell_params": wang2021.PRINTED}
judge = Judge("wang2021/iv-curves", basis="corrected", rounding=0.0002)
Parameters = wang2021.CellChanges
PUBLISHED_COUNTS = {0: 3, -50: 3, 100: 1}  # by current in pA
SLOW_VALUES = (-60, -65, -70, -75)


def experiment(p: Parameters) -> Stage:
    return iv_curves


def iv_curves(p: Parameters, recording: Recording) -> dict[str, Curve]:
    system, potentials = theory.System(p.cell("reduced")), np.linspace(-90, -15, 751)
    holding = {f"z = {z} mV": theory.iv_curve(system.freeze(z=z), potentials) for z in SLOW_VALUES}
    equilibria = {
        str(current): [
            each.potential for each in theory.equilibria(system.freeze(z=-65).replace(I_e=current))
        ]
        for current in PUBLISHED_COUNTS
    }
    return {
        "holding_current": {"V_m": potentials, **holding},
        "equilibria": {name: np.array(found) for name, found in equilibria.items()},
    }


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    return {
        f"equilibria_at_{name}_pA": found for name, found in recording.curves["equilibria"].items()
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p.cell_params:
        return
    for (current, count), panel in zip(PUBLISHED_COUNTS.items(), "ABC", strict=True):
        found = measures[f"equilibria_at_{current}_pA"]
        # The last is the one inside the spiking cycle, which the paper places near -20 mV.
        has_spikes = max(found, default=-100) > -30
        yield judge(
            f"fast-equilibria-{current:+}pA",
            f"Number of equilibria at z = -65 mV and {current} pA, with one near -20 mV.",
            f"Fig. 3{panel}",
            len(found) if has_spikes else None,
            paper=count,
        )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, panel_grid

    figure, panels = panel_grid(1, 3, height=3.4, share=True)
    holding = dict(result.curves["holding_current"])
    potentials = holding.pop("V_m")
    for panel, (current, found) in zip(panels, result.curves["equilibria"].items(), strict=True):
        panel.axhline(0, color="0.7", linewidth=0.8)
        for colour, (label, needed) in zip(COLOURS, holding.items(), strict=False):
            panel.plot(potentials, float(current) - needed, color=colour, label=label)
        panel.plot(found, 0 * found, "ok", markersize=4)
        panel.set_yscale("symlog", linthresh=100)
        panel.set(xlabel="Vm (mV)", ylabel="Net inward current (pA)")
        panel.set_title(f"{current} pA", loc="left")
        panel.label_outer()
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
    )
    return {"iv_curves": figure}

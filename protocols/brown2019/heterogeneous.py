"""Propagation and oscillation when each of the 14 variable synapses is drawn on its own.

Fig. 6 and Table 5 of Brown et al. (2019), preprint. Scores are normalised as in the paper, and
regression coefficients are divided by the largest. Second-order terms below 0.05 are left out.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Recording, Result, Sweep
from thalnest.analysis import elastic_net
from thalnest.papers.brown2019 import BEST_SCORES, Heterogeneous

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Parameters = Heterogeneous
PAPER_SCALE = {"networks": 12_600, "trials": 1000}


def experiment(p: Parameters) -> Sweep:
    return Sweep("networks", **p.heterogeneous())


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    table = recording.curves["networks"]
    predictors = {name.split(".")[1]: table[name] for name in table if name.startswith("synapses.")}
    measures: dict[str, Any] = {
        "correlation": np.corrcoef(table["propagation"], table["oscillation"])[0, 1]
    }
    for name, best in BEST_SCORES.items():
        linear, second = (elastic_net(predictors, table[name] / best, order) for order in (1, 2))
        measures |= {
            f"{name}_mean": table[name].mean() / best,
            f"{name}_linear": linear.coefficients,
            f"{name}_linear_r2": linear.r_squared,
            f"{name}_second_order": {
                term: c for term, c in second.coefficients.items() if abs(c) >= 0.05
            },
            f"{name}_second_order_r2": second.r_squared,
        }
    return measures


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p.values != "code" or p.trials < 64 or p.networks < 100:
        return
    yield Claim(
        "scores-unrelated",
        "Correlation of the propagation and oscillation scores.",
        paper=-0.03,
        measured=measures["correlation"],
        tolerance=3 * (1 / p.networks + 1 / 12_600) ** 0.5,  # standard errors of the two samples
    )
    effects = {
        name: "raises" if c > 0 else "does not raise"
        for name, c in measures["propagation_linear"].items()
    }
    statement = "The effect of the synapse from TRN B to TC C on propagation."
    yield Claim("open-loop-propagates", statement, paper="raises", measured=effects["trn_tc_bc"])
    yield Claim(
        "last-closed-loop",
        "The effect of the synapse from TRN C to TC C on propagation.",
        paper="does not raise",
        measured=effects["trn_tc_cc"],
        ours="raises",
        reason="The score counts background spikes, which that loop adds to. "
        "The authors' stored scores show the same.",
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, panel_grid

    coefficients, panels = panel_grid(1, 2, height=4, share=True)
    for panel, name, colour in zip(panels, BEST_SCORES, COLOURS, strict=False):
        fit = result.measures[f"{name}_linear"]
        panel.barh(list(fit), list(fit.values()), color=colour)
        panel.axvline(0, color="0.3", linewidth=0.8)
        panel.set(xlabel=f"Normalised coefficient, {name}", xlim=(-1.05, 1.05))
    scores, [panel] = panel_grid(1, 1, height=3.5)
    panel.plot(
        *(result.curves["networks"][name] / best for name, best in BEST_SCORES.items()),
        ".",
        color="0.3",
        markersize=4,
    )
    panel.set(xlabel="Propagation score", ylabel="Oscillation score")
    return {"coefficients": coefficients, "scores": scores}

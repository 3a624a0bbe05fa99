"""The 20 best networks for propagation and for oscillation, homogeneous against heterogeneous.

Fig. 7 of Brown et al. (2019), preprint. The measures are each group's mean normalised score, and
an analysis of variance with Tukey's tests. The best of a larger group are better by chance alone,
so the comparison means what the paper's does only at its numbers of networks.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Recording, Result, Sweep
from thalnest.analysis import anova
from thalnest.papers.brown2019 import BEST_SCORES, Heterogeneous, Homogeneous

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_SCALE = {"grid": "full", "networks": 12_600, "trials": 1000}


class Parameters(Homogeneous, Heterogeneous):
    pass


def experiment(p: Parameters) -> list[Sweep]:
    homogeneous = [Sweep(name, **p.homogeneous(name)) for name in ("punctate", "sustained")]
    return [*homogeneous, Sweep("heterogeneous", **p.heterogeneous())]


def best_scores(recording: Recording | Result, name: str) -> dict[str, Any]:
    return {
        group: np.sort(table[name])[-20:] / BEST_SCORES[name]
        for group, table in recording.curves.items()
    }


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    measures = {}
    for name in BEST_SCORES:
        best = best_scores(recording, name)
        measures[f"{name}_means"] = {group: scores.mean() for group, scores in best.items()}
        measures[f"{name}_anova"] = anova(best)
    return measures


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, panel_grid

    figure, panels = panel_grid(1, 2, height=3.2, share=True)
    for panel, name in zip(panels, BEST_SCORES, strict=True):
        best = best_scores(result, name)
        errors = [scores.std(ddof=1) / len(scores) ** 0.5 for scores in best.values()]
        panel.bar(
            list(best), [scores.mean() for scores in best.values()], yerr=errors, color=COLOURS[:3]
        )
        panel.set_ylabel(f"{name.capitalize()} score (mean ± s.e.)")
    return {"top_20": figure}

"""The 20 best networks for propagation and for oscillation, homogeneous against heterogeneous.

Fig. 7 of Brown et al. (2019), preprint. The measures are each group's mean normalised score, and
an analysis of variance with Tukey's tests. The best of a larger group are better by chance alone,
so the comparison means what the paper's does only at its numbers of networks. `best_fifth` is the
mean of the same fraction of each group, which smaller groups can compare.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Recording, Result, Sweep
from thalnest.analysis import anova
from thalnest.papers import Judge, ratio
from thalnest.papers.brown2019 import BEST_SCORES, Heterogeneous, Homogeneous
from thalnest.papers.brown2019.statistics import if_defined

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_SCALE = {"grid": "full", "networks": 12_600, "trials": 1000}
PRINTED = {"values": "printed"}
judge = Judge("brown2019/top-20", basis="corrected")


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
    measures: dict[str, Any] = {}
    for name in BEST_SCORES:
        best = best_scores(recording, name)
        measures[f"{name}_means"] = {group: scores.mean() for group, scores in best.items()}
        measures[f"{name}_anova"] = if_defined(anova, best)
        measures[f"{name}_best_fifth"] = {
            group: np.sort(table[name])[-(len(table[name]) // 5) :].mean() / BEST_SCORES[name]
            for group, table in recording.curves.items()
        }
    return measures | {"best_propagators_openness": best_propagators_openness(recording)}


def best_propagators_openness(recording: Recording) -> float | None:
    """The mean over the best fifth of the homogeneous networks, under both stimuli."""
    scores, openness = (
        np.concatenate([recording.curves[group][name] for group in ("punctate", "sustained")])
        for name in ("propagation", "openness")
    )
    return openness[np.argsort(scores)[-(len(scores) // 5) :]].mean() if scores.any() else None


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p == Parameters():
        best = measures["oscillation_best_fifth"]
        yield judge(
            "heterogeneous-oscillate-more",
            "The best heterogeneous networks oscillate more than the best homogeneous ones: their "
            "ratio under the sustained stimulus. Taking each group's best fifth is our choice.",
            "Fig. 7",
            ratio(best["heterogeneous"], best["sustained"]),
            above=1,
        )
        yield judge(
            "best-propagators-are-open",
            "The homogeneous networks that propagate best have open loops: the mean openness of "
            "the best fifth. Our bound lies halfway from the mean of all to fully open.",
            "Figs. 4A and 5A",
            measures["best_propagators_openness"],
            above=0.75,
        )
    elif p == Parameters().replace(**PAPER_SCALE):
        yield from full_claims(measures)


def full_claims(measures: Mapping[str, Any]) -> Iterator[Claim]:
    propagation, oscillation = (measures[f"{name}_anova"] or {} for name in BEST_SCORES)
    means = measures["oscillation_means"]
    statement = "The best 20 of the three groups propagate alike: p of the analysis of variance."
    yield judge("full-propagation-alike", statement, "Fig. 7", propagation.get("p"), above=0.05)
    yield judge(
        "full-stimuli-oscillate-alike",
        "The best 20 homogeneous networks oscillate alike under both stimuli: p of Tukey's test.",
        "Fig. 7",
        oscillation.get("p: punctate, sustained"),
        above=0.05,
    )
    for group in ("punctate", "sustained"):
        is_higher = means["heterogeneous"] > means[group]
        yield judge(
            f"full-heterogeneous-over-{group}",
            f"The best 20 heterogeneous networks oscillate more than the {group} homogeneous ones: "
            "p of Tukey's test, if they do.",
            "Fig. 7",
            oscillation.get(f"p: {group}, heterogeneous") if is_higher else None,
            below=0.0001,
        )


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

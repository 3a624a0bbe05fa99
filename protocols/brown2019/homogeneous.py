"""How intrareticular synapses and openness shape propagation and oscillation.

Figs. 4 and 5 and Tables 3 and 4 of Brown et al. (2019), preprint: a grid of networks whose synapses
of one class are all alike. Scores are normalised as in the paper, and regression coefficients are
divided by the largest.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from thalnest import Claim, Recording, Result, Sweep, parameter
from thalnest.analysis import anova, elastic_net, paired_t_test
from thalnest.papers.brown2019 import BEST_SCORES, Homogeneous

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_SCALE = {"grid": "full", "trials": 1000}
PREDICTORS = {
    "gaba": "TRN-TRN GABA (nS)",
    "coupling": "Coupling coefficient",
    "openness": "Openness",
}


class Parameters(Homogeneous):
    stimulus: Literal["both", "sustained", "punctate"] = parameter(
        "both", "", "both, sustained or punctate", "paper"
    )

    @property
    def stimuli(self) -> list[str]:
        return ["sustained", "punctate"] if self.stimulus == "both" else [self.stimulus]


def experiment(p: Parameters) -> list[Sweep]:
    return [Sweep(stimulus, **p.homogeneous(stimulus)) for stimulus in p.stimuli]


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    measures: dict[str, Any] = {}
    for stimulus, table in recording.curves.items():
        predictors = {name: table[name] for name in PREDICTORS}
        found: dict[str, Any] = {
            "correlation": np.corrcoef(table["propagation"], table["oscillation"])[0, 1]
        }
        for name, best in BEST_SCORES.items():
            scores = table[name] / best
            found |= {f"{name}_mean": scores.mean(), f"{name}_range": [scores.min(), scores.max()]}
            for label, order in (("linear", 1), ("second_order", 2)):
                fit = elastic_net(predictors, scores, order)
                found |= {f"{name}_{label}": fit.coefficients, f"{name}_{label}_r2": fit.r_squared}
        found |= {
            name: table[name].mean()
            for name in ("period", "interval_ab", "interval_bc")
            if name in table
        }
        by_openness = {
            f"{o:g}": table["oscillation"][table["openness"] == o]
            for o in np.unique(table["openness"])
        }
        test = anova(by_openness)
        found["oscillation_by_openness"] = {"F": test["F"], "p": test["p"]}
        measures |= {f"{stimulus}_{name}": value for name, value in found.items()}
    if p.stimulus == "both":
        for name in BEST_SCORES:
            measures[f"{name}_sustained_against_punctate"] = paired_t_test(
                *(t[name] for t in recording.curves.values())
            )
    return measures


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if (p.values, p.grid) == ("code", "full") and p.trials >= 200 and p.stimulus != "punctate":
        yield from full_grid_claims(measures)
    for stimulus in p.stimuli if p.values == "code" and p.trials >= 64 else ():
        for name, effect in {
            "propagation": "openness raises it",
            "oscillation": "openness lowers it",
        }.items():
            fit = measures[f"{stimulus}_{name}_linear"]
            strongest = max(fit, key=lambda term: abs(fit[term]))
            yield Claim(
                f"{stimulus}-{name}-cause",
                f"The strongest influence on {name} under the {stimulus} stimulus.",
                paper=effect,
                measured=f"{strongest} {'raises' if fit[strongest] > 0 else 'lowers'} it",
            )


def full_grid_claims(measures: Mapping[str, Any]) -> Iterator[Claim]:
    """Tolerances are three standard errors of 770 networks at 200 trials."""
    found = {name.removeprefix("sustained_"): value for name, value in measures.items()}
    found |= found["propagation_linear"]
    for key, statement, paper, tolerance in [
        ("gaba", "The coefficient of TRN-TRN inhibition for propagation.", -0.173, 0.09),
        ("coupling", "The coefficient of gap junctions for propagation.", -0.136, 0.09),
        ("oscillation_mean", "The mean oscillation score.", 0.369, 0.025),
        ("period", "The mean period in ms.", 110.3, 2.0),
    ]:
        yield Claim(
            key.replace("_", "-"), statement, paper=paper, measured=found[key], tolerance=tolerance
        )
    yield Claim(
        "propagation-mean",
        "The mean propagation score.",
        paper=0.633,
        measured=found["propagation_mean"],
        tolerance=0.015,
        ours=0.692,
        reason="The authors' code reads conductances a whole step late, which weakens them.",
    )
    yield Claim(
        "correlation",
        "The correlation of the two scores.",
        paper=-0.671,
        measured=found["correlation"],
        tolerance=0.07,
        ours=-0.565,
        reason="With fewer trials than the paper's 1000, noise in the scores weakens it.",
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, panel_grid

    drawn = {}
    for stimulus, table in result.curves.items():
        drawn[stimulus], panels = panel_grid(2, 3, height=2.6)
        cases = [(name, predictor) for name in BEST_SCORES for predictor in PREDICTORS]
        for index, (panel, (name, predictor)) in enumerate(zip(panels, cases, strict=True)):
            x, scores = table[predictor], table[name] / BEST_SCORES[name]
            levels = np.unique(x)
            panel.plot(x, scores, ".", color=COLOURS[index // 3], markersize=3, alpha=0.4)
            panel.plot(levels, [scores[x == level].mean() for level in levels], "k-", label="mean")
            panel.set(
                xlabel=PREDICTORS[predictor], ylabel=f"{name.capitalize()} score", ylim=(0, 1.2)
            )
            panel.label_outer()
    return drawn

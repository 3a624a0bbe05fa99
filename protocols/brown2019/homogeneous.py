"""How intrareticular synapses and openness shape propagation and oscillation.

Figs. 4 and 5 and Tables 3 and 4 of Brown et al. (2019), preprint: a grid of networks whose synapses
of one class are all alike. Scores are normalised as in the paper, and regression coefficients are
divided by the largest. At the paper's scale, the measures include standard errors.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from thalnest import Claim, Curve, Recording, Result, Sweep, parameter
from thalnest.analysis import anova, paired_t_test
from thalnest.papers import Judge, ratio
from thalnest.papers.brown2019 import BEST_SCORES, Homogeneous
from thalnest.papers.brown2019.statistics import (
    EXCESS,
    NEGLIGIBLE,
    correlation,
    if_defined,
    lead,
    regressions,
    standard_errors,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_SCALE = {"grid": "full", "trials": 1000}
UNITS = {"*_period": "ms", "*_interval_*": "ms"}
PLATEAU = 0.4  # the openness up to which oscillation stays level
PREDICTORS = {
    "gaba": "TRN-TRN GABA (nS)",
    "coupling": "Coupling coefficient",
    "openness": "Openness",
}
STIMULI = {"punctate": ("Fig. 4A", "Table 3"), "sustained": ("Fig. 5A", "Table 4")}
# The paper's numbers: half the last digit, then the punctate and the sustained stimulus.
NUMBERS = {
    "propagation_mean": (0.0005, 0.648, 0.633),
    "propagation_linear.gaba": (0.0005, -0.137, -0.173),
    "propagation_linear.coupling": (0.0005, -0.193, -0.136),
    "propagation_linear_r2": (0.0005, 0.829, 0.793),
    "propagation_second_order.gaba coupling": (0.0005, 0.226, 0.262),
    "propagation_second_order.coupling openness": (0.0005, -0.239, -0.365),
    "propagation_second_order_r2": (0.0005, 0.863, 0.842),
    "oscillation_linear_r2": (0.0005, 0.661, 0.526),
    "oscillation_second_order_r2": (0.0005, 0.687, 0.630),
    "oscillation_mean": (0.0005, 0.300, 0.369),
    "correlation": (0.0005, -0.739, -0.671),
    "period": (0.005, 109.27, 110.26),
    "interval_ab": (0.005, 102.29, 99.96),
}
CLOSER_FIT = "Our scores follow the openness more closely than the paper's. The cause is unknown."
EARLY = (
    "The authors' stored histograms give 92 ms when sustained. A separate simulation reached "
    "100 ms once it read conductances late and gave TC A a stray input, as their code does."
)
# Why a number differs on the full grid. Only the sustained stimulus has been run there.
DEPARTURES = {
    "propagation_mean": EXCESS,
    "propagation_second_order.coupling openness": "It has the paper's sign. The cause is unknown.",
    **{key: CLOSER_FIT for key in NUMBERS if key.endswith("_r2") or key == "correlation"},
    "oscillation_mean": "Our networks oscillate a little less. The cause is unknown.",
    "interval_ab": EARLY,
}
PRINTED = {"values": "printed"}
judge = Judge("brown2019/homogeneous", basis="corrected")


class Parameters(Homogeneous):
    stimulus: Literal["both", "sustained", "punctate"] = parameter(
        "both", "", "both, sustained or punctate", "paper"
    )

    @property
    def stimuli(self) -> list[str]:
        return ["sustained", "punctate"] if self.stimulus == "both" else [self.stimulus]


def experiment(p: Parameters) -> list[Sweep]:
    sweeps = [Sweep(stimulus, **p.homogeneous(stimulus)) for stimulus in p.stimuli]
    if p.grid == "coarse" and "sustained" in p.stimuli:
        # The coarse grid lacks the openness at which the plateau of Fig. 5D ends.
        grid = p.homogeneous("sustained")
        sweeps.append(Sweep("plateau", **grid | {"vary": grid["vary"] | {"openness": [PLATEAU]}}))
    return sweeps


def summary(table: Curve) -> dict[str, Any]:
    predictors = {name: table[name] for name in PREDICTORS}
    found: dict[str, Any] = {"correlation": correlation(table)}
    for name, best in BEST_SCORES.items():
        scores = table[name] / best
        found |= {f"{name}_mean": scores.mean(), f"{name}_range": [scores.min(), scores.max()]}
        found |= regressions(name, predictors, scores)
    times = (name for name in ("period", "interval_ab", "interval_bc") if name in table)
    return found | {name: table[name].mean() for name in times}


def number(found: Mapping[str, Any], key: str) -> Any:
    """A measure, or with a dot one of its coefficients."""
    name, _, term = key.partition(".")
    return found[name].get(term) if term else found.get(name)


def numbers(table: Curve) -> dict[str, float | None]:
    found = summary(table)
    return {key: number(found, key) for key in NUMBERS}


def by_openness(table: Curve, name: str = "oscillation") -> dict[str, Any]:
    scores = table[name] / BEST_SCORES[name]
    return {f"{o:g}": scores[table["openness"] == o] for o in np.unique(table["openness"])}


def plateau(groups: Mapping[str, Any]) -> dict[str, float]:
    """The fall of oscillation along the plateau, and the least that Tukey's test finds."""
    from scipy.stats import studentized_range

    falls = groups["0"] - groups[f"{PLATEAU:g}"]  # of networks that are otherwise alike
    count, variance = len(falls), np.mean([scores.var(ddof=1) for scores in groups.values()])
    critical = studentized_range.ppf(0.95, len(groups), len(groups) * (count - 1))
    return {
        "fall": falls.mean(),
        # Neighbours on the grid differ mostly by noise, and distant networks by their synapses.
        "standard_error": np.diff(falls).std() / (2 * count) ** 0.5,
        "least_significant": critical * (variance / count) ** 0.5,
    }


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    measures: dict[str, Any] = {}
    for stimulus in p.stimuli:
        table = recording.curves[stimulus]
        found, groups = summary(table), by_openness(table)
        test = if_defined(anova, groups)
        found["oscillation_by_openness"] = test and {"F": test["F"], "p": test["p"]}
        if p.grid == "full":
            level = combinations((o for o in groups if float(o) <= PLATEAU), 2)
            found["plateau_least_p"] = test and min(test[f"p: {a}, {b}"] for a, b in level)
            found["plateau"] = test and plateau(groups)
            found["standard_errors"] = standard_errors(numbers, table)
        elif stimulus == "sustained":
            groups |= by_openness(recording.curves["plateau"])
        found["oscillation_means"] = {o: groups[o].mean() for o in sorted(groups, key=float)}
        propagation = by_openness(table, "propagation")
        found["propagation_means"] = {o: scores.mean() for o, scores in propagation.items()}
        measures |= {f"{stimulus}_{name}": value for name, value in found.items()}
    if p.stimulus == "both":
        for name in BEST_SCORES:
            scores = (recording.curves[stimulus][name] for stimulus in p.stimuli)
            measures[f"{name}_sustained_against_punctate"] = if_defined(paired_t_test, *scores)
    return measures


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    is_quick = p == Parameters()
    if not is_quick and p != Parameters().replace(**PAPER_SCALE, stimulus=p.stimulus):
        return
    for stimulus in (each for each in STIMULI if each in p.stimuli):
        found = {name.removeprefix(f"{stimulus}_"): value for name, value in measures.items()}
        yield from (quick_claims if is_quick else full_claims)(stimulus, found)
    if p.stimulus == "both":
        yield from (quick_comparisons if is_quick else full_comparisons)(measures)


def published(key: str, stimulus: str) -> dict[str, Any]:
    precision, punctate, sustained = NUMBERS[key]
    return {"paper": punctate if stimulus == "punctate" else sustained, "precision": precision}


def quick_claims(stimulus: str, found: Mapping[str, Any]) -> Iterator[Claim]:
    figure, table = STIMULI[stimulus]
    yield judge(
        f"{stimulus}-propagation-mean",
        f"The mean propagation score under the {stimulus} stimulus.",
        f"Results, with {figure}",
        found["propagation_mean"],
        **published("propagation_mean", stimulus),
        reason=f"{EXCESS} The coarse grid adds about 0.04.",
    )
    # So few networks leave the coefficients for propagation too noisy to be judged.
    means = found["propagation_means"]
    yield judge(
        f"{stimulus}-propagation-cause",
        f"Under the {stimulus} stimulus, openness raises propagation: the mean score of the open "
        "loops less that of the closed.",
        figure,
        means["1"] - means["0"] if found["propagation_mean"] else None,
        above=0,
    )
    yield judge(
        f"{stimulus}-oscillation-cause",
        f"Under the {stimulus} stimulus, openness lowers oscillation and outweighs the TRN's own "
        "synapses: the lead of its coefficient over the larger of theirs.",
        table,
        lead(found["oscillation_linear"], "openness", -1),
        above=0,
    )
    statement = f"Under the {stimulus} stimulus the two scores are opposed: their correlation."
    yield judge(f"{stimulus}-scores-opposed", statement, figure, found["correlation"], below=0)
    yield judge(
        f"{stimulus}-interval",
        f"The mean time from column A's peak to column B's under the {stimulus} stimulus, in ms.",
        f"Results, with {figure}",
        found.get("interval_ab"),
        **published("interval_ab", stimulus),
        reason=EARLY,
    )


def quick_comparisons(measures: Mapping[str, Any]) -> Iterator[Claim]:
    yield judge(
        "oscillation-bends",
        "Under the sustained stimulus oscillation falls ever faster: the coefficient of openness².",
        "Table 4",
        measures["sustained_oscillation_second_order"].get("openness^2"),
        below=-NEGLIGIBLE,
    )
    yield judge(
        "stimulus-leaves-propagation",
        "Propagation is alike under both stimuli: the sustained mean over the punctate one. The "
        "paper's means differ by 2 %, and our bounds allow 5 %.",
        "Results, with Fig. 5A",
        ratio(measures["sustained_propagation_mean"], measures["punctate_propagation_mean"]),
        above=0.95,
        below=1.05,
    )


def full_claims(stimulus: str, found: Mapping[str, Any]) -> Iterator[Claim]:
    """No seeds were run at this scale, so the run's own standard error stands for their spread."""
    for key in NUMBERS:
        paper, precision = published(key, stimulus).values()
        is_fit = "linear" in key or "second_order" in key
        words = key.replace(".", ", the coefficient of ").replace("_r2", ", R²").replace("_", " ")
        yield judge(
            f"full-{stimulus}-{key}".translate(str.maketrans("_. ", "---")),
            f"On the full grid under the {stimulus} stimulus: {words}.",
            STIMULI[stimulus][1] if is_fit else f"Results, with {STIMULI[stimulus][0]}",
            number(found, key),
            paper=paper,
            precision=precision,
            standard_error=found["standard_errors"][key] or 0,
            reason=DEPARTURES.get(key),
        )
    if stimulus == "sustained":
        level = found["plateau"] or {}
        yield judge(
            "full-oscillation-plateau",
            "Oscillation does not fall significantly up to an openness of 0.4: its fall, against "
            "the least that Tukey's test finds at p = 0.05.",
            "Fig. 5D",
            level.get("fall"),
            below=round(level.get("least_significant", 0), 3),
            standard_error=level.get("standard_error", 0),
            reason="It falls by an eighth there, and far more steeply from 0.5 on.",
        )


def full_comparisons(measures: Mapping[str, Any]) -> Iterator[Claim]:
    test, where = measures["propagation_sustained_against_punctate"], "Results, with Fig. 5A"
    statement = "Propagation is the same under both stimuli: p of the paired t-test."
    yield judge(
        "full-stimulus-leaves-propagation", statement, where, test and test["p"], above=0.05
    )
    test = measures["oscillation_sustained_against_punctate"]
    statement = "The sustained stimulus gives more oscillation: the paired t, with p below 0.0001."
    yield judge(
        "full-stimulus-raises-oscillation", statement, where, test and test["t"], above=3.91
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, panel_grid

    drawn = {}
    for stimulus in Parameters(**result.parameters).stimuli:
        table = result.curves[stimulus]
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

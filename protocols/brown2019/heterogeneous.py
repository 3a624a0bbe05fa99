"""Propagation and oscillation when each of the 14 variable synapses is drawn on its own.

Fig. 6 and Table 5 of Brown et al. (2019), preprint. Scores are normalised as in the paper, and
regression coefficients are divided by the largest. Second-order terms below 0.05 are left out.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Curve, Recording, Result, Sweep
from thalnest.papers import Judge
from thalnest.papers.brown2019 import BEST_SCORES, Heterogeneous
from thalnest.papers.brown2019.statistics import (
    EXCESS,
    NEGLIGIBLE,
    correlation,
    lead,
    regressions,
    standard_errors,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Parameters = Heterogeneous
PAPER_SCALE = {"networks": 12_600, "trials": 1000}
# The numbers of Table 5 that need the paper's scale, all to three decimals.
NUMBERS = {
    "propagation_linear.trn_tc_ab": 0.608,
    "propagation_linear_r2": 0.742,
    "propagation_second_order.trn_tc_ab trn_tc_bc": 0.753,
    "propagation_second_order_r2": 0.857,
    "oscillation_linear.trn_tc_aa": 0.621,
    "oscillation_linear.trn_tc_bb": 0.333,
    "oscillation_linear.trn_tc_ab": -0.289,
    "oscillation_linear.trn_tc_bc": -0.379,
    "oscillation_linear_r2": 0.253,
    "oscillation_second_order.trn_tc_cc trn_tc_ab": 0.669,
    "oscillation_second_order_r2": 0.388,
}
STRONGEST = 80  # nS, of a synapse from TRN to TC
PRINTED = {"values": "printed"}
judge = Judge("brown2019/heterogeneous", basis="corrected")


def experiment(p: Parameters) -> Sweep:
    return Sweep("networks", **p.heterogeneous())


def summary(table: Curve) -> dict[str, Any]:
    predictors = {name.split(".")[1]: table[name] for name in table if name.startswith("synapses.")}
    found: dict[str, Any] = {"correlation": correlation(table)}
    for name, best in BEST_SCORES.items():
        found[f"{name}_mean"] = table[name].mean() / best
        found |= regressions(name, predictors, table[name] / best)
        terms = found[f"{name}_second_order"].items()
        found[f"{name}_second_order"] = {term: c for term, c in terms if abs(c) >= NEGLIGIBLE}
    return found


def number(found: Mapping[str, Any], key: str) -> Any:
    """A measure, or with a dot one of its coefficients, which is 0 if it was left out."""
    name, _, term = key.partition(".")
    if not term:
        return found[name]
    return None if found[f"{name}_r2"] is None else found[name].get(term, 0.0)


def numbers(table: Curve) -> dict[str, float | None]:
    found = summary(table)
    return {key: number(found, key) for key in (*NUMBERS, "correlation")}


def is_full(p: Parameters) -> bool:
    return p == Parameters().replace(**PAPER_SCALE)


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    table = recording.curves["networks"]
    errors = {"standard_errors": standard_errors(numbers, table)} if is_full(p) else {}
    return summary(table) | {"open_loop_effect": open_loop_effect(table)} | errors


def open_loop_effect(table: Curve) -> float | None:
    """The rise of the fitted propagation score, from no open loops to both at full strength."""
    strength = (table["synapses.trn_tc_ab"] + table["synapses.trn_tc_bc"]) / (2 * STRONGEST)
    scores = table["propagation"] / BEST_SCORES["propagation"]
    return np.polyfit(strength, scores, 1)[0] if scores.any() else None


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p != Parameters() and not is_full(p):
        return
    # A mean count of spikes depends on neither the trials nor the number of networks.
    yield judge(
        "propagation-mean",
        "The mean propagation score.",
        "Results, with Fig. 6A",
        measures["propagation_mean"],
        paper=0.601,
        precision=0.0005,
        reason=EXCESS,
    )
    yield from full_claims(measures) if is_full(p) else quick_claims(measures)


def quick_claims(measures: Mapping[str, Any]) -> Iterator[Claim]:
    """Most coefficients of so few networks are too noisy, and are left to the paper's scale."""
    yield judge(
        "open-loops-propagate",
        "The open-loop synapses raise propagation: the rise of the score along a line that is "
        "fitted to their summed strength, from none to both at 80 nS.",
        "Table 5",
        measures["open_loop_effect"],
        above=0,
    )
    yield judge(
        "last-closed-loop",
        "The coefficient for propagation of the synapse from TRN C to TC C.",
        "Table 5",
        number(measures, "propagation_linear.trn_tc_cc"),
        paper=-0.207,
        precision=0.0005,
        reason="It is positive in a fit to the authors' stored scores too. "
        "Our guess is that the loop adds background spikes, which the score counts.",
    )
    yield judge(
        "open-loops-cooperate",
        "The product of the two open-loop synapses raises propagation: its coefficient. With 100 "
        "networks we judge only its sign.",
        "Table 5",
        number(measures, "propagation_second_order.trn_tc_ab trn_tc_bc"),
        above=NEGLIGIBLE,
    )


def full_claims(measures: Mapping[str, Any]) -> Iterator[Claim]:
    """No seeds were run at this scale, so the run's own standard error stands for their spread."""
    for key, paper in NUMBERS.items():
        words = key.replace(".", ", the coefficient of ").replace("_r2", ", R²")
        yield judge(
            f"full-{key}".translate(str.maketrans("_. ", "---")),
            f"Over 12,600 networks: {words}.",
            "Table 5",
            number(measures, key),
            paper=paper,
            precision=0.0005,
            standard_error=measures["standard_errors"][key] or 0,
        )
    yield judge(
        "full-scores-unrelated",
        "Over 12,600 networks: the correlation of the propagation and oscillation scores.",
        "Results, with Fig. 6B",
        measures["correlation"],
        paper=-0.0296,
        precision=0.00005,
        standard_error=measures["standard_errors"]["correlation"] or 0,
    )
    yield judge(
        "full-open-loop-propagates",
        "The synapse from TRN B to TC C raises propagation most: the lead of its coefficient.",
        "Table 5",
        lead(measures["propagation_linear"], "trn_tc_bc"),
        above=0,
    )
    yield judge(
        "full-closed-loop-oscillates",
        "The synapse from TRN C to TC C raises oscillation: its coefficient.",
        "Table 5",
        number(measures, "oscillation_linear.trn_tc_cc"),
        above=NEGLIGIBLE,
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

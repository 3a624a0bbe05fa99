"""The intervals between spikes, from a regular ring to a random network.

Fig. 4E of Barardi et al. (2015). The measures are those of barardi2015/network, and the clustering
coefficient of such RE-RE links, each with a value for every rewiring probability.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Recording, Result
from thalnest.analysis import clustering
from thalnest.circuits import Circuit, side_by_side
from thalnest.papers import barardi2015
from thalnest.papers.barardi2015 import network_measures

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_SCALE = {"duration": 15_000, "transient": 5000}
CHANCES = (0, 0.05, 0.1, 0.25, 0.5, 0.75, 1)
Parameters = barardi2015.Network


def experiment(p: Parameters) -> Circuit:
    return side_by_side(
        {f"rp{i}": p.replace(rewiring=rp).circuit() for i, rp in enumerate(CHANCES)}
    )


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    rows = [network_measures(p, recording.spikes, f"rp{i}_") for i in range(len(CHANCES))]
    rules = [p.replace(rewiring=chance).rules()["re", "re"] for chance in CHANCES]
    return {key: [row[key] for row in rows] for key in rows[0]} | {
        "rewiring": CHANCES,
        "clustering": [clustering(*rule(np.random.default_rng(0)), p.size) for rule in rules],
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if (
        p != Parameters(duration=p.duration, transient=p.transient)
        or p.duration - p.transient < 6000
    ):
        return
    ratios = {rp: ratio or 0 for rp, ratio in zip(CHANCES, measures["peak_ratio_tc"], strict=True)}
    yield Claim.whether(
        "partial-rewiring-is-best",
        "The spindle-range peak stands out most at a rewiring from 0.05 to 0.25.",
        max(ratios, key=ratios.__getitem__) in (0.05, 0.1, 0.25),
    )
    yield Claim.whether(
        "random-is-irregular", "It is weaker at 1 than at 0.25.", ratios[1] < ratios[0.25]
    )
    yield Claim.whether(
        "regular-has-no-rhythm", "The regular ring has no such peak.", ratios[0] < 1
    )
    yield Claim.whether(
        "regular-is-silent",
        "The regular ring is almost silent, below 1 Hz.",
        measures["rate_tc"][0] < 1,
        reason="It stays active, with TC near 45 Hz and RE near 60 Hz.",
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import draw_intervals, panel_grid

    figure, panels = panel_grid(1, 2, height=3.2, share=True)
    for panel, name in zip(panels, ("re", "tc"), strict=True):
        trains = [result.spikes[f"rp{index}_{name}"] for index in range(len(CHANCES))]
        mesh = draw_intervals(panel, CHANCES, trains, result.parameters["transient"])
        panel.set(xlabel="Rewiring probability", title=name.upper())
        panel.label_outer()
    figure.colorbar(mesh, ax=panels, label="Share of the intervals")
    return {"intervals": figure}

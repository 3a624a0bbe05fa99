"""Spindles appear as the synapses become more and weaker.

Fig. 7D of Overwiening et al. (2024). In-degrees are multiplied by gamma / 10, and weights divided
by it. The measures are the TC rate (Hz) and its coefficient of variation in 5 ms bins, also as a
multiple of what independent Poisson cells would give.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Recording, Result, Stage, parameter
from thalnest.papers import Judge
from thalnest.papers.overwiening2024 import Comparison, Network, tc_rates, within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"rate": "Hz"}
judge = Judge("overwiening2024/spindle-scaling", basis="fitted")
PAPER_SCALE = {"duration": 10_000}


class Parameters(Comparison):
    gammas: list[float] = parameter([1, 3, 5, 7, 10, 20], "", "Values of gamma", "paper: 1 to 10")
    duration: float = parameter(4000.0, "ms", "The first 1000 are left out", ge=3000)

    def networks(self) -> dict[str, Network]:
        return {
            f"gamma_{index}": self.make(state="spindle", gamma=gamma, duration=self.duration)
            for index, gamma in enumerate(self.gammas)
        }


def experiment(p: Parameters) -> list[Stage]:
    return [p.circuit(), Parameters.curves]


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    measures: dict[str, Any] = {"rate": [], "cv": [], "cv_over_poisson": []}
    for label, network in p.networks().items():
        rates = within(tc_rates(recording, label)["network"], 1000, p.duration)
        cv = rates.std() / rates.mean() if rates.any() else None
        spikes_per_bin = rates.mean() * 0.005 * network.size / 2
        for name, value in zip(
            measures, (rates.mean(), cv, cv and cv * spikes_per_bin**0.5), strict=True
        ):
            measures[name].append(value)
    return measures


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p.is_as_published and {1, 10} <= set(p.gammas):
        excess = dict(zip(p.gammas, measures["cv_over_poisson"], strict=True))
        yield judge(
            "asynchronous-if-sparse",
            "At gamma = 1 the TC rate varies as that of Poisson cells does: the ratio. The bound "
            "is ours.",
            "Fig. 7D",
            excess[1],
            below=1.5,
        )
        yield judge(
            "rhythm-appears",
            "At gamma = 10 it oscillates: that ratio again.",
            "Fig. 7D",
            excess[10],
            above=1.5,
        )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, draw_rates, legend_above, panel_grid

    gammas = result.parameters["gammas"]
    variation, [panel] = panel_grid(1, 1, height=2.8)
    panel.plot(gammas, np.array(result.measures["cv_over_poisson"], float), "o-", color=COLOURS[0])
    panel.axhline(1, color="0.5", linestyle="dashed")
    panel.set(xlabel=r"$\gamma$", ylabel="Variation of the TC rate\nover that of Poisson cells")
    rates, panels = panel_grid(len(gammas), 1, height=1.1)
    for panel, label, gamma in zip(panels, result.curves, gammas, strict=True):
        draw_rates(panel, result, label, start=1000)
        panel.set_title(rf"$\gamma$ = {gamma:g}", loc="left", fontsize=10)
        panel.label_outer()
    legend_above(rates, panels[0])
    return {"variation": variation, "rates": rates}

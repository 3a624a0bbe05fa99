"""Stationary rates of the network and its mean field, along the cortical drive.

Fig. 2D of Overwiening et al. (2024). The measures are rates in Hz, one for each cortical rate.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Recording, Result, Stage, parameter
from thalnest.analysis import mean_rate
from thalnest.papers.overwiening2024 import Comparison, Network

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_SCALE = {"duration": 10_000}


class Parameters(Comparison):
    cortical_rates: list[float] = parameter(
        [0.25, 1, 2, 4, 10, 20, 30], "Hz", "Rates P of the cortical sources", "our choice"
    )
    duration: float = parameter(2500.0, "ms", "The first 1000 are left out", "paper: 10 s", ge=2000)

    def networks(self) -> dict[str, Network]:
        return {
            f"drive_{index}": self.make(cortical_rate=rate, duration=self.duration)
            for index, rate in enumerate(self.cortical_rates)
        }


def experiment(p: Parameters) -> list[Stage]:
    return [p.circuit(), Parameters.curves]


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    measures = {}
    for name in ("tc", "re"):
        trains = [recording.spikes[f"{label}_{name}"] for label in recording.curves]
        measures[f"network_{name}"] = [mean_rate(s.times, s.size, 1000, p.duration) for s in trains]
        measures[f"mean_field_{name}"] = [c[f"rate_{name}"][-1] for c in recording.curves.values()]
    return measures


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if not (p.is_as_published and {0.25, 1, 10, 20, 30} <= set(p.cortical_rates)):
        return
    rates = {key: dict(zip(p.cortical_rates, v, strict=True)) for key, v in measures.items()}
    for model in ("network", "mean_field"):
        tc, name = rates[f"{model}_tc"], model.replace("_", "-")
        yield Claim.whether(
            f"{name}-plateau",
            f"In the {name}, TC gains under 1 Hz per Hz from P = 1 to 20 Hz, and more beyond.",
            (tc[20] - tc[1]) / 19 < 1 < (tc[30] - tc[20]) / 10,
        )
        yield Claim.whether(
            f"{name}-silent", f"The {name} is below 0.1 Hz at P = 0.25 Hz.", tc[0.25] < 0.1
        )
    for name, reason in {"re": None, "tc": "It is 20 to 30 % too high at P = 10 to 20 Hz."}.items():
        ratios = [rates[f"mean_field_{name}"][P] / rates[f"network_{name}"][P] for P in (10, 20)]
        yield Claim.whether(
            f"mean-field-predicts-{name}",
            f"The mean field gives the {name.upper()} rate within 10 % at P = 10 and 20 Hz.",
            np.allclose(ratios, 1, atol=0.1),
            reason,
        )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, legend_above, panel_grid

    drives, measures = result.parameters["cortical_rates"], result.measures
    figure, panels = panel_grid(1, 2, height=3.2)
    for panel, name, colour in zip(panels, ("tc", "re"), COLOURS, strict=False):
        sds = [curve[f"rate_sd_{name}"][-1] for curve in result.curves.values()]
        panel.errorbar(drives, measures[f"mean_field_{name}"], sds, color="0.2", label="mean field")
        panel.plot(
            drives, measures[f"network_{name}"], "o", color=colour, label="network", zorder=3
        )
        panel.set(xlabel="Cortical rate (Hz)", ylabel=f"{name.upper()} rate (Hz)")
    legend_above(figure, panels[0])
    return {"rates": figure}

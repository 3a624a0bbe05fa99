"""Stationary rates of the network and its mean field, along the cortical drive.

Fig. 2D of Overwiening et al. (2024). The measures are rates in Hz, one for each cortical rate.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from thalnest import Claim, Recording, Result, Stage, parameter
from thalnest.analysis import mean_rate
from thalnest.papers import Judge, ratio
from thalnest.papers.overwiening2024 import Comparison, Network

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"*": "Hz"}
judge = Judge("overwiening2024/stationary-rates", basis="corrected")
PAPER_SCALE = {"duration": 10_000}
# By measure and P: the authors' rate and its precision. Table 2's rounding allows 1 %.
STORED = {
    ("network_tc", 2): (7.5, 0.05),
    ("network_re", 2): (15.5, 0.05),
    ("network_tc", 10): (9.0, 0.05),
    ("network_re", 10): (80.2, 0.05),
    ("mean_field_tc", 10): (10.07, 0.1),
    ("mean_field_re", 10): (79.70, 0.8),
}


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
    if not (p.is_as_published and set(Parameters().cortical_rates) <= set(p.cortical_rates)):
        return
    rates = {key: dict(zip(p.cortical_rates, v, strict=True)) for key, v in measures.items()}
    for model in ("network", "mean_field"):
        tc, name = rates[f"{model}_tc"], model.replace("_", "-")
        slopes = (tc[20] - tc[1]) / 19, (tc[30] - tc[20]) / 10
        yield judge(
            f"{name}-plateau",
            f"In the {name}, TC is inhibited from P = 1 to 20 Hz: its slope there, over that from "
            "20 to 30 Hz. The bound is ours.",
            "Fig. 2D",
            ratio(*slopes),
            above=-0.5,
            below=0.5,
        )
        yield judge(
            f"{name}-silent",
            f"The {name} is silent at low drive: TC's rate at P = 0.25 Hz, over that at 1 Hz. The "
            "bound is ours.",
            "Fig. 2D",
            ratio(tc[0.25], tc[1]),
            below=0.02,
        )
    for name, reason in {
        "re": None,
        "tc": "It is too high there, as in the authors' stored runs.",
    }.items():
        predicted, simulated = (
            rates[f"{m}_{name}"][10] + rates[f"{m}_{name}"][20] for m in ("mean_field", "network")
        )
        yield judge(
            f"mean-field-predicts-{name}",
            f"The mean field's {name.upper()} rate over the network's, at P = 10 and 20 Hz. We "
            "take agreement to mean 10 %.",
            "Fig. 2D",
            ratio(predicted, simulated),
            above=0.9,
            below=1.1,
            reason=reason,
        )
    for (key, drive), (rate, precision) in STORED.items():
        model, name = key.rsplit("_", 1)
        yield judge(
            f"stored-{key.replace('_', '-')}-{drive}",
            f"The {name.upper()} rate (Hz) of the {model.replace('_', ' ')} at P = {drive} Hz.",
            "authors' stored run",
            rates[key][drive],
            paper=rate,
            precision=precision,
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

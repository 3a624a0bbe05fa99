"""Distributions of the rates and potentials, and the rates' autocorrelation.

Fig. 2E of Overwiening et al. (2024), awake, with the mean field at second order. The measures are
pairs, network and then mean field, at P = 4 Hz: the standard deviation of the rate in 5 ms bins
(Hz), the mean and deviation of V outside refractoriness (mV), and the autocorrelation at 5 ms.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

import thalnest
from thalnest import Claim, Curve, Recording, Result, Stage, parameter, theory
from thalnest.analysis import autocorrelogram, population_rate
from thalnest.circuits import Probe
from thalnest.papers import Judge, ratio
from thalnest.papers.overwiening2024 import Comparison, Network

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"rate_*": "Hz", "V_*": "mV"}
judge = Judge("overwiening2024/fluctuations", basis="corrected")
PAPER_SCALE = {"duration": 20_000}
LAGS = np.arange(0.0, 55, 5)  # ms
NAMES = ("tc", "re")


class Parameters(Comparison):
    order: Literal[1, 2] = parameter(2, "", "Order of the mean field: 1 or 2", "paper")
    duration: float = parameter(6000.0, "ms", "The first 1000 are left out", ge=3000)

    def networks(self) -> dict[str, Network]:
        return {f"p{P}": self.make(cortical_rate=P, duration=self.duration) for P in (2, 4)}


def experiment(p: Parameters) -> list[Stage]:
    variables = ["V_m", "refractory_steps"]
    cells = min(p.networks()["p4"].size // 2, 250)  # fewer would leave the mean potential too noisy
    probes = [Probe(f"p4_{name}", variables, cells=cells, interval=5, start=1000) for name in NAMES]
    circuit = p.circuit().adding(probes=probes)
    return [circuit, Parameters.curves, predicted_autocorrelation]


def predicted_autocorrelation(p: Parameters, recording: Recording) -> dict[str, Curve]:
    points = theory.fixed_points(p.circuits()["p4"], p.fit, p.order)
    if not (stable := [point for point in points if point.is_stable]):
        raise thalnest.SimulationError("the mean field has no stable state at P = 4 Hz")
    lagged = dict(zip(NAMES, stable[-1].autocorrelation(LAGS).T, strict=True))
    return {"autocorrelation": lagged}


def samples(recording: Recording | Result, label: str, name: str, kind: str) -> Any:
    if kind == "rate":
        spikes, end = recording.spikes[f"{label}_{name}"], recording.curves[label]["times"][-1]
        return population_rate(spikes.times, spikes.size, 1000, end)[1]
    traces = recording.traces[f"{label}_{name}"]
    return traces["V_m"][traces["refractory_steps"] == 0]


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    measures: dict[str, Any] = {}
    curve = recording.curves["p4"]
    for name in NAMES:
        rates, potentials = (samples(recording, "p4", name, kind) for kind in ("rate", "V"))
        found = {"rate_sd": rates.std(), "V_mean": potentials.mean(), "V_sd": potentials.std()}
        measures |= {f"{k}_{name}": [v, curve[f"{k}_{name}"][-1]] for k, v in found.items()}
        lagged = autocorrelogram(rates - rates.mean()), recording.curves["autocorrelation"][name]
        measures[f"autocorrelation_{name}"] = [each[1] for each in lagged]
    return measures


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    for name in NAMES if p == Parameters(duration=p.duration) else ():
        spread, mean, deviation, lagged = (
            measures[f"{kind}_{name}"] for kind in ("rate_sd", "V_mean", "V_sd", "autocorrelation")
        )
        cells, fires = name.upper(), spread[0] > 0
        yield judge(
            f"rate-spread-{name}",
            f"The deviation of the {cells} rate in the mean field, over that in the network. We "
            "take agreement to mean 20 %.",
            "Fig. 2E",
            ratio(spread[1], spread[0]),
            above=0.8,
            below=1.2,
            reason="It is too narrow. Our guess: it takes inputs as independent, and they are "
            "shared.",
        )
        yield judge(
            f"mean-potential-{name}",
            f"The mean {cells} potential (mV) in the mean field, less that in the network. We take "
            "agreement to mean 2 mV.",
            "Fig. 2E",
            mean[1] - mean[0] if fires else None,
            above=-2,
            below=2,
        )
        yield judge(
            f"potential-spread-{name}",
            f"The deviation of the {cells} potential in the mean field, over that in the network. "
            "We take agreement to mean 20 %.",
            "Fig. 2E",
            deviation[1] / deviation[0] if fires else None,
            above=0.8,
            below=1.2,
        )
        yield judge(
            f"short-memory-{name}",
            f"The network's {cells} rate forgets within 5 ms: the size of its autocorrelation "
            "there is below 1/e.",
            "Fig. 2E",
            abs(lagged[0]) if fires else None,
            below=0.368,
        )


def figures(result: Result) -> "dict[str, Figure]":
    from scipy.stats import norm

    from thalnest.report import COLOURS, legend_above, panel_grid

    figure, panels = panel_grid(2, 2, height=2.5)
    cases = [("p2", "rate", "rate_sd"), ("p4", "rate", "rate_sd"), ("p4", "V_mean", "V_sd")]
    for name, colour in zip(NAMES, COLOURS, strict=False):
        for panel, (label, mean, sd) in zip(panels, cases, strict=False):
            values, curve = samples(result, label, name, mean), result.curves[label]
            bins = np.arange(values.min() - 0.2, values.max() + 1, 0.8)  # two spikes in a bin
            panel.hist(values, bins.tolist(), density=True, color=colour, alpha=0.4)
            x = np.linspace(bins[0], bins[-1], 200)
            density = norm.pdf(x, curve[f"{mean}_{name}"][-1], curve[f"{sd}_{name}"][-1])
            panel.plot(x, density, color=colour)
            quantity = "Rate (Hz)" if mean == "rate" else "V (mV)"
            panel.set(xlabel=f"{quantity} at P = {label[1]} Hz", ylabel="Density")
        rates = samples(result, "p4", name, "rate")
        measured = autocorrelogram(rates - rates.mean())[: len(LAGS)]
        panels[3].plot(
            LAGS, measured, "o", color=colour, alpha=0.4, label=f"{name.upper()}, network"
        )
        predicted = result.curves["autocorrelation"][name]
        panels[3].plot(LAGS, predicted, color=colour, label=f"{name.upper()}, mean field")
    panels[3].set(xlabel="Lag (ms)", ylabel="Autocorrelation")
    legend_above(figure, panels[3])
    return {"fluctuations": figure}

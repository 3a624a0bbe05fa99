"""Refits the transfer functions on the spindle cells, to see whether the mean field then spindles.

For Fig. 7B of Overwiening et al. (2024), whose coefficients are unpublished. The cells are measured
over a box of presynaptic TC and RE rates, and of currents that stand for adaptation away from its
stationary value. `visited` is what the spindling network reaches in all but 1 % of its 5 ms bins.
Errors are in Hz, on points that the fit has not seen. The fixed points are pairs of rates.

Beyond the paper, `lagged_frequency` is that of our mean field with membrane and synaptic lag, by
its T in ms. It has Table 2's transfer functions with only the first coefficient refitted.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

import thalnest
from thalnest import Claim, Curve, Recording, Result, Stage, parameter, theory
from thalnest.analysis import peak_frequency, population_rate
from thalnest.circuits import Circuit, Probe, side_by_side
from thalnest.papers import Judge, overwiening2024, ratio
from thalnest.papers.overwiening2024 import TABLE_2, Network, tc_rates, within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"*coefficients": "mV", "visited_current_*": "pA", "*": "Hz"}
judge = Judge("overwiening2024/spindle-refit", basis="fitted")
PAPER_SCALE = {"size": 1024, "trials": 20}
DURATION = 4000
LAGS = (5, 10, 15, 20, 30)  # ms
# In-degrees from TC and RE cells, and the weights (nS).
SYNAPSES = {"tc": ((0, 25), (1, 6)), "re": ((25, 150), (4, 1))}


class Parameters(thalnest.Parameters):
    highest_rate: float = parameter(15.0, "Hz", "Of presynaptic cells", "our choice", gt=0)
    highest_current: float = parameter(200.0, "pA", "Of either sign", "our choice", ge=0)
    size: int = parameter(256, "", "Points in the box; half of them are fitted", ge=128)
    trials: int = parameter(8, "", "Cells at each point", ge=1)


def box(p: Parameters, name: str, chosen: slice = slice(None)) -> theory.Bombardment:
    from scipy.stats import qmc

    (from_tc, from_re), weights = SYNAPSES[name]
    tc, re, current = qmc.Halton(3, seed=0).random(p.size)[chosen].T
    rates = from_tc * p.highest_rate * tc, from_re * p.highest_rate * re
    cell = overwiening2024.CELLS[f"{name}_spindle"]
    return theory.Bombardment(cell, *rates, weights, p.highest_current * (2 * current - 1))


def network(**values: Any) -> Circuit:
    return overwiening2024.circuit(Network(state="spindle", duration=DURATION, **values))


def experiment(p: Parameters) -> list[Stage]:
    boxes = {name: box(p, name).circuit(p.trials, DURATION) for name in SYNAPSES}
    probes = [Probe(name, ["w"], cells=100, interval=5, start=1000) for name in SYNAPSES]
    circuit = side_by_side(boxes | {"refit": replace(network(), probes=probes)})
    return [circuit, refitted_mean_field, lagged_mean_fields]


def refitted_mean_field(p: Parameters, recording: Recording) -> dict[str, Curve]:
    tables: dict[str, Curve] = {}
    for name in SYNAPSES:
        measured = box(p, name).measured(recording.spikes[f"{name}_cells"], 1000, DURATION)
        fit = box(p, name, np.s_[: p.size // 2]).fit(measured[: p.size // 2])
        tables[name] = {"measured": measured, "fit": box(p, name).rates(fit), "coefficients": fit}
    fits = {name: table["coefficients"] for name, table in tables.items()}
    return tables | {"refit": theory.mean_field(network(), fits)}


def lagged_mean_fields(p: Parameters, recording: Recording) -> dict[str, Curve]:
    from scipy.optimize import minimize_scalar

    def misfit(first: float, name: str) -> float:
        predicted = box(p, name).rates([first, *TABLE_2[name][1:]])
        return float(np.sum((predicted - recording.curves[name]["measured"]) ** 2))

    fits = {
        name: [minimize_scalar(misfit, bounds=(-60, -35), args=(name,)).x, *TABLE_2[name][1:]]
        for name in SYNAPSES
    }
    curves = {f"lag_{lag}": theory.mean_field(network(), fits, lag=lag) for lag in LAGS}
    return curves | {"shifted": {name: np.array(fit) for name, fit in fits.items()}}


def rhythm(course: Any) -> float | None:
    rates, interval = within(course, 2000, DURATION), course[0][1] - course[0][0]
    swings = np.ptp(rates[len(rates) // 2 :]) > 0.1
    return peak_frequency(rates, interval, (1, 30)) if swings else None


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    fits = {name: recording.curves[name]["coefficients"] for name in SYNAPSES}
    measures: dict[str, Any] = {"coefficients": fits}
    trains = [recording.spikes[f"refit_{name}"] for name in SYNAPSES]
    tc, re = (population_rate(s.times, s.size, 1000, DURATION)[1] for s in trains)
    for name, rates in zip(SYNAPSES, (tc, re), strict=True):
        table, (from_tc, from_re) = recording.curves[name], SYNAPSES[name][0]
        errors = (table["fit"] - table["measured"])[p.size // 2 :]
        inputs = replace(box(p, name), excitation=from_tc * tc, inhibition=from_re * re, current=0)
        lag = inputs.adaptation(rates) - recording.traces[f"refit_{name}"]["w"].mean(axis=1)
        measures[f"error_{name}"] = np.mean(errors**2) ** 0.5
        measures[f"visited_rate_{name}"] = np.quantile(rates, 0.99)
        measures[f"visited_current_{name}"] = np.quantile(lag, [0.01, 0.99])
    for model, course in tc_rates(recording, "refit").items():
        rates = within(course, 2000, DURATION)
        measures[f"frequency_{model}"] = rhythm(course)
        measures |= {f"rate_{model}": rates.mean(), f"swing_{model}": rates.std()}
    measures["first_coefficients"] = {n: fit[0] for n, fit in recording.curves["shifted"].items()}
    measures["lagged_frequency"] = {
        str(lag): rhythm(tc_rates(recording, f"lag_{lag}")["mean_field"]) for lag in LAGS
    }
    points = theory.fixed_points(network(cortical_rate=0), fits)
    return measures | {
        "fixed_points": [[each.values[f"rate_{name}"] for name in SYNAPSES] for each in points]
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p in (Parameters(), Parameters(**PAPER_SCALE)):
        yield judge(
            "refit-spindles",
            "With transfer functions fitted on the spindle cells, the mean field oscillates: the "
            "deviation of its TC rate, over the network's. The bound is ours.",
            "Fig. 7B",
            ratio(measures["swing_mean_field"], measures["swing_network"]),
            above=0.5,
            grain=0.1,  # chosen after a seed whose dying oscillation still had 0.024
            reason="It falls silent or runs away. With membrane and synaptic lag it oscillates.",
        )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, draw_rates, legend_above, panel_grid

    fits, panels = panel_grid(1, 2, height=3.2)
    for panel, name, colour in zip(panels, SYNAPSES, COLOURS, strict=False):
        panel.plot(result.curves[name]["measured"], result.curves[name]["fit"], ".", color=colour)
        panel.axline((0, 0), slope=1, color="0.5", linewidth=0.8)
        panel.set(xlabel=f"{name.upper()} rate in NEST (Hz)", ylabel="Transfer function (Hz)")
    rates, [panel, *lagged] = panel_grid(3, 1, height=1.8)
    draw_rates(panel, result, "refit", start=50)
    for other, lag in zip(lagged, (LAGS[0], LAGS[-1]), strict=True):
        draw_rates(other, result, f"lag_{lag}", start=50)
        other.set_title(f"Our extension with lag, T = {lag} ms", loc="left", fontsize=10)
    legend_above(rates, panel)
    return {"fits": fits, "rates": rates}

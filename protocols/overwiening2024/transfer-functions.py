"""Measures the cells' rates under Poisson input, and fits their transfer functions.

Fig. 2A and B of Overwiening et al. (2024). The fit sees every other point of the grid. The errors
are root mean squares in Hz over the rest, for the fit and for the paper's Table 2. To use the fit,
give the output folder to any mean field: --set fit=FOLDER.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

import thalnest
from thalnest import Claim, Curve, Recording, Result, Stage, parameter, theory
from thalnest.analysis import mean_rate
from thalnest.circuits import Circuit, PoissonSources, Population, Projection, side_by_side
from thalnest.papers import Judge, overwiening2024, ratio
from thalnest.papers.overwiening2024 import TABLE_2

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"error_*": "Hz", "*_rate_*": "Hz", "coefficients": "mV"}
judge = Judge("overwiening2024/transfer-functions", basis="corrected")
PAPER_SCALE = {"trials": 100}
TRANSIENT = 1000.0  # ms
# For each cell: the in-degrees and the weights (nS) of excitation by the cortex and of inhibition.
SYNAPSES = {"tc": ((800, 25), (1, 6)), "re": ((400, 150), (4, 1))}
SOURCES = (8000, 500)  # the cortical and the RE cells


class Parameters(thalnest.Parameters):
    state: overwiening2024.State = parameter("awake", "", "The cells to start from", "paper")
    tc_params: dict[str, float] = parameter({}, "", "Changes to the TC cell, as in tc_params.b=20")
    re_params: dict[str, float] = parameter({}, "", "Changes to the RE cell")
    cortical_rates: list[float] = parameter(
        np.geomspace(0.25, 40, 23).round(2).tolist(), "Hz", "One axis of the grid", "our choice"
    )
    re_rates: list[float] = parameter(
        [2, 5, 15, 35, 60, 90, 130, 170], "Hz", "The other: presynaptic RE rates", "our choice"
    )
    trials: int = parameter(8, "", "Cells at each point", "paper: 100", ge=1)
    in_degrees: Literal["binomial", "fixed"] = parameter(
        "binomial", "", "binomial, as in the network, or fixed", "authors' code"
    )
    duration: float = parameter(3000.0, "ms", "The first 1000 are left out", gt=TRANSIENT)


def grid(p: Parameters, name: str, chosen: slice = slice(None)) -> theory.Bombardment:
    cell = overwiening2024.cell(name, p.state, getattr(p, f"{name}_params"))
    in_degrees, weights = SYNAPSES[name]
    inhibition, excitation = np.array(list(product(p.re_rates, p.cortical_rates)))[chosen].T
    return theory.Bombardment(cell, excitation * in_degrees[0], inhibition * in_degrees[1], weights)


def experiment(p: Parameters) -> list[Stage]:
    if len(p.cortical_rates) * len(p.re_rates) < 40:
        raise thalnest.InputError("a fit needs a grid of 40 points or more; add rates")
    circuits = {"inhibited": inhibited_cells(p)}
    for name, (means, _) in SYNAPSES.items():
        binomials = [(count, mean / count) for count, mean in zip(SOURCES, means, strict=True)]
        in_degrees = binomials if p.in_degrees == "binomial" else None
        circuits[name] = grid(p, name).circuit(p.trials, p.duration, in_degrees)
    return [side_by_side(circuits), fitted_rates]


def inhibited_cells(p: Parameters) -> Circuit:
    """One point of the authors' data, where the few cells with little inhibition set the mean."""
    sources, projections = [], []
    inputs = zip(("cortex", "re"), SOURCES, (24.6, 170), SYNAPSES["tc"][0], (1, -6), strict=True)
    for name, count, rate, mean, weight in inputs:
        rule = {"rule": "pairwise_bernoulli", "p": mean / count}
        if p.in_degrees == "fixed":
            rule = {"rule": "fixed_indegree", "indegree": mean}
        sources.append(PoissonSources(name, count, rate))
        projections.append(Projection(name, "tc", weight=weight, delay=1, rule=rule))
    cells = Population("tc", overwiening2024.cell("tc", p.state, p.tc_params), 100)
    return Circuit(
        duration=p.duration, populations=[cells], sources=sources, projections=projections
    )


def fitted_rates(p: Parameters, recording: Recording) -> dict[str, Curve]:
    tables: dict[str, Curve] = {}
    for name in SYNAPSES:
        whole = grid(p, name)
        measured = whole.measured(recording.spikes[f"{name}_cells"], TRANSIENT, p.duration)
        fit = grid(p, name, np.s_[::2]).fit(measured[::2])
        rates = {
            "measured": measured,
            "fit": whole.rates(fit),
            "table_2": whole.rates(TABLE_2[name]),
        }
        tables[name] = rates | {"coefficients": fit}
    return tables


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    tables, inhibited = recording.curves, recording.spikes["inhibited_tc"]
    measures: dict[str, Any] = {
        "coefficients": {name: tables[name]["coefficients"] for name in tables},
        "inhibited_rate_tc": mean_rate(inhibited.times, inhibited.size, TRANSIENT, p.duration),
    }
    measures |= {f"highest_rate_{name}": tables[name]["measured"].max() for name in tables}
    return measures | {
        f"error_{name}_{kind}": np.mean((table[kind] - table["measured"])[1::2] ** 2) ** 0.5
        for name, table in tables.items()
        for kind in ("fit", "table_2")
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p != Parameters(trials=max(p.trials, Parameters().trials)):
        return
    for name in SYNAPSES:
        yield judge(
            f"table-2-fits-{name}",
            f"The error of Table 2 for {name.upper()}, over the range of the cell's rates. We take "
            "a fit to mean 5 %.",
            "Fig. 2A, B",
            ratio(measures[f"error_{name}_table_2"], measures[f"highest_rate_{name}"]),
            below=0.05,
        )
    yield judge(
        "inhibited-tc",
        "The TC rate (Hz) under P = 24.6 Hz and RE cells at 170 Hz.",
        "authors' stored data",
        measures["inhibited_rate_tc"] or None,
        paper=21.9,
        precision=0.05,
        reason="With binomial in-degrees, the few cells with little inhibition give most spikes. "
        "Our guess is that the authors' sample held more of those.",
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, legend_above, panel_grid

    p = Parameters(**result.parameters)
    figure, panels = panel_grid(1, 2, height=3.6, share=True)
    shown = range(0, len(p.re_rates), max(len(p.re_rates) // 4, 1))
    for panel, (name, table) in zip(panels, result.curves.items(), strict=True):
        for row, colour in zip(shown, COLOURS, strict=False):
            for kind, style in (("measured", "."), ("fit", "-"), ("table_2", ":")):
                label = f"RE input at {p.re_rates[row]:g} Hz" * (kind == "fit")
                rates = table[kind].reshape(len(p.re_rates), -1)[row]
                panel.semilogx(p.cortical_rates, rates, style, color=colour, label=label)
        panel.set_title(f"{name.upper()}: NEST (dots), fit (lines), Table 2 (dotted)", fontsize=10)
        panel.set(xlabel="Cortical rate (Hz)", ylabel="Rate (Hz)")
    legend_above(figure, panels[0])
    return {"transfer_functions": figure}

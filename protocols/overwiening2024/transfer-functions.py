"""Measures the cells' rates under Poisson input, and fits their transfer functions.

Fig. 2A and B of Overwiening et al. (2024). The fit sees every other point of the grid. The errors
are root mean squares in Hz over the rest, for the fit and for the paper's Table 2. To use the fit,
give the output folder to any mean field: --set fit=FOLDER.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

import thalnest
from thalnest import Claim, Curve, Recording, Result, Stage, parameter, theory
from thalnest.circuits import side_by_side
from thalnest.papers import overwiening2024
from thalnest.papers.overwiening2024 import TABLE_2

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_SCALE = {"trials": 100}
TRANSIENT = 1000.0  # ms
# For each cell: the in-degrees and the weights (nS) of excitation by the cortex and of inhibition.
SYNAPSES = {"tc": ((800, 25), (1, 6)), "re": ((400, 150), (4, 1))}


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
    duration: float = parameter(3000.0, "ms", "The first 1000 are left out", gt=TRANSIENT)


def grid(p: Parameters, name: str, chosen: slice = slice(None)) -> theory.Bombardment:
    cell = overwiening2024.cell(name, p.state, getattr(p, f"{name}_params"))
    in_degrees, weights = SYNAPSES[name]
    inhibition, excitation = np.array(list(product(p.re_rates, p.cortical_rates)))[chosen].T
    return theory.Bombardment(cell, excitation * in_degrees[0], inhibition * in_degrees[1], weights)


def experiment(p: Parameters) -> list[Stage]:
    if len(p.cortical_rates) * len(p.re_rates) < 40:
        raise thalnest.InputError("a fit needs a grid of 40 points or more; add rates")
    circuit = side_by_side({name: grid(p, name).circuit(p.trials, p.duration) for name in SYNAPSES})
    return [circuit, fitted_rates]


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
    tables = recording.curves
    return {"coefficients": {name: tables[name]["coefficients"] for name in tables}} | {
        f"error_{name}_{kind}": np.mean((table[kind] - table["measured"])[1::2] ** 2) ** 0.5
        for name, table in tables.items()
        for kind in ("fit", "table_2")
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    for name in SYNAPSES if p == Parameters(trials=max(p.trials, 8)) else ():
        yield Claim.whether(
            f"table-2-fits-{name}",
            f"Table 2 gives the {name.upper()} rates within 10 Hz, a twentieth of their range.",
            measures[f"error_{name}_table_2"] < 10,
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

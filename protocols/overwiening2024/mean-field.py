"""The mean field of the TC/RE network, with all of that network's parameters.

After Overwiening, Tesler, Guarino & Destexhe (2024), PLoS Comput Biol 20:e1012262. The measures
are means after the transient: each population's rate and its standard deviation in Hz, and the
mean and standard deviation of its membrane potential in mV.
"""

from itertools import product
from typing import TYPE_CHECKING

from thalnest import Curve, Recording, Result, Stage, batched, theory
from thalnest.papers import overwiening2024
from thalnest.papers.overwiening2024 import Network, Theory

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"rate_*": "Hz", "V_*": "mV"}


class Parameters(Theory, Network):
    pass


def experiment(p: Parameters) -> Stage:
    return mean_fields


@batched
def mean_fields(points: list[Parameters], seeds: list[int]) -> list[dict[str, Curve]]:
    solved: dict[int, Curve] = {}
    methods = [(p.order, p.step, p.lag) for p in points]
    for order, step, lag in set(methods):
        chosen = [index for index, method in enumerate(methods) if method == (order, step, lag)]
        circuits = [overwiening2024.circuit(points[index]) for index in chosen]
        fits, their_seeds = [points[i].fit for i in chosen], [seeds[i] for i in chosen]
        curves = theory.mean_fields(circuits, fits, order, step=step, seeds=their_seeds, lag=lag)
        solved |= dict(zip(chosen, curves, strict=True))
    return [{"mean_field": solved[index]} for index in range(len(points))]


def measure(p: Parameters, recording: Recording) -> dict[str, float]:
    curve = recording.curves["mean_field"]
    kinds = product(("tc", "re"), ("rate", "rate_sd", "V_mean", "V_sd"))
    names = [f"{kind}_{population}" for population, kind in kinds]
    return {name: curve[name][curve["times"] > p.transient].mean() for name in names}


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, legend_above, panel_grid

    curve = result.curves["mean_field"]
    figure, panels = panel_grid(3, 1, height=1.7)
    rows = [("rate", "rate_sd", "Rate (Hz)"), ("V_mean", "V_sd", "V (mV)"), ("w", "", "w (pA)")]
    for panel, (mean, sd, label) in zip(panels, rows, strict=True):
        for name, colour in zip(("tc", "re"), COLOURS, strict=False):
            times, line = curve["times"], curve[f"{mean}_{name}"]
            band = curve.get(f"{sd}_{name}", 0)
            panel.plot(times, line, color=colour, label=f"{name.upper()}, mean ± s.d.")
            panel.fill_between(times, line - band, line + band, color=colour, alpha=0.2, lw=0)
        panel.set(xlabel="Time (ms)", ylabel=label, xlim=(0, times[-1]))
        panel.label_outer()
    legend_above(figure, panels[0])
    return {"mean_field": figure}

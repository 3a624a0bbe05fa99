"""How much adaptation lowers the relay cell's rate, against its polarisation.

Fig. 5D of Overwiening et al. (2024). The paper's metric is not recoverable. Ours is one less the
transfer function at stationary adaptation over that at none, under 3200 Hz of excitation and 250 Hz
of inhibition. Noise is a slow Gaussian change of both conductances, cut off at zero.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

import thalnest
from thalnest import Claim, Curve, Recording, Result, Stage, parameter, theory
from thalnest.papers import Judge, overwiening2024, ratio
from thalnest.papers.overwiening2024 import TABLE_2

if TYPE_CHECKING:
    from matplotlib.figure import Figure

judge = Judge("overwiening2024/noise-adaptation", basis="corrected")
LEAKS = np.arange(-90.0, -49, 2.5)  # mV
CELLS = {"awake": ("awake", {}), "sleep": ("sleep", {}), "sleep_b20": ("sleep", {"b": 20.0})}


class Parameters(thalnest.Parameters):
    noise: float = parameter(5.0, "nS", "Standard deviation of each conductance", "paper", ge=0)


def metric(state: str, changes: dict[str, float], noise: float) -> tuple[float, float]:
    """Its mean and standard deviation over the noise, weighted by the spikes at stake."""
    cell = overwiening2024.cell("tc", state, changes)
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    hertz = 1000 * noise * nodes / cell.tau_syn_ex  # through a synapse of 1 nS
    rates = np.maximum(3200 + hertz, 0)[:, None], np.maximum(250 + hertz / 6, 0)
    inputs, fit = theory.Bombardment(cell, *rates, weights=(1, 6)), TABLE_2["tc"]
    adapted, fresh = inputs.rates(fit), inputs.rates(fit, adaptation=0)
    values, shares = (
        1 - adapted / np.maximum(np.maximum(fresh, adapted), 1e-12),
        np.outer(weights, weights).ravel() * fresh,
    )
    if not shares.any():  # a cell that never fires loses nothing
        return 0.0, 0.0
    shares /= shares.sum()
    mean = float(shares @ values)
    return mean, float(shares @ (values - mean) ** 2) ** 0.5


def experiment(p: Parameters) -> Stage:
    return adaptation_by_leak


def adaptation_by_leak(p: Parameters, recording: Recording) -> dict[str, Curve]:
    tables: dict[str, Curve] = {}
    for name, (state, changes) in CELLS.items():
        quiet, noisy = (
            np.array([metric(state, changes | {"E_L": leak}, noise) for leak in LEAKS])
            for noise in (0, p.noise)
        )
        tables[name] = {"E_L": LEAKS, "quiet": quiet[:, 0], "noisy": noisy[:, 0], "sd": noisy[:, 1]}
    return tables


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    spans = {kind: np.ptp(recording.curves["sleep"][kind]) for kind in ("quiet", "noisy")}
    return {name: metric(*CELLS[name], noise=0)[0] for name in CELLS} | {"span_asleep": spans}


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p == Parameters():
        spans = measures["span_asleep"]
        yield judge(
            "sleep-adapts-more",
            "Adaptation asleep over that awake, by our metric.",
            "section on tonic and burst firing",
            ratio(measures["sleep"], measures["awake"]),
            above=1,
        )
        yield judge(
            "noise-lessens-dependence",
            "The range of the sleeping cell's adaptation over its polarisation with noise, over "
            "that without.",
            "Fig. 5D",
            ratio(spans["noisy"], spans["quiet"]),
            below=1,
            reason="With our metric, which is not the paper's, noise widens it slightly.",
        )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, legend_above, panel_grid

    figure, panels = panel_grid(1, 3, height=2.8, share=True)
    for panel, (name, table) in zip(panels, result.curves.items(), strict=True):
        mean, sd = table["noisy"], table["sd"]
        panel.plot(LEAKS, table["quiet"], color=COLOURS[0], label="quiet")
        panel.plot(LEAKS, mean, color=COLOURS[1], label="noisy, mean ± s.d.")
        panel.fill_between(LEAKS, mean - sd, mean + sd, color=COLOURS[1], alpha=0.2, lw=0)
        panel.set(xlabel="$E_L$ (mV)", title=name.replace("_b20", ", b = 20 pA"))
    panels[0].set_ylabel("Fraction of the rate lost to adaptation")
    legend_above(figure, panels[0])
    return {"adaptation": figure}

"""A relay cell's spikes per input spike, against the synapse's strength, with and without noise.

Fig. 5A of Overwiening et al. (2024): a Poisson train of 5 Hz onto the awake cell. The measures are
the conductances (nS) from which one input alone gives one and two spikes, the spikes per input at
each strength, and the steepest slope of those per nS.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

import thalnest
from thalnest import Claim, Noise, Recording, Result, parameter
from thalnest.circuits import Circuit, Drive, PoissonSources, Population, Projection
from thalnest.papers import Judge, named_cell, ratio

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"threshold_*": "nS", "slope_*": "1/nS"}
judge = Judge("overwiening2024/noise-single-cell", basis="corrected")
PAPER_SCALE = {"trials": 100}
WEIGHTS = np.arange(2, 62, 2)  # nS
SINGLE_INPUTS = np.arange(0, 60, 0.1)  # nS


class Parameters(thalnest.Parameters):
    cell_params: dict[str, float] = parameter({}, "", "Changes to the cell, as in cell_params.b=20")
    noise: thalnest.Waveform = parameter(
        Noise(sd=100, tau=5),
        "pA",
        "The noisy current",
        "our choice; the paper's is not recoverable",
    )
    trials: int = parameter(20, "", "Runs of 10 s at each strength", "paper: 100", ge=1)


def experiment(p: Parameters) -> Circuit:
    cell = named_cell("overwiening2024.tc_awake", p.cell_params)
    weights = {f"{kind}_{q}": float(q) for kind, q in product(("quiet", "noisy"), WEIGHTS)}
    struck_once = Population("single", cell, len(SINGLE_INPUTS), per_cell={"g_ex": SINGLE_INPUTS})
    return Circuit(
        duration=10_000,
        populations=[struck_once, *(Population(name, cell, p.trials) for name in weights)],
        sources=[PoissonSources("input", p.trials, 5, recorded=True)],
        projections=[
            Projection("input", name, weight=weight, delay=1, rule={"rule": "one_to_one"})
            for name, weight in weights.items()
        ],
        drives=[Drive(name, p.noise) for name in weights if name.startswith("noisy")],
    )


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    spikes = recording.spikes
    counts = np.bincount(spikes["single"].cells, minlength=len(SINGLE_INPUTS))
    measures: dict[str, Any] = {
        f"threshold_{n}": min(SINGLE_INPUTS[counts >= n], default=None) for n in (1, 2)
    }
    for kind in ("quiet", "noisy"):
        answers = np.array([len(spikes[f"{kind}_{q}"]) for q in WEIGHTS]) / len(spikes["input"])
        measures |= {kind: answers, f"slope_{kind}": max(np.diff(answers) / np.diff(WEIGHTS))}
    return measures


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p != Parameters(trials=max(p.trials, 20)):
        return
    quiet = dict(zip(WEIGHTS.tolist(), measures["quiet"], strict=True))
    yield judge(
        "steps",
        "Without noise there are steps of 0, 1 and 2 spikes: the largest miss at 10, 30 and 58 nS. "
        "Those and the bound are ours.",
        "Fig. 5A",
        max(abs(quiet[q] - step) for step, q in enumerate((10, 30, 58))),
        below=0.25,
        basis="printed",
    )
    yield judge(
        "noise-smooths",
        "The steepest slope with noise, over that without.",
        "Fig. 5A",
        ratio(measures["slope_noisy"], measures["slope_quiet"]),
        below=1,
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, legend_above, panel_grid

    figure, [panel] = panel_grid(1, 1, height=3.2)
    for kind, colour in zip(("quiet", "noisy"), COLOURS, strict=False):
        panel.plot(WEIGHTS, result.measures[kind], ".-", color=colour, label=kind)
    thresholds = [x for n in (1, 2) if (x := result.measures[f"threshold_{n}"]) is not None]
    panel.vlines(thresholds, 0, 2, "0.5", "dashed", label="one and two spikes from a single input")
    panel.set(xlabel="Synaptic strength (nS)", ylabel="Spikes per input")
    legend_above(figure, panel)
    return {"response": figure}

"""The chance that a relay cell answers an input spike, against the interval before that spike.

Fig. 6A and B of Overwiening et al. (2024): a Poisson train of 10 Hz onto the awake cell, at rest
and hyperpolarised. An answer is a spike within 20 ms and before the next input. The measures are
the chances for intervals of 10 to 30, 30 to 50, 50 to 150, 150 to 300 and 300 to 550 ms.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

import thalnest
from thalnest import Claim, Noise, Recording, Result, parameter
from thalnest.circuits import Circuit, Drive, PoissonSources, Population, Projection
from thalnest.papers import named_cell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_SCALE = {"trials": 1000}
CELLS = {"resting": (-65, 14), "hyperpolarised": (-70, 24)}  # E_L (mV) and the weight (nS)
CASES = {f"{kind}_{cell}": CELLS[cell] for kind, cell in product(("quiet", "noisy"), CELLS)}
RANGES, DURATION = [10, 30, 50, 150, 300, 550], 10_000


class Parameters(thalnest.Parameters):
    noise: thalnest.Waveform = parameter(
        Noise(sd=100, tau=5),
        "pA",
        "The noisy current",
        "our choice; the paper's is not recoverable",
    )
    trials: int = parameter(200, "", "Runs of 10 s", "our choice", ge=20)


def experiment(p: Parameters) -> Circuit:
    return Circuit(
        duration=DURATION,
        populations=[
            Population(name, named_cell("overwiening2024.tc_awake", {"E_L": leak}), p.trials)
            for name, (leak, _) in CASES.items()
        ],
        sources=[PoissonSources("input", p.trials, 10, recorded=True)],
        projections=[
            Projection("input", name, weight=weight, delay=0.1, rule={"rule": "one_to_one"})
            for name, (_, weight) in CASES.items()
        ],
        drives=[Drive(name, p.noise) for name in CASES if name.startswith("noisy")],
    )


def chances(recording: Recording | Result, name: str, edges: Any) -> Any:
    # The trials are laid end to end, far enough apart for no interval to span two.
    inputs, outputs = (
        np.sort(spikes.times + 2 * DURATION * spikes.cells)
        for spikes in (recording.spikes["input"], recording.spikes[name])
    )
    starts, intervals = inputs[1:-1], np.diff(inputs)[:-1]
    ends = np.minimum(starts + 20, inputs[2:])
    answered = np.searchsorted(outputs, ends, "right") > np.searchsorted(outputs, starts, "right")
    totals = np.maximum(np.histogram(intervals, edges)[0], 1)
    return np.histogram(intervals[answered], edges)[0] / totals


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    return {name: chances(recording, name, RANGES) for name in CASES}


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p != Parameters(trials=max(p.trials, 200)):
        return
    resting, hyperpolarised = (measures[f"quiet_{cell}"] for cell in CELLS)
    yield Claim.whether(
        "resting-sums",
        "At rest the cell answers most intervals of 10 to 30 ms, and under 1 % beyond 50 ms.",
        resting[0] > 0.5 and max(resting[2:]) < 0.01,
    )
    yield Claim.whether(
        "hyperpolarised-answers-pauses",
        "Hyperpolarised, it answers most of those and most beyond 300 ms, but not most between.",
        hyperpolarised[2] < 0.5 < min(hyperpolarised[0], hyperpolarised[-1]),
    )
    noisy = np.array([measures[f"noisy_{cell}"] for cell in CELLS])
    yield Claim.whether(
        "noise-flattens",
        "With noise each cell's chance varies by under 0.15 beyond 50 ms.",
        np.ptp(noisy[:, 2:], axis=1).max() < 0.15,
    )
    yield Claim.whether(
        "noise-equalises",
        "With noise both cells' chances at all intervals lie within 0.15 of each other.",
        np.ptp(noisy) < 0.15,
        reason="Under our noise the two levels differ, and short intervals still stand out.",
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, legend_above, panel_grid

    figure, panels = panel_grid(1, 2, height=3, share=True)
    edges = [*range(0, 100, 10), *range(100, 600, 50)]
    for panel, kind in zip(panels, ("quiet", "noisy"), strict=True):
        for cell, colour in zip(CELLS, COLOURS, strict=False):
            answers = chances(result, f"{kind}_{cell}", edges)
            panel.stairs(answers, edges, baseline=None, color=colour, label=cell)
        panel.set(xlabel="Interval before the input (ms)", title=kind, ylim=(-0.02, 1.02))
    panels[0].set_ylabel("Chance of an answer")
    legend_above(figure, panels[0])
    return {"answers": figure}

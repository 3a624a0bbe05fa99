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
from thalnest.papers import Judge, named_cell, ratio

if TYPE_CHECKING:
    from matplotlib.figure import Figure

judge = Judge("overwiening2024/noise-interval", basis="corrected")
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
    for cell, chance in zip(CELLS, (resting[0], hyperpolarised[0]), strict=True):
        yield judge(
            f"{cell}-sums",
            f"The {cell} cell answers nearly all inputs that come 10 to 30 ms after another. The "
            "bound is ours.",
            "Fig. 6A",
            chance,
            above=0.9,
            basis="printed",
            reason="It answers most of those, but not nearly all." if cell == "resting" else None,
        )
    yield judge(
        "resting-ignores-pauses",
        "At rest it answers none beyond 50 ms: the chance there, over that at 10 to 30 ms. The "
        "bound is ours.",
        "Fig. 6A",
        ratio(max(resting[2:]), resting[0]),
        below=0.01,
        basis="printed",
    )
    yield judge(
        "hyperpolarised-answers-pauses",
        "Hyperpolarised, the chance beyond 300 ms, over that at 50 to 150 ms.",
        "Fig. 6A",
        ratio(hyperpolarised[-1], hyperpolarised[2]),
        above=1,
        basis="printed",
    )
    yield judge(
        "pauses-beat-sums",
        "That chance beyond 300 ms, over the one at 10 to 30 ms.",
        "Fig. 6A",
        ratio(hyperpolarised[-1], hyperpolarised[0]),
        above=1,
        basis="printed",
        reason="It is a little lower.",
    )
    noisy = np.array([measures[f"noisy_{cell}"] for cell in CELLS])
    yield judge(
        "noise-flattens",
        "With noise the chance no longer depends on the interval: the larger of the two cells' "
        "ranges. The bound is ours.",
        "Fig. 6B",
        np.ptp(noisy, axis=1).max() or None,
        below=0.15,
        reason="Under our noise, intervals below 50 ms still stand out.",
    )
    yield judge(
        "noise-equalises",
        "With noise both cells answer alike: their largest difference at any interval. The bound "
        "is ours.",
        "Fig. 6B",
        np.ptp(noisy, axis=0).max() or None,
        below=0.15,
        reason="Under our noise the hyperpolarised cell, with its stronger synapse, answers more.",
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

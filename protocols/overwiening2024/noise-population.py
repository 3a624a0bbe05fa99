"""The population's response to one strong synapse on each cell, with and without noise.

Fig. 5B and C of Overwiening et al. (2024). Without cortical drive, every cell gets its own Poisson
train of 10 Hz. The response is the TC rate over that rate. The measures are its steepest slope per
nS and the strength at which that lies, by state and by the noisy conductance in nS. The noise and
the independent trains are our choices.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Recording, Result, Stage
from thalnest.circuits import Circuit, PoissonSources, Projection
from thalnest.papers import Judge, overwiening2024, ratio
from thalnest.papers.overwiening2024 import Comparison, tc_rates, within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"slope": "1/nS", "at": "nS"}
judge = Judge("overwiening2024/noise-population", basis="corrected")
WEIGHTS = np.arange(0, 44, 4)  # nS
THRESHOLD = 17.7  # nS, as overwiening2024/noise-single-cell measures it
CONDITIONS = {f"{s}_g{g}": (s, g) for s, g in product(("awake", "sleep"), (0, 2, 5, 10, 20))}


class Parameters(Comparison):
    def circuits(self) -> dict[str, Circuit]:
        circuits = {}
        for (name, (state, noise)), q in product(CONDITIONS.items(), WEIGHTS.tolist()):
            values = {"cortical_rate": 0, "size": 300, "duration": 2000}
            network = self.make(state=state, noise_conductance=noise, **values)
            circuits[f"{name}_{q}"] = replace(overwiening2024.circuit(network), probes=()).adding(
                sources=[PoissonSources(f"to_{n}", network.size // 2, 10) for n in ("tc", "re")],
                projections=[
                    Projection(f"to_{n}", n, weight=q, delay=1, rule={"rule": "one_to_one"})
                    for n in ("tc", "re")
                ],
            )
        return circuits

    def is_simulated(self, label: str) -> bool:
        return label.startswith(("awake_g0", "awake_g10"))


def experiment(p: Parameters) -> list[Stage]:
    return [p.circuit(), Parameters.curves]


def responses(recording: Recording | Result, name: str) -> dict[str, Any]:
    runs = [tc_rates(recording, f"{name}_{q}") for q in WEIGHTS]
    return {m: np.array([within(r[m], 500, 2000).mean() / 10 for r in runs]) for m in runs[0]}


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    measures = {}
    for name in CONDITIONS:
        for model, response in responses(recording, name).items():
            slopes = np.diff(response) / np.diff(WEIGHTS)
            measures[f"{name}_{model}"] = {
                "slope": slopes.max(),
                "at": WEIGHTS[slopes.argmax()] + 2,
            }
    return measures


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if not p.is_as_published:
        return
    for model in ("network", "mean_field"):
        quiet, noisy = (measures[f"awake_g{g}_{model}"] for g in (0, 10))
        name = model.replace("_", "-")
        yield judge(
            f"{name}-noise-flattens",
            f"In the {name}, the steepest slope with noise, over that without.",
            "Fig. 5B",
            ratio(noisy["slope"], quiet["slope"]),
            below=1,
        )
        yield judge(
            f"{name}-steepest-at-threshold",
            "Without noise it lies at the single cell's threshold: the distance in nS. The bounds "
            "are one step of our scan.",
            "Fig. 5B",
            quiet["at"] - THRESHOLD if quiet["slope"] else None,
            above=-4,
            below=4,
        )
    slopes = {name: measures[f"{name}_mean_field"]["slope"] for name in CONDITIONS}
    yield judge(
        "sleep-less-steep",
        "Without noise, the mean field's slope asleep over that awake.",
        "Fig. 5C",
        ratio(slopes["sleep_g0"], slopes["awake_g0"]),
        paper=0.8,
        precision=0.05,
        reason="With b = 200 pA and no other drive, the sleeping cells hardly answer.",
    )
    quiet_gap, noisy_gap = (abs(slopes[f"awake_g{g}"] - slopes[f"sleep_g{g}"]) for g in (0, 20))
    yield judge(
        "noise-merges-states",
        "Strong noise removes that difference: what is left of it under our strongest. The bound "
        "is ours.",
        "Fig. 5C",
        ratio(noisy_gap, quiet_gap),
        below=0.25,
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, panel_grid

    figure, (left, right) = panel_grid(1, 2, height=3.2)
    for noise, colour in ((0, COLOURS[2]), (10, COLOURS[3])):
        for model, response in responses(result, f"awake_g{noise}").items():
            style, label = "o" if model == "network" else "-", model.replace("_", " ")
            left.plot(WEIGHTS, response, style, color=colour, label=f"{label}, noise {noise} nS")
    left.set(xlabel="Synaptic strength (nS)", ylabel="Awake TC rate over input rate")
    for state, colour in zip(("awake", "sleep"), COLOURS, strict=False):
        noises = {name: g for name, (s, g) in CONDITIONS.items() if s == state}
        slopes = [result.measures[f"{name}_mean_field"]["slope"] for name in noises]
        right.plot(list(noises.values()), slopes, ".-", color=colour, label=state)
    right.set(xlabel="Noisy excitation (nS)", ylabel="Steepest slope (per nS)", ylim=(0, None))
    for panel in (left, right):
        panel.legend(frameon=False, fontsize=9)
    return {"response": figure}

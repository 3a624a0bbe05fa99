"""Tonic against burst responses to a sensory sinusoid, a steep onset and a step.

Figs. 2C and 3A to D of Overwiening et al. (2024). `gain` is the TC rate's amplitude at 2 Hz over
the stimulus's, and `lead` its phase ahead of it in degrees. Peaks and late rates are in Hz.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Recording, Result, Sinusoid, SplitGaussian, Stage
from thalnest.papers import Judge, ratio
from thalnest.papers.overwiening2024 import Comparison, Network, tc_rates, within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"lead": "degrees", "peak": "Hz", "late": "Hz"}
judge = Judge("overwiening2024/responses", basis="corrected")
WAVE = Sinusoid(amplitude=10, frequency=2)
BUMP = SplitGaussian(amplitude=20, peak_time=1500, rise=2, fall=200)
CASES: dict[str, dict[str, Any]] = {
    "awake_sinusoid": {"sensory_rate": WAVE},
    "sleep_sinusoid": {"sensory_rate": WAVE, "state": "sleep"},
    "awake_onset": {"sensory_rate": BUMP},
    "sleep_onset": {"sensory_rate": BUMP, "state": "sleep"},
    "sleep_b20_sinusoid": {"sensory_rate": WAVE, "state": "sleep", "tc_params": {"b": 20}},
    "sleep_step": {"sensory_rate": [[1500, 20]], "cortical_rate": 0, "state": "sleep"},
}


class Parameters(Comparison):
    def networks(self) -> dict[str, Network]:
        return {label: self.make(duration=3000, **values) for label, values in CASES.items()}


def experiment(p: Parameters) -> list[Stage]:
    return [p.circuit(), Parameters.curves]


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    measures = {}
    for label in CASES:
        for model, course in tc_rates(recording, label).items():
            if label.endswith("sinusoid"):
                times, rates = (
                    within((course[0], course[0]), 1000, 3000),
                    within(course, 1000, 3000),
                )
                wave = np.exp(-2j * np.pi * WAVE.frequency * times / 1000)
                response = (rates @ wave) / (WAVE.at(times) @ wave)
                found = {"gain": abs(response), "lead": np.angle(response, deg=True)}
            else:
                late = within(course, 2500, 3000).mean()
                found = {"peak": within(course, 1400, 2000).max(), "late": late}
            measures[f"{label}_{model}"] = found
    return measures


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    for model in ("network", "mean_field") if p.is_as_published else ():
        awake, sleep = (measures[f"{state}_sinusoid_{model}"] for state in ("awake", "sleep"))
        name, step = model.replace("_", "-"), measures[f"sleep_step_{model}"]
        yield judge(
            f"{name}-sleep-smaller",
            f"In the {name}, the response to a 2 Hz stimulus asleep, over that awake.",
            "Fig. 3A, B",
            ratio(sleep["gain"], awake["gain"]),
            below=1,
        )
        yield judge(
            f"{name}-sleep-shifted",
            "By how many degrees more that response is shifted asleep. The bound is ours.",
            "Fig. 3A, B",
            abs(sleep["lead"]) - abs(awake["lead"]) if sleep["gain"] else None,
            above=10,
        )
        yield judge(
            f"{name}-burst-then-silence",
            "Asleep and without cortical drive, a step's response vanishes: its late rate over its "
            "peak. The bound is ours.",
            "Fig. 3D",
            ratio(step["late"], step["peak"]),
            below=0.1,
        )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import draw_rates, legend_above, panel_grid

    figure, panels = panel_grid(3, 2, height=2.1)
    for panel, label in zip(panels, CASES, strict=True):
        draw_rates(panel, result, label, "tc re" if label.endswith("onset") else "tc", start=1200)
        panel.set_title(label.replace("_", " ").replace("b20", "with b = 20 pA,"), loc="left")
        panel.set_xlim(right=2400)
    legend_above(figure, panels[2])
    return {"responses": figure}

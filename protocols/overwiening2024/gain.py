"""The gain of the relay cells for sensory input, against the cortical drive and against noise.

Figs. 4A, 4B and 6C of Overwiening et al. (2024). The sensory rate climbs from 0 to 20 Hz in five
steps, and the gain is the slope of the TC rate along it. Measures are named after the state, and
after the cortical rate P (Hz) or, at P = 4 Hz, the noisy conductance g (nS) or current i (pA).
"""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Recording, Result, Stage
from thalnest.papers import Judge, ratio
from thalnest.papers.overwiening2024 import Comparison, Network, tc_rates, within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"*V_sd_*": "mV", "*gain_per_mV_*": "1/mV", "largest_residual_awake": "Hz"}
judge = Judge("overwiening2024/gain", basis="corrected")
LEVELS, HOLD = np.arange(0, 25, 5), 1200  # Hz, ms
STATES = ("awake", "sleep")
DRIVES, NOISES, CURRENTS = (1, 2, 4, 10, 20), (0, 5, 20, 50), (0, 200, 400, 600, 800)


class Parameters(Comparison):
    def networks(self) -> dict[str, Network]:
        stairs = [[HOLD * index, level] for index, level in enumerate(LEVELS)]
        cases = {f"p{P}": {"cortical_rate": P} for P in DRIVES}
        cases |= {f"g{g}": {"noise_conductance": g} for g in NOISES}
        cases |= {f"i{sd}": {"noise_current": sd} for sd in CURRENTS}
        return {
            f"{state}_{name}": self.make(
                state=state, sensory_rate=stairs, duration=HOLD * len(LEVELS), **cases[name]
            )
            for state, name in product(STATES, cases)
        }

    def is_simulated(self, label: str) -> bool:
        return label.endswith(("p1", "p4", "p10", "g20", "i400"))


def experiment(p: Parameters) -> list[Stage]:
    return [p.circuit(), Parameters.curves]


def plateaus(course: Any) -> list[float]:
    return [within(course, HOLD * (i + 0.5), HOLD * (i + 1)).mean() for i in range(len(LEVELS))]


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    measures: dict[str, Any] = {"mean_field": {}, "network": {}}
    for label in recording.curves:
        for model, course in tc_rates(recording, label).items():
            measures[model][label] = np.polyfit(LEVELS, plateaus(course), 1)[0]
    noises = {"": [f"i{sd}" for sd in CURRENTS], "conductance_": [f"g{g}" for g in NOISES]}
    for state, (kind, cases) in product(STATES, noises.items()):
        labels = [f"{state}_{case}" for case in cases]
        sds = [recording.curves[label]["V_sd_tc"].mean() for label in labels]
        measures[f"{kind}V_sd_{state}"] = sds
        gains = [measures["mean_field"][label] for label in labels]
        measures[f"{kind}gain_per_mV_{state}"] = np.polyfit(sds, gains, 1)[0]
    awake = [plateaus(tc_rates(recording, f"awake_p{P}")["mean_field"]) for P in DRIVES]
    bent = [np.abs(np.polyval(np.polyfit(LEVELS, each, 1), LEVELS) - each).max() for each in awake]
    return measures | {"largest_residual_awake": max(bent)}


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if not p.is_as_published:
        return
    gains = measures["mean_field"]
    yield judge(
        "awake-linear",
        "Awake, the response is linear: its largest distance from a line, over its rise at P = 20 "
        "Hz. The bound is ours.",
        "Fig. 4A",
        ratio(measures["largest_residual_awake"], LEVELS[-1] * gains["awake_p20"]),
        below=0.1,
    )
    yield judge(
        "awake-gain-levels-off",
        "The awake gain at P = 20 Hz, where it has levelled off.",
        "text of Fig. 6C",
        gains["awake_p20"],
        paper=0.7,
        precision=0.05,
        reason="It passes 0.7 near P = 9 Hz and goes on falling.",
    )
    # The figure shows only the mean field.
    awake, sleep = ([gains[f"{state}_p{P}"] for P in DRIVES] for state in STATES)
    yield judge(
        "gain-falls",
        "The awake gain at P = 20 Hz, over that at 1 Hz.",
        "Fig. 4B",
        ratio(awake[-1], awake[0]),
        below=1,
    )
    yield judge(
        "sleep-gain-low",
        "The highest gain asleep, over the lowest awake.",
        "Fig. 4B",
        ratio(max(sleep), min(awake)),
        below=1,
    )
    yield judge(
        "sleep-gain-steady",
        "The range of the gain over P asleep, over that awake. The bound is ours.",
        "Fig. 4B",
        ratio(np.ptp(sleep), np.ptp(awake)),
        below=0.33,
    )
    # The paper's mean field gets its noise as conductances, so both claims use those.
    for state, paper, error in [("awake", -0.12, 0.01), ("sleep", -0.028, 0.003)]:
        yield judge(
            f"noise-lowers-gain-{state}",
            f"The {state} gain under our strongest noise, over that without.",
            "Fig. 6C",
            ratio(gains[f"{state}_g{NOISES[-1]}"], gains[f"{state}_g0"]),
            below=1,
            basis="fitted",  # a noisy current, which we tried too, hardly lowers it
        )
        yield judge(
            f"gain-per-mV-{state}",
            f"The change of the {state} gain per mV of deviation that the noise gives V.",
            "Fig. 6C",
            measures[f"conductance_gain_per_mV_{state}"] or None,
            paper=paper,
            precision=error,
            reason="The paper's noise is not recoverable. Ours shunts the cell, so V's spread "
            "falls with the gain.",
        )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, legend_above, panel_grid

    figure, panels = panel_grid(2, 2, height=2.5)
    for state, colour in zip(STATES, COLOURS, strict=False):
        for model, style in (("mean_field", "-"), ("network", "o")):
            label, gains = f"{state}, {model.replace('_', ' ')}", result.measures[model]
            rates = plateaus(tc_rates(result, f"{state}_p4")[model])
            panels[0].plot(LEVELS, rates, style, color=colour, label=label)
            for panel, key, axis in zip(panels[1:], "pgi", (DRIVES, NOISES, CURRENTS), strict=True):
                values = [gains.get(f"{state}_{key}{x}", np.nan) for x in axis]
                panel.plot(axis, values, style, color=colour)
    panels[0].set(xlabel="Sensory rate (Hz)", ylabel="TC rate at P = 4 Hz (Hz)", ylim=(0, None))
    labels = ("Cortical rate (Hz)", "Noisy excitation (nS)", "Deviation of a noisy current (pA)")
    for panel, label in zip(panels[1:], labels, strict=True):
        panel.set(xlabel=label, ylabel="Gain", ylim=(0, None))
    legend_above(figure, panels[0])
    return {"gain": figure}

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
from thalnest.papers.overwiening2024 import Comparison, Network, tc_rates, within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
    for state in STATES:
        labels = [f"{state}_i{sd}" for sd in CURRENTS]
        sds = [recording.curves[label]["V_sd_tc"].mean() for label in labels]
        measures[f"V_sd_{state}"] = sds
        gains = [measures["mean_field"][label] for label in labels]
        measures[f"gain_per_mV_{state}"] = np.polyfit(sds, gains, 1)[0]
    awake = [plateaus(tc_rates(recording, f"awake_p{P}")["mean_field"]) for P in DRIVES]
    bent = [np.abs(np.polyval(np.polyfit(LEVELS, each, 1), LEVELS) - each).max() for each in awake]
    return measures | {"largest_residual_awake": max(bent)}


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if not p.is_as_published:
        return
    gains = measures["mean_field"]
    yield Claim.whether(
        "awake-linear",
        "Awake, the response lies within 1 Hz of a straight line at every cortical rate.",
        measures["largest_residual_awake"] < 1,
    )
    yield Claim(
        "awake-gain-levels-off",
        "The awake gain at P = 20 Hz, where it has levelled off.",
        paper=0.7,
        measured=gains["awake_p20"],
        tolerance=0.05,  # the paper's one digit
        ours=0.56,
        reason="It passes 0.7 near P = 9 Hz and goes on falling, in the network too.",
    )
    for model in ("mean_field", "network"):
        awake, sleep = ([measures[model][f"{s}_p{P}"] for P in (1, 4, 10)] for s in STATES)
        name = model.replace("_", "-")
        yield Claim.whether(
            f"{name}-gain-falls",
            f"In the {name}, P lowers the awake gain.",
            max(np.diff(awake)) < 0,
        )
        yield Claim.whether(
            f"{name}-sleep-gain",
            "Asleep it is below all awake gains, and varies less than a third as much.",
            max(sleep) < min(awake) and np.ptp(sleep) < np.ptp(awake) / 3,
        )
    for state, paper, error, ours in [
        ("awake", -0.12, 0.01, -0.009),
        ("sleep", -0.028, 0.003, 0.005),
    ]:
        yield Claim.whether(
            f"noise-lowers-gain-{state}",
            f"Conductance noise lowers the {state} gain.",
            max(np.diff([gains[f"{state}_g{g}"] for g in NOISES])) < 0,
        )
        yield Claim(
            f"gain-per-mV-{state}",
            f"The change of the {state} gain per mV of deviation that current noise gives V.",
            paper=paper,
            measured=measures[f"gain_per_mV_{state}"],
            tolerance=error,
            ours=ours,
            reason="The paper's noise is not recoverable, and a current hardly changes the gain.",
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

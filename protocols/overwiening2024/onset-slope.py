"""The peak of the relay response, against the steepness of a sensory stimulus's onset.

Fig. 3E of Overwiening et al. (2024). The stimulus is a split Gaussian of 10 Hz that falls over
200 ms. The measures are the TC rate's peak above its baseline in Hz, by the rise in ms. A
network's own peak would be mostly noise, so wirings are averaged, and the peak is sought in
5 ms bins up to 30 ms after the mean field's.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Recording, Result, SplitGaussian, Stage, parameter
from thalnest.papers import Judge, ratio
from thalnest.papers.overwiening2024 import Comparison, Network, tc_rates, within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"*": "Hz"}
judge = Judge("overwiening2024/onset-slope", basis="corrected")
CONDITIONS = {f"{s}_p{P}": (s, P) for s, P in [("awake", 1), *product(["sleep"], (1, 2, 4, 10))]}
RISES = (2, 5, 10, 20, 50, 100, 200)


class Parameters(Comparison):
    wirings: int = parameter(4, "", "Networks for each simulated point", "our choice", ge=1)
    step: float = parameter(0.25, "ms", "Time step of the mean field", "our choice", gt=0, le=1)

    def networks(self) -> dict[str, Network]:
        return {
            f"{name}_{rise}_{wiring}": self.make(
                state=state,
                cortical_rate=drive,
                sensory_rate=SplitGaussian(amplitude=10, peak_time=1500, rise=rise, fall=200),
                duration=1700,
            )
            for (name, (state, drive)), rise in product(CONDITIONS.items(), RISES)
            for wiring in range(self.wirings if self.is_simulated(f"{name}_{rise}_0") else 1)
        }

    def is_simulated(self, label: str) -> bool:
        _, drive, rise, _ = label.split("_")
        return drive in ("p1", "p10") and rise in ("2", "20", "200")


def experiment(p: Parameters) -> list[Stage]:
    return [p.circuit(), Parameters.curves]


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    measures: dict[str, dict[str, float]] = {}
    for name, rise in product(CONDITIONS, RISES):
        labels = [label for label in recording.curves if label.startswith(f"{name}_{rise}_")]
        runs = [tc_rates(recording, label) for label in labels]
        times, rates = runs[0]["mean_field"]
        when = times[np.argmax(rates * (times > 900))]
        for model in runs[0]:
            mean = runs[0][model][0], np.mean([run[model][1] for run in runs], axis=0)
            height = within(mean, when - 5, when + 30).max() - within(mean, 600, 900).mean()
            measures.setdefault(f"{name}_{model}", {})[str(rise)] = height
    return measures


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if not p.is_as_published:
        return
    peaks = {name: measures[f"{name}_mean_field"] for name in CONDITIONS}
    steepness = {name: ratio(heights["2"], heights["200"]) for name, heights in peaks.items()}
    yield judge(
        "awake-flat",
        "Awake, the peak is nearly constant: that of the steepest onset over the slowest one's. "
        "The bounds are ours.",
        "Fig. 3E",
        steepness["awake_p1"],
        above=0.75,
        below=1.25,
    )
    yield judge(
        "awake-doubles",
        "Awake, the peak above the baseline is nearly twice the stimulus, at a rise of 20 ms. The "
        "bounds are ours.",
        "Fig. 3E",
        peaks["awake_p1"]["20"] / 10,
        above=1.75,
        below=2.25,
        reason="It comes near 2 only if the baseline of 5.7 Hz is counted in.",
    )
    yield judge(
        "sleep-needs-steep-onsets",
        "Asleep at P = 1 Hz, the steepest onset's peak over the slowest one's. The bound is ours.",
        "Fig. 3E",
        steepness["sleep_p1"],
        above=3,
    )
    yield judge(
        "cortex-flattens",
        "That ratio at P = 10 Hz, over the same at 1 Hz.",
        "Fig. 3E",
        ratio(steepness["sleep_p10"], steepness["sleep_p1"]),
        below=1,
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, legend_above, panel_grid

    figure, [panel] = panel_grid(1, 1, height=3.6)
    for (name, (state, drive)), colour in zip(CONDITIONS.items(), COLOURS, strict=False):
        for model, style in (("mean_field", "-"), ("network", "o")):
            peaks = result.measures.get(f"{name}_{model}", {})
            label = f"{state}, P = {drive} Hz" * (model == "mean_field")
            panel.semilogx([*map(int, peaks)], [*peaks.values()], style, color=colour, label=label)
    panel.set(xlabel="Rise of the stimulus (ms)", ylabel="Peak above baseline (Hz)", ylim=(0, None))
    panel.set_title("Lines: mean field. Dots: network.", loc="right", fontsize=10)
    legend_above(figure, panel, columns=3)
    return {"peaks": figure}

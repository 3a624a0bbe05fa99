"""Responses to pulses of cortical against sensory input, awake and asleep.

Fig. 4C of Overwiening et al. (2024). A pulse of 500 ms adds to a cortical rate of 4 Hz; those two
values are our choice. The measures are the TC rate's peak and late change, in Hz.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

from thalnest import Claim, Recording, Result, Stage
from thalnest.papers import Judge, ratio
from thalnest.papers.overwiening2024 import Comparison, Network, tc_rates, within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"*": "Hz"}
judge = Judge("overwiening2024/pulses", basis="corrected")
CONDITIONS = list(product(("awake", "sleep"), ("cortical", "sensory")))
HEIGHTS = (5, 30)  # Hz


class Parameters(Comparison):
    def networks(self) -> dict[str, Network]:
        networks = {}
        for (state, source), height in product(CONDITIONS, HEIGHTS):
            base = 4 if source == "cortical" else 0
            pulse = {f"{source}_rate": [[0, base], [800, base + height], [1300, base]]}
            networks[f"{state}_{source}_{height}"] = self.make(state=state, duration=1700, **pulse)
        return networks


def experiment(p: Parameters) -> list[Stage]:
    return [p.circuit(), Parameters.curves]


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    measures = {}
    for label in recording.curves:
        for model, course in tc_rates(recording, label).items():
            baseline = within(course, 500, 800).mean()
            measures[f"{label}_{model}"] = {
                "peak": within(course, 800, 1300).max() - baseline,
                "late": within(course, 1000, 1300).mean() - baseline,
            }
    return measures


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    for model in ("network", "mean_field") if p.is_as_published else ():
        weak, strong = (measures[f"awake_cortical_{height}_{model}"] for height in HEIGHTS)
        name = model.replace("_", "-")
        yield judge(
            f"{name}-weak-cortical-pulse",
            f"In the awake {name}, a weak cortical pulse gives no sustained response: its late "
            "effect over its peak. The bound is ours.",
            "Fig. 4C",
            ratio(weak["late"], weak["peak"]),
            below=0.33,
        )
        yield judge(
            f"{name}-strong-cortical-pulse",
            "One beyond the inhibited regime does: its late effect in Hz. The bound is ours.",
            "Fig. 4C",
            strong["late"],
            above=10,
        )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import draw_rates, legend_above, panel_grid

    figure, panels = panel_grid(4, 2, height=1.7)
    for panel, ((state, source), height) in zip(panels, product(CONDITIONS, HEIGHTS), strict=True):
        draw_rates(panel, result, f"{state}_{source}_{height}", start=600)
        panel.set_title(f"{state}, {source} pulse of {height} Hz", loc="left", fontsize=10)
    legend_above(figure, panels[0])
    return {"pulses": figure}

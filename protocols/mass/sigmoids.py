"""Bursting rhythms need a steep activation, and an overlap of the two burst sigmoids.

Section 3.1 of the neural-mass paper. Each map changes one value: the activation's slope s_b, or the
midpoint V_n or slope s_n of de-inactivation. The measures are the numbers of points that oscillate
with bursts, and whether the points (2, -3), (3, 3) and (7, -10) still oscillate.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Recording, Result, Stage, drop_traces
from thalnest.papers import Judge, mass, ratio
from thalnest.papers.mass import GRID, Maps, by_area

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PRINTED = {"mass": mass.PRINTED}
judge = Judge("mass/sigmoids", basis="corrected")
PAPER_SCALE = {"duration": 100_000}
CHANGES = {
    "paper": {},
    "smooth": {"s_b": -1},
    "smoother": {"s_b": -2},
    "apart": {"V_n": -15},
    "closer": {"V_n": -1},
    "wider": {"s_n": 2},
}
EXAMPLES = [(2, -3), (3, 3), (7, -10)]


class Parameters(Maps):
    def variants(self) -> dict[str, Any]:
        return CHANGES


def experiment(p: Parameters) -> list[Stage]:
    return [p.circuit(), Parameters.curves, drop_traces]


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    nodes = [np.flatnonzero((GRID["u_tcn"] == x) & (GRID["u_trn"] == y))[0] for x, y in EXAMPLES]
    return {
        label: {
            "points": by_area(table, "A1", "A2", "B")["points"],
            "examples": table["area"][nodes] > 0,
        }
        for label, table in recording.curves.items()
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if not p.is_as_published:
        return
    steep = measures["paper"]
    survivors = sum(measures["smooth"]["examples"]) if all(steep["examples"]) else None
    yield judge(
        "steep-activation",
        "Bursting needs a steep activation: how many of our three examples, from A1, A2 and B, "
        "still oscillate at a slope of -1 mV.",
        "section 3.1",
        survivors,
        paper=0,
        reason="The one from B does.",
    )
    yield judge(
        "no-bursts-if-smooth",
        "The points that oscillate with bursts at a slope of -2 mV, over those at -0.01 mV. The "
        "bound is ours.",
        "section 3.1",
        ratio(measures["smoother"]["points"], steep["points"]),
        below=0.1,
        grain=0.03,
        reason="About as many do, mostly at other inputs.",
    )
    yield judge(
        "overlap",
        "Bursting needs the sigmoids to overlap: that ratio with de-inactivation 15 mV below "
        "activation. The bound is ours.",
        "section 3.1",
        ratio(measures["apart"]["points"], steep["points"]),
        below=0.1,
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import draw_map, panel_grid

    figure, panels = panel_grid(2, 3, height=2.3, share=True)
    for panel, (label, table) in zip(panels, result.curves.items(), strict=True):
        mesh = draw_map(panel, table["u_tcn"], table["u_trn"], table["frequency"], vmin=5, vmax=13)
        title = "".join(f"{key} = {value} mV" for key, value in CHANGES[label].items())
        panel.set(
            xlabel="Relay input (mV)", ylabel="Reticular input (mV)", title=title or "As published"
        )
        panel.label_outer()
    figure.colorbar(mesh, ax=panels, label="Peak frequency (Hz)", extend="both")
    return {"maps": figure}

"""Maps of peak power and frequency at five pairs of weights.

Fig. 2 of the neural-mass paper. For each pair c1, c2 the measures are the number of points that
oscillate and their median frequency (Hz) and span (mV), and the number of those in area C.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Recording, Result, Stage, drop_traces
from thalnest.papers.mass import AREAS, Maps, by_area

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_SCALE = {"duration": 100_000}
WEIGHTS = {f"{c1}_{c2}": (c1, c2) for c1, c2 in [(1, 1), (5, 1), (5, 5), (10, 5), (10, 10)]}


class Parameters(Maps):
    def variants(self) -> dict[str, dict[str, Any]]:
        return {label: {"c1": c1, "c2": c2} for label, (c1, c2) in WEIGHTS.items()}


def experiment(p: Parameters) -> list[Stage]:
    return [p.circuit(), Parameters.curves, drop_traces]


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    tables = recording.curves
    in_c = tables["10_10"]["frequency"][tables["10_10"]["area"] == AREAS.index("C")]
    return {label: by_area(table) for label, table in tables.items()} | {
        "points_in_c": {label: by_area(table, "C")["points"] for label, table in tables.items()},
        "areas_at_5_1": {"A": by_area(tables["5_1"], "A1", "A2"), "B": by_area(tables["5_1"], "B")},
        "slowest_c_at_10_10": min(in_c, default=None),
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if not p.is_as_published:
        return
    points, in_c = [measures[label]["points"] for label in WEIGHTS], measures["points_in_c"]
    yield Claim(
        "weak-weights-steady",
        "Points that oscillate with weights 1 and 1.",
        paper=0,
        measured=points[0],
        ours=1,
        reason="The point (5, -1) swings by 0.2 mV.",
    )
    areas = measures["areas_at_5_1"]
    yield Claim.whether(
        "two-areas-appear",
        "With 5 and 1, A and B appear.",
        all(each["points"] for each in areas.values()),
    )
    yield Claim.whether(
        "two-areas-near-10-hz",
        "Their median frequencies lie at 9 to 11 Hz.",
        all(9 <= (each["frequency"] or 0) <= 11 for each in areas.values()),
        reason="At these weights they are marginal: a few points, A near 7.5 Hz and B near 11.5.",
    )
    yield Claim.whether(
        "areas-grow", "They grow with each rise of the weights.", min(np.diff(points)) > 0
    )
    yield Claim.whether(
        "c-appears",
        "C first appears with 10 and 5, and is larger with 10 and 10.",
        0 == in_c["5_5"] < in_c["10_5"] < in_c["10_10"],
    )
    yield Claim(
        "c-slows",
        "The lowest frequency (Hz) in C, near saturation, with 10 and 10.",
        paper=10,
        measured=measures["slowest_c_at_10_10"],
        tolerance=0.5,
        ours=11.1,
        reason="It slows, but by only half a hertz.",
    )


def figures(result: Result) -> "dict[str, Figure]":
    from matplotlib.colors import LogNorm

    from thalnest.report import draw_map, panel_grid

    figure, panels = panel_grid(2, 5, height=1.7, share=True)
    rows: dict[str, dict[str, Any]] = {
        "power": {"norm": LogNorm(1e-3, 1e3)},
        "frequency": {"vmin": 5, "vmax": 13},
    }
    for (key, style), row, unit in zip(
        rows.items(), (panels[:5], panels[5:]), ("mV²/Hz", "Hz"), strict=True
    ):
        for panel, (label, table) in zip(row, result.curves.items(), strict=True):
            mesh = draw_map(panel, table["u_tcn"], table["u_trn"], table[key], **style)
            panel.set_title(
                "c1 = {}, c2 = {}".format(*WEIGHTS[label]) * (key == "power"), fontsize=9
            )
        figure.colorbar(mesh, ax=row, label=f"{key.capitalize()} ({unit})", extend="both")
    figure.supxlabel("Relay input (mV)", fontsize=10)
    figure.supylabel("Reticular input (mV)", fontsize=10)
    return {"maps": figure}

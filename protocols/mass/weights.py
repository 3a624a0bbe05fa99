"""Maps of peak power and frequency at five pairs of weights.

Fig. 2 of the neural-mass paper. For each pair c1, c2 the measures are the number of points that
oscillate and their median frequency (Hz) and span (mV), and the number of those in area C.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from thalnest import Claim, Recording, Result, Stage, drop_traces
from thalnest.papers import Judge, mass, ratio
from thalnest.papers.mass import AREAS, Maps, by_area

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"frequency": "Hz", "span": "mV", "slowest_*": "Hz"}
PRINTED = {"mass": mass.PRINTED}
judge = Judge("mass/weights", basis="corrected")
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
    yield judge(
        "weak-weights-steady",
        "Points that oscillate with weights 1 and 1, given that some do with larger ones.",
        "Fig. 2",
        points[0] if any(points) else None,
        paper=0,
        reason="The point (5, -1) swings by 0.2 mV.",
    )
    for name, area in measures["areas_at_5_1"].items():
        yield judge(
            f"area-{name.lower()}-appears",
            f"With 5 and 1, area {name} appears: its median frequency (Hz).",
            "Fig. 2",
            area["frequency"],
            paper=10,
            precision=1,
            reason="At these weights it is marginal, with only a few points.",
        )
    growths = [after / before for before, after in pairwise(points[1:]) if before]
    yield judge(
        "areas-grow",
        "The areas grow with each further rise of the weights: the least factor.",
        "Fig. 2",
        min(growths, default=None),
        above=1,
    )
    yield judge(
        "c-appears",
        "C first appears with 10 and 5: its points with 5 and 5, over those.",
        "Fig. 2",
        ratio(in_c["5_5"], in_c["10_5"]),
        paper=0,
    )
    yield judge(
        "c-grows",
        "Its points with 10 and 10, over those with 10 and 5.",
        "Fig. 2",
        ratio(in_c["10_10"], in_c["10_5"]),
        above=1,
    )
    yield judge(
        "c-slows",
        "The lowest frequency (Hz) in C, near saturation, with 10 and 10.",
        "section 3.3",
        measures["slowest_c_at_10_10"],
        paper=10,
        precision=0.5,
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

"""The areas A1, A2, B and C in the plane of the two inputs, with the Hopf boundary.

Fig. 3 of the neural-mass paper; see mass/point for the areas. For each, the measures are its number
of points, and their median frequency (Hz) and span of the relay potential (mV). `c_enclosed` is the
share of area C that lies inside the Hopf boundary, where the equilibrium is an unstable focus.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Curve, Recording, Result, Stage, drop_traces, theory
from thalnest.papers import Judge, mass, ratio
from thalnest.papers.mass import AREAS, INPUTS, Maps, by_area

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"frequency": "Hz", "span": "mV", "slowest_*": "Hz"}
PRINTED = {"mass": mass.PRINTED}
judge = Judge("mass/map", basis="corrected")
PAPER_SCALE = {"duration": 100_000}
FINER = 4  # points of the stability map for each of the simulation


class Parameters(Maps):
    def variants(self) -> dict[str, dict[str, Any]]:
        return {"areas": {}}


def experiment(p: Parameters) -> list[Stage]:
    return [p.circuit(), Parameters.curves, stability_map, drop_traces]


def stability_map(p: Parameters, recording: Recording) -> dict[str, Curve]:
    cell, inputs = (
        p.cell("areas"),
        np.linspace(INPUTS[0], INPUTS[-1], FINER * (len(INPUTS) - 1) + 1),
    )
    # The analysis clamps the model's first variable, the GABA-A potential. This is its range.
    potentials = (-0.01, 0.01 + cell.G_A / cell.a_A * max(cell.F_burst, cell.F_tonic))
    grid = {"u_tcn": inputs, "u_trn": inputs}
    return {"stability": theory.stability_map(theory.System(cell), grid, potentials)}


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    table, stability = recording.curves["areas"], recording.curves["stability"]
    in_c = table["area"] == AREAS.index("C")
    spirals_out = (stability["growth"] > 0) & (stability["frequency"] > 0)
    enclosed = spirals_out[::FINER, ::FINER].ravel()[in_c]
    in_a2 = table["frequency"][table["area"] == AREAS.index("A2")]
    return {area: by_area(table, area) for area in AREAS[1:]} | {
        "A1_and_B": by_area(table, "A1", "B"),
        "slowest_A2": np.quantile(in_a2, 0.1) if len(in_a2) else None,
        "c_enclosed": enclosed.mean() if in_c.any() else None,
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if not p.is_as_published:
        return
    yield judge(
        "frequency-a1-and-b",
        "The median frequency (Hz) of A1 and B.",
        "Fig. 3",
        measures["A1_and_B"]["frequency"],
        paper=10,
        precision=0.5,
        reason="It is a tenth lower. The cause is not known.",
    )
    yield judge(
        "frequency-a2",
        "The median frequency (Hz) of A2.",
        "Fig. 3",
        measures["A2"]["frequency"],
        paper=10,
        precision=0.5,
    )
    yield judge(
        "a2-slows",
        "The frequency (Hz) in A2 where the reticular cells saturate. We take its slowest tenth.",
        "section 3.3",
        measures["slowest_A2"],
        paper=8.5,
        precision=0.5,
    )
    yield judge(
        "frequency-c",
        "The median frequency (Hz) of C.",
        "Fig. 3",
        measures["C"]["frequency"],
        paper=12.5,
        precision=0.5,
        reason="The tonic loop turns unstable at 11.69 Hz, the geometric mean of its two rates.",
    )
    yield judge(
        "c-is-weaker",
        "The median swing of C, over that of A1 and B.",
        "Fig. 2",
        ratio(measures["C"]["span"], measures["A1_and_B"]["span"]),
        below=1,
    )


def figures(result: Result) -> "dict[str, Figure]":
    from matplotlib.collections import LineCollection
    from matplotlib.colors import ListedColormap

    from thalnest.report import COLOURS, draw_map, legend_above, panel_grid

    table, hopf = result.curves["areas"], result.curves["stability"]["hopf"]
    figure, (left, right) = panel_grid(1, 2, height=3.4, share=True)
    place, palette = (table["u_tcn"], table["u_trn"]), ListedColormap(COLOURS[:4])
    areas = draw_map(left, *place, table["area"], cmap=palette, vmin=0.5, vmax=4.5)
    figure.colorbar(areas).set_ticks([1, 2, 3, 4], labels=AREAS[1:])
    figure.colorbar(draw_map(right, *place, table["frequency"]), label="Peak frequency (Hz)")
    for panel in (left, right):
        panel.add_collection(
            LineCollection(
                list(hopf.reshape(-1, 2, 2)), color="k", linewidth=0.8, label="Hopf boundary"
            )
        )
        panel.set(xlabel="Relay input (mV)", ylabel="Reticular input (mV)")
        panel.label_outer()
    legend_above(figure, left)
    return {"areas": figure}

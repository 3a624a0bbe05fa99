"""GABA-B receptors slow the rhythm wherever the reticular cells burst.

Fig. 4 of the neural-mass paper. For the points of each area without GABA-B, the measures are the
median frequency in Hz without it and with it.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from thalnest import Claim, Recording, Result, Stage, drop_traces
from thalnest.papers import Judge, mass
from thalnest.papers.mass import Maps, by_area

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"*": "Hz"}
PRINTED = {"mass": mass.PRINTED}
judge = Judge("mass/gaba-b", basis="corrected")
PAPER_SCALE = {"duration": 100_000}
GROUPS = {"A1_and_B": ("A1", "B"), "A2": ("A2",), "C": ("C",)}


class Parameters(Maps):
    def variants(self) -> dict[str, dict[str, Any]]:
        return {"without": {"gaba_b": False}, "with": {"gaba_b": True}}


def experiment(p: Parameters) -> list[Stage]:
    return [p.circuit(), Parameters.curves, drop_traces]


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    tables = {
        k: {**v, "area": recording.curves["without"]["area"]} for k, v in recording.curves.items()
    }
    return {
        name: {label: by_area(table, *areas)["frequency"] for label, table in tables.items()}
        for name, areas in GROUPS.items()
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p.is_as_published:
        yield judge(
            "slows-a1-and-b",
            "The median frequency (Hz) of A1 and B with GABA-B.",
            "Fig. 4",
            measures["A1_and_B"]["with"],
            paper=2.5,
            precision=0.5,
            reason="It lies just under that range. A spectrum in whole hertz would read 2.",
        )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import draw_map, panel_grid

    figure, panels = panel_grid(1, 2, height=3.4, share=True)
    for panel, (label, table) in zip(panels, result.curves.items(), strict=True):
        mesh = draw_map(panel, table["u_tcn"], table["u_trn"], table["frequency"], vmin=0, vmax=13)
        panel.set(xlabel="Relay input (mV)", ylabel="Reticular input (mV)")
        panel.set_title(f"{label.capitalize()} GABA-B")
        panel.label_outer()
    figure.colorbar(mesh, ax=panels, label="Peak frequency (Hz)")
    return {"maps": figure}

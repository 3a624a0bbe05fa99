"""Two RE cells that burst in turn, along the strength between them.

Figs. 2F and S3 of Barardi et al. (2015). For each decay time of inhibition, the measures are the
spikes in a burst and the pause between two bursts in ms, at strengths from 200 to 800 nS.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

from thalnest import Claim, Recording, Result
from thalnest.circuits import Circuit, side_by_side
from thalnest.papers import Judge, barardi2015, ratio
from thalnest.papers.barardi2015 import bursts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STRENGTHS, DECAYS = range(200, 850, 50), (5, 10, 20)
UNITS = {"pause_*": "ms"}
PRINTED = {"cell_params": barardi2015.PRINTED}
judge = Judge("barardi2015/re-pair", basis="fitted")
Parameters = barardi2015.Cells


def experiment(p: Parameters) -> Circuit:
    return side_by_side(
        {
            f"{tau}ms_{g}": barardi2015.Pair(**dict(p)).replace(tau_gaba=tau, g_re_re=g).circuit()
            for tau, g in product(DECAYS, STRENGTHS)
        }
    )


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    return {
        f"{key}_{tau}ms": [
            bursts(p, recording.spikes[f"{tau}ms_{g}_re"], 40)[key] for g in STRENGTHS
        ]
        for tau, key in product(DECAYS, ("spikes", "pause"))
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p != Parameters():
        return
    spikes, pauses = (
        [value for value in measures[f"{key}_20ms"] if value] for key in ("spikes", "pause")
    )
    yield judge(
        "sustained",
        "The pair keeps bursting from 200 to 800 nS: at how many of our 13 strengths.",
        "Fig. 2F",
        len(spikes),
        paper=len(STRENGTHS),
        grain=1,
        reason="It falls silent at the weak ones. In the printed model it does not.",
    )
    statement = "Where it does, the fewest spikes in a burst."
    yield judge("long-bursts", statement, "Fig. 2F", min(spikes, default=None), above=10)
    yield judge(
        "pause-shortens",
        "The pause between bursts shortens: at the strongest over the weakest that keeps bursting.",
        "Fig. 2F",
        ratio(pauses[-1], pauses[0]) if pauses else None,
        below=1,
        reason="It lengthens, unevenly. The cause is unknown.",
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import draw_intervals, panel_grid

    figure, panels = panel_grid(1, 3, height=2.8, share=True)
    for panel, tau in zip(panels, DECAYS, strict=True):
        trains = [result.spikes[f"{tau}ms_{g}_re"] for g in STRENGTHS]
        mesh = draw_intervals(panel, STRENGTHS, trains, result.parameters["transient"])
        panel.set(xlabel="g_re_re (nS)", title=f"Decay of {tau} ms")
        panel.label_outer()
    figure.colorbar(mesh, ax=panels, label="Fraction of the intervals")
    return {"intervals": figure}

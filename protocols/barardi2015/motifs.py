"""Which cross-links make two loops of different frequencies keep time.

Fig. 3 of Barardi et al. (2015). For each kind of link, the measures are the peak frequency (Hz) of
the two TC membrane potentials, their phase locking over trials from 0 to 1, and their lag in ms.
Spike trains would not serve, since cross-links often silence one TC cell.
"""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

import thalnest
from thalnest import Claim, Curve, Recording, Result, Stage, drop_traces, parameter
from thalnest.analysis import phase_coherence
from thalnest.circuits import side_by_side
from thalnest.papers import barardi2015

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LINKS = {links.replace("-", "_"): links for links in ("none", "tc-re", "re-tc", "re-re", "all")}


class Parameters(barardi2015.Motif):
    transient: float = parameter(2000.0, "ms", "Left out of the measures", "our choice", ge=0)


def experiment(p: Parameters) -> list[Stage]:
    circuit = side_by_side(
        {label: p.replace(links=links).circuit() for label, links in LINKS.items()}
    )
    return [circuit, coherence, drop_traces]


def coherence(p: Parameters, recording: Recording) -> dict[str, Curve]:
    tables: dict[str, Curve] = {}
    for label in LINKS:
        one, other = (recording.traces[f"{label}_tc_{loop}"]["V_m"].T for loop in "ab")
        if (found := phase_coherence(one, other, 1, band=(2, 30), axis=1)) is None:
            raise thalnest.SimulationError("the loops are silent; strengthen their synapses")
        tables[label] = asdict(found) | {"a": one[0, -600:], "b": other[0, -600:]}
    return tables


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    keys = product(("frequency", "locking", "lag"), LINKS)
    return {f"{key}_{label}": recording.curves[label][key].item() for key, label in keys}


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p != Parameters(draw=p.draw, resolution=min(p.resolution, 0.1)):
        return
    yield Claim(
        "uncoupled-frequency",
        "The peak frequency (Hz) of uncoupled loops.",
        paper=10.4,
        measured=measures["frequency_none"],
        tolerance=1.5,  # the loops' own frequencies spread that much
    )
    yield Claim(
        "uncoupled-locking",
        "Their phase locking, which is that of chance.",
        paper=0.12,
        measured=measures["locking_none"],
        tolerance=3 * ((1 - np.pi / 4) / p.trials) ** 0.5,  # three deviations of chance
    )
    for label in ("tc_re", "re_tc", "all"):
        yield Claim.whether(
            f"{LINKS[label]}-locks",
            f"With {LINKS[label]} links the locking is over 0.9, and the lag under 2 ms.",
            measures[f"locking_{label}"] > 0.9 and abs(measures[f"lag_{label}"]) < 2,
        )
    statement = "With re-re links alone it is poor, below 0.5."
    yield Claim.whether("re-re-poor", statement, measures["locking_re_re"] < 0.5)


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, panel_grid

    bars, panels = panel_grid(1, 2, height=2.6)
    names = {"frequency": "Peak frequency (Hz)", "locking": "Phase locking"}
    for panel, (key, name) in zip(panels, names.items(), strict=True):
        values = [result.measures[f"{key}_{label}"] for label in LINKS]
        panel.bar(list(LINKS.values()), values, color=["0.6", *[COLOURS[0]] * 4])
        panel.set(xlabel="Cross-links", ylabel=name)
    traces, panels = panel_grid(len(LINKS), 1, height=1.1, share=True)
    for panel, (label, links) in zip(panels, LINKS.items(), strict=True):
        for loop, colour in zip("ab", COLOURS, strict=False):
            panel.plot(result.curves[label][loop], color=colour, linewidth=0.9)
        panel.set(
            xlabel="Time (ms), at the end of the first trial", ylabel=f"{links}\nTC $V_m$ (mV)"
        )
        panel.label_outer()
    return {"coherence": bars, "traces": traces}

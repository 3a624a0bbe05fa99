"""Which cross-links make two loops of different frequencies keep time.

Fig. 3 of Barardi et al. (2015). For each kind of link, the measures are the peak frequency (Hz) of
the two TC membrane potentials, their phase locking over trials from 0 to 1, and their lag in ms.
Spike trains would not serve, since cross-links often silence one TC cell. The measures are
undefined if the loops fall silent.
"""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Curve, Recording, Result, Stage, drop_traces, parameter
from thalnest.analysis import phase_coherence
from thalnest.circuits import side_by_side
from thalnest.papers import Judge, barardi2015

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LINKS = {links.replace("-", "_"): links for links in ("none", "tc-re", "re-tc", "re-re", "all")}
UNITS = {"frequency_*": "Hz", "lag_*": "ms"}
PRINTED = {"cell_params": barardi2015.PRINTED}
judge = Judge("barardi2015/motifs", basis="fitted")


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
        found = phase_coherence(one, other, 1, band=(2, 30), axis=1)
        tables[label] = (asdict(found) if found else {}) | {
            "a": one[0, -600:],
            "b": other[0, -600:],
        }
    return tables


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    def value(key: str, label: str) -> float | None:
        # Silent loops relax to rest alike, which would pass for perfect locking.
        trains = (recording.spikes[f"{label}_tc_{loop}"] for loop in "ab")
        is_active = any((train.times > p.transient).any() for train in trains)
        table = recording.curves[label]
        return table[key].item() if is_active and key in table else None

    keys = product(("frequency", "locking", "lag"), LINKS)
    return {f"{key}_{label}": value(key, label) for key, label in keys}


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p != Parameters():
        return
    yield judge(
        "uncoupled-frequency",
        "The peak frequency (Hz) of uncoupled loops.",
        "Fig. 3E",
        measures["frequency_none"],
        paper=10.4,
        precision=0.05,
        reason="The peak is broad, and moves with the drawn decay times.",
    )
    yield judge(
        "uncoupled-locking",
        "Their phase locking, 0.12 in the paper, is that of chance. "
        "Our bound is what 50 random phases exceed once in a hundred times.",
        "Fig. 3F",
        measures["locking_none"],
        below=round((np.log(100) / p.trials) ** 0.5, 2),
    )
    for label in ("tc_re", "re_tc", "all"):
        links, lag = LINKS[label], measures[f"lag_{label}"]
        statement = f"With {links} links the loops lock strongly: their phase locking (our bound)."
        yield judge(f"{links}-locks", statement, "Fig. 3F", measures[f"locking_{label}"], above=0.9)
        statement = f"With {links} links they have no lag: its size in ms (our bound)."
        size = None if lag is None else abs(lag)
        yield judge(f"{links}-lag", statement, "Results, Four-neuron motifs", size, below=2)
    statement = "With re-re links alone they lock poorly: their phase locking (our bound)."
    yield judge("re-re-poor", statement, "Fig. 3F", measures["locking_re_re"], below=0.5)


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, panel_grid

    bars, panels = panel_grid(1, 2, height=2.6)
    names = {"frequency": "Peak frequency (Hz)", "locking": "Phase locking"}
    for panel, (key, name) in zip(panels, names.items(), strict=True):
        values = np.array([result.measures[f"{key}_{label}"] for label in LINKS], float)
        panel.bar(list(LINKS.values()), values, color=["0.6", *[COLOURS[0]] * 4])
        panel.set(xlabel="Cross-links", ylabel=name)
    traces, panels = panel_grid(len(LINKS), 1, height=1.1, share=True)
    for panel, (label, links) in zip(panels, LINKS.items(), strict=True):
        for loop, colour in zip("ab", COLOURS, strict=False):
            panel.plot(result.curves[label][loop], color=colour, linewidth=0.9)
        panel.set(xlabel="Time (ms), at the end of the first trial", ylabel=f"{links}\nTC Vm (mV)")
        panel.label_outer()
    return {"coherence": bars, "traces": traces}

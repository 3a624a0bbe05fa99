"""The loop's rhythm along its two strengths, the decay of inhibition, and sensory input.

Figs. 2C, 2D, 2H, S1 and S2 of Barardi et al. (2015). The measures are the burst frequency in Hz
along each scan, and the least strengths from TC to RE that give two and three spikes in a burst.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Recording, Result
from thalnest.analysis import intervals
from thalnest.circuits import Circuit, side_by_side
from thalnest.papers import Judge, barardi2015, ratio
from thalnest.papers.barardi2015 import bursts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EXCITATIONS, INHIBITIONS = range(10, 61), range(200, 850, 50)
# The parameter that varies, its values, and other changes.
SCANS: dict[str, tuple[str, range, dict[str, float]]] = {
    "excitation": ("g_tc_re", EXCITATIONS, {}),
    "inhibition": ("g_re_tc", INHIBITIONS, {}),
    "decay": ("tau_gaba", range(5, 45, 5), {}),
    "input": ("sensory_rate", range(0, 175, 25), {}),
    "excitation_10ms": ("g_tc_re", EXCITATIONS[::2], {"tau_gaba": 10}),
    "inhibition_10ms": ("g_re_tc", INHIBITIONS, {"tau_gaba": 10, "g_tc_re": 40}),
}
UNITS = dict.fromkeys(SCANS, "Hz") | {"onset_*": "nS", "*interval*": "ms"}
PRINTED = {"cell_params": barardi2015.PRINTED}
judge = Judge("barardi2015/loop-scans", basis="fitted")
Parameters = barardi2015.Loop


def experiment(p: Parameters) -> Circuit:
    return side_by_side(
        {
            f"{scan}_{value}": p.replace(**changes | {name: value}).circuit()
            for scan, (name, values, changes) in SCANS.items()
            for value in values
        }
    )


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    found = {
        scan: {str(v): bursts(p, recording.spikes[f"{scan}_{v}_re"]) for v in values}
        for scan, (_, values, _) in SCANS.items()
    }
    measures: dict[str, Any] = {
        scan: {value: each["frequency"] for value, each in found[scan].items()} for scan in SCANS
    }
    for count in (2, 3):
        enough = [
            int(g) for g, each in found["excitation"].items() if (each["spikes"] or 0) >= count
        ]
        measures[f"onset_{count}_spikes"] = min(enough, default=None)
    driven = intervals(recording.spikes["input_150_tc"].times, start=p.transient)
    return measures | {
        "inner_interval": {g: found["excitation"][g]["inner_interval"] for g in ("29", "32")},
        "interval_sd_at_150_hz": driven.std() if len(driven) else None,
    }


def quantities(measures: Mapping[str, Any]) -> dict[str, float | None]:
    """What each claim judges, by its id."""

    def mean(scan: str, strengths: range) -> float | None:
        frequencies = [measures[scan][str(g)] for g in strengths]
        return None if None in frequencies else float(np.mean(frequencies))

    def rise(scan: str) -> float | None:
        alive = [frequency for frequency in measures[scan].values() if frequency]
        return ratio(alive[-1], alive[0]) if alive else None

    return {
        "onset-2-spikes": measures["onset_2_spikes"],
        "onset-3-spikes": measures["onset_3_spikes"],
        "inner-interval-29": measures["inner_interval"]["29"],
        "inner-interval-32": measures["inner_interval"]["32"],
        "two-spike-frequency": mean("excitation", range(29, 40)),
        "excitation-quickens": rise("excitation"),
        "inhibition-quickens": rise("inhibition"),
        "frequency-levels-off": mean("inhibition", range(500, 850, 50)),
        "slow-decay": measures["decay"]["35"],
        "fast-decay": measures["decay"]["5"],
        "input-spreads-intervals": measures["interval_sd_at_150_hz"],
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p != Parameters():
        return
    ours = quantities(measures)

    def claim(id: str, statement: str, where: str, **fields: Any) -> Claim:
        return judge(id, statement, where, ours[id], **fields)

    kernel = "The paper's kernel has no unit. That our reading of it is the cause is a guess."
    number: dict[str, Any] = {"precision": 0.5, "reason": kernel}
    for count, strength in ((2, 29), (3, 40)):
        statement = f"The strength from TC to RE from which an RE burst has {count} spikes."
        yield claim(
            f"onset-{count}-spikes", statement, "Fig. 2C", paper=strength, grain=1, **number
        )
    statement = "The interval within an RE burst at a strength of {}, in ms."
    yield claim("inner-interval-29", statement.format(29), "Fig. 2C", paper=5, precision=0.5)
    yield claim("inner-interval-32", statement.format(32), "Fig. 2D", paper=3, grain=0.1, **number)
    statement = "The frequency (Hz) with two-spike bursts: the mean at strengths from 29 to 39."
    yield claim("two-spike-frequency", statement, "Fig. 2C", paper=11, **number)
    for scan, link, where in (("excitation", "TC to RE", "2C"), ("inhibition", "RE to TC", "2D")):
        statement = (
            f"The frequency rises with the strength from {link}: "
            "at the strongest over the weakest that keeps a rhythm."
        )
        yield claim(f"{scan}-quickens", statement, f"Fig. {where}", above=1)
    yield claim(
        "frequency-levels-off",
        "The frequency (Hz) at which it levels off: the mean from RE to TC at 500 to 800.",
        "Fig. 2D",
        paper=10.5,
        precision=0.05,
        reason=kernel,
    )
    for id, decay, frequency in (("slow-decay", 35, 6), ("fast-decay", 5, 25)):
        statement = f"The frequency (Hz) when inhibition decays in {decay} ms."
        yield claim(id, statement, "Fig. S1", paper=frequency, **number)
    yield claim(
        "input-spreads-intervals",
        "Sensory input spreads the TC intervals widely: their standard deviation at 150 Hz, in ms. "
        "The bound, a tenth of the period, is ours.",
        "Fig. 2H",
        above=10,
        reason="The input is too weak in our reading of the kernel. As printed, it spreads them.",
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import draw_intervals, panel_grid

    figure, panels = panel_grid(len(SCANS), 2, height=1.6)
    for panel, (scan, cell) in zip(panels, product(SCANS, ("re", "tc")), strict=True):
        name, values, changes = SCANS[scan]
        trains = [result.spikes[f"{scan}_{value}_{cell}"] for value in values]
        mesh = draw_intervals(panel, values, trains, result.parameters["transient"])
        others = "".join(f", {key} = {value}" for key, value in changes.items())
        panel.set_xlabel(f"{cell.upper()} along {name}{others}", fontsize=9)
    figure.colorbar(mesh, ax=panels, label="Fraction of the intervals", shrink=0.4)
    return {"intervals": figure}

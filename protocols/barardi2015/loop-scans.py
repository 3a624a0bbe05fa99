"""The loop's rhythm along its two strengths, the decay of inhibition, and sensory input.

Figs. 2C, 2D, 2H, S1 and S2 of Barardi et al. (2015). The measures are the burst frequency in Hz
along each scan, and the least strengths from TC to RE that give two and three spikes in a burst.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

from thalnest import Claim, Recording, Result
from thalnest.analysis import intervals
from thalnest.circuits import Circuit, side_by_side
from thalnest.papers import barardi2015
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


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p != Parameters(resolution=min(p.resolution, 0.1)):
        return
    for count, strength, ours in ((2, 29, 28), (3, 40, 38)):
        yield Claim(
            f"onset-{count}-spikes",
            f"The strength from TC to RE from which a burst has {count} spikes.",
            paper=strength,
            measured=measures[f"onset_{count}_spikes"],
            tolerance=1,  # the step of the scan
            ours=ours,
            reason="The paper's kernel has no unit, and ours is one reading of it.",
        )
    for g, interval, our_interval in (("29", 5, 5.0), ("32", 3, 3.7)):
        yield Claim(
            f"inner-interval-{g}",
            f"The interval within an RE burst at a strength of {g}, in ms.",
            paper=interval,
            measured=measures["inner_interval"][g],
            tolerance=0.5,  # the paper's one digit
            ours=our_interval,
            reason="It falls more slowly with the strength.",
        )
    along = measures["inhibition"]
    yield Claim.whether(
        "frequency-levels-off",
        "With the strength from RE to TC, the frequency rises to within 0.5 of 10.5 Hz, and stays.",
        0 < (along["300"] or 0) < 10
        and all(abs((along[str(g)] or 0) - 10.5) < 0.5 for g in INHIBITIONS[4:]),
    )
    yield Claim(
        "slow-decay",
        "The frequency (Hz) with a decay of 35 ms.",
        paper=6,
        measured=measures["decay"]["35"],
        tolerance=0.5 + 0.02 * 6,
    )
    yield Claim(
        "fast-decay",
        "The frequency (Hz) with a decay of 5 ms.",
        paper=25,
        measured=measures["decay"]["5"],
        tolerance=0.5 + 0.02 * 25,  # as above: the paper's rounding, and the error of the time step
        ours=19.5,
        reason="The trend is the paper's, but 22 % lower at this end.",
    )
    yield Claim.whether(
        "input-spreads-intervals",
        "Sensory input of 150 Hz spreads the TC intervals widely, by over a tenth of the period.",
        (measures["interval_sd_at_150_hz"] or 0) > 10,
        reason="They spread by only about 2 ms.",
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
    figure.colorbar(mesh, ax=panels, label="Share of the intervals", shrink=0.4)
    return {"intervals": figure}

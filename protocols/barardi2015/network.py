"""The small-world network of 250 TC and 250 RE cells, after a kick.

Fig. 4A to D of Barardi et al. (2015). For each population the measures are its rate (Hz); the share
of rebound spikes; its commonest interval above 50 ms; its intervals of 90 to 130 ms over those of
40 to 80; and the mean of each cell's coefficient of variation of those above 50. `synchrony` is the
share of the TC population's power that lies at 7 to 15 Hz, and `local_synchrony` that for 10
neighbours.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from thalnest import Claim, Recording, Result
from thalnest.analysis import intervals
from thalnest.circuits import Circuit, Probe, WiringProbe
from thalnest.papers import barardi2015
from thalnest.papers.barardi2015 import network_measures

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Parameters = barardi2015.Network
PAPER_SCALE = {"duration": 15_000, "transient": 5000}


def experiment(p: Parameters) -> Circuit:
    wirings = [WiringProbe(*ends) for ends in p.rules()]
    return p.circuit().adding(probes=[Probe("tc"), Probe("re"), *wirings])


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    return network_measures(p, recording.spikes)


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if (
        p != Parameters(duration=p.duration, transient=p.transient)
        or p.duration - p.transient < 6000
    ):
        return
    yield Claim(
        "interval-peak",
        "The commonest TC interval above 50 ms, which the paper puts at 8 to 8.5 Hz.",
        paper=121,
        measured=measures["interval_peak_tc"],
        tolerance=4 + 15,  # half that range, and a bin and a half of a broad peak
    )
    yield Claim.whether(
        "synchronised",
        "The TC population spindles as a whole, with over half of its power at 7 to 15 Hz.",
        (measures["synchrony"] or 0) > 0.5,
        reason="Cells burst in the spindle range, but out of step, in every reading tried.",
    )
    yield Claim.whether(
        "re-rebounds", "Most RE spikes are rebounds.", (measures["rebound_re"] or 0) > 0.5
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, activity_figure, panel_grid, trace_figure

    p = Parameters(**result.parameters)
    activity = activity_figure(result.spikes, p.duration)
    traces = trace_figure(result.traces, result.spikes)
    for figure in (activity, traces):
        figure.axes[-1].set_xlim(max(p.duration - 2000, 0), p.duration)
    structure, (wiring, gaps) = panel_grid(1, 2, height=3.5)
    for ((source, target), links), colour in zip(result.wiring.items(), COLOURS[2:], strict=False):
        place = links.sources + p.size * (source == "tc"), links.targets + p.size * (target == "tc")
        wiring.plot(*place, ".", color=colour, markersize=1.5)
    wiring.set(xlabel="Source (RE, then TC)", ylabel="Target", visible=bool(result.wiring))
    for (name, spikes), colour in zip(result.spikes.items(), COLOURS, strict=False):
        found = intervals(spikes.times, spikes.cells, p.transient)
        gaps.hist(found, range(20, 305, 5), histtype="step", color=colour, label=name.upper())
    gaps.set(xlabel="Interval (ms)", ylabel="Count")
    gaps.legend(frameon=False)
    return {"activity": activity, "traces": traces, "structure": structure}

"""The small-world network of 250 TC and 250 RE cells, after a kick.

Fig. 4A to D of Barardi et al. (2015). For each population the measures are its rate (Hz); the
fraction of rebound spikes; and its intervals of 90 to 130 ms over those of 40 to 80. An interval
above 50 ms is a pause between bursts: `interval_peak` is the commonest, `peak_frequency` its
inverse in a smoothed histogram, `burst_rate` their number for each cell and second, and
`pause_variation` the mean of each cell's coefficient of variation. `synchrony` is the fraction of
the TC population's power that lies at 7 to 15 Hz, and `local_synchrony` that for 10 neighbours.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from thalnest import Claim, Recording, Result
from thalnest.analysis import intervals
from thalnest.circuits import Circuit, Probe, WiringProbe
from thalnest.papers import Judge, barardi2015, ratio
from thalnest.papers.barardi2015 import network_measures

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = barardi2015.NETWORK_UNITS
PRINTED = {"cell_params": barardi2015.PRINTED}
judge = Judge("barardi2015/network", basis="fitted")
Parameters = barardi2015.Network
PAPER_SCALE = {"duration": 15_000, "transient": 5000}


def experiment(p: Parameters) -> Circuit:
    wirings = [WiringProbe(*ends) for ends in p.rules()]
    return p.circuit().adding(probes=[Probe("tc"), Probe("re"), *wirings])


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    return network_measures(p, recording.spikes)


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p != Parameters():
        return
    yield judge(
        "interval-peak",
        "The peak of the TC intervals above 50 ms, as a frequency in Hz.",
        "Fig. 4E",
        measures["peak_frequency_tc"],
        paper=8.5,
        precision=0.05,
    )
    # Both peaks move with the wiring, which would hide the gap between them.
    yield judge(
        "re-interval-peak",
        "The paper gives one frequency for the RE and the TC peak: the first over the second.",
        "Fig. 4E",
        ratio(measures["peak_frequency_re"], measures["peak_frequency_tc"]),
        paper=1,
        precision=0.05 / 8.5,
        reason="RE cells pause more briefly than TC cells. The cause is unknown.",
    )
    for name in ("tc", "re"):
        yield judge(
            f"burst-rate-{name}",
            f"A single {name.upper()} cell spindles at 8 Hz: our count of its bursts a second.",
            "Fig. 4D",
            measures[f"burst_rate_{name}"],
            paper=8,
            precision=0.5,
            reason="Many pauses are far longer than the commonest one. The cause is unknown.",
        )
    yield judge(
        "regular-bursts",
        "A single TC cell bursts regularly: its pauses' coefficient of variation (our bound).",
        "Fig. 4D",
        measures["pause_variation_tc"],
        below=0.5,
        reason="A cell's pauses scatter widely about the peak. The cause is unknown.",
    )
    yield judge(
        "synchronised",
        "The spindles are synchronised: the fraction of the TC population's power at 7 to 15 Hz. "
        "This test is ours, and stricter than the paper's evidence from single cells.",
        "Fig. 4D",
        measures["synchrony"],
        above=0.5,
        reason="The cells burst out of step. No reading of the paper that we tried passes.",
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

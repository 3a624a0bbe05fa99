"""A TC and an RE cell that keep each other bursting.

Fig. 2B of Barardi et al. (2015). The measures are the frequency of the bursts in Hz, each cell's
spikes in a burst, the interval within an RE burst, and the spread of the TC intervals in ms. They
are undefined if the rhythm dies.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from thalnest import Claim, Recording, Result
from thalnest.analysis import intervals
from thalnest.circuits import Circuit, Probe
from thalnest.papers import Judge, barardi2015
from thalnest.papers.barardi2015 import bursts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"frequency": "Hz", "inner_interval_re": "ms", "interval_sd_tc": "ms"}
PRINTED = {"cell_params": barardi2015.PRINTED}
judge = Judge("barardi2015/loop", basis="fitted")
Parameters = barardi2015.Loop


def experiment(p: Parameters) -> Circuit:
    return p.circuit().adding(probes=[Probe("tc"), Probe("re")])


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    tc, re = (bursts(p, recording.spikes[name]) for name in ("tc", "re"))
    gaps = intervals(recording.spikes["tc"].times, start=p.transient)
    return {
        "frequency": re["frequency"],
        "spikes_tc": tc["spikes"],
        "spikes_re": re["spikes"],
        "inner_interval_re": re["inner_interval"],
        "interval_sd_tc": tc["frequency"] and gaps.std(),
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p != Parameters():
        return
    yield judge(
        "frequency",
        "The loop's frequency, which the paper gives as 10.4, 10.5 and 11 Hz.",
        "Figs. 2C, 2D and 3E",
        measures["frequency"],
        paper=10.7,
        precision=0.3,
        reason="It misses that range by under 0.01 Hz, which is less than our time step's error.",
    )
    for name, count in {"re": 2, "tc": 1}.items():
        yield judge(
            f"spikes-{name}",
            f"The spikes in each {name.upper()} burst.",
            "Fig. 2B and D",
            measures[f"spikes_{name}"],
            paper=count,
        )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import trace_figure

    figure = trace_figure(result.traces, result.spikes)
    figure.axes[-1].set_xlim(0, min(result.parameters["duration"], 1500))
    return {"traces": figure}

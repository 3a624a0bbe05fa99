"""The awake or sleeping thalamus: relay (TC) and reticular (RE) cells under Poisson drive.

After Overwiening, Tesler, Guarino & Destexhe (2024), PLoS Comput Biol 20:e1012262. The measures
are the mean rates of the two populations after the transient, and the standard deviations of
those rates over 5 ms bins, all in Hz.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from thalnest import Claim, Recording, Result
from thalnest.analysis import mean_rate, population_rate
from thalnest.circuits import Circuit
from thalnest.papers import Judge, overwiening2024

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"rate_*": "Hz"}
judge = Judge("overwiening2024/network", basis="corrected")
Parameters = overwiening2024.Network


def experiment(p: Parameters) -> Circuit:
    return overwiening2024.circuit(p)


def measure(p: Parameters, recording: Recording) -> dict[str, float | None]:
    measures: dict[str, float | None] = {}
    for name, spikes in recording.spikes.items():
        _, rates = population_rate(spikes.times, spikes.size, p.transient, p.duration)
        measures[f"rate_{name}"] = mean_rate(spikes.times, spikes.size, p.transient, p.duration)
        measures[f"rate_sd_{name}"] = rates.std() if len(rates) > 1 else None
    return measures


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    is_stationary = p.transient >= 1000 and p.duration - p.transient >= 1500
    if is_stationary and p == Parameters(duration=p.duration, transient=p.transient):
        for name, rate in {"tc": 7.6, "re": 33.7}.items():
            yield judge(
                f"awake-rate-{name}",
                f"The {name.upper()} rate (Hz), awake at P = 4 Hz.",
                "authors' stored run",
                measures[f"rate_{name}"],
                paper=rate,
                precision=0.05,
            )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import activity_figure, trace_figure

    p = Parameters(**result.parameters)
    return {
        "activity": activity_figure(result.spikes, p.duration, p.transient),
        "traces": trace_figure(result.traces, result.spikes),
    }

"""The awake or sleeping thalamus: relay (TC) and reticular (RE) cells under Poisson drive.

After Overwiening, Tesler, Guarino & Destexhe (2024), PLoS Comput Biol 20:e1012262. The measures
are the mean rates of the two populations after the transient, and the standard deviations of
those rates over 5 ms bins, all in Hz.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from thalnest import Claim, Recording, Result
from thalnest.analysis import mean_rate, population_rate
from thalnest.circuits import Circuit
from thalnest.papers import overwiening2024

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Parameters = overwiening2024.Network

# By cortical rate and population: the rate in the authors' stored runs of the awake network, and
# the mean and standard deviation of ours over 40 seeds, from 1000 to 2500 ms. All are in Hz.
AWAKE_RATES = {
    2.0: {"tc": (7.5, 7.54, 0.15), "re": (15.5, 15.56, 0.17)},
    4.0: {"tc": (7.6, 8.31, 0.27), "re": (33.7, 33.75, 0.24)},
    10.0: {"tc": (9.0, 8.71, 0.53), "re": (80.2, 80.28, 0.36)},
}


def experiment(p: Parameters) -> Circuit:
    return overwiening2024.circuit(p)


def measure(p: Parameters, recording: Recording) -> dict[str, float | None]:
    measures: dict[str, float | None] = {}
    for name, spikes in recording.spikes.items():
        _, rates = population_rate(spikes.times, spikes.size, p.transient, p.duration)
        measures[f"rate_{name}"] = mean_rate(spikes.times, spikes.size, p.transient, p.duration)
        measures[f"rate_sd_{name}"] = rates.std() if len(rates) > 1 else None
    return measures


def claims(p: Parameters, measures: Mapping[str, float]) -> Iterator[Claim]:
    published = Parameters(
        cortical_rate=p.cortical_rate, duration=p.duration, transient=p.transient
    )
    is_stationary = p.transient >= 1000 and p.duration - p.transient >= 1500
    if p != published or not is_stationary or not isinstance(p.cortical_rate, float):
        return
    for name, (rate, our_mean, spread) in AWAKE_RATES.get(p.cortical_rate, {}).items():
        yield Claim(
            f"awake-rate-{name}",
            f"Awake, at P = {p.cortical_rate:g} Hz, {name.upper()} cells fire at {rate} Hz "
            "in the authors' simulation.",
            paper=rate,
            measured=measures[f"rate_{name}"],
            # Three standard deviations of the difference of two wirings, plus their rounding.
            tolerance=3 * 2**0.5 * spread + 0.05,
            ours=our_mean,
            reason="The authors' run is one wiring, and this is another.",
        )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import activity_figure, trace_figure

    p = Parameters(**result.parameters)
    return {
        "activity": activity_figure(result.spikes, p.duration, p.transient),
        "traces": trace_figure(result.traces, result.spikes),
    }

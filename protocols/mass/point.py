"""The thalamic neural mass at one pair of inputs.

After the forerunner of Cona, Lacanna & Ursino (2014). The measures describe the relay potential
after the transient: its peak frequency (Hz; undefined if steady) and its range (mV). They also give
the highest firing rates (Hz), and the area that the firing modes belong to: relay bursts alone are
A2, bursts in both populations A1 or B, reticular bursts alone B, and tonic firing in both C.
"""

from typing import TYPE_CHECKING, Any

import thalnest
from thalnest import Recording, Result, parameter
from thalnest.analysis import spectrum
from thalnest.circuits import Circuit, NeuralMass, Population, Probe
from thalnest.papers.mass import AREAS, VARIABLES, PublishedMass, rhythms

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"frequency": "Hz", "power": "mV²/Hz", "V_*": "mV", "peak_rate_*": "Hz"}


class Parameters(PublishedMass):
    duration: float = parameter(20_000.0, "ms", "Simulated time", "paper: 100 s", ge=100)
    transient: float = parameter(
        lambda values: values.get("duration", 0) // 2, "ms", "Left out of the measures", ge=0
    )
    resolution: float = parameter(0.5, "ms", "Time step and sampling interval", "paper: 2", gt=0)


def experiment(p: Parameters) -> Circuit:
    if p.transient > p.duration - 10 * p.resolution:
        raise thalnest.InputError("the transient leaves nothing to measure; lengthen the duration")
    cell = NeuralMass(**p.model_dump(include=set(NeuralMass.model_fields)))
    return Circuit(
        duration=p.duration,
        resolution=p.resolution,
        populations=[Population("mass", cell)],
        probes=[Probe("mass", [*VARIABLES, "rate_tcn", "rate_trn"], start=p.transient)],
    )


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    traces = recording.traces["mass"]
    found = {key: values.item() for key, values in rhythms(traces, p.u_tcn).items()}
    return {
        "frequency": found["frequency"] or None,
        "power": found["power"],
        "area": AREAS[int(found["area"])],
        "V_min": traces["V_tcn"].min(),
        "V_max": traces["V_tcn"].max(),
        "peak_rate_tcn": traces["rate_tcn"].max(),
        "peak_rate_trn": traces["rate_trn"].max(),
    }


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, legend_above, panel_grid

    traces, frequency = result.traces["mass"], result.measures["frequency"]
    shown = traces.times > traces.times[-1] - 6000 / (frequency or 6)
    figure, (potential, rates, power) = panel_grid(3, 1, height=1.8)
    potential.plot(traces.times[shown], traces["V_tcn"][shown], color=COLOURS[0])
    potential.set(xlabel="Time (ms)", ylabel="Relay potential (mV)")
    for name, label, colour in zip(("tcn", "trn"), ("relay", "reticular"), COLOURS, strict=False):
        rates.plot(traces.times[shown], traces[f"rate_{name}"][shown], color=colour, label=label)
    rates.set(xlabel="Time (ms)", ylabel="Rate (Hz)")
    power.plot(
        *spectrum(traces["V_tcn"][:, 0], result.parameters["resolution"], 4000), color=COLOURS[0]
    )
    power.set(xlabel="Frequency (Hz)", ylabel="Power (mV²/Hz)", xlim=(0, 40))
    legend_above(figure, rates)
    return {"point": figure}

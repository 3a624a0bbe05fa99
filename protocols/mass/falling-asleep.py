"""A slow path through the inputs, from tonic firing through a spindle-range to a delta rhythm.

Beyond the neural-mass paper, as its authors propose. The inputs rest at each waypoint and then move
to the next, for equal times. The measures are the relay potential's peak frequency (Hz) and span
(mV) during the second half of each rest.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

import thalnest
from thalnest import Noise, Ramps, Recording, Result, parameter
from thalnest.analysis import peak_frequency
from thalnest.circuits import Circuit, Drive, NeuralMass, Population, Probe
from thalnest.papers.mass import RESOLUTION, PublishedMass

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"frequencies": "Hz", "spans": "mV"}


class Parameters(thalnest.Parameters):
    waypoints: list[tuple[float, float]] = parameter(
        [(10, 5), (7, -3), (2, -3)], "mV", "[[relay input, reticular input], ...]", min_length=1
    )
    leg: float = parameter(10_000.0, "ms", "Time of each rest and each move", ge=2000)
    noise: float = parameter(
        0.0, "mV", "Deviation of each input's noise, with 5 ms of memory", ge=0
    )
    mass: NeuralMass = parameter(PublishedMass(u_tcn=0, u_trn=0, gaba_b=True), "", "The model")


def experiment(p: Parameters) -> Circuit:
    drives = []
    for port, levels in zip(("u_tcn_stim", "u_trn_stim"), np.transpose(p.waypoints), strict=True):
        points = tuple((p.leg * index, level) for index, level in enumerate(np.repeat(levels, 2)))
        drives.append(Drive("mass", Ramps(points=points), port=port))
        if p.noise:
            drives.append(Drive("mass", Noise(sd=p.noise, tau=5), port=port))
    return Circuit(
        duration=p.leg * (2 * len(p.waypoints) - 1),
        resolution=RESOLUTION,
        populations=[Population("mass", p.mass)],
        drives=drives,
        probes=[Probe("mass", ["V_tcn"])],
    )


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    halves = np.array_split(recording.traces["mass"]["V_tcn"][:, 0], 4 * len(p.waypoints) - 2)
    rests = halves[1::4]
    return {
        "frequencies": [
            peak_frequency(v, RESOLUTION, (0.5, 50), 4000) if np.ptp(v) > 0.05 else None
            for v in rests
        ],
        "spans": list(map(np.ptp, rests)),
    }


def figures(result: Result) -> "dict[str, Figure]":
    from matplotlib.colors import LogNorm
    from scipy.signal import spectrogram

    from thalnest.report import COLOURS, panel_grid

    p, traces = Parameters(**result.parameters), result.traces["mass"]
    figure, (inputs, potential, power) = panel_grid(3, 1, height=1.9)
    levels = np.repeat(p.waypoints, 2, axis=0)
    inputs.set_prop_cycle(color=COLOURS)
    inputs.plot(np.arange(len(levels)) * p.leg / 1000, levels, label=["relay", "reticular"])
    inputs.legend(frameon=False)
    potential.plot(traces.times / 1000, traces["V_tcn"], color=COLOURS[0], linewidth=0.5)
    potential.set_yscale("symlog", linthresh=10)
    frequencies, times, density = spectrogram(
        traces["V_tcn"][:, 0], 1000 / RESOLUTION, "hann", 2000, 1800
    )
    mesh = power.pcolormesh(times, frequencies[:61], density[:61] + 1e-9, norm=LogNorm(1e-3, 1e3))
    figure.colorbar(mesh, ax=power, label="Power (mV²/Hz)", extend="both")
    labels = ("Input (mV)", "Relay potential (mV)", "Frequency (Hz)")
    for panel, label in zip((inputs, potential, power), labels, strict=True):
        panel.set(
            ylabel=label, xlabel="Time (s)" * (panel is power), xlim=(0, traces.times[-1] / 1000)
        )
    return {"spectrogram": figure}

"""A spindle beside a seizure, in the field potential and the cells of Destexhe's loop.

Both are runs of destexhe1998/loop, with its measures. The seizure has no cortical GABA-A. The
spindle is ours in one respect: a single pyramidal cell is stimulated, and not five, so that it
waxes as it spreads. The field potential is filtered from 2 to 30 Hz, much as an EEG is.
"""

from typing import TYPE_CHECKING, Any

import thalnest
from thalnest import Curve, Recording, Result, Stage, parameter
from thalnest.circuits import Probe, side_by_side
from thalnest.papers import destexhe1998
from thalnest.papers.destexhe1998 import Loop

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"frequency": "Hz", "length": "ms"}
BAND = (2, 30)  # Hz
CELLS = {"py": "Pyramidal\ncell", "tc": "Relay\ncell", "re": "Reticular\ncell"}


class Parameters(thalnest.Parameters):
    spindle: Loop = parameter(Loop(stimulated=[0], duration=13_500), "", "The left column")
    seizure: Loop = parameter(Loop(cortical_gaba_a=0, duration=13_500), "", "The right column")


def experiment(p: Parameters) -> list[Stage]:
    circuits = {}
    for name, loop in p:
        cells = [
            Probe(each, cells=[loop.size // 2], start=loop.lead_in, name=f"{each}_cell")
            for each in CELLS
        ]
        circuits[name] = destexhe1998.circuit(loop).adding(probes=[loop.field_probe(), *cells])
    return [side_by_side(circuits), filtered]


def filtered(p: Parameters, recording: Recording) -> dict[str, Curve]:
    from scipy.signal import butter, sosfiltfilt

    curves: dict[str, Curve] = {}
    for name, loop in p:
        field = recording.traces[f"{name}_py"]
        sections = butter(2, BAND, "bandpass", fs=1000 / loop.interval(0.5), output="sos")
        curves[name] = {"times": field.times, "lfp": sosfiltfilt(sections, field["lfp"][:, 0])}
    return curves


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    return {name: destexhe1998.response(loop, recording.spikes[f"{name}_py"]) for name, loop in p}


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, panel_grid

    figure, panels = panel_grid(5, 2, height=0.95)
    figure.set_figwidth(10)
    titles = {"spindle": "Sleep spindle", "seizure": "Seizure, without cortical GABA-A"}
    for column, (name, title) in enumerate(titles.items()):
        field, raster, *cells = panels[column::2]
        onset, curve = result.parameters[name]["stimulus_time"], result.curves[name]
        seconds = (curve["times"] - onset) / 1000
        field.plot(seconds, curve["lfp"], color="0.1", linewidth=0.9)
        field.set_title(f"{title}: {result.measures[name]['frequency'] or 0:.1f} Hz")
        spikes = result.spikes[f"{name}_py"]
        raster.plot((spikes.times - onset) / 1000, spikes.cells, ".", color=COLOURS[0], ms=1)
        for panel, layer, colour in zip(cells, CELLS, COLOURS, strict=False):
            traces = result.traces[f"{name}_{layer}_cell"]
            panel.plot((traces.times - onset) / 1000, traces["V_m"], color=colour, linewidth=0.5)
            panel.set_ylim(-95, 55)
        for panel in panels[column::2]:
            panel.set(xlabel="Time from the stimulus (s)", xlim=(seconds[0], seconds[-1]))
            if panel is not cells[-1]:
                panel.set(xlabel="", xticklabels=[])
    labels = ["Field\n(µV)", "Pyramidal\nspikes", *(f"{each} (mV)" for each in CELLS.values())]
    for panel, label in zip(panels[::2], labels, strict=True):
        panel.set_ylabel(label)
    figure.align_ylabels()
    return {"spindle_and_seizure": figure}

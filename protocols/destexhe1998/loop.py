"""A spindle in the loop of cortex and thalamus, or a seizure once the cortex loses its GABA-A.

After Destexhe (1998). Set cortical_gaba_a=0 for spike-and-wave. That seizure needs the short pulse
of transmitter that the original has at its published time step: with pulse=0.3 it becomes long
discharges near 1 Hz. With cascade=cell, GABA-B is lumped.

The measures are of two pyramidal cells after the stimulus: `frequency` in Hz, `length` in ms, and
the kind of `rhythm`. If `is_cut`, the run may have ended before the event did. The field potential
is a proxy, 1 mm from the pyramidal cells.
"""

from typing import TYPE_CHECKING, Any

from thalnest import Recording, Result
from thalnest.analysis import spectrogram
from thalnest.circuits import Circuit, Probe
from thalnest.papers import destexhe1998

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"frequency": "Hz", "length": "ms"}
Parameters = destexhe1998.Loop
claims = destexhe1998.claims
LAYERS = ("py", "in", "tc", "re")


def experiment(p: Parameters) -> Circuit:
    cells = [
        Probe(name, cells=[p.size // 5], interval=p.interval(0.5), start=p.lead_in)
        for name in LAYERS
    ]
    return destexhe1998.circuit(p).adding(probes=[*cells, p.field_probe()])


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    return destexhe1998.response(p, recording.spikes["py"])


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, draw_raster, draw_spectrogram, panel_grid

    times, potential = result.traces["py"].times, result.traces["py"]["lfp"][:, 0]
    field, field_panels = panel_grid(2, 1, height=2.0)
    field_panels[0].plot(times, potential, color="0.15", linewidth=0.6)
    field_panels[0].set_ylabel("Field potential (µV)")
    power = spectrogram(potential, times[1] - times[0], segment=700, step=25, start=times[0])
    mesh = draw_spectrogram(field_panels[1], *power, highest=30)
    field.colorbar(mesh, label="Power (µV²/Hz)")

    cells, cell_panels = panel_grid(2 * len(LAYERS), 1, height=0.95)
    for index, name in enumerate(LAYERS):
        traces, (above, below) = result.traces[name], cell_panels[2 * index : 2 * index + 2]
        draw_raster(above, name.upper(), result.spikes[name], COLOURS[index])
        below.plot(traces.times, traces["V_m"], color=COLOURS[index], linewidth=0.6)
        below.set_ylabel(f"{name.upper()} {traces.cells['V_m'][0]}\nVm (mV)")
    for panel in (*field_panels, *cell_panels):
        panel.set(xlabel="Time (ms)", xlim=(times[0], times[-1]))
        panel.label_outer()
    cells.align_ylabels()
    return {"field": field, "cells": cells}

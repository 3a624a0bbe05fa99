"""Spindles that come and go in four cells, and travel as waves through a slice.

After Destexhe, Bal, McCormick & Sejnowski (1996). Use size=50 for the slice, and gaba_a=0 for
bicuculline. Calcium raises the relay cells' H-current, which ends each spindle and sets the pause:
with tc_params.k_unlock=0 the first spindle never ends. With cascade=cell, GABA-B is lumped.

The measures are of RE cell 0, with times in ms. `frequency` (Hz) is that of RE cells 0 to 4, and
`wave_speed` (cells/s) that of the second event. The first is set off by the start of the run.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Recording, Result
from thalnest.circuits import Circuit, Probe
from thalnest.papers import destexhe1996

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = destexhe1996.UNITS
Parameters = destexhe1996.Slice
PAPER_SCALE = {"size": 50}
claims = destexhe1996.claims


def experiment(p: Parameters) -> Circuit:
    first_cells = np.arange(min(p.size, 2))
    return destexhe1996.circuit(p).adding(
        probes=[
            Probe("tc", cells=first_cells, interval=p.interval(0.2)),
            Probe("re", interval=p.interval(0.2)),
            Probe("tc", ["Ca_in", "h_open", "h_locked"], interval=p.interval(5), name="h_current"),
        ]
    )


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    return destexhe1996.spindles(recording.spikes["re"])


def figures(result: Result) -> "dict[str, Figure]":
    return {"h_current": h_current_figure(result), "event": event_figure(result)}


def h_current_figure(result: Result) -> "Figure":
    from thalnest.report import COLOURS, panel_grid

    relay, slow = result.traces["tc"], result.traces["h_current"]
    figure, panels = panel_grid(3, 1, height=1.6)
    panels[0].plot(relay.times / 1000, relay["V_m"][:, 0], color=COLOURS[0], linewidth=0.5)
    panels[1].plot(slow.times / 1000, 1000 * slow["Ca_in"], color=COLOURS[2], linewidth=0.7)
    opened = slow["h_open"] + 2 * slow["h_locked"]
    panels[2].plot(slow.times / 1000, opened, color=COLOURS[1], label="all")
    panels[2].plot(slow.times / 1000, 2 * slow["h_locked"], "k--", label="locked open by calcium")
    panels[2].legend(frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 0.92))
    labels = ["TC 0, Vm (mV)", "Calcium (µM)", "H conductance\nover $g_h$"]
    for panel, label in zip(panels, labels, strict=True):
        panel.set(xlabel="Time (s)", ylabel=label, xlim=(0, result.parameters["duration"] / 1000))
        panel.label_outer()
    figure.align_ylabels()
    return figure


def event_figure(result: Result) -> "Figure":
    """The second event, or else the first."""
    from thalnest.report import COLOURS, draw_raster, panel_grid

    onsets, times = result.measures["onsets"], result.spikes["re"].times
    onset = onsets[:2][-1] if onsets else 0.0
    last = times[times < [*onsets, np.inf, np.inf, np.inf][2] - 1000].max(initial=onset + 1000)
    window = max(onset - 1200, 0), min(last + 600, result.parameters["duration"])
    figure, panels = panel_grid(5, 1, height=1.2)
    for panel, (name, column) in zip(panels, [("tc", 0), ("tc", -1), ("re", 0)], strict=False):
        traces, colour = result.traces[name], COLOURS[name == "re"]
        shown = slice(*np.searchsorted(traces.times, window))
        panel.plot(traces.times[shown], traces["V_m"][shown, column], color=colour, linewidth=0.6)
        panel.set_ylabel(f"{name.upper()} {traces.cells['V_m'][column]}\nVm (mV)")
    for panel, name, colour in zip(panels[3:], ("tc", "re"), COLOURS, strict=False):
        draw_raster(panel, name.upper(), result.spikes[name], colour)
    for panel in panels:
        panel.set(xlabel="Time (ms)", xlim=window)
        panel.label_outer()
    figure.align_ylabels()
    return figure

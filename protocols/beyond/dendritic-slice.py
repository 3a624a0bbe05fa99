"""The spindling slice, with cells of three compartments in place of its point cells.

No paper has this. Four slices run side by side: the original, one with dendrites on its reticular
cells, one on its relay cells, and one on both. A pulse into the first five reticular cells starts
each. The synapses are those of destexhe1996/spindles, on the compartment `synapses_at`.

The cells with dendrites keep their own leak and T-channels. The relay cell gets the point cell's
density of H-channels, and its calcium shell of 1 µm, for which their regulation is made. None of
this was adjusted for the result. Those cells have far fewer T-channels, so also try t_current=3.

For each slice, `frequency` (Hz) and `cycles` are those of the first five reticular cells after the
pulse, `reach` is the fraction of relay cells that then fire, and `rest` is theirs before it (mV).
"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

import thalnest
from thalnest import Recording, Result, parameter
from thalnest.analysis import spike_events
from thalnest.circuits import Circuit, Current, Line, Population, Probe
from thalnest.mechanisms import mechanism
from thalnest.papers import destexhe1996, destexhe1998, named_cell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"frequency*": "Hz", "rest*": "mV"}
# The populations that have dendrites in each slice.
SLICES = {"points": (), "reticular": ("re",), "relay": ("tc",), "both": ("tc", "re")}
ONSET, STARTED = 1000.0, 5


class Parameters(thalnest.Parameters):
    channels: Literal["distal", "somatic", "uniform"] = parameter(
        "distal", "", "Where the relay cells' T-channels are"
    )
    synapses_at: Literal["soma", "proximal", "distal"] = parameter(
        "proximal", "", "Of all synapses"
    )
    t_current: float = parameter(1.0, "", "Factor on the T-channels of cells with dendrites", ge=0)
    size: int = parameter(50, "", "Cells of each kind", gt=STARTED, le=10**6)
    duration: float = parameter(5000.0, "ms", "Simulated time", gt=ONSET)


def dendritic_cells(p: Parameters) -> dict[str, Any]:
    relay: Any = named_cell("destexhe1998.tc_dendrites")
    reticular: Any = named_cell("destexhe1998.re_dendrites")
    point = named_cell("destexhe1996.tc")
    h_current = mechanism("h", density=point.g_h / point.C_m)  # at its 1 µF/cm²
    shells = dict.fromkeys(["Ca_depth", "Ca_depth_proximal", "Ca_depth_distal"], point.Ca_depth)
    relay = destexhe1998.with_t_channels(relay, p.channels).replace(**shells)
    cells = {"tc": relay.adding(h_current, at=relay.compartments), "re": reticular}
    receptors = [mechanism(each) for each in ("AMPA", "GABA_A", "GABA_B")]
    for name, cell in cells.items():
        densities = {key: p.t_current * value for key, value in cell if key.startswith("density_T")}
        cells[name] = cell.replace(**densities).adding(receptors, at=p.synapses_at)
    return cells


def experiment(p: Parameters) -> Circuit:
    slice_, dendritic = destexhe1996.Slice(size=p.size), dendritic_cells(p)
    row, parts = Line(p.size, 20, edges="reflect"), list[Any]()
    for label, with_dendrites in SLICES.items():
        for name, point in slice_.cells().items():
            cell = dendritic[name] if name in with_dendrites else point
            rest = thalnest.theory.resting_state(thalnest.theory.System(cell))[0]
            parts.append(Population(f"{label}_{name}", cell, positions=row, held_at=rest))
        for each in destexhe1996.PATHWAYS:
            ends: dict[str, Any] = {
                "source": f"{label}_{each.source}",
                "target": f"{label}_{each.target}",
            }
            at = p.synapses_at if each.target in with_dendrites else None
            parts.append(replace(each.projection(slice_), **ends, at=at))
        pulse = (ONSET, 500), (ONSET + 30, 0)
        parts.append(Current(f"{label}_re", pulse, cells=range(STARTED)))
        parts.append(Probe(f"{label}_tc", interval=0.5))
    return Circuit(duration=p.duration, parts=parts)


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    measures: dict[str, Any] = {name: {} for name in ("frequency", "cycles", "reach", "rest")}
    for label in SLICES:
        relay, reticular = (recording.spikes[f"{label}_{name}"] for name in ("tc", "re"))
        events = spike_events(
            reticular.times[(reticular.cells < STARTED) & (reticular.times > ONSET)]
        )
        traces = recording.traces[f"{label}_tc"]
        measures["frequency"][label] = events[0].frequency if events else None
        measures["cycles"][label] = events[0].cycles if events else 0
        measures["reach"][label] = len(np.unique(relay.cells[relay.times > ONSET])) / p.size
        measures["rest"][label] = np.interp(ONSET, traces.times, traces["V_m"][:, 0])
    return measures


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, draw_raster, panel_grid

    figure, panels = panel_grid(len(SLICES), 2, height=1.6)
    for label, raster, trace in zip(SLICES, panels[::2], panels[1::2], strict=True):
        for name, colour in zip(("re", "tc"), COLOURS[1::-1], strict=True):
            draw_raster(raster, "TC, RE", result.spikes[f"{label}_{name}"], colour)
        relay = result.traces[f"{label}_tc"]
        trace.plot(relay.times, relay["V_m"][:, 0], color=COLOURS[0], linewidth=0.6)
        trace.set_ylabel("TC 0 (mV)")
        title = "Point cells" if label == "points" else f"Dendrites: {label}"
        raster.set_title(f"{title} (RE in red, TC in blue)", fontsize=9, loc="left")
        for panel in (raster, trace):
            panel.set_xlim(ONSET - 200, result.parameters["duration"])
    for panel in panels[-2:]:
        panel.set_xlabel("Time (ms)")
    return {"slices": figure}

"""A sheet of gap-coupled TRN cells that inhibit relay cells: spindles as the coupling grows.

No paper has this circuit. The TRN cells are Wang et al.'s reduced ones, each with its own steady
current, so that each has its own rhythm. The relay cells are Brown et al.'s. Spindles are sought in
the relay cells' mean potential. For each coupling in nS, the measures are the fraction of the time
in spindles, and each spindle's onset and duration (ms), frequency (Hz) and amplitude (mV).

These TRN cells burst at 4 to 6.5 Hz, below the 7 to 15 Hz of sleep spindles. The band must reach
down to that, or only a harmonic would be detected.
"""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

import thalnest
from thalnest import Curve, Recording, Result, Stage, drop_traces, parameter
from thalnest.analysis import detect_spindles
from thalnest.circuits import (
    Circuit,
    GapJunctions,
    Grid,
    Population,
    Probe,
    Projection,
    Within,
    side_by_side,
)
from thalnest.papers import named_cell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"spindles_at_*": "ms, Hz and mV"}
TRANSIENT, INTERVAL = 1000, 5  # ms
SPACING = 50  # µm


class Parameters(thalnest.Parameters):
    couplings: list[float] = parameter(
        [0, 0.1, 0.2, 0.4, 0.8], "nS", "Of each junction", min_length=1
    )
    side: int = parameter(10, "", "Cells along each edge of the sheet, which is a torus", ge=3)
    currents: tuple[float, float] = parameter((-30, -5), "pA", "Range of the TRN cells' currents")
    inhibition: float = parameter(2.0, "nS", "From a TRN cell to each of five relay cells", ge=0)
    excitation: float = parameter(2.0, "nS", "From a relay cell to its TRN cell", ge=0)
    threshold: float = parameter(3.0, "mV", "Least amplitude of a spindle", gt=0)
    band: tuple[float, float] = parameter((3, 15), "Hz", "Frequencies of a spindle")
    duration: float = parameter(8000.0, "ms", "The first 1000 are left out", ge=2000)


def sheet(p: Parameters, coupling: float) -> Circuit:
    torus, neighbours = Grid(p.side, p.side, SPACING, edges="wrap"), Within(SPACING)
    # A distribution would give each sheet its own currents; they must differ in coupling alone.
    currents = np.random.default_rng(0).permutation(np.linspace(*p.currents, len(torus)))
    trn, tc = named_cell("wang2021.trn_reduced"), named_cell("brown2019.tc")
    return Circuit(
        duration=p.duration,
        populations=[
            Population("trn", trn, positions=torus, per_cell={"I_e": currents}),
            Population("tc", tc, positions=torus),
        ],
        gap_junctions=[GapJunctions("trn", "trn", conductance=coupling, rule=neighbours)],
        projections=[
            Projection("trn", "tc", weight=-p.inhibition, delay=1, rule=neighbours),
            Projection("tc", "trn", weight=p.excitation, delay=1, rule="one_to_one"),
        ],
        probes=[Probe("tc", cells=None, interval=INTERVAL, start=TRANSIENT)],
    )


def experiment(p: Parameters) -> list[Stage]:
    circuit = side_by_side({f"sheet{index}": sheet(p, g) for index, g in enumerate(p.couplings)})
    return [circuit, mean_potentials, drop_traces]


def mean_potentials(p: Parameters, recording: Recording) -> dict[str, Curve]:
    return {
        name: {"times": t.times, "V_m": t["V_m"].mean(axis=1)}
        for name, t in recording.traces.items()
    }


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    found = [
        detect_spindles(c["V_m"], INTERVAL, p.threshold, p.band) for c in recording.curves.values()
    ]
    return {
        "share": [sum(s.duration for s in each) / (p.duration - TRANSIENT) for each in found]
    } | {
        f"spindles_at_{coupling:g}": [asdict(s) | {"onset": TRANSIENT + s.onset} for s in each]
        for coupling, each in zip(p.couplings, found, strict=True)
    }


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, panel_grid

    couplings = result.parameters["couplings"]
    figure, panels = panel_grid(len(couplings), 1, height=1.2, share=True)
    for panel, coupling, curve in zip(panels, couplings, result.curves.values(), strict=True):
        panel.plot(curve["times"], curve["V_m"], color=COLOURS[0], linewidth=0.7)
        for spindle in result.measures[f"spindles_at_{coupling:g}"]:
            panel.axvspan(
                spindle["onset"], spindle["onset"] + spindle["duration"], color="0.9", zorder=0
            )
        panel.set(xlabel="Time (ms), with spindles in grey", ylabel=f"{coupling:g} nS")
        panel.label_outer()
    figure.supylabel("Mean relay potential (mV), by coupling", fontsize=10)
    return {"spindles": figure}

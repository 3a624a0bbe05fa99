"""The full and the reduced TRN cell under three currents.

Fig. 2 of Wang, Li & Wu (2021), Front Comput Neurosci 15:764153: (A) 200 pA throughout, (B) 200 pA
from 50 to 250 ms, and (C) -50 pA from 50 to 250 ms. The cells rest at -71 mV. The measures are
spike counts, and spike times in ms.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from thalnest import Claim, Recording, Result, parameter
from thalnest.circuits import Circuit, Current, Population, Probe
from thalnest.papers import wang2021

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STIMULI = {"a": ((0, 200),), "b": ((50, 200), (250, 0)), "c": ((50, -50), (250, 0))}
MODELS = ("full", "reduced")


class Parameters(wang2021.CellChanges):
    resolution: float = parameter(0.1, "ms", "Time step", "our choice; the authors use 0.01", gt=0)


def experiment(p: Parameters) -> Circuit:
    cells = {model: p.cell(model, g_KL=wang2021.G_KL_FIGURE_2) for model in MODELS}
    cases = {
        f"{case}_{model}": (cells[model], STIMULI[case]) for case in STIMULI for model in MODELS
    }
    return Circuit(
        duration=750,
        resolution=p.resolution,
        populations=[Population(name, cell) for name, (cell, _) in cases.items()],
        currents=[Current(name, steps) for name, (_, steps) in cases.items()],
        probes=[Probe(name) for name in cases],
    )


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    counts = {f"spike_count_{name}": len(spikes) for name, spikes in recording.spikes.items()}
    return counts | {f"spike_times_{name}": each.times for name, each in recording.spikes.items()}


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p.cell_params or p.resolution > 0.1:
        return
    full, reduced = (measures[f"spike_times_a_{model}"] for model in MODELS)
    yield Claim(
        "same-tonic-interval",
        "Both cells settle into the same tonic firing (reduced interval over full).",
        paper=1,
        measured=(reduced[-1] - reduced[-11]) / (full[-1] - full[-11]),
        tolerance=0.02,  # half a millisecond, which the figure could not show
    )
    yield Claim(
        "same-rebound-burst",
        "Both cells give a like rebound burst (reduced spike count over full).",
        paper=1,
        measured=measures["spike_count_c_reduced"] / measures["spike_count_c_full"],
        tolerance=1 / 8,  # one spike of the full cell's burst
        ours=2,
        reason="The bursts start within 3 ms of each other, but the reduced cell's has 16 spikes "
        "and the full cell's 8.",
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, panel_grid

    figure, panels = panel_grid(3, 2, height=1.9, share=True)
    for index, (panel, (name, traces)) in enumerate(
        zip(panels, result.traces.items(), strict=True)
    ):
        case, model = name.split("_")
        panel.plot(traces.times, traces["V_m"], color=COLOURS[index % 2], linewidth=0.7)
        panel.set_title(f"{case.upper()}, {model}: {len(result.spikes[name])} spikes", loc="left")
        panel.set(xlabel="Time (ms)", ylabel="$V_m$ (mV)", xlim=(0, 750))
        panel.label_outer()
    return {"responses": figure}

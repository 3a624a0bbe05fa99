"""The full and the reduced TRN cell under three currents.

Fig. 2 of Wang, Li & Wu (2021), Front Comput Neurosci 15:764153: (A) 200 pA throughout, (B) 200 pA
from 50 to 250 ms, and (C) -50 pA from 50 to 250 ms. The cells rest at -71 mV. The measures are
spike counts, and spike times in ms.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Recording, Result, parameter
from thalnest.circuits import Circuit, Current, Population, Probe
from thalnest.papers import Judge, ratio, wang2021

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"spike_times_*": "ms", "ringing_period_*": "ms"}
PRINTED = {"cell_params": wang2021.PRINTED}
judge = Judge("wang2021/full-vs-reduced", basis="corrected", rounding=0.0002)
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
    times = {f"spike_times_{name}": each.times for name, each in recording.spikes.items()}
    periods = {f"ringing_period_{model}": ringing(recording, f"b_{model}") for model in MODELS}
    return {**counts, **times, **periods}


def ringing(recording: Recording, name: str) -> float | None:
    """The time between the first two troughs after the last spike, once the pulse is over."""
    traces, spikes = recording.traces[name], recording.spikes[name].times
    is_after = traces.times > spikes.max(initial=250) + 20
    potentials = traces["V_m"][is_after, 0]
    troughs = traces.times[is_after][1:-1][np.diff(np.sign(np.diff(potentials))) > 0]
    return float(troughs[1] - troughs[0]) if len(spikes) and len(troughs) > 1 else None


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p.cell_params or p.resolution > 0.1:
        return
    trains = [measures[f"spike_times_a_{model}"] for model in MODELS]
    full, reduced = (times[-1] - times[-11] if len(times) > 10 else None for times in trains)
    yield judge(
        "same-tonic-interval",
        "Both cells settle into the same tonic firing: the reduced cell's interval over the full "
        "one's. The bounds are ours.",
        "Fig. 2A",
        ratio(reduced, full),
        above=0.98,
        below=1.02,
    )
    periods = measures["ringing_period_reduced"], measures["ringing_period_full"]
    yield judge(
        "same-ringing",
        "After a pulse both ring below threshold: the ratio of their periods. The bounds are ours.",
        "Fig. 2B",
        ratio(*periods),
        above=0.9,
        below=1.1,
    )
    for case, what in {"b": "during that pulse", "c": "in a rebound burst"}.items():
        counts = (measures[f"spike_count_{case}_{model}"] for model in ("reduced", "full"))
        yield judge(
            f"like-spikes-{case}",
            f"Both fire alike {what}: the reduced cell's spikes over the full one's. The bounds "
            "are ours.",
            f"Fig. 2{case.upper()}",
            ratio(*counts),
            above=0.8,
            below=1.25,
            grain=0.125,
            reason="They start within 3 ms of each other, but the reduced cell's burst is longer.",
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
        panel.set(xlabel="Time (ms)", ylabel="Vm (mV)", xlim=(0, 750))
        panel.label_outer()
    return {"responses": figure}

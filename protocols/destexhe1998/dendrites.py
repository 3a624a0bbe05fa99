"""T-channels on a relay cell's distal dendrites, against the same number in its soma.

After Destexhe, Neubig, Ulrich & Huguenard (1998), J Neurosci 18:3574, with their cell of three
compartments. The layout "uniform" has the low density of dissociated cells everywhere.

Each layout gets a step of current from 480 ms on. Each is also clamped at the soma, without sodium
and potassium channels, and stepped from -115 mV. Its T-current is what it draws beyond a cell
without T-channels. The dendrite escapes the clamp, so distal channels seem to open earlier.

`spike_times` (ms) and `rest` (mV) are those of the layout `channels`. `peak_current` (pA) and
`peak_potential` (mV) tell where each layout's T-current is largest.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

import thalnest
from thalnest import Claim, Recording, Result, parameter
from thalnest.circuits import Circuit, Current, Population, Probe, VoltageClamp
from thalnest.papers import Judge, destexhe1998, named_cell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"spike_times": "ms", "rest": "mV", "peak_current*": "pA", "peak_potential*": "mV"}
LAYOUTS, ONSET, END = ("distal", "somatic", "uniform"), 480.0, 800.0
HOLDING, STEPS = -115.0, np.arange(-90.0, -19, 2.5)
# The authors' code in NEURON 9.0.2, converged, at 75 pA.
ORIGINAL_SPIKES = {"distal": (534.082, 545.361), "somatic": (532.153, 543.475)}


class Parameters(thalnest.Parameters):
    channels: Literal["distal", "somatic", "uniform"] = parameter(
        "distal", "", "Where the T-channels of the population tc are", "original code"
    )
    current: float = parameter(75.0, "pA", "Into the soma", "our choice: the code has 50")
    cell_params: dict[str, float] = parameter({}, "", "Changes, as in cell_params.resistivity=100")

    def cell(self, channels: str) -> Any:
        preset: Any = named_cell("destexhe1998.tc_dendrites")
        return destexhe1998.with_t_channels(preset, channels).replace(**self.cell_params)


def experiment(p: Parameters) -> Circuit:
    parts: list[Any] = []
    for name, channels in {"tc": p.channels, **{each: each for each in LAYOUTS}}.items():
        parts += [Population(name, p.cell(channels)), Current(name, ((ONSET, p.current),))]
        parts += [Probe(name, at=site, start=ONSET - 30) for site in p.cell(channels).compartments]
    no_channels = dict.fromkeys(["density_T", "density_T_proximal", "density_T_distal"], 0)
    cells = {each: p.cell(each) for each in LAYOUTS}
    for layout, cell in {**cells, "passive": cells["distal"].replace(**no_channels)}.items():
        name, blocked = f"clamped_{layout}", cell.replace(density_Na=0, density_K=0)
        parts += [Population(name, blocked, len(STEPS), held_at=HOLDING)]
        parts += [
            VoltageClamp(name, ((0, HOLDING), (END - 100, step)), cells=[index])
            for index, step in enumerate(STEPS)
        ]
        parts += [Probe(name, ["I_clamp"], cells=None, start=END - 100)]
    return Circuit(duration=END, parts=parts)


def t_current(traces: Mapping[str, Any], layout: str) -> Any:
    return traces[f"clamped_{layout}"]["I_clamp"] - traces["clamped_passive"]["I_clamp"]


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    peaks = {each: t_current(recording.traces, each).min(axis=0) for each in LAYOUTS}
    soma = recording.traces["tc"]
    return {
        "spike_times": recording.spikes["tc"].times,
        "rest": np.interp(ONSET, soma.times, soma["V_m"][:, 0]),
        "peak_current": {each: peak.min() for each, peak in peaks.items()},
        "peak_potential": {each: STEPS[peak.argmin()] for each, peak in peaks.items()},
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p.current != 75 or p.cell_params or p.channels not in ORIGINAL_SPIKES:
        return
    judge, times = Judge("destexhe1998/dendrites", basis="corrected"), measures["spike_times"]
    for index, order in enumerate(("first", "last")):
        yield judge(
            f"{p.channels}-{order}-spike",
            f"With {p.channels} T-channels, 75 pA evoke a burst; its {order} spike in ms.",
            "original code of Destexhe et al. (1998), J Neurosci 18:3574",
            float(times[-index]) if len(times) else None,
            paper=ORIGINAL_SPIKES[p.channels][index],
            precision=0.2,
        )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import compartment_figure

    p = Parameters(**result.parameters)
    cell = compartment_figure(p.cell(p.channels), result.traces["tc"])
    return {"layouts": layouts_figure(result.traces, p.current), "cell": cell}


def layouts_figure(traces: Mapping[str, Any], current: float) -> "Figure":
    from thalnest.report import COLOURS, legend_above, panel_grid

    figure, (soma, dendrite, in_time, relation) = panel_grid(2, 2, height=2.5)
    shown = np.flatnonzero(STEPS == -65)[0]
    for layout, colour in zip(LAYOUTS, COLOURS, strict=False):
        free, clamped = traces[layout], t_current(traces, layout) / 1000
        line: dict[str, Any] = {"color": colour, "linewidth": 1, "label": f"{layout} T-channels"}
        soma.plot(free.times, free["V_m"], **line)
        dendrite.plot(free.times, free["V_m_distal"], **line)
        in_time.plot(traces["clamped_passive"].times - (END - 100), clamped[:, shown], **line)
        relation.plot(STEPS, clamped.min(axis=0), "o-", markersize=3, **line)
    time = f"Time (ms), with {current:g} pA from {ONSET:g}"
    soma.set(xlabel=time, ylabel="Soma (mV)", xlim=(ONSET - 20, ONSET + 170))
    dendrite.set(xlabel=time, ylabel="Distal dendrite (mV)", xlim=soma.get_xlim())
    dendrite.sharey(soma)
    in_time.set(xlabel=f"Time in a step to {STEPS[shown]:g} mV (ms)", ylabel="T-current (nA)")
    relation.set(xlabel="Step at the soma (mV)", ylabel="Peak T-current (nA)")
    legend_above(figure, soma, columns=3)
    return figure

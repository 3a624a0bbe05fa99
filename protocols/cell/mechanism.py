"""One mechanism: its steady states and time constants, and its family of voltage-clamp steps.

It sits alone in a membrane of 29,000 µm², the size of Destexhe's relay cell. A pool is filled by
the library's T-current, and a receptor gets a spike of 1 nS as each step begins. If the mechanism
reads the calcium inside, its curves are also drawn along that, at the potential of the last step.
The measures are the peak and the last value of its current or concentration in each step.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

import thalnest
from thalnest import Curve, Recording, Result, Stage, parameter, theory
from thalnest.circuits import Circuit, Population, Probe, Projection, SpikeSources, VoltageClamp
from thalnest.mechanisms.bench import Bench

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

UNITS = {"potentials": "mV"}
POTENTIALS, CALCIUM = np.arange(-120.0, 51), np.geomspace(1e-5, 1, 51)  # mV, mM


class Parameters(thalnest.Parameters):
    mechanism: str = parameter("T", "", "One of `thalnest list`, or a .mod or .nestml file")
    mechanism_params: dict[str, float] = parameter(
        {}, "", "Changes to it, as in mechanism_params.shift_inact=-5"
    )
    celsius: float = parameter(36.0, "", "Temperature, in degrees")
    ions: dict[str, float] = parameter(
        {"ek": -100, "cai": 2.4e-4}, "", "In mV and mM, by NEURON's names, as in ions.eh=-40"
    )
    potentials: list[float] = parameter(
        list(range(-110, 30, 10)), "mV", "Of the steps", min_length=1
    )
    holding: float = parameter(-90.0, "mV", "From which the steps begin")
    prepulse: float = parameter(2000.0, "ms", "Time at the holding potential", gt=0)
    step: float = parameter(200.0, "ms", "Length of the step", gt=0)
    resolution: float = parameter(0.1, "ms", "Time step", gt=0)

    def bench(self) -> Bench:
        ions = Parameters.model_fields["ions"].default | self.ions
        return Bench(self.mechanism, self.mechanism_params, self.celsius, ions, self.holding)


def experiment(p: Parameters) -> list[Stage]:
    bench, count = p.bench(), len(p.potentials)
    circuit = Circuit(
        duration=p.prepulse + p.step,
        resolution=p.resolution,
        populations=[Population("steps", bench.cell, count)],
        sources=[SpikeSources("spike", 1, [p.prepulse], [0])] * bool(bench.ports),
        projections=[
            Projection("spike", "steps", weight=1, delay=p.resolution, receptor=port)
            for port in bench.ports
        ],
        drives=[
            VoltageClamp("steps", ((0, p.holding), (p.prepulse, potential)), cells=[index])
            for index, potential in enumerate(p.potentials)
        ],
        probes=[Probe("steps", bench.outputs, cells=count, start=p.prepulse)],
    )
    return [circuit, steady_states]


def steady_states(p: Parameters, recording: Recording) -> dict[str, Curve]:
    bench = p.bench()
    system = theory.System(bench.cell)
    gates = bench.own(theory.gating(system, POTENTIALS))
    curves: dict[str, Curve] = {"potential": {"potential": POTENTIALS, **gates}}
    if bench.reads_calcium:
        rows = [theory.gating(system.replace(Ca_in=each), p.potentials[-1:]) for each in CALCIUM]
        names = [name for name in bench.own(rows[0]) if all(name in row for row in rows)]
        columns = {name: np.concatenate([row[name] for row in rows]) for name in names}
        curves["calcium"] = {"calcium": CALCIUM, **columns}
    return curves


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    measures: dict[str, Any] = {"potentials": p.potentials}
    for name, values in recording.traces["steps"].values.items():
        peaks = np.take_along_axis(values, abs(values).argmax(axis=0)[None], axis=0)[0]
        measures |= {f"{name}_peak": peaks, f"{name}_last": values[-1]}
    return measures


def figures(result: Result) -> "dict[str, Figure]":
    from matplotlib import colormaps

    from thalnest.report import panel_grid

    p, traces = Parameters(**result.parameters), result.traces["steps"]
    curves = {name: curve for name, curve in result.curves.items() if len(curve) > 1}
    figure, panels = panel_grid(len(curves) + len(traces.values), 2, height=2.5)
    rows = iter(zip(panels[::2], panels[1::2], strict=True))
    for (name, curve), pair in zip(curves.items(), rows, strict=False):
        draw_gates(pair, name, curve)
    for (name, values), (steps, relation) in zip(traces.values.items(), rows, strict=True):
        label = name + (f" ({traces.units[name]})" if traces.units.get(name) else "")
        steps.set_prop_cycle(color=colormaps["viridis"](np.linspace(0, 0.9, len(p.potentials))))
        steps.plot(traces.times - p.prepulse, values, linewidth=0.8)
        steps.set(xlabel=f"Time in the step from {p.holding:g} mV (ms)", ylabel=label)
        for kind, style in (("peak", "ko-"), ("last", "ks:")):
            found = result.measures[f"{name}_{kind}"]
            relation.plot(p.potentials, found, style, markersize=3, linewidth=0.8, label=kind)
        relation.set(xlabel="Step potential (mV)", ylabel=label)
        relation.legend(frameon=False)
    return {"mechanism": figure}


def draw_gates(panels: "tuple[Axes, Axes]", along: str, curve: Mapping[str, Any]) -> None:
    steady, times = panels
    for name in (each for each in curve if each != along and not each.endswith("_tau")):
        [line] = steady.plot(curve[along], curve[name], label=name)
        if f"{name}_tau" in curve:
            times.plot(curve[along], curve[f"{name}_tau"], color=line.get_color())
    steady.set(ylabel="Steady state")
    steady.legend(frameon=False)
    times.set(ylabel="Time constant (ms)", yscale="log")
    for panel in panels:
        is_calcium = along == "calcium"
        panel.set_xlabel("Calcium inside (mM)" if is_calcium else "Potential (mV)")
        panel.set_xscale("log" if is_calcium else "linear")

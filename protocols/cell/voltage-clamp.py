"""One cell in a voltage clamp: a family of steps that activate, and one that inactivates.

Both begin from a long hold. In the first, the cell is stepped to each of the potentials. In the
second, it is held at each of them, and then stepped to the test potential. A peak is the value of
greatest size during the step, and an inward current is negative. The transient is the greatest
departure from the step's last value; over the largest transient, it is the availability.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

import thalnest
from thalnest import Recording, Result, parameter
from thalnest.circuits import Circuit, Population, Probe, VoltageClamp
from thalnest.papers import named_cell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"*_peaks": "pA", "activation_steady": "pA", "half_inactivation": "mV"}
FAMILIES = ("activation", "inactivation")


class Parameters(thalnest.Parameters):
    cell: str = parameter("brown2019.tc", "", "A cell of `thalnest list`, or a .nestml file")
    cell_params: dict[str, float | bool] = parameter(
        {}, "", "Changes to it, as in cell_params.g_Na=0"
    )
    current: str = parameter("I_clamp", "", "To record: the clamp's, or one of the model's own")
    potentials: list[float] = parameter(
        list(range(-100, -45, 5)), "mV", "Of the steps in each family", min_length=1
    )
    holding: float = parameter(-100.0, "mV", "From which the activating steps begin")
    test: float = parameter(-55.0, "mV", "To which the cell is stepped after each prepulse")
    prepulse: float = parameter(2000.0, "ms", "Time at the holding or the prepulse potential", gt=0)
    step: float = parameter(200.0, "ms", "Length of the step", gt=0)
    resolution: float = parameter(0.1, "ms", "Time step", gt=0)


def experiment(p: Parameters) -> Circuit:
    cell, count = named_cell(p.cell, p.cell_params), len(p.potentials)
    commands = {
        "activation": [(p.holding, potential) for potential in p.potentials],
        "inactivation": [(potential, p.test) for potential in p.potentials],
    }
    return Circuit(
        duration=p.prepulse + p.step,
        resolution=p.resolution,
        populations=[Population(family, cell, count) for family in FAMILIES],
        drives=[
            VoltageClamp(family, ((0, before), (p.prepulse, during)), cells=[index])
            for family in FAMILIES
            for index, (before, during) in enumerate(commands[family])
        ],
        probes=[Probe(family, [p.current], cells=count, start=p.prepulse) for family in FAMILIES],
    )


def largest(currents: Any) -> Any:
    """In each column, with its sign."""
    return np.take_along_axis(currents, abs(currents).argmax(axis=0)[None], axis=0)[0]


def half_point(potentials: Any, shares: Any) -> float | None:
    """Where the fractions cross one half, if they do so once."""
    order = np.argsort(potentials)
    potentials, excess = np.asarray(potentials)[order], shares[order] - 0.5
    crossings = np.flatnonzero(np.diff(excess > 0))
    if len(crossings) != 1:
        return None
    [(v0, v1)], [(y0, y1)] = ([x[crossings[0] : crossings[0] + 2]] for x in (potentials, excess))
    return float(v0 + (v1 - v0) * y0 / (y0 - y1))


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    activation, inactivation = (recording.traces[family][p.current] for family in FAMILIES)
    transients = largest(inactivation - inactivation[-1])
    strongest = max(transients, key=abs)
    has_transient = abs(strongest) > 1e-6 * abs(inactivation).max()
    # A current that turns on slowly, as the H-current does, has transients of both signs.
    inactivates = has_transient and min(transients / strongest) > -0.05
    availability = transients / strongest if inactivates else None
    return {
        "activation_peaks": largest(activation),
        "activation_steady": activation[-1],
        "inactivation_peaks": largest(inactivation),
        "availability": availability,
        "half_inactivation": None
        if availability is None
        else half_point(p.potentials, availability),
    }


def figures(result: Result) -> "dict[str, Figure]":
    from matplotlib import colormaps

    from thalnest.report import COLOURS, panel_grid

    p, measures = Parameters(**result.parameters), result.measures
    figure, (steps, relation, tests, availability) = panel_grid(2, 2, height=2.6)
    unit = result.traces["activation"].units.get(p.current)
    label = p.current + (f" ({unit})" if unit else "")
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(p.potentials)))
    titles = f"Steps from {p.holding:g} mV", f"Steps to {p.test:g} mV, after each prepulse"
    for panel, family, title in zip((steps, tests), FAMILIES, titles, strict=True):
        traces = result.traces[family]
        panel.set_prop_cycle(color=colours)
        panel.plot(traces.times - p.prepulse, traces[p.current], linewidth=0.8)
        panel.set(xlabel="Time in the step (ms)", ylabel=label)
        panel.set_title(title, fontsize=10)
    for name, marker, colour in zip(("peaks", "steady"), "os", COLOURS, strict=False):
        values = measures[f"activation_{name}"]
        relation.plot(p.potentials, values, marker, markersize=4, color=colour, label=name)
    relation.set(xlabel="Step potential (mV)", ylabel=label)
    relation.legend(frameon=False)
    if measures["availability"] is not None:
        availability.scatter(p.potentials, measures["availability"], c=colours, s=20)
    availability.set(xlabel="Prepulse potential (mV)", ylabel="Availability")
    return {"families": figure}

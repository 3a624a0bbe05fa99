"""Maps of the neural mass over its two inputs, and its firing modes."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalnest.analysis import peak_frequency, spectrum
from thalnest.circuits import Circuit, NeuralMass, Population, Probe, side_by_side
from thalnest.core.parameters import Parameters, overridden, parameter
from thalnest.results.recording import Curve, Recording, Traces

AREAS = ("steady", "A1", "A2", "B", "C")
INPUTS = np.arange(-15.0, 16)  # mV
GRID = dict(zip(("u_trn", "u_tcn"), np.array(list(product(INPUTS, INPUTS))).T, strict=True))
RESOLUTION = 1.0  # ms; the solvers subdivide it as they need
VARIABLES = ("V_tcn", "burst_tcn", "burst_trn")
_LEAST_SPAN, _LEAST_BURSTING = 0.05, 10 / 800  # mV; and the fraction that gives 10 spikes/s
_SEGMENT = 4000.0  # ms
# A1 and B have the same firing modes. In A1 the relay cells' input is too low for tonic firing.
_TONIC_INPUT = 3.5  # mV


def rhythms(traces: Traces, u_tcn: ArrayLike) -> Curve:
    """For each node: its `area` as an index of AREAS, and V_tcn's `span`, `frequency` and `power`.

    The last two are those of the spectrum's peak, and 0 for a steady node.

    Parameters
    ----------
    traces
        The `VARIABLES` of the nodes, after the transient.
    u_tcn
        Each node's input to the relay cells, in mV.

    Returns
    -------
    dict of arrays
        Each with the shape (nodes,). The span is in mV, the frequency in Hz, the power in mV²/Hz.
    """
    potentials, interval = traces["V_tcn"], float(traces.times[1] - traces.times[0])
    span = np.ptp(potentials[len(potentials) // 2 :], axis=0)
    tcn, trn = (traces[f"burst_{name}"].max(axis=0) > _LEAST_BURSTING for name in ("tcn", "trn"))
    is_low = np.less(u_tcn, _TONIC_INPUT)
    # Just outside the Hopf boundary, a tonic oscillation takes many seconds to die.
    is_dying = ~tcn & ~trn & (span < 0.9 * np.ptp(potentials[: len(potentials) // 2], axis=0))
    is_steady = (span <= _LEAST_SPAN) | is_dying
    area = np.select([is_steady, tcn & trn & is_low, tcn & ~trn, trn], [0, 1, 2, 3], 4)
    frequency, power = np.zeros((2, len(span)))
    for node in np.flatnonzero(~is_steady):
        signal = np.array(potentials[:, node])
        frequency[node] = peak_frequency(signal, interval, (0, 50), _SEGMENT) or 0
        power[node] = spectrum(signal, interval, _SEGMENT)[1].max()
    return {"area": area.astype(np.float64), "span": span, "frequency": frequency, "power": power}


def by_area(table: Curve, *areas: str) -> dict[str, Any]:
    """The number of nodes in some areas, and their median frequency (Hz) and span (mV).

    Parameters
    ----------
    table
        As `rhythms` gives it.
    *areas
        Names in `AREAS`. With none, all that oscillate.

    Returns
    -------
    dict
        `points`, `frequency` and `span`. The last two are None if there is no such node.
    """
    chosen = np.isin(table["area"], [AREAS.index(area) for area in areas or AREAS[1:]])
    medians = {
        key: np.median(table[key][chosen]) if chosen.any() else None
        for key in ("frequency", "span")
    }
    return {"points": int(chosen.sum()), **medians}


class Maps(Parameters):
    """Named maps, each a population with a node per point. A protocol defines `variants`."""

    mass: dict[str, float | bool] = parameter({}, "", "Changes to the model, as in mass.G_B=1")
    duration: float = parameter(
        10_000.0, "ms", "Simulated time; the second half is measured", "paper: 100 s", ge=2000
    )

    def variants(self) -> Mapping[str, Mapping[str, Any]]:
        """For each map's label, the values that differ from the published ones."""
        raise NotImplementedError

    def cell(self, label: str) -> NeuralMass:
        """The model of one map, with the user's changes.

        Parameters
        ----------
        label
            A key of `variants`.

        Returns
        -------
        NeuralMass
        """
        return overridden(NeuralMass(**self.variants()[label]), self.mass, "mass")

    def circuit(self) -> Circuit:
        """All maps side by side, each as the population LABEL_map."""
        size, start = len(GRID["u_tcn"]), self.duration // 2
        return side_by_side(
            {
                label: Circuit(
                    duration=self.duration,
                    resolution=RESOLUTION,
                    populations=[Population("map", self.cell(label), size, per_cell=GRID)],
                    probes=[Probe("map", VARIABLES, cells=size, interval=4, start=start)],
                )
                for label in self.variants()
            }
        )

    def curves(self, recording: Recording) -> dict[str, Curve]:
        """For each map, the inputs and the `rhythms` of its nodes.

        Parameters
        ----------
        recording
            Of `circuit`.

        Returns
        -------
        dict
            A curve for each key of `variants`.
        """
        return {
            label: {**GRID, **rhythms(recording.traces[f"{label}_map"], GRID["u_tcn"])}
            for label in self.variants()
        }

    @property
    def is_as_published(self) -> bool:
        """Whether the paper's claims apply to this run."""
        return not self.mass and self.duration >= 10_000

"""Cells of one's own, alone or wired by depressing synapses, in a form that every release runs."""

from pathlib import Path

import thalnest
from thalnest import Recording, parameter
from thalnest.circuits import (
    Circuit,
    Depressing,
    PoissonSources,
    Population,
    Projection,
    nestml_cell,
)

SOURCES = 2000


class Parameters(thalnest.Parameters):
    size: int = parameter(1000, "", "Cells")
    is_wired: bool = parameter(True, "", "If false, a current drives the cells")


def circuit(p: Parameters) -> Circuit:
    cell = nestml_cell(Path(__file__).with_name("calcium_cell.nestml"), I_e=500 * (not p.is_wired))
    populations = [Population("cells", cell, p.size)]
    if not p.is_wired:
        return Circuit(duration=2000, populations=populations)

    def wired(source: str, weight: float, chance: float) -> Projection:
        rule = {"rule": "pairwise_bernoulli", "p": chance}
        synapse = Depressing(U=0.4, tau_rec=100, tau_psc=3)
        return Projection(source, "cells", weight=weight, delay=1, rule=rule, synapse=synapse)

    return Circuit(
        duration=2000,
        populations=populations,
        sources=[PoissonSources("input", SOURCES, 10)],
        projections=[wired("input", 8, 200 / SOURCES), wired("cells", -4, 100 / p.size)],
    )


def measure(p: Parameters, recording: Recording) -> dict[str, float]:
    return {"rate": len(recording.spikes["cells"].times) / p.size / 2}

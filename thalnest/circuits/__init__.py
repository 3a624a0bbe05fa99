"""Plain descriptions of what to simulate. Nothing here touches NEST."""

from thalnest.circuits.cells import AdEx, Cell
from thalnest.circuits.description import (
    Circuit,
    Current,
    PoissonSources,
    Population,
    Probe,
    Projection,
)
from thalnest.circuits.presets import named_cell

__all__ = [
    "AdEx",
    "Cell",
    "Circuit",
    "Current",
    "PoissonSources",
    "Population",
    "Probe",
    "Projection",
    "named_cell",
]

"""Plain descriptions of what to simulate. Nothing here touches NEST."""

from thalnest.circuits.cells import AdEx, Cell, TRNFull, TRNReduced
from thalnest.circuits.description import (
    Circuit,
    Current,
    GapJunctions,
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
    "GapJunctions",
    "PoissonSources",
    "Population",
    "Probe",
    "Projection",
    "TRNFull",
    "TRNReduced",
    "named_cell",
]

"""Plain descriptions of what to simulate. Nothing here touches NEST."""

from thalnest.circuits.cells import AdEx, Cell, HodgkinHuxley, TRNFull, TRNReduced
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
from thalnest.circuits.synapses import Depressing, Facilitating, Synapse, TwoState

__all__ = [
    "AdEx",
    "Cell",
    "Circuit",
    "Current",
    "Depressing",
    "Facilitating",
    "GapJunctions",
    "HodgkinHuxley",
    "PoissonSources",
    "Population",
    "Probe",
    "Projection",
    "Synapse",
    "TRNFull",
    "TRNReduced",
    "TwoState",
    "named_cell",
]

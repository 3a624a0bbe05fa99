"""Plain descriptions of what to simulate. Nothing here touches NEST."""

from thalnest._released import moved_attributes
from thalnest.circuits.cells import (
    AdEx,
    AdExBeta,
    Cell,
    HodgkinHuxley,
    NeuralMass,
    TRNFull,
    TRNReduced,
)
from thalnest.circuits.description import Circuit, side_by_side
from thalnest.circuits.own_models import nestml_cell, nestml_synapse
from thalnest.circuits.parts import (
    Current,
    Drive,
    GapJunctions,
    PoissonSources,
    Population,
    Probe,
    Projection,
    SpikeProbe,
    SpikeSources,
)
from thalnest.circuits.synapses import Depressing, Facilitating, Synapse, TwoState

__all__ = [
    "AdEx",
    "AdExBeta",
    "Cell",
    "Circuit",
    "Current",
    "Depressing",
    "Drive",
    "Facilitating",
    "GapJunctions",
    "HodgkinHuxley",
    "NeuralMass",
    "PoissonSources",
    "Population",
    "Probe",
    "Projection",
    "SpikeProbe",
    "SpikeSources",
    "Synapse",
    "TRNFull",
    "TRNReduced",
    "TwoState",
    "named_cell",
    "nestml_cell",
    "nestml_synapse",
    "side_by_side",
]

# named_cell and the papers' modules are in thalnest.papers, and are found here too.
__getattr__ = moved_attributes(__name__)

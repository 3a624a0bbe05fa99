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
from thalnest.circuits.distance_rules import Gaussian, Within
from thalnest.circuits.distributions import LogNormal, Normal, Uniform
from thalnest.circuits.interventions import Block, Change, VoltageClamp
from thalnest.circuits.nest_models import nest_cell, nest_synapse
from thalnest.circuits.network_probes import FieldProbe, WeightProbe, WiringProbe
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
from thalnest.circuits.selection import Box, Disc
from thalnest.circuits.space import Grid, Line, Places
from thalnest.circuits.synapses import Depressing, Facilitating, Saturating, Synapse, TwoState

__all__ = [
    "AdEx",
    "AdExBeta",
    "Block",
    "Box",
    "Cell",
    "Change",
    "Circuit",
    "Current",
    "Depressing",
    "Disc",
    "Drive",
    "Facilitating",
    "FieldProbe",
    "GapJunctions",
    "Gaussian",
    "Grid",
    "HodgkinHuxley",
    "Line",
    "LogNormal",
    "NeuralMass",
    "Normal",
    "Places",
    "PoissonSources",
    "Population",
    "Probe",
    "Projection",
    "Saturating",
    "SpikeProbe",
    "SpikeSources",
    "Synapse",
    "TRNFull",
    "TRNReduced",
    "TwoState",
    "Uniform",
    "VoltageClamp",
    "WeightProbe",
    "WiringProbe",
    "Within",
    "named_cell",
    "nest_cell",
    "nest_synapse",
    "nestml_cell",
    "nestml_synapse",
    "side_by_side",
]

# named_cell and the papers' modules are in thalnest.papers, and are found here too.
__getattr__ = moved_attributes(__name__)

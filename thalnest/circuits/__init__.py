"""Plain descriptions of what to simulate. Nothing here touches NEST."""

from thalnest._released import moved_attributes
from thalnest.circuits.circuit import Circuit, side_by_side
from thalnest.circuits.connectivity.distance_rules import Gaussian, Within
from thalnest.circuits.connectivity.gap_junctions import GapJunctions
from thalnest.circuits.connectivity.minis import Minis
from thalnest.circuits.connectivity.projections import Projection
from thalnest.circuits.distributions import LogNormal, Normal, Uniform
from thalnest.circuits.field_potential import FieldProbe
from thalnest.circuits.inputs import Conductance, Current, Drive
from thalnest.circuits.interventions import Change, VoltageClamp
from thalnest.circuits.models.cells import (
    AdEx,
    AdExBeta,
    Cell,
    HodgkinHuxley,
    NeuralMass,
    TRNFull,
    TRNReduced,
)
from thalnest.circuits.models.nest import nest_cell, nest_synapse
from thalnest.circuits.models.nestml import nestml_cell, nestml_synapse
from thalnest.circuits.models.synapses import (
    Depressing,
    Facilitating,
    GabaB,
    Release,
    Saturating,
    Synapse,
    TwoState,
)
from thalnest.circuits.populations import Population
from thalnest.circuits.probes import Probe, SpikeProbe, WeightProbe, WiringProbe
from thalnest.circuits.sources import PoissonSources, SpikeSources
from thalnest.circuits.spatial.layouts import Grid, Line, Places
from thalnest.circuits.spatial.regions import Box, Disc
from thalnest.circuits.weight_factors import Block, Scale

__all__ = [
    "AdEx",
    "AdExBeta",
    "Block",
    "Box",
    "Cell",
    "Change",
    "Circuit",
    "Conductance",
    "Current",
    "Depressing",
    "Disc",
    "Drive",
    "Facilitating",
    "FieldProbe",
    "GabaB",
    "GapJunctions",
    "Gaussian",
    "Grid",
    "HodgkinHuxley",
    "Line",
    "LogNormal",
    "Minis",
    "NeuralMass",
    "Normal",
    "Places",
    "PoissonSources",
    "Population",
    "Probe",
    "Projection",
    "Release",
    "Saturating",
    "Scale",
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

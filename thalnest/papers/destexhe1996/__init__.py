"""The thalamic slice of Destexhe et al. (1996), with its spindles and travelling waves."""

from thalnest.papers.destexhe1996.circuits import (
    PATHWAYS,
    SPACING,
    Pathway,
    Slice,
    Thalamus,
    circuit,
)
from thalnest.papers.destexhe1996.measures import UNITS, claims, spindles
from thalnest.papers.destexhe1996.original import FINE_PULSE
from thalnest.papers.destexhe1996.presets import CELLS, CITATION, synapse

__all__ = [
    "CELLS",
    "CITATION",
    "FINE_PULSE",
    "PATHWAYS",
    "SPACING",
    "UNITS",
    "Pathway",
    "Slice",
    "Thalamus",
    "circuit",
    "claims",
    "spindles",
    "synapse",
]

"""The thalamic neural mass with burst and tonic firing."""

from thalnest.circuits import NeuralMass
from thalnest.papers.mass.maps import (
    AREAS,
    GRID,
    INPUTS,
    RESOLUTION,
    VARIABLES,
    Maps,
    by_area,
    rhythms,
)
from thalnest.papers.mass.presets import CELLS, CITATION, PRINTED, PublishedMass

__all__ = [
    "AREAS",
    "CELLS",
    "CITATION",
    "GRID",
    "INPUTS",
    "PRINTED",
    "RESOLUTION",
    "VARIABLES",
    "Maps",
    "NeuralMass",
    "PublishedMass",
    "by_area",
    "rhythms",
]

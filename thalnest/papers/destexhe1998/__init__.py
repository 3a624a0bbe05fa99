"""The thalamocortical loop of Destexhe (1998), with its spindles and spike-and-wave seizures."""

from thalnest.papers.destexhe1998.cells import with_t_channels
from thalnest.papers.destexhe1998.circuits import PATHWAYS, Loop, circuit
from thalnest.papers.destexhe1998.measures import claims, response
from thalnest.papers.destexhe1998.presets import CELLS, CITATION

__all__ = [
    "CELLS",
    "CITATION",
    "PATHWAYS",
    "Loop",
    "circuit",
    "claims",
    "response",
    "with_t_channels",
]

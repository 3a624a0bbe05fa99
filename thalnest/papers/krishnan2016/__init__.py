"""The thalamocortical network of Krishnan et al. (2016), in the stages of sleep."""

from thalnest.papers.krishnan2016.circuits import Network, circuit
from thalnest.papers.krishnan2016.measures import UNITS, measures
from thalnest.papers.krishnan2016.pathways import PATHWAYS
from thalnest.papers.krishnan2016.presets import CELLS, CITATION
from thalnest.papers.krishnan2016.stages import NIGHT, STAGES

__all__ = [
    "CELLS",
    "CITATION",
    "NIGHT",
    "PATHWAYS",
    "STAGES",
    "UNITS",
    "Network",
    "circuit",
    "measures",
]

"""The columns of relay, reticular and layer 4 cells of Brown et al. (2019)."""

from thalnest.papers.brown2019.circuits import ONSET, SPACING, Network, circuit, column_name
from thalnest.papers.brown2019.presets import CELLS, CITATION
from thalnest.papers.brown2019.studies import BEST_SCORES, Chain, Heterogeneous, Homogeneous, Study

__all__ = [
    "BEST_SCORES",
    "CELLS",
    "CITATION",
    "ONSET",
    "SPACING",
    "Chain",
    "Heterogeneous",
    "Homogeneous",
    "Network",
    "Study",
    "circuit",
    "column_name",
]

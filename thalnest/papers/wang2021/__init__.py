"""The reticular cells of Wang, Li & Wu (2021)."""

from thalnest.papers.wang2021.presets import (
    CELLS,
    CITATION,
    G_KL_FIGURE_2,
    NANOSIEMENS,
    PRINTED,
    CellChanges,
)

__all__ = ["CELLS", "CITATION", "G_KL_FIGURE_2", "NANOSIEMENS", "PRINTED", "CellChanges"]

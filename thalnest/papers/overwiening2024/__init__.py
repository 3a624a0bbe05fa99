"""The relay and reticular network of Overwiening et al. (2024), and its mean field."""

from thalnest.papers.overwiening2024.circuits import (
    CELLS,
    CITATION,
    KICK,
    Network,
    State,
    cell,
    circuit,
)
from thalnest.papers.overwiening2024.mean_field import TABLE_2, Comparison, Theory, tc_rates, within

__all__ = [
    "CELLS",
    "CITATION",
    "KICK",
    "TABLE_2",
    "Comparison",
    "Network",
    "State",
    "Theory",
    "cell",
    "circuit",
    "tc_rates",
    "within",
]

"""The relay and reticular network of Overwiening et al. (2024), and its mean field."""

from thalnest.papers.overwiening2024.circuits import KICK, Network, State, cell, circuit
from thalnest.papers.overwiening2024.mean_field import TABLE_2, Comparison, Theory, tc_rates, within
from thalnest.papers.overwiening2024.presets import CELLS, CITATION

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

"""The loops and the small-world network of Barardi, Garcia-Ojalvo & Mazzoni (2015)."""

from thalnest.papers.barardi2015.circuits import (
    DELAY,
    KICK,
    KICK_STRENGTH,
    ONE_TO_ONE,
    START,
    Cells,
    Loop,
    Motif,
    Network,
    Pair,
    ring,
)
from thalnest.papers.barardi2015.measures import (
    NETWORK_UNITS,
    SPINDLE_BAND,
    bursts,
    network_measures,
    spindle_share,
)
from thalnest.papers.barardi2015.presets import CELLS, CITATION, PRINTED

__all__ = [
    "CELLS",
    "CITATION",
    "DELAY",
    "KICK",
    "KICK_STRENGTH",
    "NETWORK_UNITS",
    "ONE_TO_ONE",
    "PRINTED",
    "SPINDLE_BAND",
    "START",
    "Cells",
    "Loop",
    "Motif",
    "Network",
    "Pair",
    "bursts",
    "network_measures",
    "ring",
    "spindle_share",
]

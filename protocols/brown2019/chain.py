"""A wave along a row of 100 open-loop columns, beyond the three of Brown et al. (2019).

Each column's layer 4 histogram, less that of the far half of the row, is searched for a peak 60 to
140 ms after the column before. The wave has reached a column if that peak stands four standard
errors above chance. Times are in ms, and the velocity is in mm/s.
"""

from typing import TYPE_CHECKING

from thalnest import Result, Stage
from thalnest.papers import brown2019
from thalnest.papers.brown2019 import Chain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_SCALE = {"trials": 1000, "duration": 3000}
UNITS = {"arrival_times": "ms", "interval": "ms", "velocity": "mm/s"}
Parameters = Chain


def experiment(p: Parameters) -> list[Stage]:
    return [brown2019.circuit(p), Chain.histograms]


measure = Chain.wave


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import wave_figure

    return {"wave": wave_figure(result.curves["l4"], result.measures["arrival_times"])}

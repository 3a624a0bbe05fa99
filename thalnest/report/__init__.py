"""Figures of recordings, for protocols to combine. None uses pyplot or a display."""

from thalnest.report.diagrams import draw_diagram
from thalnest.report.figures import (
    COLOURS,
    activity_figure,
    draw_raster,
    legend_above,
    panel_grid,
    trace_figure,
)
from thalnest.report.intervals import draw_intervals
from thalnest.report.maps import draw_map
from thalnest.report.mean_field import draw_rates
from thalnest.report.waves import wave_figure

__all__ = [
    "COLOURS",
    "activity_figure",
    "draw_diagram",
    "draw_intervals",
    "draw_map",
    "draw_raster",
    "draw_rates",
    "legend_above",
    "panel_grid",
    "trace_figure",
    "wave_figure",
]

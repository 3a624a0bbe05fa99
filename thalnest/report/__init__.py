"""Figures of recordings, for protocols to combine. None uses pyplot or a display."""

from thalnest.report.diagrams import draw_diagram
from thalnest.report.figures import COLOURS, activity_figure, panel_grid, trace_figure

__all__ = ["COLOURS", "activity_figure", "draw_diagram", "panel_grid", "trace_figure"]

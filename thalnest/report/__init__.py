"""Figures of recordings, for protocols to combine. None uses pyplot or a display."""

from thalnest.report.circuit_diagrams import circuit_figure
from thalnest.report.compartments import compartment_figure, draw_compartments
from thalnest.report.diagrams import draw_diagram
from thalnest.report.figures import COLOURS, activity_figure, draw_raster, legend_above, panel_grid
from thalnest.report.intervals import draw_intervals
from thalnest.report.maps import draw_map
from thalnest.report.mean_field import draw_rates
from thalnest.report.sleep import night_figure, stage_figure
from thalnest.report.space import space_figure
from thalnest.report.spectrograms import draw_spectrogram
from thalnest.report.traces import trace_figure
from thalnest.report.waves import wave_figure
from thalnest.report.wiring import wiring_figure

__all__ = [
    "COLOURS",
    "activity_figure",
    "circuit_figure",
    "compartment_figure",
    "draw_compartments",
    "draw_diagram",
    "draw_intervals",
    "draw_map",
    "draw_raster",
    "draw_rates",
    "draw_spectrogram",
    "legend_above",
    "night_figure",
    "panel_grid",
    "space_figure",
    "stage_figure",
    "trace_figure",
    "wave_figure",
    "wiring_figure",
]

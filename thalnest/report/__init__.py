"""Figures of recordings, for protocols to combine. None uses pyplot or a display."""

from thalnest.report.figures import activity_figure, trace_figure

__all__ = ["activity_figure", "trace_figure"]

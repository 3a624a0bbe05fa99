"""A package for each paper, with its cells, circuits and shared measures."""

from thalnest.papers.catalogue import named_cell

__all__ = ["named_cell"]

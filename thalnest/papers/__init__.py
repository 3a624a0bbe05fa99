"""A package for each paper, with its cells, circuits and shared measures."""

from thalnest.papers.catalogue import named_cell
from thalnest.papers.judging import Judge, ratio

__all__ = ["Judge", "named_cell", "ratio"]

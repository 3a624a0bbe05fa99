"""A package for each paper, with its cells, circuits and shared measures."""

from importlib import import_module
from typing import Any

from thalnest.papers.catalogue import PAPERS, named_cell
from thalnest.papers.judging import Judge, ratio

__all__ = ["Judge", "named_cell", "ratio"]


def __getattr__(name: str) -> Any:
    if name not in PAPERS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.{name}")

"""The papers' cells, by name.

Each folder here with a file presets.py is a paper. That file has a `CITATION`, its `CELLS` by
name, and perhaps the `SOURCES` of those parameters whose values the paper does not simply print.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from thalnest.circuits.models.cells import Cell
from thalnest.circuits.models.nestml import nestml_cell
from thalnest.core.errors import InputError, unknown
from thalnest.core.parameters import Row, overridden, rows

PAPERS = sorted(path.parent.name for path in Path(__file__).parent.glob("*/presets.py"))
CELLS: dict[str, Cell]
CITATIONS: dict[str, str]


def _presets(paper: str) -> Any:
    return import_module(f"thalnest.papers.{paper}.presets")


@cache
def __getattr__(name: str) -> dict[str, Any]:
    """`CELLS` and `CITATIONS` need every paper and its models, so they are made on first use."""
    if name == "CELLS":
        return {f"{p}.{key}": cell for p in PAPERS for key, cell in _presets(p).CELLS.items()}
    if name == "CITATIONS":
        return {paper: _presets(paper).CITATION for paper in PAPERS}
    raise AttributeError(name)


def preset_rows(name: str) -> list[Row]:
    """The values that a paper gives the cell `CELLS[name]`, each with its source."""
    cell, sources = (
        __getattr__("CELLS")[name],
        getattr(_presets(name.partition(".")[0]), "SOURCES", {}),
    )
    return [
        replace(row, source=sources.get(row.name, "paper"))
        for row in rows(cell)
        if getattr(cell, row.name) is not None
    ]


def named_cell(name: str | Path, cell_params: Mapping[str, float] | None = None) -> Cell:
    """A paper's cell or a file's, with any changes.

    Parameters
    ----------
    name
        One that ``thalnest list`` shows, such as "wang2021.trn_full", or a .nestml file.
    cell_params
        Other values for its parameters, in ms, mV, pA, nS and pF.

    Returns
    -------
    Cell
        Ready for a `Population`.
    """
    name = str(name)
    if not isinstance(cell_params or {}, Mapping):
        raise InputError(f"give the changes to {name} as a dictionary, not {cell_params!r:.60}")
    if name.endswith(".nestml") or name.lower().endswith(".mod"):
        return nestml_cell(name, **cell_params or {})
    paper, _, key = name.partition(".")
    if paper not in PAPERS or key not in _presets(paper).CELLS:
        raise unknown("cell", name, __getattr__("CELLS"))
    cell: Cell = _presets(paper).CELLS[key]
    return overridden(cell, cell_params or {}, "cell_params")

"""The papers' cells, by name.

Each folder here with a file presets.py is a paper. That file has a `CITATION`, its `CELLS` by
name, and perhaps the `SOURCES` of those parameters whose values the paper does not simply print.
`SOURCES_BY_CELL` may give single cells sources of their own.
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
# The models of each paper's cells, which spares loading the others. One that is missing is loaded.
MODELS = {
    "barardi2015": ("thal_adex_beta_neuron",),
    "brown2019": ("thal_hh_neuron",),
    "destexhe1996": ("thal_relay_neuron", "thal_reticular_neuron"),
    "destexhe1998": (
        *("thal_cortical_neuron", "thal_dendritic_relay_neuron"),
        "thal_dendritic_reticular_neuron",
    ),
    "krishnan2016": ("sleep_cortical_neuron", "sleep_relay_neuron", "sleep_reticular_neuron"),
    "mass": ("thal_mass_neuron",),
    "overwiening2024": ("thal_adex_neuron",),
    "wang2021": ("trn_full_neuron", "trn_reduced_neuron"),
}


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
    paper, _, key = name.partition(".")
    presets = _presets(paper)
    own = getattr(presets, "SOURCES_BY_CELL", {}).get(key, {})
    cell, sources = presets.CELLS[key], getattr(presets, "SOURCES", {}) | own
    return [
        replace(row, source=sources.get(row.name, "paper"))
        for row in rows(cell)
        if getattr(cell, row.name) is not None
    ]


def presets_with(model: str) -> list[str]:
    """The names of the cells that have this model, or the one of which it is an edited copy."""
    original = model.removeprefix("edited_")
    names = {model} if original == model else {original, f"thal_{original}"}
    papers = (each for each in PAPERS if names.intersection(MODELS.get(each, names)))
    cells = ((f"{p}.{key}", cell) for p in papers for key, cell in _presets(p).CELLS.items())
    return [name for name, cell in cells if cell.model in names]


def citation_of(name: str) -> str:
    """That of the paper which has the cell `CELLS[name]`."""
    return str(_presets(name.partition(".")[0]).CITATION)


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

"""The papers' cells, by name."""

from collections.abc import Mapping
from pathlib import Path

import thalnest.papers.barardi2015 as barardi2015
import thalnest.papers.brown2019 as brown2019
import thalnest.papers.mass as mass
import thalnest.papers.overwiening2024 as overwiening2024
import thalnest.papers.wang2021 as wang2021
from thalnest.circuits.cells import Cell
from thalnest.circuits.own_models import nestml_cell
from thalnest.core.errors import InputError, unknown
from thalnest.core.parameters import overridden

_PAPERS = {
    "barardi2015": barardi2015,
    "brown2019": brown2019,
    "mass": mass,
    "overwiening2024": overwiening2024,
    "wang2021": wang2021,
}
CELLS: dict[str, Cell] = {
    f"{paper}.{name}": cell for paper in _PAPERS for name, cell in _PAPERS[paper].CELLS.items()
}
CITATIONS = {paper: module.CITATION for paper, module in _PAPERS.items()}


def named_cell(name: str | Path, cell_params: Mapping[str, float] | None = None) -> Cell:
    """A paper's cell, such as "wang2021.trn_full", or a .nestml file's, with any changes."""
    name = str(name)
    if not isinstance(cell_params or {}, Mapping):
        raise InputError(f"give the changes to {name} as a dictionary, not {cell_params!r:.60}")
    if name.endswith(".nestml"):
        return nestml_cell(name, **cell_params or {})
    if name not in CELLS:
        raise unknown("cell", name, CELLS)
    return overridden(CELLS[name], cell_params or {}, "cell_params")

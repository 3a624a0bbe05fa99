"""The papers' cells, by name."""

from thalnest.circuits import overwiening2024
from thalnest.circuits.cells import Cell
from thalnest.errors import unknown

CELLS: dict[str, Cell] = {
    f"overwiening2024.{name}": cell for name, cell in overwiening2024.CELLS.items()
}
CITATIONS = {"overwiening2024": overwiening2024.CITATION}


def named_cell(name: str) -> Cell:
    """A paper's cell, such as "overwiening2024.tc_awake". `thalnest list` names them all."""
    if name not in CELLS:
        raise unknown("cell", name, CELLS)
    return CELLS[name]

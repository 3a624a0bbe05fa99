"""Which cell a published transfer function was fitted to, so that its use for another is noticed.

The mean field takes a cell's leak, synapses and adaptation from the circuit. How it spikes is
known only to the fit.
"""

from collections.abc import Iterable

from thalnest.circuits.cells import AdEx
from thalnest.core.errors import warn

_OF_SPIKING = ("V_th", "Delta_T", "V_peak", "V_reset", "t_ref")
_cells: dict[tuple[float, ...], AdEx] = {}


def note_fit(coefficients: Iterable[float], cell: AdEx) -> None:
    _cells[tuple(coefficients)] = cell


def warn_of_unsuited_fit(population: str, cell: AdEx, coefficients: Iterable[float]) -> None:
    fitted = _cells.get(tuple(coefficients), cell)
    others = [name for name in _OF_SPIKING if getattr(cell, name) != getattr(fitted, name)]
    if others:
        values = ", ".join(f"{name} = {getattr(fitted, name):g}" for name in others)
        warn(
            f"the transfer function of {population} was fitted to a cell with {values}, so the "
            "mean field ignores your values of those; fit one to your cell with theory.Bombardment"
        )

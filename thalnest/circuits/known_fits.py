"""Which cell and inputs a transfer function was fitted to, so that its use for others is noticed.

The mean field takes a cell's leak, synapses and adaptation from the circuit. How it spikes is
known only to the fit.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalnest.circuits.models.cells import AdEx
from thalnest.core.errors import warn

_OF_SPIKING = ("V_th", "Delta_T", "V_peak", "V_reset", "t_ref")
_MARGIN = 0.1  # of a range; so far beyond it, a fit is still trusted
_STILL = 1e-3  # mV
_cells: dict[tuple[float, ...], AdEx] = {}
_ranges: dict[tuple[float, ...], list[tuple[float, float]]] = {}


def note_fit(coefficients: Iterable[float], cell: AdEx, *moments: NDArray[np.float64]) -> None:
    """`moments` are the mean and the deviation of V at the fit's points, if those are known."""
    key = tuple(coefficients)
    _cells[key] = cell
    _ranges[key] = [(float(each.min()), float(each.max())) for each in moments]


def warn_of_unsuited_fit(population: str, cell: AdEx, coefficients: Iterable[float]) -> None:
    fitted = _cells.get(tuple(coefficients), cell)
    others = [name for name in _OF_SPIKING if getattr(cell, name) != getattr(fitted, name)]
    if others:
        values = ", ".join(f"{name} = {getattr(fitted, name):g}" for name in others)
        warn(
            f"the transfer function of {population} was fitted to a cell with {values}, so the "
            "mean field ignores your values of those; fit one to your cell with theory.Bombardment"
        )


def warn_of_extrapolation(population: str, coefficients: ArrayLike, *moments: ArrayLike) -> None:
    """`moments` are the mean and the deviation of V in the mean field, once or at each time."""
    ranges = _ranges.get(tuple(np.ravel(coefficients)), [])
    for name, values, (low, high) in zip(("mean", "deviation"), moments, ranges, strict=False):
        usual, margin = float(np.median(np.asarray(values))), _MARGIN * (high - low)
        has_no_input = name == "deviation" and usual < _STILL
        if not (has_no_input or low - margin <= usual <= high + margin):
            warn(
                f"the {name} of V in {population} is {usual:.3g} mV, but its transfer function was "
                f"fitted from {low:.3g} to {high:.3g} mV, so its rate may be far off; fit it over "
                "a wider grid of excitation and inhibition"
            )
            return

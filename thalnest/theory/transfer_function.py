"""A transfer function as a value: its coefficients, and the cell and inputs they were fitted to.

The mean field takes a cell's leak, synapses and adaptation from the circuit. Only the transfer
function says how the cell spikes, so using it for another cell or other inputs earns a warning.
"""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from thalnest.circuits import AdEx
from thalnest.core.errors import InputError, unknown, warn

Ranges = Mapping[str, tuple[float, float]]
TERMS = 10
_SPIKING_PARAMETERS = ("V_th", "Delta_T", "V_peak", "V_reset", "t_ref")
_MOMENTS = {"V_mean": "mean", "V_sd": "deviation"}
_MARGIN = 0.1  # a fit is still trusted this fraction of its range beyond either end
_NO_FLUCTUATION = 1e-3  # mV


class _WithoutArrayHelp(type):
    def __dir__(cls) -> list[str]:
        return []  # `help` would otherwise print two thousand lines on NumPy's methods


class TransferFunction(np.ndarray[Any, np.dtype[np.float64]], metaclass=_WithoutArrayHelp):
    """An array of a transfer function's coefficients that remembers what they were fitted to.

    `Bombardment.fit` returns one. Copies and pickles keep `cell` and `ranges`. Arithmetic gives a
    plain array.

    Parameters
    ----------
    coefficients
        The ten coefficients of the threshold, in mV.
    cell
        The cell that they were fitted to, if it is known.
    ranges
        The lowest and highest "V_mean" and "V_sd" at the fitted points, in mV, if they are known.
    """

    cell: AdEx | None
    ranges: Ranges

    def __new__(
        cls, coefficients: ArrayLike, cell: AdEx | None = None, ranges: Ranges | None = None
    ) -> Self:
        cell = cell or getattr(coefficients, "cell", None)
        ranges = ranges or getattr(coefficients, "ranges", {})
        if not (isinstance(cell, AdEx | None) and isinstance(ranges, Mapping)):
            raise InputError("a TransferFunction takes an AdEx cell, and a dictionary of ranges")
        for name in ranges.keys() - _MOMENTS.keys():
            raise unknown("range", name, _MOMENTS, in_full=True)
        self = np.array(coefficients, dtype=np.float64).view(cls)
        self.cell, self.ranges = cell, {k: (min(v), max(v)) for k, v in ranges.items()}
        return self

    def __array_finalize__(self, origin: Any) -> None:
        self.cell, self.ranges = getattr(origin, "cell", None), getattr(origin, "ranges", {})

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (np.asarray(self), self.cell, self.ranges)


def checked_fit(given: ArrayLike, name: str = "a transfer function") -> TransferFunction:
    """Takes any ten numbers, and keeps their attributes `cell` and `ranges` if they have those."""
    fit = TransferFunction(given)
    if fit.shape != (TERMS,) or not np.isfinite(fit).all():
        raise InputError(f"{name} needs {TERMS} finite coefficients")
    return fit


def warn_of_other_cell(population: str, fit: TransferFunction, cell: AdEx) -> None:
    fitted = cell if fit.cell is None else fit.cell
    if others := [key for key in _SPIKING_PARAMETERS if getattr(cell, key) != getattr(fitted, key)]:
        values = ", ".join(f"{key} = {getattr(fitted, key):g}" for key in others)
        warn(
            f"the transfer function of {population} was fitted to a cell with {values}, so the "
            "mean field ignores your values of those; fit one to your cell with theory.Bombardment"
        )


def warn_of_extrapolation(
    population: str, fit: TransferFunction, solution: Mapping[str, ArrayLike]
) -> None:
    """`solution` is the mean field's time course, or the values of a fixed point."""
    for key, (low, high) in fit.ranges.items():
        usual = float(np.median(np.asarray(solution[f"{key}_{population}"])))
        margin, has_no_input = _MARGIN * (high - low), key == "V_sd" and usual < _NO_FLUCTUATION
        if not (has_no_input or low - margin <= usual <= high + margin):
            warn(
                f"the {_MOMENTS[key]} of V in {population} is {usual:.3g} mV, but its transfer "
                f"function was fitted from {low:.3g} to {high:.3g} mV, so its rate may be far off; "
                "fit it over a wider grid of excitation and inhibition"
            )
            return

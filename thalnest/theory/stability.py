"""The stability of the equilibrium over a plane of two parameters.

All points of the plane are solved at once, by bisection in the potential. The Hopf boundary is then
the contour on which a complex pair of eigenvalues has no real part.
"""

from collections.abc import Mapping
from typing import Any

import contourpy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalnest.compiler.equations import Array
from thalnest.core.errors import InputError, SimulationError
from thalnest.theory.roots import Balance
from thalnest.theory.steady import (
    POTENTIALS,
    Span,
    at_potentials,
    check_span,
    refuse_singular_potentials,
)
from thalnest.theory.system import System, check_is_system

_HALVINGS = 30


def stability_map(
    system: System, axes: Mapping[str, ArrayLike], potentials: Span = POTENTIALS
) -> dict[str, Array]:
    """The leading eigenvalue over a plane of two parameters, and the Hopf boundary.

    Parameters
    ----------
    system
        The equations.
    axes
        The values of two parameters, by their names. The first runs along the columns.
    potentials
        A range in mV, such that the potential rises at its low end and falls at its high end.
        Where several equilibria lie between, one is taken.

    Returns
    -------
    dict of arrays
        The leading eigenvalue's `growth` (per ms) and `frequency` (Hz), with the shape (second
        parameter, first parameter). `hopf` has a row for each piece of the boundary: the two
        parameters at one end, and at the other.
    """
    check_is_system(system)
    check_span(potentials, "the potentials")
    if len(axes) != 2:
        raise InputError("a stability map needs the values of exactly two parameters")
    x, y = (np.asarray(axis, dtype=np.float64) for axis in axes.values())
    values = dict(zip(axes, np.meshgrid(x, y), strict=True))
    typical = system.replace(**{name: float(np.mean(each)) for name, each in values.items()})
    free = Balance(typical)
    states = _equilibria_by_bisection(free, values, (len(y), len(x)), potentials)
    eigenvalues = free.invariants.eigenvalues(states, values)
    rightmost = eigenvalues.real.argmax(axis=-1, keepdims=True)
    leading = np.take_along_axis(eigenvalues, rightmost, axis=-1)[..., 0]
    return {
        "growth": leading.real,
        "frequency": np.abs(leading.imag) * 1000 / (2 * np.pi),
        "hopf": _hopf_boundary(x, y, eigenvalues),
    }


def _equilibria_by_bisection(
    free: Balance, values: dict[str, Array], shape: tuple[int, int], potentials: Span
) -> Array:
    system, held = free.system, Balance(free.system, is_held=True)
    low, high = (np.full(shape, float(end)) for end in potentials)
    states = at_potentials(system, low)
    for _ in range(_HALVINGS):
        states[..., 0] = middle = (low + high) / 2
        states, is_found = held.newton(states, values)
        lost = {name: each[~is_found] for name, each in values.items()}
        states[~is_found], has_settled = held.relax(at_potentials(system, middle[~is_found]), lost)
        if not has_settled.all():
            refuse_singular_potentials(system, middle)
            raise SimulationError("the other variables do not settle; narrow the potentials")
        rises = system.slopes(states, **values)[..., 0] > 0
        low, high = np.where(rises, middle, low), np.where(rises, high, middle)
    states, is_found = free.newton(states, values)
    if not is_found.all():
        raise SimulationError("some point has no equilibrium; widen the potentials")
    return states


def _hopf_boundary(x: Array, y: Array, eigenvalues: NDArray[Any]) -> Array:
    cosines = eigenvalues.real / np.abs(eigenvalues)  # zero on the imaginary axis
    pairs = np.where(eigenvalues.imag != 0, cosines, -1).max(axis=-1)
    # A pair that is far from the imaginary axis on either side has jumped, and not crossed it.
    near_axis = np.ma.masked_outside(pairs, -0.5, 0.5)
    lines = contourpy.contour_generator(x, y, near_axis, line_type="Separate").lines(0)
    pieces = [np.hstack([line[:-1], line[1:]]) for line in map(np.asarray, lines)]
    return np.vstack([np.empty((0, 4)), *pieces])

"""The stability of the equilibrium over a plane of two parameters."""

from collections.abc import Mapping

import contourpy
import numpy as np
from numpy.typing import ArrayLike

from thalnest.compiler.equations import Array
from thalnest.core.errors import InputError, SimulationError
from thalnest.theory.steady import POTENTIALS, Span, newton
from thalnest.theory.system import System

_HALVINGS = 30


def stability_map(
    system: System, axes: Mapping[str, ArrayLike], potentials: Span = POTENTIALS
) -> dict[str, Array]:
    """The leading eigenvalue's `growth` (per ms) and `frequency` (Hz), and the Hopf boundary.

    The first parameter runs along the columns. `hopf` has a row for each piece of the boundary:
    the two parameters at one end, and at the other. The potential must rise at the low end of
    its range and fall at the high end. Where several equilibria lie between, one is taken.
    """
    if len(axes) != 2:
        raise InputError("a stability map needs the values of exactly two parameters")
    x, y = (np.asarray(axis, dtype=np.float64) for axis in axes.values())
    values = dict(zip(axes, np.meshgrid(x, y), strict=True))
    states = np.tile(system.initial_state, (len(y), len(x), 1))
    low, high = (np.full(states.shape[:-1], end) for end in potentials)
    for _ in range(_HALVINGS):
        states[..., 0] = middle = (low + high) / 2
        if not newton(system, states, 1, 30, values):
            raise SimulationError("the other variables do not settle; narrow the potentials")
        rises = system.slopes(states, **values)[..., 0] > 0
        low, high = np.where(rises, middle, low), np.where(rises, high, middle)
    if not newton(system, states, 0, 30, values):
        raise SimulationError("some point has no equilibrium; widen the potentials")
    eigenvalues = np.linalg.eigvals(system.jacobian(states, **values))
    leading = np.take_along_axis(eigenvalues, eigenvalues.real.argmax(-1)[..., None], -1)[..., 0]
    pairs = np.where(eigenvalues.imag != 0, eigenvalues.real / np.abs(eigenvalues), -1).max(-1)
    # A pair that is far from the imaginary axis on either side has jumped, and not crossed it.
    near_axis = np.ma.masked_outside(pairs, -0.5, 0.5)
    lines = contourpy.contour_generator(x, y, near_axis, line_type="Separate").lines(0)
    pieces = [np.hstack([line[:-1], line[1:]]) for line in map(np.asarray, lines)]
    return {
        "growth": leading.real,
        "frequency": np.abs(leading.imag) * 1000 / (2 * np.pi),
        "hopf": np.vstack([np.empty((0, 4)), *pieces]),
    }

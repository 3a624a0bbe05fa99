"""Nullclines of a system of two variables: the contours on which each derivative is zero."""

import numpy as np

from thalnest.compiler.equations import Array
from thalnest.core.errors import InputError
from thalnest.theory.steady import Span, check_span
from thalnest.theory.system import System, check_is_system


def nullclines(system: System, x: Span, y: Span, points: int = 400) -> dict[str, list[Array]]:
    """The curves of a phase plane on which one variable stands still.

    Parameters
    ----------
    system
        Equations of two variables. Freeze any others.
    x, y
        The lowest and highest value of the first and of the second variable, in their units.
    points
        The size of the grid along each axis.

    Returns
    -------
    dict
        For each variable's name, a list of curves with the shape (points on it, 2).
    """
    from contourpy import contour_generator

    check_is_system(system)
    check_span(x, "x")
    check_span(y, "y")
    if len(system.variables) != 2:
        raise InputError(
            f"a phase plane has two variables; freeze all but two of {system.variables}"
        )
    grid = np.meshgrid(np.linspace(*x, points), np.linspace(*y, points))
    derivatives = system.slopes(np.stack(grid, axis=-1))
    return {
        name: [
            np.asarray(line) for line in contour_generator(*grid, derivatives[..., index]).lines(0)
        ]
        for index, name in enumerate(system.variables)
    }

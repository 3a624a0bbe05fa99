"""The steady states and time constants of a cell's gates."""

import numpy as np
from numpy.typing import ArrayLike

from thalnest.compiler.equations import Array
from thalnest.core.errors import InputError
from thalnest.theory.steady import clamp
from thalnest.theory.system import System, check_is_system, with_followers


def gating(system: System, potentials: ArrayLike) -> dict[str, Array]:
    """Where each variable settles at a held potential, and how quickly.

    A time constant is that of one variable while all others stand still. That is the usual one for
    a gate, but the states of a kinetic scheme relax together, with other time constants.

    Parameters
    ----------
    system
        The equations.
    potentials
        The values to hold, in mV, with the shape (potentials,).

    Returns
    -------
    dict of arrays
        With that shape. Each variable and recordable expression has its steady value under its own
        name. A variable `x` that relaxes also has `x_tau`, in ms.

    Examples
    --------
    >>> curves = gating(System("thal_relay_neuron"), [-83])
    >>> round(float(curves["b"][0]), 3), round(float(curves["b_tau"][0]))
    (0.5, 71)
    """
    check_is_system(system)
    if np.ndim(potentials) != 1:
        raise InputError("give the potentials as a list of numbers of mV")
    system = with_followers(system)
    states = clamp(system, potentials)
    rates = -np.diagonal(system.jacobian(states), axis1=-2, axis2=-1)
    curves = system.observe(states)
    for index, name in enumerate(system.variables[1:], start=1):
        curves[name] = states[:, index]
        if (rates[:, index] > 0).all():
            curves[f"{name}_tau"] = 1 / rates[:, index]
    return curves

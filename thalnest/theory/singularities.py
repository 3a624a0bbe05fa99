"""Notices a rate that is 0/0. It is NaN at one potential, and rounding error just beside that."""

from collections.abc import Callable

import numpy as np

from thalnest.compiler.equations import Array
from thalnest.core.errors import ZERO_OVER_ZERO, SimulationError

_NEIGHBOURS = 1e-3 * np.array([-2, -1, 1, 2])  # mV


def refuse_singular(function: Callable[[Array], Array], states: Array, potential: str) -> None:
    """Refuses states at which `function`, the derivatives or the Jacobian, is 0/0.

    A jump, a kink or a peak passes, since there a value is as near to its neighbours as they are to
    each other. `potential` names the first variable, for the message.
    """
    if not states.size:
        return
    states = states.reshape(-1, states.shape[-1])
    shifted = states + _NEIGHBOURS[:, None, None] * np.eye(states.shape[-1])[0]
    values = function(states).reshape(len(states), -1)
    around = function(shifted).reshape(len(shifted), *values.shape)
    with np.errstate(invalid="ignore"):
        allowed = 3 * np.ptp(around, axis=0) + 1e-9 * (1 + np.abs(around).max(axis=0))
        stands_out = np.abs(values - around.mean(axis=0)) > allowed
    for fault, is_at in (("NaN", np.isnan(values)), ("rounding noise", stands_out)):
        for value in states[is_at.any(axis=1), 0]:
            raise SimulationError(
                f"the equations give {fault} at {potential} = {value:g}; {ZERO_OVER_ZERO}"
            )

"""Fast-slow decomposition: the fast variables' attractors along a frozen slow one.

During a burst the slow variable carries the fast ones along these attractors, so their bifurcations
tell where the burst begins and ends.
"""

from dataclasses import dataclass

import numpy as np

from thalnest.theory.continuation import Branch, continue_equilibria
from thalnest.theory.cycles import CycleBranch, continue_cycles
from thalnest.theory.orbits import settle
from thalnest.theory.steady import POTENTIALS, Span, check_span, equilibria
from thalnest.theory.system import System, check_is_system


@dataclass(frozen=True, eq=False)
class FastSlow:
    """The attractors of the fast variables, along a slow one.

    Attributes
    ----------
    branches
        Their equilibria.
    cycles
        Their limit cycle, or None if there is none at either end of the span.
    """

    branches: list[Branch]
    cycles: CycleBranch | None


def fast_slow(system: System, slow: str, span: Span, potentials: Span = POTENTIALS) -> FastSlow:
    """Freeze a slow variable, and follow the attractors of the others along it.

    Parameters
    ----------
    system
        The equations.
    slow
        The name of the variable to freeze.
    span
        Its lowest and highest value, in its own unit.
    potentials
        The lowest and highest potential to look at, in mV.

    Returns
    -------
    FastSlow
        The equilibria, and the cycle round the highest unstable one at either end of the span.
    """
    check_is_system(system)
    check_span(span, slow)
    fast = system.freeze(**{slow: span[0]})
    branches = continue_equilibria(fast, slow, span, potentials)
    for start, stop in (span, span[::-1]):
        there = fast.replace(**{slow: start})
        unstable = [each for each in equilibria(there, potentials) if not each.is_stable]
        nudge = np.eye(len(fast.variables))[0] * (potentials[1] - potentials[0]) / 100
        orbit = settle(there, unstable[-1].state + nudge) if unstable else None
        if orbit and orbit.period:
            return FastSlow(branches, continue_cycles(fast, slow, (start, stop), orbit.states[0]))
    return FastSlow(branches, None)

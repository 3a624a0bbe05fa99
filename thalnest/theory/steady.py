"""Equilibria, their stability, and I-V curves.

The method is that of the voltage clamp. With the potential held, a neuron's other variables settle
at unique values. The potential's derivative is then a function of the potential alone, whose zeros
are the equilibria.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq

from thalnest.compiler.equations import Array
from thalnest.core.errors import InputError, SimulationError
from thalnest.theory.singularities import refuse_singular
from thalnest.theory.system import System, check_is_system

Span = tuple[float, float]
POTENTIALS: Span = (-99.0, 20.0)
_DEEPEST = -200.0  # mV; where to look for a rest if there is none among the usual potentials
_GRID_POINTS, _CLAMP_STAGES, _STARTS = 1200, 60, 300


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A state in which nothing moves.

    Attributes
    ----------
    state
        One value for each variable.
    eigenvalues
        Of the Jacobian there, per ms.
    """

    state: Array
    eigenvalues: NDArray[np.complex128]

    @property
    def potential(self) -> float:
        """The first variable, in mV."""
        return float(self.state[0])

    @property
    def is_stable(self) -> bool:
        """Whether every small disturbance dies away."""
        return bool(np.all(self.eigenvalues.real < 0))

    @property
    def kind(self) -> str:
        """Stable or unstable node or focus, or saddle, by the eigenvalue furthest to the right."""
        is_focus = self.eigenvalues[np.argmax(self.eigenvalues.real)].imag != 0
        if not (is_focus or self.is_stable) and np.any(self.eigenvalues.real < 0):
            return "saddle"
        return f"{'stable' if self.is_stable else 'unstable'} {'focus' if is_focus else 'node'}"


def check_span(span: Span, name: str) -> None:
    if np.shape(span) != (2,):
        raise InputError(f"for {name}, give the two ends of a range, not {span!r:.60}")


def _equilibrium(system: System, state: Array) -> Equilibrium:
    refuse_singular(system.jacobian, state, system.variables[0])
    return Equilibrium(state, np.linalg.eigvals(system.jacobian(state)).astype(np.complex128))


def newton(
    system: System,
    states: Array,
    first: int,
    iterations: int,
    values: Mapping[str, ArrayLike] | None = None,
) -> bool:
    """Moves the variables from index `first` on towards rest, in place. True if they arrive."""
    for _ in range(iterations):
        matrices = system.jacobian(states, **values or {})[..., first:, first:]
        derivatives = system.slopes(states, **values or {})[..., first:, None]
        try:
            change = np.linalg.solve(matrices, derivatives)[..., 0]
        except np.linalg.LinAlgError:
            return False
        if not np.isfinite(change).all():
            return False
        states[..., first:] -= change
        if np.all(np.abs(change) <= 1e-9 * (1 + np.abs(states[..., first:]))):
            return True
    return False


def clamp(system: System, potentials: ArrayLike) -> Array:
    """The states in which the potential is held, and all else has settled.

    Parameters
    ----------
    system
        The equations.
    potentials
        The values to hold, in mV, in any shape.

    Returns
    -------
    array
        That shape, followed by an axis of variables.
    """
    check_is_system(system)
    targets = np.asarray(potentials, dtype=np.float64)
    refuse_singular_potentials(system, targets)
    states = np.tile(system.initial_state, (*targets.shape, 1))
    newton(system, states, 1, 50)
    # Gates are steep, so Newton's method is led there in small stages.
    for potential in np.linspace(states[..., 0], targets, _CLAMP_STAGES):
        states[..., 0] = potential
        newton(system, states, 1, 2)
    if not newton(system, states, 1, 30):
        raise SimulationError(
            f"the other variables do not settle with {system.variables[0]} held from "
            f"{targets.min():g} to {targets.max():g}; choose a narrower range"
        )
    return states


def refuse_singular_potentials(system: System, potentials: Array) -> None:
    states = np.tile(system.initial_state, (potentials.size, 1))
    states[:, 0] = potentials.ravel()
    refuse_singular(system.slopes, states, system.variables[0])


def iv_curve(system: System, potentials: ArrayLike, current: str = "I_e") -> Array:
    """The steady current that holds a cell at each potential.

    Parameters
    ----------
    system
        The equations.
    potentials
        The values to hold, in mV, in any shape.
    current
        The name of the parameter that injects a current.

    Returns
    -------
    array
        That parameter's value, as a rule in pA, in the shape of `potentials`.
    """
    states = clamp(system, potentials)
    without, with_one = (system.slopes(states, **{current: value})[..., 0] for value in (0, 1))
    if np.any(without == with_one):
        raise InputError(
            f"{current} does not move {system.variables[0]}; name the injected one with current=, "
            "or call the potential V_m if it is another variable"
        )
    return without / (without - with_one)


def equilibria(system: System, potentials: Span = POTENTIALS) -> list[Equilibrium]:
    """All equilibria in a range of potentials.

    Two that lie within a 1200th of the range can be missed.

    Parameters
    ----------
    system
        The equations.
    potentials
        The lowest and highest potential to look at, in mV.

    Returns
    -------
    list of Equilibrium
        By rising potential.
    """
    check_is_system(system)
    check_span(potentials, "the potentials")
    try:
        states = clamp(system, np.linspace(*potentials, _GRID_POINTS))
    except SimulationError:
        return _from_many_starts(system, potentials)
    rises = system.slopes(states)[:, 0] > 0
    found = []
    for index in np.flatnonzero(rises[:-1] != rises[1:]):
        state = states[index].copy()

        def drift(potential: float, state: Array = state) -> float:
            state[0] = potential
            newton(system, state, 1, 20)
            return float(system.slopes(state)[0])

        low, high = states[index : index + 2, 0]
        if drift(low) * drift(high) < 0:
            drift(brentq(drift, low, high, xtol=1e-12))
        else:  # it lies on a grid point, to within rounding
            drift(min(low, high, key=lambda potential: abs(drift(potential))))
        found.append(_equilibrium(system, state))
    return found


def _from_many_starts(system: System, potentials: Span) -> list[Equilibrium]:
    """For a system in which the potential alone does not decide where the other variables rest."""
    random = np.random.default_rng(0)
    starts = system.initial_state * random.normal(0, 2, (_STARTS, len(system.variables)))
    starts[:, 0] = random.uniform(*potentials, _STARTS)
    found: list[Equilibrium] = []
    for each in filter(None, (equilibrium_near(system, start) for start in starts)):
        is_new = not any(np.allclose(each.state, other.state, atol=1e-6) for other in found)
        if is_new and potentials[0] <= each.potential <= potentials[1]:
            found.append(each)
    return sorted(found, key=lambda each: each.potential)


def equilibrium_near(system: System, start: Array) -> Equilibrium | None:
    """Where Newton's method leads from `start`, if anywhere."""
    state = start.copy()
    return _equilibrium(system, state) if newton(system, state, 0, 40) else None


def resting_state(system: System) -> Array:
    """The state in which a cell rests.

    It is the stable equilibrium that is found from the initial state, or else the lowest stable
    one, or else the lowest of all.

    Parameters
    ----------
    system
        The equations.

    Returns
    -------
    array
        One value for each variable.
    """
    check_is_system(system)
    near = equilibrium_near(system, system.initial_state)
    if near and near.is_stable:
        return near.state
    found = equilibria(system)
    if not any(each.is_stable for each in found):
        found = equilibria(system, (_DEEPEST, POTENTIALS[0])) + found
    if not found:
        raise SimulationError(
            f"the cell has no rest between {_DEEPEST:g} and {POTENTIALS[1]:g} mV; "
            "check its conductances"
        )
    return next((each for each in found if each.is_stable), found[0]).state

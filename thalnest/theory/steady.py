"""Equilibria, their stability, and I-V curves.

The method is that of the voltage clamp. With the potential held, a neuron's other variables settle.
The potential's derivative is then a function of the potential alone, whose zeros are equilibria.
Where the others could settle in several ways, or not at all, Newton's method finds the rest.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalnest.compiler.equations import Array
from thalnest.core.errors import InputError, SimulationError
from thalnest.theory.roots import Balance
from thalnest.theory.singularities import refuse_singular
from thalnest.theory.system import System, check_is_system

Span = tuple[float, float]
POTENTIALS: Span = (-99.0, 20.0)
_DEEPEST = -200.0  # mV; where to look for a rest if there is none among the usual potentials
_GRID_POINTS, _CLAMPED_POINTS, _STARTS = 1200, 60, 300


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A state in which nothing moves.

    Attributes
    ----------
    state
        One value for each variable.
    eigenvalues
        Of the Jacobian there, per ms. There is one fewer for each sum that the equations conserve.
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


def _equilibrium(balance: Balance, state: Array) -> Equilibrium:
    refuse_singular(balance.system.jacobian, state, balance.system.variables[0])
    return Equilibrium(state, balance.invariants.eigenvalues(state, {}))


def clamp(system: System, potentials: ArrayLike) -> Array:
    """The states in which the potential is held, and all else has settled.

    They are those that a clamp reaches which begins in the system's initial state.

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
    if not np.isfinite(targets).all():
        raise InputError("the potentials to hold must be finite numbers of mV")
    refuse_singular_potentials(system, targets)
    held = Balance(system, is_held=True)
    states, has_settled = held.relax(at_potentials(system, targets))
    has_settled[has_settled] = held.is_stable(states[has_settled])
    if not has_settled.all():
        raise SimulationError(
            f"the other variables do not settle with {system.variables[0]} held at "
            f"{targets[~has_settled][0]:g}, but oscillate or run away; choose another potential, "
            "or check their equations"
        )
    return states


def at_potentials(system: System, potentials: Array) -> Array:
    """The initial state, with each of these potentials in place of its own."""
    states = np.tile(system.initial_state, (*potentials.shape, 1))
    states[..., 0] = potentials
    return states


def refuse_singular_potentials(system: System, potentials: Array) -> None:
    refuse_singular(system.slopes, at_potentials(system, potentials), system.variables[0])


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

    Those that no cell can reach are left out: with a negative concentration, or with another total
    of a conserved sum than the initial state has. Two that lie within a 1200th of the range can be
    missed.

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
    held, free = Balance(system, is_held=True), Balance(system)
    grid = np.linspace(*potentials, _GRID_POINTS)
    spacing = _GRID_POINTS // _CLAMPED_POINTS
    clamped, has_settled = held.relax(at_potentials(system, grid[spacing // 2 :: spacing]))
    clamped[~has_settled, 1:] = system.initial_state[1:]
    nearby = np.repeat(clamped, spacing, axis=0)
    nearby[:, 0] = grid
    starts = [_zeros_of_the_drift(held, nearby), _scattered(free, clamped)]
    states, is_found = free.newton(np.vstack(starts))
    is_found &= (min(potentials) <= states[:, 0]) & (states[:, 0] <= max(potentials))
    found: list[Array] = []
    for state in states[is_found]:
        if not any(np.allclose(state, other, rtol=1e-6, atol=1e-9) for other in found):
            found.append(state)
    return [_equilibrium(free, state) for state in sorted(found, key=lambda state: state[0])]


def _zeros_of_the_drift(held: Balance, starts: Array) -> Array:
    """States near those clamped ones between which the potential's derivative changes its sign."""
    states, is_found = held.newton(starts)
    states = states[is_found]
    rises = held.system.slopes(states)[:, 0] > 0
    before = np.flatnonzero(rises[:-1] != rises[1:])
    low, high = states[before], states[before + 1]
    for _ in range(20):  # Newton's method alone could leap to the other of two close zeros
        middle, _ = held.newton((low + high) / 2)
        is_low = ((held.system.slopes(middle)[:, 0] > 0) == rises[before])[:, None]
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    return low


def _scattered(free: Balance, clamped: Array) -> Array:
    """Random states round the clamped ones, in reach of equilibria that a clamp does not show."""
    random = np.random.default_rng(0)
    states = np.repeat(clamped, _STARTS // len(clamped), axis=0)
    noise = random.normal(0, 2, states.shape)
    sizes = np.maximum(abs(states), abs(free.system.initial_state))
    sizes[sizes < 1e-100] = 1
    others = np.where(free.invariants.is_positive, sizes * np.exp(noise), sizes * noise)
    return np.column_stack([states[:, 0], others[:, 1:]])


def equilibrium_near(system: System, start: Array) -> Equilibrium | None:
    """Where Newton's method leads from `start`, if anywhere."""
    free = Balance(system)
    state, is_found = free.newton(start)
    return _equilibrium(free, state) if is_found else None


def resting_state(system: System) -> Array:
    """The state in which a cell rests.

    It is the equilibrium that the cell reaches from its initial state. If it keeps oscillating
    instead, it is a stable one near that state, or else the lowest stable one, or else the lowest.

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
    free = Balance(system)
    reached, has_settled = free.relax(system.initial_state)
    if has_settled and _equilibrium(free, reached).is_stable:
        return reached
    if (near := equilibrium_near(system, system.initial_state)) and near.is_stable:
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

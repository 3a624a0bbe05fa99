"""Finds states in which nothing moves, many at once: by following time, or by Newton's method."""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from thalnest.core.precision import Array
from thalnest.theory.invariants import Invariants, Values
from thalnest.theory.system import System

Flags = NDArray[np.bool_]
_OWN: Values = {}  # no other parameters than the system has
_GAMMA = 1 + 0.5**0.5  # of the Rosenbrock method ROS2 (Verwer et al. 1999)
_FIRST_STEP, _SHORTEST_STEP, _FOR_EVER = 1e-2, 1e-20, 1e12  # ms
_PATH_TOLERANCE, _ROOT_TOLERANCE = 0.02, 1e-9
_FASTEST_REST = 0.01  # per ms; rounding leaves that much in a gate with a rate of 1e14 per ms
_MOST_STEPS, _MOST_ITERATIONS = 1500, 40


class Balance:
    """The conditions for a steady state, with the potential free or `is_held`.

    In place of its own equation, one variable of each conserved sum must keep that sum at its
    initial total. Otherwise the Jacobian would be singular, and any total would do.
    """

    def __init__(self, system: System, is_held: bool = False) -> None:
        self.system, self.invariants, self._is_held = system, Invariants(system, is_held), is_held
        initial = system.initial_state
        self._typical = np.where(initial == 0, 0.01, abs(initial))
        self._smallest = 1e-4 * self._typical  # below which a path need not be accurate

    def residuals(self, states: Array, values: Values) -> Array:
        residuals, weights = self.system.slopes(states, **values), self.invariants.weights(values)
        if len(dependent := self.invariants.dependent):
            lacking = self.system.initial_state - states
            residuals[..., dependent] = (weights @ lacking[..., None])[..., 0]
        if self._is_held:
            residuals[..., 0] = 0
        return residuals

    def jacobian(self, states: Array, values: Values) -> Array:
        matrices = self.system.jacobian(states, **values)
        matrices[..., self.invariants.dependent, :] = -self.invariants.weights(values)
        if self._is_held:
            matrices[..., 0] = matrices[..., 0, :] = -np.eye(states.shape[-1])[0]
        return matrices

    def is_stable(self, state: Array) -> Flags:
        """To within rounding, so that a direction which is all but neutral does not count."""
        eigenvalues = self.invariants.eigenvalues(state, {})
        rounding = 1e-13 * abs(eigenvalues).max(axis=-1, keepdims=True, initial=0)
        return np.asarray((eigenvalues.real <= rounding).all(axis=-1))

    @np.errstate(all="ignore")
    def newton(self, starts: Array, values: Values = _OWN) -> tuple[Array, Flags]:
        """The roots near some states, stable or not, and whether each was found."""
        states = starts
        for _ in range(_MOST_ITERATIONS):
            change = _solved(self.jacobian(states, values), self.residuals(states, values))
            # A positive variable may approach zero, but never cross it.
            lowest = np.where(self.invariants.is_positive & (states >= 0), states / 100, -np.inf)
            states = np.maximum(states - change, lowest)
            has_arrived = self._is_negligible(change, states)
            if (has_arrived | ~np.isfinite(change).all(axis=-1)).all():
                break
        return states, has_arrived & self._is_at_rest(states, values)

    @np.errstate(all="ignore")
    def relax(self, starts: Array, values: Values = _OWN) -> tuple[Array, Flags]:
        """Where the trajectories from some states end, and whether each comes to a stop.

        The steps are implicit, and grow as the motion dies away, until each is one of Newton's.
        """
        shape = starts.shape[:-1]
        states = starts.reshape(-1, starts.shape[-1]).copy()
        flat = {name: np.broadcast_to(value, shape).ravel() for name, value in values.items()}
        steps, has_arrived = np.full(len(states), _FIRST_STEP), np.zeros(len(states), bool)
        moving = np.arange(len(states))
        for _ in range(_MOST_STEPS):
            if not len(moving):
                break
            now, step = states[moving], steps[moving]
            after, error = self._step(now, step, {k: v[moving] for k, v in flat.items()})
            is_good = error <= 1
            states[moving[is_good]] = after[is_good]
            is_still = is_good & self._is_negligible(after - now, after)
            has_arrived[moving] = is_still & (step >= _FOR_EVER)
            growth = np.where(is_still, 1000, np.clip(0.9 / np.sqrt(error), 0.1, 10))
            steps[moving] = np.minimum(step * growth, 1000 * _FOR_EVER)
            has_run_away = (abs(states[moving]) * 1e-12 > 1 + self._typical).any(axis=-1)
            moving = moving[~(has_arrived[moving] | has_run_away) & (step > _SHORTEST_STEP)]
        states = np.where(self.invariants.is_positive, np.maximum(states, 0), states)
        has_arrived &= self._is_at_rest(states, flat)
        return states.reshape(starts.shape), has_arrived.reshape(shape)

    def _step(self, states: Array, steps: Array, values: Values) -> tuple[Array, Array]:
        """The states after one step each, and each one's error in tolerances."""
        inertia = np.zeros_like(states)
        inertia[:, self.invariants.free] = 1 / steps[:, None]
        matrices = inertia[..., None] * np.eye(states.shape[-1])
        matrices -= _GAMMA * self.jacobian(states, values)
        first = _solved(matrices, self.residuals(states, values))
        second = _solved(matrices, self.residuals(states + first, values) - 2 * inertia * first)
        after = states + 1.5 * first + 0.5 * second
        sizes = np.maximum(abs(states), abs(after)) + self._smallest
        error = (abs(first + second) / sizes).max(axis=-1) / (2 * _PATH_TOLERANCE)
        crosses = self.invariants.is_positive & (after < -_PATH_TOLERANCE * self._smallest)
        return after, np.where(np.isfinite(error) & ~crosses.any(axis=-1), error, np.inf)

    def _sizes(self, states: Array) -> Array:
        return abs(states) + self._typical

    def _is_negligible(self, change: Array, states: Array) -> Flags:
        return np.asarray((abs(change) <= _ROOT_TOLERANCE * self._sizes(states)).all(axis=-1))

    def _is_at_rest(self, states: Array, values: Values) -> Flags:
        """A huge Jacobian makes for tiny steps too, even far from any root."""
        speeds = abs(self.residuals(states, values)) / self._sizes(states)
        return np.asarray((speeds <= _FASTEST_REST).all(axis=-1))


def _solved(matrices: Array, sides: Array) -> Array:
    """A singular matrix gives NaN, and does not spoil the others."""
    with suppress(np.linalg.LinAlgError):
        return np.asarray(np.linalg.solve(matrices, sides[..., None])[..., 0])
    is_singular = np.linalg.slogdet(matrices).sign[..., None, None] == 0
    regular = np.where(is_singular, np.eye(sides.shape[-1]), matrices)
    return np.where(is_singular, np.nan, np.linalg.solve(regular, sides[..., None]))[..., 0]

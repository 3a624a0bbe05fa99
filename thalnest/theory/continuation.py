"""Follows equilibria along a parameter by pseudo-arclength continuation.

Stepping the parameter would lose a branch where it folds back. So each step goes along the curve's
tangent, and Newton's method returns to the curve at a right angle to it. A bifurcation shows as a
change in the number of unstable directions: by one at a fold, and by two at a Hopf point.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from thalnest.compiler.equations import Array
from thalnest.core.errors import InputError, SimulationError
from thalnest.theory.roots import Balance
from thalnest.theory.steady import POTENTIALS, Span, check_span, equilibria
from thalnest.theory.system import System, check_is_system

# Arclength is measured with the parameter and the potential as fractions of their ranges.
_LONGEST_STEP, _SHORTEST_STEP, _MOST_POINTS = 0.002, 1e-10, 50_000
_SEED_SECTIONS = 5


@dataclass(frozen=True, eq=False)
class Bifurcation:
    """A point at which an equilibrium gains or loses a stable direction.

    Attributes
    ----------
    kind
        "fold" or "hopf".
    value
        The parameter's value there.
    state
        The equilibrium, with one value for each variable.
    frequency
        Of the oscillation that is born at a Hopf point, in Hz.
    """

    kind: Literal["fold", "hopf"]
    value: float
    state: Array
    frequency: float


@dataclass(frozen=True, eq=False)
class Branch:
    """A curve of equilibria.

    Attributes
    ----------
    values
        The parameter at each point, with the shape (points,). It turns back at a fold.
    states
        The equilibria, with the shape (points, variables).
    is_stable
        One truth value for each point.
    bifurcations
        Its folds and Hopf points, in the order of the curve.
    """

    values: Array
    states: Array
    is_stable: NDArray[np.bool_]
    bifurcations: list[Bifurcation]


class _Curve:
    """The equilibria as a curve of points: the state and then the parameter, both scaled."""

    def __init__(self, system: System, parameter: str, span: Span, potentials: Span) -> None:
        self.system, self.parameter = system, parameter
        # At an end or at 0, a rate may vanish, and more would seem to be conserved than is.
        self.balance = Balance(system.replace(**{parameter: 0.382 * span[0] + 0.618 * span[1]}))
        self.low, self.high = np.array([potentials, span]).T
        self.scale = np.append(np.maximum(np.abs(system.initial_state), 1), span[1] - span[0])
        self.scale[0] = potentials[1] - potentials[0]
        self.scale[1:-1] *= 100  # the other variables follow the potential, and need not count

    def unscaled(self, point: Array) -> tuple[Array, dict[str, float]]:
        *state, value = point * self.scale
        return np.array(state), {self.parameter: value}

    def contains(self, point: Array) -> bool:
        ends = (point * self.scale)[[0, -1]]
        return bool(np.all((self.low <= ends) & (ends <= self.high)))

    def eigenvalues(self, point: Array) -> NDArray[np.complex128]:
        return self.balance.invariants.eigenvalues(*self.unscaled(point))

    def unstable_directions(self, point: Array) -> int:
        return int(np.sum(self.eigenvalues(point).real > 0))

    def linearised(self, point: Array) -> tuple[Array, Array]:
        """The time derivatives, and their Jacobian by each coordinate of the point."""
        state, value = self.unscaled(point)
        nearby = value[self.parameter] + self.scale[-1] * np.array([0, -1e-6, 1e-6])
        slopes, before, after = self.balance.residuals(state, {self.parameter: nearby})
        by_state = self.balance.jacobian(state, value) * self.scale[:-1]
        by_parameter = (after - before) / 2e-6
        return slopes, np.column_stack([by_state, by_parameter])

    def tangent(self, point: Array, previous: Array) -> Array:
        _, derivatives = self.linearised(point)
        direction = np.linalg.svd(derivatives).Vh[-1]  # along which the system stays at rest
        return np.asarray(direction if direction @ previous >= 0 else -direction)

    def correct(self, guess: Array, normal: Array) -> Array | None:
        """The equilibrium in the plane through `guess`."""
        point = guess
        for _ in range(8):
            slopes, matrix = self.linearised(point)
            try:
                change = np.linalg.solve(np.vstack([matrix, normal]), np.append(slopes, 0))
            except np.linalg.LinAlgError:
                return None
            point = point - change
            if np.abs(change).max() < 1e-11:
                return point
        return None

    def follow(self, start: Array, direction: Array) -> list[Array]:
        """The points after `start`, until the curve leaves the ranges or closes."""
        points: list[Array] = []
        point, step = start, _LONGEST_STEP
        while step > _SHORTEST_STEP and len(points) < _MOST_POINTS:
            ahead = self.correct(point + step * direction, direction)
            turned = direction if ahead is None else self.tangent(ahead, direction)
            bends_sharply = turned @ direction < 0.98
            faces_the_start = _distance(point, start) < step and (start - point) @ direction > 0
            if ahead is None or bends_sharply or _distance(ahead, point) > 2 * step:
                step /= 2
            elif not self.contains(ahead):
                if step < 1e-6:
                    return points
                step /= 4
            elif len(points) > 10 and faces_the_start:
                return [*points, start]
            else:
                points.append(point := ahead)
                direction, step = turned, min(1.5 * step, _LONGEST_STEP)
        state, value = self.unscaled(point)
        raise SimulationError(
            f"equilibria cannot be followed past {self.parameter} = {value[self.parameter]:g}, "
            f"{self.system.variables[0]} = {state[0]:g}; choose ranges that end before there"
        )

    def bifurcations(self, one: Array, other: Array) -> Iterator[Bifurcation]:
        """Locates each change in the number of unstable directions by bisection."""
        change = self.unstable_directions(other) - self.unstable_directions(one)
        if change == 0:
            return
        is_pinned = _distance(one, other) <= 1e-10
        middle = None if is_pinned else self.correct((one + other) / 2, other - one)
        if middle is not None:
            yield from self.bifurcations(one, middle)
            yield from self.bifurcations(middle, other)
            return
        state, value = self.unscaled(one)
        eigenvalues = self.eigenvalues(one)
        crossing = eigenvalues[np.argmin(np.abs(eigenvalues.real))]
        frequency = abs(crossing.imag) * 1000 / (2 * np.pi)
        kind: Literal["fold", "hopf"] = "fold" if change % 2 else "hopf"
        yield Bifurcation(kind, float(value[self.parameter]), state, float(frequency))

    def branch(self, points: list[Array]) -> Branch:
        unscaled = np.array(points) * self.scale
        return Branch(
            values=unscaled[:, -1],
            states=unscaled[:, :-1],
            is_stable=np.array([self.unstable_directions(point) == 0 for point in points]),
            bifurcations=[found for pair in pairwise(points) for found in self.bifurcations(*pair)],
        )


def _distance(one: Array, other: Array) -> float:
    return float(np.linalg.norm(one - other))


def continue_equilibria(
    system: System, parameter: str, span: Span, potentials: Span = POTENTIALS
) -> list[Branch]:
    """The branches of equilibria as a parameter crosses a range.

    Branches start from the equilibria at five values, so a small closed one between two of those
    is missed. So are bifurcations that undo each other within a 500th of the ranges.

    Parameters
    ----------
    system
        The equations.
    parameter
        The name of a parameter, or of a frozen variable.
    span
        Its lowest and highest value, in its own unit.
    potentials
        The lowest and highest potential to look at, in mV.

    Returns
    -------
    list of Branch
        One for each connected curve.
    """
    check_is_system(system)
    check_span(span, parameter)
    if parameter in system.variables:
        raise InputError(f"{parameter} is a variable; freeze it to use it as a parameter")
    if not span[0] < span[1]:
        raise InputError(f"the span of {parameter} must rise, as {span} does not")
    curve = _Curve(system, parameter, span, potentials)
    forward = np.eye(len(curve.scale))[-1]
    traced: list[list[Array]] = []
    for value in np.linspace(*span, _SEED_SECTIONS):
        for equilibrium in equilibria(system.replace(**{parameter: value}), potentials):
            start = np.append(equilibrium.state, value) / curve.scale
            distances = [
                np.linalg.norm(np.array(points) - start, axis=1).min() for points in traced
            ]
            if min(distances, default=np.inf) < _LONGEST_STEP:
                continue
            direction = curve.tangent(start, forward)
            after = curve.follow(start, direction)
            is_closed = bool(after) and after[-1] is start
            before = [] if is_closed else curve.follow(start, -direction)
            traced.append([*reversed(before), start, *after])
    return [curve.branch(points) for points in traced]

"""Splits a model's equations into a linear part, solved exactly, and the rest.

A variable counts as linear if its derivative is a sum of variables with constant factors, and the
same is true of all that drive it. Synaptic conductances are the usual case. One step then takes a
few products with a matrix that is computed before the run, however short the time constants are.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import reduce

from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.expressions import FALSE, ZERO, Expr
from thalnest.nestml.graph.model import Integration


@dataclass(frozen=True)
class Propagator:
    """For y' = A y + b, one step of length h adds P y' to y, with P the integral of exp(A s)."""

    name: str
    coefficients: list[list[Expr]]

    def entry(self, row: int, column: int) -> Expr:
        return graph.symbol("propagator", f"{self.name}[{row}][{column}]")


class Integrator:
    def __init__(self, derivatives: dict[Expr, Expr], with_scales: Collection[Expr]) -> None:
        self.derivatives = derivatives
        self.propagators: dict[tuple[Expr, ...], Propagator] = {}
        affine = {state for state in derivatives if self._is_affine(derivatives[state])}
        self.linear = [state for state in derivatives if self.needs([state]) <= affine]
        self.nonlinear = [state for state in derivatives if state not in self.linear]
        # The Runge-Kutta stages also need the linear variables that drive the others.
        driving = self.needs(self.nonlinear)
        # Their error shows in those, unless an error scale hides it.
        hiding = [derivatives[state] for state in self.nonlinear if state in with_scales]
        hidden = frozenset().union(*map(graph.symbols, hiding))
        self.controlled = self.nonlinear + [state for state in self.linear if state in hidden]
        others = [state for state in self.linear if state in driving - hidden]
        self.stepped = self.controlled + others

    def exact_values(self, integration: Integration) -> dict[Expr, Expr]:
        """The values of the linear variables after the integration."""
        values: dict[Expr, Expr] = {}
        for applies, variables in integration.calls:
            for state in self.linear:
                if state in variables:
                    advanced = state + self._increment(state, variables)
                    value = graph.substitute(advanced, integration.start)
                    by_other_calls = values.get(state, value)
                    values[state] = graph.select(applies, value, by_other_calls)
        return values

    def _increment(self, state: Expr, variables: Collection[Expr]) -> Expr:
        needed = self.needs([state], among=variables)
        system = tuple(other for other in self.linear if other in needed)
        propagator, row = self._propagator(system), system.index(state)
        increment = ZERO
        for column, other in enumerate(system):
            increment += propagator.entry(row, column) * self.derivatives[other]
        return increment

    def _propagator(self, system: tuple[Expr, ...]) -> Propagator:
        if system not in self.propagators:
            coefficients = [
                [
                    graph.linear_coefficient(self.derivatives[row], column) or ZERO
                    for column in system
                ]
                for row in system
            ]
            self.propagators[system] = Propagator(f"linear_{len(self.propagators)}", coefficients)
        return self.propagators[system]

    def _is_affine(self, derivative: Expr) -> bool:
        coefficients = (graph.linear_coefficient(derivative, state) for state in self.derivatives)
        return all(each is not None and graph.is_constant(each) for each in coefficients)

    def needs(self, states: Iterable[Expr], among: Collection[Expr] | None = None) -> set[Expr]:
        """The given variables, and all on which their derivatives depend, directly or not."""
        moving = set(self.derivatives if among is None else among)
        found, waiting = set(states), list(states)
        while waiting:
            new = (graph.symbols(self.derivatives[waiting.pop()]) & moving) - found
            found |= new
            waiting += new
        return found


def is_integrated(state: Expr, integration: Integration) -> Expr:
    """The condition under which some call of integrate_odes advances the variable."""
    conditions = (applies for applies, variables in integration.calls if state in variables)
    return reduce(Expr.__or__, conditions, FALSE)

"""Finds the variables that the update block computes, where an equation could have stood.

A port from another simulator often sets `h_inf` there, or steps a gate by Euler's method. Such a
variable x moves as if x' = (its next value - x) / step, which has the same steady states.
"""

from dataclasses import replace

from thalnest.nestml.graph.derivative import derivative
from thalnest.nestml.graph.expressions import RESOLUTION, ZERO, Expr, symbol, symbols
from thalnest.nestml.graph.model import Model
from thalnest.nestml.graph.relax import simplified


def with_stepped_variables(model: Model) -> tuple[Model, list[str]]:
    """The model with equations for them, and the names of those that are only sometimes set."""
    following = _next_values(model)
    derivatives, conditional = dict(model.derivatives), []
    while found := [
        state
        for state, value in following.items()
        if state not in derivatives and _follows_smoothly(value, derivatives.keys() - {state})
    ]:
        for state in found:
            value = following.pop(state)
            if _may_keep_its_value(value, state):
                conditional.append(state)
            else:
                derivatives[state] = (value - state) / RESOLUTION
    read = list(model.derivatives)
    for state in read:  # which grows, until it has all that the equations depend on
        read += sorted(symbols(derivatives.get(state, ZERO)) - set(read), key=lambda x: x.name)
    needed = {state: rate for state, rate in derivatives.items() if state in read}
    return replace(model, derivatives=needed), [x.name for x in conditional if x in read]


def _next_values(model: Model) -> dict[Expr, Expr]:
    """Of the real variables without an equation, while all that have one stand still."""
    values = {symbol("state", each.name): each for each in model.states}
    still = {end: state for each in model.step.integrations for state, end in each.end.items()}
    return {
        state: simplified(model.step.next_state[state], still)
        for state, variable in values.items()
        if variable.kind == "real" and state not in model.derivatives
    }


def _follows_smoothly(value: Expr, moving: set[Expr]) -> bool:
    """A counter or a flag depends on the others only through conditions."""
    return any(derivative(value, state) is not ZERO for state in symbols(value) & moving)


def _may_keep_its_value(value: Expr, state: Expr) -> bool:
    branches = value.args[1:] if value.op == "select" else ()
    return value is state or any(_may_keep_its_value(each, state) for each in branches)

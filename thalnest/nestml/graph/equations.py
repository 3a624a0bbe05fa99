"""Turns a model's differential equations into right-hand sides of first order, per ms.

The equation x'' = f becomes two: the derivative of x is the variable x', and that of x' is f.
"""

from thalnest.nestml.graph.expressions import Expr, symbols
from thalnest.nestml.graph.scopes import Path, Scope, Slot
from thalnest.nestml.graph.translate import Translator
from thalnest.nestml.syntax import Equation, Node

CONSTANT = ("parameter", "resolution")
_DEPENDENCES = {
    "state": "a state variable",
    "time": "the time t",
    "current": "an input port",
    "spikes": "a spike port without convolve()",
    "impulse": "a delta kernel",
    "normal": "random numbers",
    "uniform": "random numbers",
}


def require_only(kinds: tuple[str, ...], expr: Expr, where: str, node: Node) -> Expr:
    """Returns the expression, if all of its symbols are of these kinds."""
    for kind in sorted({leaf.op for leaf in symbols(expr)}.difference(kinds)):
        hint = "compute that in the update block, and keep it in a state variable"
        if kinds == CONSTANT:
            hint = "give it a fixed value, and set any other on the cells once they are made"
        raise node.unsupported(f"{_DEPENDENCES.get(kind, kind)} in {where}", hint)
    return expr


def right_hand_sides(
    equation: Equation, translator: Translator, scope: Scope, path: Path
) -> dict[Slot, Expr]:
    """An equation of order n gives those of the variable and of its first n - 1 derivatives."""
    variables = equation.variable.lower_orders
    slots = [scope.get(variable.name) for variable in variables]
    states = [slot for slot in slots if slot and slot.role == "state" and slot.type.kind == "real"]
    if not states or states != slots:
        raise equation.fault(
            f"the equation of {equation.variable.base} needs a derivative on its left, "
            "and each lower derivative declared in the state block, as a real number"
        )
    found = {}
    right_sides = [*variables[1:], equation.value]
    for slot, value in zip(states, right_sides, strict=True):
        rate = translator.value(value, scope, path)
        found[slot] = translator.convert.per_millisecond(rate, slot.type.unit, equation)
    return found

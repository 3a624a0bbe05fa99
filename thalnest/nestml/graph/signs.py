"""Tells whether a current depolarises a cell, from the way in which it enters a derivative."""

from collections.abc import Callable

from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.derivative import derivative
from thalnest.nestml.graph.expressions import ZERO, Expr

Value = Callable[[Expr], float | None]
_MARKER = graph.symbol("marker", "marker")


def sign_in(slope: Expr, current: Expr, value: Value) -> int | None:
    """1 if more of the current raises the slope, -1 if it lowers it, and None if that is unknown.

    A current that is no part of the slope may still be a sum of parts, or a multiple of one.
    """
    if current.op != "number":
        gain = derivative(graph.substitute(slope, {current: _MARKER}), _MARKER)
        if gain is not ZERO:
            return _sign(gain, value)
    match current.op, current.args:
        case "+", terms:
            parts = [(1, each) for each in terms]
        case "-", (one, other):
            parts = [(1, one), (-1, other)]
        case "negate", (only,):
            parts = [(-1, only)]
        case "*", (factor, part) if graph.is_constant(factor) and not graph.is_constant(part):
            parts = [(_sign(factor, value), part)]
        case "*", (part, factor) if graph.is_constant(factor):
            parts = [(_sign(factor, value), part)]
        case _:
            return None
    signs = {(sign := sign_in(slope, part, value)) and own * sign for own, part in parts}
    return signs.pop() if len(signs) == 1 else None


def _sign(factor: Expr, value: Value) -> int:
    """A factor that cannot be computed, such as a capacitance that varies, counts as positive."""
    if known := value(factor):
        return 1 if known > 0 else -1
    if factor.op in ("*", "/"):
        return _sign(factor.args[0], value) * _sign(factor.args[1], value)
    if factor.op == "select":
        return _sign(factor.args[2 if factor.args[1] is ZERO else 1], value)
    return -_sign(factor.args[0], value) if factor.op == "negate" else 1

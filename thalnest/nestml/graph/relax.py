"""Frees the arithmetic of differential equations, to be rewritten by the laws of algebra.

An integrator's error is far above that of rounding, so a derivative may be computed in any order,
and with reciprocals. That is not so for what is compared or rounded to a whole number, where the
last bit can decide. Such a value stays as written, wherever else the equations use it too.
"""

from collections.abc import Callable, Iterable

from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.expressions import ROUNDINGS, Expr

_FREE: dict[str, Callable[..., Expr]] = {
    **dict.fromkeys(("+", "add"), Expr.__add__),
    **dict.fromkeys(("-", "subtract"), Expr.__sub__),
    **dict.fromkeys(("*", "multiply"), Expr.__mul__),
    **dict.fromkeys(("/", "divide"), Expr.__truediv__),
    "pow": Expr.__pow__,
    "negate": Expr.__neg__,
    "select": graph.select,
}


def relaxed(exprs: Iterable[Expr]) -> list[Expr]:
    roots = list(exprs)
    kept = {node: node for node in deciding(roots)}
    return [_rebuilt(root, kept) for root in roots]


def deciding(roots: Iterable[Expr]) -> set[Expr]:
    """The nodes whose values are compared or rounded."""
    return nodes(node for node in nodes(roots) if graph.is_condition(node) or node.op in ROUNDINGS)


def simplified(expr: Expr, replacements: dict[Expr, Expr]) -> Expr:
    """After replacing symbols, and with no regard for rounding: 0 * x + y becomes y."""
    return _rebuilt(expr, dict(replacements))


def nodes(roots: Iterable[Expr]) -> set[Expr]:
    found: set[Expr] = set()
    waiting = list(roots)
    while waiting:
        if (node := waiting.pop()) not in found:
            found.add(node)
            waiting += node.args
    return found


def _rebuilt(expr: Expr, done: dict[Expr, Expr]) -> Expr:
    if expr not in done:
        if not expr.args or graph.is_constant(expr):
            return expr
        args = [_rebuilt(arg, done) for arg in expr.args]
        done[expr] = _FREE[expr.op](*args) if expr.op in _FREE else graph.apply(expr.op, *args)
    return done[expr]

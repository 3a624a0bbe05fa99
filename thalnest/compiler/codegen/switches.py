"""Finds where equations change abruptly with their variables. A coast ends at such a switch."""

from collections.abc import Collection, Iterable, Set

from thalnest.compiler.codegen.rate_tables import costly_calls
from thalnest.nestml.expression_parser import COMPARISONS
from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.expressions import ONE, ROUNDINGS, ZERO, Expr


def switches(slopes: Iterable[Expr], variables: Set[Expr], rates: Collection[Expr]) -> list[Expr]:
    """Values that stay the same as long as no switch is thrown.

    The tabulated `rates` are left out, as is a `min`, `max` or `abs` of costly values. Their
    pieces usually join, and watching them would cost as much as a step.
    """
    seen: set[Expr] = set()
    found: list[Expr] = []

    def visit(expr: Expr) -> None:
        if expr in seen or expr in rates or not graph.symbols(expr) & variables:
            return
        seen.add(expr)
        if expr.op in COMPARISONS:
            found.append(graph.select(expr, ONE, ZERO))
        elif expr.op in ROUNDINGS:
            found.append(expr)
        elif expr.op in ("min", "max") and not costly_calls([expr]):
            found.append(graph.select(graph.apply("<", *expr.args), ONE, ZERO))
        elif expr.op == "abs" and not costly_calls([expr]):
            found.append(graph.select(graph.apply("<", expr.args[0], ZERO), ONE, ZERO))
        for argument in expr.args:
            visit(argument)

    for slope in slopes:
        visit(slope)
    return found

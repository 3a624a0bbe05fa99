"""Exact derivatives of expression graphs, for the Jacobians that `theory` needs.

The chain rule is applied node by node. Where a function has a corner or a step, as `abs`, `min` and
`floor` do, the derivative is that of the side on which the argument lies.
"""

import math
from collections.abc import Callable
from functools import cache

from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.expressions import ONE, ROUNDINGS, ZERO, Expr

# The derivative of each function of one argument, from that argument x and the function's value y.
_SLOPES: dict[str, Callable[[Expr, Expr], Expr]] = {
    "negate": lambda x, y: -ONE,
    "exp": lambda x, y: y,
    "expm1": lambda x, y: y + ONE,
    "sqrt": lambda x, y: graph.select(graph.apply(">", x, ZERO), graph.number(0.5) / y, ZERO),
    "ln": lambda x, y: ONE / x,
    "log10": lambda x, y: graph.number(1 / math.log(10)) / x,
    "sin": lambda x, y: graph.apply("cos", x),
    "cos": lambda x, y: -graph.apply("sin", x),
    "tan": lambda x, y: ONE + y * y,
    "sinh": lambda x, y: graph.apply("cosh", x),
    "cosh": lambda x, y: graph.apply("sinh", x),
    "tanh": lambda x, y: ONE - y * y,
    "erf": lambda x, y: graph.number(2 / math.sqrt(math.pi)) * graph.apply("exp", -x * x),
    "erfc": lambda x, y: graph.number(-2 / math.sqrt(math.pi)) * graph.apply("exp", -x * x),
    "abs": lambda x, y: graph.select(graph.apply("<", x, ZERO), -ONE, ONE),
    **dict.fromkeys(ROUNDINGS, lambda x, y: ZERO),
}


@cache
def derivative(expr: Expr, variable: Expr) -> Expr:
    if expr is variable:
        return ONE
    if variable not in graph.symbols(expr):
        return ZERO
    if expr.op == "select":
        condition, *branches = expr.args
        return graph.select(condition, *(derivative(branch, variable) for branch in branches))
    if len(expr.args) == 1:
        return _SLOPES[expr.op](expr.args[0], expr) * derivative(expr.args[0], variable)

    a, b = expr.args
    da, db = derivative(a, variable), derivative(b, variable)
    rules: dict[str, Callable[[], Expr]] = {
        **dict.fromkeys(("+", "add"), lambda: da + db),
        **dict.fromkeys(("-", "subtract"), lambda: da - db),
        **dict.fromkeys(("*", "multiply"), lambda: da * b + a * db),
        **dict.fromkeys(("/", "divide"), lambda: (da - expr * db) / b),
        "min": lambda: graph.select(graph.apply("<", b, a), db, da),
        "max": lambda: graph.select(graph.apply("<", a, b), db, da),
        "pow": lambda: b * a ** (b - ONE) * da + expr * graph.apply("ln", a) * db,
    }
    return rules[expr.op]()

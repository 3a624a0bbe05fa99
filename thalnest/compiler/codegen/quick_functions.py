"""Replaces the C library's functions in derivatives by faster ones, whose last bits may differ.

A value that is compared or rounded is still computed with the exact functions.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial

from thalnest.compiler.codegen.cpp import Body
from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.expressions import ONE, ZERO, Expr
from thalnest.nestml.graph.relax import deciding

_EXP, _EXPM1 = "quick_exp", "quick_expm1"
_GROUP_SIZE = 4  # more would not fit into the processor's registers
_TWO = graph.number(2)


def _tanh(x: Expr) -> Expr:
    growth = graph.apply(_EXPM1, _TWO * x)
    return growth / (growth + _TWO)


def _sinh(x: Expr) -> Expr:
    growth = graph.apply(_EXPM1, graph.apply("abs", x))
    half = graph.select(graph.apply("<", x, ZERO), graph.number(-0.5), graph.number(0.5))
    return half * (growth + growth / (growth + ONE))


def _cosh(x: Expr) -> Expr:
    growth = graph.apply(_EXP, graph.apply("abs", x))
    return (growth + ONE / growth) / _TWO


def _pow(base: Expr, exponent: Expr) -> Expr:
    if base.op == "number" and base.value > 0:
        return graph.apply(_EXP, exponent * graph.number(math.log(base.value)))
    return graph.apply("quick_pow", base, exponent)


_QUICK: dict[str, Callable[..., Expr]] = {
    "exp": partial(graph.apply, _EXP),
    "expm1": partial(graph.apply, _EXPM1),
    "ln": partial(graph.apply, "quick_ln"),
    "log10": lambda x: graph.apply("quick_ln", x) / graph.number(math.log(10)),
    "pow": _pow,
    "tanh": _tanh,
    "sinh": _sinh,
    "cosh": _cosh,
}


def with_quick_functions(derivatives: Sequence[Expr]) -> list[Expr]:
    exact = deciding(derivatives)

    @cache
    def rewritten(expr: Expr) -> Expr:
        if not expr.args or graph.is_constant(expr) or expr in exact:
            return expr
        return _QUICK.get(expr.op, partial(graph.apply, expr.op))(*map(rewritten, expr.args))

    return list(map(rewritten, derivatives))


def write_exponentials(derivatives: Sequence[Expr], body: Body) -> int:
    """Adds the exponentials to `body` in groups, for `exponentials.h`. Returns their number."""
    by_depth: dict[int, list[Expr]] = {}

    @cache
    def depth(expr: Expr) -> int:
        """How deeply exponentials are nested in the expression."""
        inner = max(map(depth, expr.args), default=0)
        if expr.op not in (_EXP, _EXPM1):
            return inner
        by_depth.setdefault(inner, []).append(expr)
        return inner + 1

    for derivative in derivatives:
        depth(derivative)
    count = 0
    for _, independent in sorted(by_depth.items()):
        groups = math.ceil(len(independent) / _GROUP_SIZE)
        for group in (independent[start::groups] for start in range(groups)):
            arguments = f"Vecs<{len(group)}>{body.listed(each.args[0] for each in group)}"
            minus_one = sum((each.op == _EXPM1) << i for i, each in enumerate(group))
            call = f"exponentials.template group<{count}, {minus_one:#b}>({arguments})"
            results = body.define(call)
            body.names |= {each: f"{results}[{i}]" for i, each in enumerate(group)}
            count += len(group)
    return count

"""Gives the slopes functions that are faster than the C library's, and not exact to the last bit.

As in `relax`, a value that is compared or rounded keeps the exact ones.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial

from thalnest.compiler.codegen.cpp import Body
from thalnest.nestml.graph.expressions import (
    ONE,
    ZERO,
    Expr,
    apply,
    is_constant,
    number,
    select,
)
from thalnest.nestml.graph.relax import deciding

_EXP, _EXPM1 = "quick_exp", "quick_expm1"
_BATCH = 4  # more would not fit into the processor's registers
_TWO = number(2)


def _tanh(x: Expr) -> Expr:
    growth = apply(_EXPM1, _TWO * x)
    return growth / (growth + _TWO)


def _sinh(x: Expr) -> Expr:
    growth = apply(_EXPM1, apply("abs", x))
    half = select(apply("<", x, ZERO), number(-0.5), number(0.5))
    return half * (growth + growth / (growth + ONE))


def _cosh(x: Expr) -> Expr:
    growth = apply(_EXP, apply("abs", x))
    return (growth + ONE / growth) / _TWO


def _pow(base: Expr, exponent: Expr) -> Expr:
    if base.op == "number" and base.value > 0:
        return apply(_EXP, exponent * number(math.log(base.value)))
    return apply("quick_pow", base, exponent)


_QUICK: dict[str, Callable[..., Expr]] = {
    "exp": partial(apply, _EXP),
    "expm1": partial(apply, _EXPM1),
    "ln": partial(apply, "quick_ln"),
    "log10": lambda x: apply("quick_ln", x) / number(math.log(10)),
    "pow": _pow,
    "tanh": _tanh,
    "sinh": _sinh,
    "cosh": _cosh,
}


def with_quick_functions(slopes: Sequence[Expr]) -> list[Expr]:
    exact = deciding(slopes)

    @cache
    def rewritten(expr: Expr) -> Expr:
        if not expr.args or is_constant(expr) or expr in exact:
            return expr
        return _QUICK.get(expr.op, partial(apply, expr.op))(*map(rewritten, expr.args))

    return list(map(rewritten, slopes))


def write_exponentials(slopes: Sequence[Expr], body: Body) -> int:
    """Adds them to `body` in batches, as `exponentials.h` takes them. Returns their count."""
    by_depth: dict[int, list[Expr]] = {}

    @cache
    def depth(expr: Expr) -> int:
        """How many exponentials lie within each other in it."""
        inner = max(map(depth, expr.args), default=0)
        if expr.op not in (_EXP, _EXPM1):
            return inner
        by_depth.setdefault(inner, []).append(expr)
        return inner + 1

    for slope in slopes:
        depth(slope)
    count = 0
    for _, independent in sorted(by_depth.items()):
        batches = math.ceil(len(independent) / _BATCH)
        for batch in (independent[start::batches] for start in range(batches)):
            arguments = f"Vecs<{len(batch)}>{body.listed(each.args[0] for each in batch)}"
            minus_one = sum((each.op == _EXPM1) << place for place, each in enumerate(batch))
            call = f"exponentials.template batch<{count}, {minus_one:#b}>({arguments})"
            body.lines.append(f"const auto batch_{count} = {call};")
            body.names |= {each: f"batch_{count}[{place}]" for place, each in enumerate(batch)}
            count += len(batch)
    return count

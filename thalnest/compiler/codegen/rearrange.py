"""Reorders sums and products, so that they take fewer operations and shorter chains of them.

Constant factors and terms are joined, to be computed once before the run. The rest are combined
in the order in which they become ready. Only rounding changes. Operations that must be computed as
the model wrote them ("add", "multiply" and so on) are not reordered.
"""

import heapq
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache, reduce
from itertools import count

from thalnest.nestml.graph.expressions import ONE, ZERO, Expr, apply, is_constant

_LATENCIES = {"exp": 16, "expm1": 16, "/": 4, "divide": 4, "sqrt": 5, "negate": 0}
_LATENCIES |= {"quick_exp": 16, "quick_expm1": 16, "quick_ln": 14, "quick_pow": 30}


@cache
def _ready_at(expr: Expr) -> int:
    """How long the expression takes to compute, in units of the latency of one addition."""
    if not expr.args or is_constant(expr):
        # Inputs are ready at once, since they stay the same through a step's stages.
        return int(expr.op in ("state", "tabulated"))
    return _LATENCIES.get(expr.op, 1) + max(map(_ready_at, expr.args))


def _combined(parts: list[Expr], combine: Callable[[Expr, Expr], Expr]) -> Expr:
    """Joins the two parts that are ready first, until one is left."""
    order = count()  # breaks ties
    waiting = sorted((_ready_at(part), next(order), part) for part in parts)
    while len(waiting) > 1:
        *_, first = heapq.heappop(waiting)
        *_, second = heapq.heappop(waiting)
        joined = combine(first, second)
        heapq.heappush(waiting, (_ready_at(joined), next(order), joined))
    [(*_, whole)] = waiting
    return whole


def _add(one: Expr, other: Expr) -> Expr:
    """The sum, written as a subtraction where that saves a negation."""
    if one.op == other.op == "negate":
        return -(one.args[0] + other.args[0])
    if one.op == "negate":
        return other - one.args[0]
    return one - other.args[0] if other.op == "negate" else one + other


class _Rearranger:
    def __init__(self, roots: list[Expr]) -> None:
        self._uses: Counter[Expr] = Counter()
        self._done: dict[Expr, Expr] = {}
        waiting = list(roots)
        while waiting:
            node = waiting.pop()
            if node not in self._uses:
                waiting += node.args
            self._uses[node] += 1

    def __call__(self, expr: Expr) -> Expr:
        if expr not in self._done:
            self._done[expr] = self._rewritten(expr)
        return self._done[expr]

    def _rewritten(self, expr: Expr) -> Expr:
        if not expr.args or is_constant(expr):
            return expr
        if expr.op in ("+", "-"):
            return self._joined(self._terms(expr), _add, ZERO)
        if expr.op in ("*", "negate"):
            return self._joined(self._factors(expr), Expr.__mul__, ONE)
        return apply(expr.op, *map(self, expr.args))

    def _joined(self, parts: list[Expr], combine: Callable[[Expr, Expr], Expr], unit: Expr) -> Expr:
        constant = reduce(combine, filter(is_constant, parts), unit)
        varying = [part for part in parts if not is_constant(part)]
        if constant is -ONE and unit is ONE:
            return -_combined(varying, combine)
        if constant is unit and varying:
            return _combined(varying, combine)
        return _combined([constant, *varying], combine)

    def _may_split(self, expr: Expr, *ops: str) -> bool:
        """Whether it may be split into operands. One that is used twice would be computed twice."""
        return expr.op in ops and self._uses[expr] == 1 and not is_constant(expr)

    def _terms(self, expr: Expr) -> list[Expr]:
        left, right = (
            self._terms(a) if self._may_split(a, "+", "-") else [self(a)] for a in expr.args
        )
        negated = [term.args[0] if term.op == "negate" else -term for term in right]
        return left + (right if expr.op == "+" else negated)

    def _factors(self, expr: Expr) -> list[Expr]:
        factors = [-ONE] if expr.op == "negate" else []
        for arg in expr.args:
            may_split = self._may_split(arg, "*") or (arg.op == "negate" and not is_constant(arg))
            factors += self._factors(arg) if may_split else [self(arg)]
        return factors


def rearranged(exprs: Iterable[Expr]) -> list[Expr]:
    roots = list(exprs)
    return list(map(_Rearranger(roots), roots))

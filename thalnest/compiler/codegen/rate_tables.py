"""Finds the costly functions in the derivatives that depend on nothing but one potential.

They are the same for every cell, so `rate_table.h` can tabulate them once. Their argument may
be shifted by parameters, as `V_m - V_T` is, but no parameter may enter them in another way.

A look-up costs much the same for one function as for several. So functions share a table if their
arguments are equal at the parameters' defaults, and it is read again for those that then differ.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import count

from thalnest.compiler.codegen.cpp import Body, block
from thalnest.nestml.expression_parser import COMPARISONS
from thalnest.nestml.graph.expressions import (
    ONE,
    Expr,
    apply,
    is_constant,
    substitute,
    symbol,
    symbols,
)
from thalnest.nestml.graph.relax import deciding, nodes, simplified

_COSTLY = {"exp", "expm1", "ln", "log10", "pow", "tanh", "sinh", "cosh", "erf", "erfc"}
_CHOICES = {*COMPARISONS, "min", "max"}
_SHIFTS = {"+", "-", "add", "subtract"}
_FEWEST_CALLS = 2  # a single costly call is as quick as a table


_POTENTIAL = symbol("state", "potential")
_numbers = count()


@dataclass(frozen=True)
class RateTable:
    uses: tuple[tuple[Expr, Expr], ...]  # each function in the derivatives, with its argument

    @cached_property
    def functions(self) -> tuple[Expr, ...]:
        """Of `_POTENTIAL`. Two instances of one channel have the same."""
        return tuple(dict.fromkeys(_of_the_potential(*each) for each in self.uses))

    def definition(self, name: str) -> list[str]:
        lines = []
        for kind, exprs in (("exact", self.functions), ("margins", self._margins())):
            body = Body({_POTENTIAL: "potential"}).returning(exprs)
            lines += block(f"static Vecs<{len(exprs)}> {kind}_{name}(Vec potential)", body)
        table = f"RateTable<{len(self.functions)}> {name}{{exact_{name}, margins_{name}}}"
        return [*lines, f"inline static const {table};"]

    def _margins(self) -> tuple[Expr, ...]:
        """The differences of the values between which the functions choose, in a fixed order."""

        @cache
        def within(expr: Expr) -> tuple[Expr, ...]:
            if expr is _POTENTIAL or is_constant(expr):
                return ()
            own = (expr.args[0] - expr.args[1],) if expr.op in _CHOICES else ()
            return tuple(dict.fromkeys(sum(map(within, expr.args), own)))

        return tuple(dict.fromkeys(sum(map(within, self.functions), ())))

    def look_up(self, name: str, method: str, body: Body) -> None:
        """Adds calls of one of the table's methods to `body`, and names the `stand_ins`."""
        first, *others = dict.fromkeys(argument for _, argument in self.uses)
        known = body.define(f"{name}.{method}({body(first)})")
        results = {first: known}
        for argument in others:
            given = f"{body(argument)}, {body(first)}, {known}"
            if method == "operator()":
                results[argument] = body.define(f"{name}.again({given})")
                continue
            own = results[argument] = f"{body.prefix}{len(body.lines)}"
            body.lines.append(f"std::remove_const_t<decltype({known})> spare_{own};")
            body.lines.append(f"const auto& {own} = {name}.again({given}, spare_{own});")
        for function, argument in self.uses:
            index = self.functions.index(_of_the_potential(function, argument))
            value, slope = stand_ins(function)
            body.names[value] = f"{results[argument]}[{index}]"
            body.names[slope] = f"{results[argument]}[{len(self.functions) + index}]"


@cache
def stand_ins(function: Expr) -> tuple[Expr, Expr]:
    """The symbols for a tabulated function, and for its derivative by its argument."""
    number = next(_numbers)
    return symbol("tabulated", f"value {number}"), symbol("tabulated", f"slope {number}")


def with_reciprocals(derivatives: Sequence[Expr], potentials: Collection[Expr]) -> list[Expr]:
    """Rewrites x / tau(V) as x * (1 / tau(V)), so that the table holds the reciprocal."""
    exact = deciding(derivatives)

    @cache
    def rewritten(expr: Expr) -> Expr:
        if not expr.args or expr in exact or _is_rate(expr, potentials):
            return expr
        if expr.op == "/" and _is_rate(expr.args[1], potentials):
            return rewritten(expr.args[0]) * (ONE / expr.args[1])
        return apply(expr.op, *map(rewritten, expr.args))

    return list(map(rewritten, derivatives))


def _of_the_potential(function: Expr, argument: Expr) -> Expr:
    return substitute(function, {argument: _POTENTIAL})


def rate_tables(
    derivatives: Sequence[Expr], potentials: Collection[Expr], defaults: dict[Expr, Expr]
) -> list[RateTable]:
    exact = deciding(derivatives)
    found: dict[Expr, dict[Expr, Expr]] = {}

    @cache
    def visit(expr: Expr) -> None:
        if expr in exact:
            return
        if _is_rate(expr, potentials):
            argument = _sole_argument(expr)
            found.setdefault(simplified(argument, defaults), {})[expr] = argument
        else:
            for each in expr.args:
                visit(each)

    for derivative in derivatives:
        visit(derivative)
    tables = [RateTable(tuple(uses.items())) for uses in found.values()]
    return [table for table in tables if costly_calls(table.functions) >= _FEWEST_CALLS]


def _is_rate(expr: Expr, potentials: Collection[Expr]) -> bool:
    argument = _sole_argument(expr)
    return expr is not argument and _is_potential(argument, potentials) and costly_calls([expr]) > 0


@cache
def _sole_argument(expr: Expr) -> Expr:
    """The innermost node on which `expr` depends, apart from numbers. It may be `expr` itself."""
    inner = {_sole_argument(each) for each in expr.args if symbols(each)}
    return inner.pop() if len(inner) == 1 else expr


def _is_potential(expr: Expr, potentials: Collection[Expr]) -> bool:
    varying = [each for each in expr.args if not is_constant(each)]
    if expr.op in _SHIFTS and len(varying) == 1:
        return _is_potential(varying[0], potentials)
    return expr in potentials


def costly_calls(exprs: Sequence[Expr]) -> int:
    return sum(node.op in _COSTLY and not is_constant(node) for node in nodes(exprs))

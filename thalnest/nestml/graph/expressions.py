"""Expression graphs. Equal expressions are one object, so common subexpressions are shared.

There are two kinds of arithmetic. What `as_written` makes is rounded after each operation, in the
order of the model's text. What Python's operators make may be rewritten by the laws of algebra.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache


@dataclass(frozen=True, eq=False)
class Expr:
    """An operation on `args`, or a leaf: a number, or a symbol with a kind (`op`) and a name."""

    op: str
    args: tuple[Expr, ...] = ()
    name: str = ""
    value: float = 0.0

    def __add__(self, other: Expr) -> Expr:
        if self is ZERO:
            return other
        return self if other is ZERO else _arithmetic("+", self, other)

    def __sub__(self, other: Expr) -> Expr:
        if other is ZERO:
            return self
        return -other if self is ZERO else _arithmetic("-", self, other)

    def __mul__(self, other: Expr) -> Expr:
        if ZERO in (self, other):
            return ZERO
        if self is ONE:
            return other
        return self if other is ONE else _arithmetic("*", self, other)

    def __truediv__(self, other: Expr) -> Expr:
        if self is ZERO:
            return ZERO
        if self is not ONE and is_constant(other):
            return self * (ONE / other)  # the reciprocal is computed once, not at every step
        return self if other is ONE else _arithmetic("/", self, other)

    def __neg__(self) -> Expr:
        return number(-self.value) if self.op == "number" else apply("negate", self)

    def __pow__(self, exponent: Expr) -> Expr:
        if exponent is number(0.5):
            return apply("sqrt", self)
        is_whole = exponent.op == "number" and exponent.value.is_integer()
        if not is_whole or abs(exponent.value) > 16:
            return apply("pow", self, exponent)
        if exponent.value < 0:
            return ONE / self**-exponent
        if exponent is ZERO:
            return ONE
        root = self ** number(exponent.value // 2)  # by repeated squaring
        return root * root * self if exponent.value % 2 else root * root

    def __and__(self, other: Expr) -> Expr:
        if FALSE in (self, other):
            return FALSE
        if self is TRUE:
            return other
        return self if other is TRUE else apply("&", self, other)

    def __or__(self, other: Expr) -> Expr:
        if TRUE in (self, other) or self is ~other:
            return TRUE
        if self is FALSE:
            return other
        return self if other is FALSE else apply("|", self, other)

    def __invert__(self) -> Expr:
        if self.op == "not":
            return self.args[0]
        if self is TRUE:
            return FALSE
        return TRUE if self is FALSE else apply("not", self)


@cache
def apply(op: str, *args: Expr) -> Expr:
    return Expr(op, args)


@cache
def symbol(kind: str, name: str) -> Expr:
    return Expr(kind, name=name)


_numbers: dict[float, Expr] = {}


def number(value: float) -> Expr:
    return _numbers.setdefault(value, Expr("number", value=float(value)))


ZERO, ONE = number(0), number(1)
TRUE, FALSE = apply("true"), apply("false")
RESOLUTION, TIME = symbol("resolution", "resolution"), symbol("time", "time")

_CONDITIONS = {"true", "false", "not", "&", "|", "<", "<=", "==", "!=", ">=", ">"}
ROUNDINGS = ("ceil", "floor", "round", "trunc", "steps")
ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    **dict.fromkeys(("+", "add"), operator.add),
    **dict.fromkeys(("-", "subtract"), operator.sub),
    **dict.fromkeys(("*", "multiply"), operator.mul),
    **dict.fromkeys(("/", "divide"), operator.truediv),
    "pow": math.pow,
}
_AS_WRITTEN = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide", "**": "pow"}


def _arithmetic(op: str, left: Expr, right: Expr) -> Expr:
    if left.op == right.op == "number":
        with suppress(ArithmeticError, ValueError):
            return number(ARITHMETIC[op](left.value, right.value))
    return apply(op, left, right)


def as_written(sign: str, left: Expr, right: Expr) -> Expr:
    """`left` and `right` joined by +, -, *, / or **, simplified only where no bit changes."""
    if right is (ZERO if sign in ("+", "-") else ONE):
        return left
    if (sign, left) in (("+", ZERO), ("*", ONE)):
        return right
    return _arithmetic(_AS_WRITTEN[sign], left, right)


def select(condition: Expr, if_true: Expr, if_false: Expr) -> Expr:
    if condition is TRUE or if_true is if_false:
        return if_true
    if condition is FALSE:
        return if_false
    is_an_increase = if_true.op == "add" and if_true.args[0] is if_false
    if is_an_increase and condition is apply("!=", if_true.args[1], ZERO):
        return if_true  # adding nothing changes nothing
    if condition.op in ("<", ">") and {if_true, if_false} == {*condition.args}:
        # Unlike a comparison, this has no jump, so its arguments need not be computed exactly.
        takes_greater = (condition.op == ">") == (condition.args[0] is if_true)
        return apply("max" if takes_greater else "min", if_false, if_true)
    return apply("select", condition, if_true, if_false)


def is_condition(expr: Expr) -> bool:
    return expr.op in _CONDITIONS


def as_condition(expr: Expr) -> Expr:
    if expr.op == "number":
        return TRUE if expr.value else FALSE
    if expr.op == "select" and expr.args[1:] == (ONE, ZERO):
        return expr.args[0]
    return expr if is_condition(expr) else apply("!=", expr, ZERO)


@cache
def where_one(count: Expr) -> Expr | None:
    """The condition under which a count is 1, if it can only be 0 or 1."""
    if count.op != "select":
        return {ZERO: FALSE, ONE: TRUE}.get(count)
    condition, *branches = count.args
    if_true, if_false = map(where_one, branches)
    if if_true is None or if_false is None:
        return None
    return (condition & if_true) | (~condition & if_false)


def as_number(expr: Expr) -> Expr:
    """Booleans are stored as 0 and 1."""
    return select(expr, ONE, ZERO) if is_condition(expr) else expr


@cache
def symbols(expr: Expr) -> frozenset[Expr]:
    if expr.name:
        return frozenset([expr])
    return frozenset().union(*map(symbols, expr.args))


def depends_on(kind: str, expr: Expr) -> bool:
    return any(leaf.op == kind for leaf in symbols(expr))


@cache
def is_constant(expr: Expr) -> bool:
    """Whether the value stays the same throughout a simulation."""
    return all(leaf.op in ("parameter", "resolution", "propagator") for leaf in symbols(expr))


def substitute(expr: Expr, replacements: dict[Expr, Expr]) -> Expr:
    done = dict(replacements)

    def visit(node: Expr) -> Expr:
        if node not in done:
            done[node] = apply(node.op, *map(visit, node.args)) if node.args else node
        return done[node]

    return visit(expr)


def linear_coefficient(expr: Expr, variable: Expr) -> Expr | None:
    """The a for which `expr` is a * variable + b, or None if it has no such form."""
    if variable not in symbols(expr):
        return ZERO
    if expr is variable:
        return ONE
    if expr.op not in ("+", "-", "*", "/", "negate"):
        return None
    parts = [linear_coefficient(arg, variable) for arg in expr.args]
    match expr.op, parts:
        case "negate", [Expr() as inner]:
            return -inner
        case "+", [Expr() as left, Expr() as right]:
            return left + right
        case "-", [Expr() as left, Expr() as right]:
            return left - right
        case "*", [Expr() as left, right] if right is ZERO:
            return left * expr.args[1]
        case "*", [left, Expr() as right] if left is ZERO:
            return expr.args[0] * right
        case "/", [Expr() as left, right] if right is ZERO:
            return left / expr.args[1]
    return None

"""The expressions that running a mechanism on symbols gives.

Unlike the solver's graph, they keep the file's own arithmetic and its names for intermediate
values, so that the NESTML can be read beside the file. Equal terms are one object.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

COMPARISONS = {
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"==": operator.eq, "!=": operator.ne},
}
FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ("exp", "log10", "erf", "erfc", "floor", "ceil")},
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{"ln": math.log, "abs": abs, "min": min, "max": max},
}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv},
    "**": math.pow,
    "negate": operator.neg,
    "named": float,
    "and": lambda a, b: a and b,
    "or": lambda a, b: a or b,
    "not": operator.not_,
    **COMPARISONS,
    **FUNCTIONS,
}
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


@dataclass(frozen=True, eq=False)
class Term:
    """Python's operators on terms leave out what adds 0 or multiplies by 1."""

    op: str  # of a symbol, its kind
    args: tuple[Term, ...] = ()
    name: str = ""
    value: float = 0.0

    @cached_property
    def symbols(self) -> frozenset[Term]:
        if self.args or self.op == "number":
            return frozenset().union(*(each.symbols for each in self.args))
        return frozenset([self])

    @property
    def bare(self) -> Term:
        """Without the names that it has been given."""
        return self.args[0].bare if self.op == "named" else self

    @property
    def is_condition(self) -> bool:
        return self.op in (*COMPARISONS, "and", "or", "not")

    def __neg__(self) -> Term:
        if self.op == "number":
            return number(-self.value)
        return self.args[0] if self.op == "negate" else apply("negate", self)

    def __add__(self, other: Term) -> Term:
        if ZERO in (self, other):
            return other if self is ZERO else self
        return self - other.args[0] if other.op == "negate" else apply("+", self, other)

    def __sub__(self, other: Term) -> Term:
        if ZERO in (self, other):
            return -other if self is ZERO else self
        return ZERO if self is other else apply("-", self, other)

    def __mul__(self, other: Term) -> Term:
        for one, rest in ((self, other), (other, self)):
            if one in (ZERO, ONE):
                return rest if one is ONE else ZERO
            if one is -ONE or one.op == "negate":
                return -(-one * rest)
        return apply("*", self, other)

    def __truediv__(self, other: Term) -> Term:
        if self is ZERO or other is ONE:
            return self
        is_negative = self.op == "negate" or self.value < 0
        return -(-self / other) if is_negative else apply("/", self, other)


@cache
def _interned(op: str, args: tuple[Term, ...], name: str, value: float) -> Term:
    return Term(op, args, name, value)


def apply(op: str, *args: Term) -> Term:
    return _interned(op, args, "", 0.0)


def number(value: float) -> Term:
    return _interned("number", (), "", float(value) + 0.0)


def symbol(kind: str, name: str = "") -> Term:
    return _interned(kind, (), name, 0.0)


def named(name: str, term: Term) -> Term:
    return _interned("named", (term,), name, 0.0) if term.args and term.op != "named" else term


ZERO, ONE = number(0), number(1)
POTENTIAL, STEP = symbol("cell", "v"), symbol("dt")


def select(condition: Term, if_true: Term, if_false: Term) -> Term:
    """A branch that the same condition has decided already is left out."""
    opposite = _OPPOSITES.get(condition.op)
    tests = {condition: True} | ({apply(opposite, *condition.args): False} if opposite else {})

    def within(branch: Term, holds: bool) -> Term:
        inner = branch.bare
        if inner.op == "select" and inner.args[0] in tests:
            return inner.args[1 if tests[inner.args[0]] == holds else 2]
        return branch

    sides = within(if_true, True), within(if_false, False)
    return sides[0] if sides[0] is sides[1] else apply("select", condition, *sides)


def rebuilt(term: Term, args: Iterable[Term]) -> Term:
    """The same operation on other arguments."""
    args = tuple(args)
    return named(term.name, *args) if term.op == "named" else apply(term.op, *args)


def substituted(term: Term, replacements: Mapping[Term, Term]) -> Term:
    @cache
    def visit(each: Term) -> Term:
        if each in replacements:
            return replacements[each]
        return rebuilt(each, map(visit, each.args)) if each.args else each

    return visit(term)


def parts(*roots: Term) -> list[Term]:
    """All terms in them, each after its arguments."""
    found: dict[Term, None] = {}

    def visit(term: Term) -> None:
        if term not in found:
            for each in term.args:
                visit(each)
            found[term] = None

    for root in roots:
        visit(root)
    return list(found)


def value_of(term: Term, values: Mapping[Term, float] | None = None) -> float | None:
    """Its number, or None if it has none or has other symbols."""

    @cache
    def computed(each: Term) -> float:
        if each.op == "select":
            return computed(each.args[1 if computed(each.args[0]) else 2])
        if each.args:
            return float(_OPERATIONS[each.op](*map(computed, each.args)))
        return each.value if each.op == "number" else (values or {})[each]

    try:
        found = computed(term)
    except (ArithmeticError, KeyError, ValueError):
        return None
    return found if math.isfinite(found) else None

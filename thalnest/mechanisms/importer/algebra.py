"""Derivatives of terms, and what is built from them."""

import math
import random
from functools import cache

from thalnest.mechanisms.importer.terms import (
    ONE,
    POTENTIAL,
    ZERO,
    Term,
    apply,
    named,
    number,
    parts,
    rebuilt,
    select,
    substituted,
    value_of,
)

_ARITHMETIC = {"+": Term.__add__, "-": Term.__sub__, "*": Term.__mul__, "/": Term.__truediv__}
_NEAR_ZERO = 1e-6


class NotSmoothError(ValueError):
    """A term has a function whose derivative is not known here."""


@cache
def at_zero(term: Term, variable: Term) -> tuple[Term, Term]:
    """Its value where the variable is 0, and its derivative by the variable there."""
    if term is variable:
        return ZERO, ONE
    if variable not in term.symbols:
        return term, ZERO
    if term.is_condition:
        return substituted(term, {variable: ZERO}), ZERO
    if term.op == "select":
        condition = at_zero(term.args[0], variable)[0]
        if (holds := value_of(condition)) is not None:
            return at_zero(term.args[1 if holds else 2], variable)
        sides = zip(*(at_zero(each, variable) for each in term.args[1:]), strict=True)
        value, slope = (select(condition, *pair) for pair in sides)
        return value, slope
    values, slopes = zip(*(at_zero(each, variable) for each in term.args), strict=True)
    return _chain_rule(term.op, values, slopes)


def _chain_rule(op: str, values: tuple[Term, ...], slopes: tuple[Term, ...]) -> tuple[Term, Term]:
    (a, b), (da, db) = (values[0], values[-1]), (slopes[0], slopes[-1])
    match op:
        case "named":
            return a, da
        case "negate":
            return -a, -da
        case "+" | "-":
            return _ARITHMETIC[op](a, b), _ARITHMETIC[op](da, db)
        case "*":
            return a * b, da * b + a * db
        case "/":
            return a / b, da / b - a * db / (b * b)
        case "exp":
            value = ONE if a is ZERO else apply("exp", a)
            return value, value * da
        case "min" | "max":
            is_first = apply("<" if op == "min" else ">", a, b)
            if (holds := value_of(is_first)) is not None:
                return (a, da) if holds else (b, db)
            return apply(op, a, b), select(is_first, da, db)
    raise NotSmoothError(op)


def are_equal(one: Term, other: Term) -> bool:
    """Whether they agree at random values of their symbols, as far as they have values there."""
    draw, symbols = random.Random(0), sorted(one.symbols | other.symbols, key=_key)
    points = [{each: draw.uniform(0.1, 0.9) for each in symbols} for _ in range(8)]
    pairs = [(value_of(one, point), value_of(other, point)) for point in points]
    agree = [math.isclose(a, b, abs_tol=1e-12) for a, b in pairs if a is not None and b is not None]
    return one is other or (bool(agree) and all(agree))


def is_linear(term: Term, variables: set[Term]) -> bool:
    term = term.bare
    varying = [each for each in term.args if not variables.isdisjoint(each.symbols)]
    fits = {
        **dict.fromkeys(("+", "-", "negate"), True),
        "*": len(varying) == 1,
        "/": bool(term.args) and variables.isdisjoint(term.args[-1].symbols),
        "select": bool(term.args) and variables.isdisjoint(term.args[0].symbols),
    }
    return not varying or (
        fits.get(term.op, False) and all(is_linear(x, variables) for x in varying)
    )


def zero_of(slopes: dict[Term, Term]) -> dict[Term, Term]:
    """The values of some variables at which linear terms, one for each, are all 0."""
    zeros = dict.fromkeys(slopes, ZERO)
    rows = {
        own: {each: named("k", at_zero(term, each)[1]) for each in slopes}
        | {ONE: substituted(term, zeros)}
        for own, term in slopes.items()
    }
    for row in rows.values():
        row[ONE] = ZERO if are_equal(row[ONE], ZERO) else row[ONE]
    order = list(rows)
    for index, pivot in enumerate(order):
        for row in (rows[each] for each in order[index + 1 :]):
            factor = named("k", row[pivot] / rows[pivot][pivot])
            for each in (*order[index + 1 :], ONE):
                row[each] = named("k", row[each] - factor * rows[pivot][each])
    solution: dict[Term, Term] = {}
    for pivot in reversed(order):
        rest = sum(
            (rows[pivot][each] * value for each, value in solution.items()), rows[pivot][ONE]
        )
        solution[pivot] = named(f"{pivot.name}_steady", -rest / rows[pivot][pivot])
    return solution


@cache
def with_limits(term: Term) -> Term:
    """Each x / (exp(x) - 1) that the file does not guard gets its limit where it is 0/0.

    A free cell hardly ever lands on that potential, but an ideal clamp does.
    """
    if not term.args or (term.op == "select" and "abs" in {e.op for e in parts(term.args[0])}):
        return term
    term = rebuilt(term, map(with_limits, term.args))
    return _with_limit(term) if term.op == "/" else term


def _with_limit(quotient: Term) -> Term:
    above, below = quotient.args[0], quotient.args[1].bare
    sides = [each.bare for each in below.args] if below.op == "-" else []
    exponentials = [each for each in sides if each.op == "exp"]
    if len(exponentials) != 1 or ONE not in sides:
        return quotient
    [exponent] = exponentials[0].args
    if not (potential := _potential_in(exponent)):
        return quotient
    both = [substituted(each, {potential: POTENTIAL}) for each in (above, exponent)]
    if not all(is_linear(each, {POTENTIAL}) for each in both):
        return quotient
    factor = at_zero(both[0], POTENTIAL)[1] / at_zero(both[1], POTENTIAL)[1]
    if not are_equal(above, factor * exponent):
        return quotient
    factor = -factor if sides[0] is ONE else factor
    factor = factor if (fixed := value_of(factor)) is None else number(float(f"{fixed:.15g}"))
    limit = factor * (ONE - exponent / number(2))
    is_near = apply("<", apply("abs", exponent), number(_NEAR_ZERO))
    return select(is_near, limit, quotient)


def _potential_in(term: Term) -> Term | None:
    """The potential, or what the limits of a TABLE have made of it."""
    found = [each for each in parts(term) if each.op == "min" and POTENTIAL in each.symbols]
    return found[-1] if found else POTENTIAL if POTENTIAL in term.symbols else None


def _key(term: Term) -> tuple[str, str]:
    return term.op, term.name

"""Computes the defaults and guards of a NESTML file, with no compiler.

It knows arithmetic, comparisons, logic and units. Whatever else a formula holds, and wherever
the formula could be read in two ways, the answer is None and the matter is left to NEST.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

from thalnest.core.declarations import nest_name
from thalnest.core.units import NUMBER, Unit, parse_unit

__all__ = ["Formulas"]

_TRUTHS = {"true": True, "True": True, "false": False, "False": False}
_PREDEFINED = frozenset({"t", "e", "pi", "inf"})  # not units, though some look it
_NAME = r"(?!(?:and|or|not|_\d+)\b)[A-Za-z_$][\w$]*+'*+(?!\s*\()"
_POWER = r"(?:\s*\*\*\s*[-+]?\d+(?![\d.]))?"
_NUMERAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_UNIT = rf"{_NAME}{_POWER}(?:\s*[*/]\s*{_NAME}{_POWER})*"
_FIRST_UNIT_OR_NAME = re.compile(rf"(?<![\w$.])(?:{_NUMERAL}(?:\s*{_NAME})?|(?P<name>{_NAME}))")
_CONSTANT = re.compile(
    rf"(?<![\w$.])(?:(?P<numeral>{_NUMERAL})(?:\s*(?P<unit>{_UNIT}))?|(?P<name>{_NAME}))"
)
_IN_ONE_UNIT: dict[type[ast.AST], Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
}
_COMPARISONS: dict[type[ast.AST], Callable[[Any, Any], bool]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {"min": min, "max": max, "abs": abs}
_FAILURES = (ArithmeticError, LookupError, SyntaxError, TypeError, ValueError)


@dataclass(frozen=True)
class _Quantity:
    number: float
    unit: Unit = NUMBER

    def number_in(self, unit: Unit) -> float:
        if self.unit == unit or self.number == 0:
            return self.number
        if self.unit.dimensions != unit.dimensions:
            raise ValueError("the dimensions differ")
        return float(Fraction(repr(self.number)) * self.unit.size / unit.size)


@dataclass(frozen=True)
class Formulas:
    """The formulas of one model, at some values of its variables.

    Attributes
    ----------
    types
        The declared type of each of the model's variables, such as "mV" or "real".
    values
        Those that are known, in the units in which NEST holds them.
    """

    types: Mapping[str, str]
    values: Mapping[str, float]

    def value(self, formula: str, declared: str) -> float | None:
        """The finite number that NEST holds after an assignment, or None if that is not certain.

        Parameters
        ----------
        formula
            The right side, in NESTML.
        declared
            The type of the variable on the left.
        """
        try:
            return _stored(self._quantity(formula), declared)
        except _FAILURES:
            return None

    def is_violated(self, condition: str) -> bool:
        """Whether a condition is certainly false.

        Parameters
        ----------
        condition
            A guard, in NESTML.
        """
        return self.value(condition, "boolean") is False

    def _quantity(self, formula: str) -> _Quantity:
        tree, operands = _parsed(formula, frozenset(self.types))
        return _computed(tree, lambda label: self._operand(operands[label]))

    def _operand(self, operand: str | _Quantity) -> _Quantity:
        if isinstance(operand, _Quantity):
            return operand
        return _Quantity(self.values[operand], _held_in(self.types[operand]))


@lru_cache(maxsize=256)
def _held_in(declared: str) -> Unit:
    return parse_unit(declared).in_nest


def _stored(quantity: _Quantity, declared: str) -> float | None:
    kind = type(quantity.number)
    if declared in ("boolean", "integer"):
        fits = kind is (bool if declared == "boolean" else int) and quantity.unit == NUMBER
        return quantity.number if fits else None
    if kind is bool or not math.isfinite(quantity.number):
        return None
    return float(quantity.number_in(_held_in(declared)))


@lru_cache(maxsize=4096)
def _parsed(formula: str, variables: frozenset[str]) -> tuple[ast.expr, dict[str, str | _Quantity]]:
    """Python reads the operators as NESTML does, once a label stands for each operand."""
    operands: dict[str, str | _Quantity] = {}

    def label(operand: str | _Quantity) -> str:
        operands[name := f"_{len(operands)}"] = operand
        return name

    def hide_variable(match: re.Match[str]) -> str:
        name = nest_name(match["name"] or "")
        return label(name) if name in variables or name in _PREDEFINED else match[0]

    # Variables go first: in `2 mV * h`, the h continues the unit unless it is one of them.
    text = _FIRST_UNIT_OR_NAME.sub(hide_variable, formula)
    text = _CONSTANT.sub(lambda match: label(_constant(match)), text)
    return ast.parse(text.strip(), mode="eval").body, operands


def _constant(match: re.Match[str]) -> _Quantity:
    numeral, unit, name = match["numeral"], match["unit"], match["name"]
    if name:
        return _Quantity(_TRUTHS[name]) if name in _TRUTHS else _Quantity(1.0, parse_unit(name))
    if unit:
        return _Quantity(float(numeral), parse_unit(unit))
    return _Quantity(int(numeral) if numeral.isdigit() else float(numeral))


def _computed(node: ast.expr, operand: Callable[[str], _Quantity]) -> _Quantity:
    def of(part: ast.expr) -> _Quantity:
        return _computed(part, operand)

    match node:
        case ast.Name(label):
            return operand(label)
        case ast.UnaryOp(ast.UAdd(), inner):
            return of(inner)
        case ast.UnaryOp(ast.USub(), inner):
            return _product(_Quantity(-1), of(inner))
        case ast.UnaryOp(ast.Not(), inner):
            return _Quantity(not of(inner).number)
        case ast.BoolOp(sign, parts):
            combine = all if isinstance(sign, ast.And) else any
            return _Quantity(combine(of(part).number for part in parts))
        case ast.Compare(left, [sign], [right]):
            numbers, _ = _in_one_unit([of(left), of(right)])
            return _Quantity(_COMPARISONS[type(sign)](*numbers))
        case ast.BinOp(left, ast.Mult(), right):
            return _product(of(left), of(right))
        case ast.BinOp(left, ast.Div(), right):
            return _quotient(of(left), of(right))
        case ast.BinOp(left, ast.Pow(), right):
            return _power(of(left), of(right))
        case ast.BinOp(left, sign, right):
            numbers, unit = _in_one_unit([of(left), of(right)])
            return _Quantity(_IN_ONE_UNIT[type(sign)](*numbers), unit)
        case ast.Call(ast.Name(function), arguments, []) if function in _FUNCTIONS:
            numbers, unit = _in_one_unit(list(map(of, arguments)))
            return _Quantity(_FUNCTIONS[function](*numbers), unit)
    raise ValueError("only the compiler knows this")


def _in_one_unit(quantities: list[_Quantity]) -> tuple[list[float], Unit]:
    unit = next((each.unit for each in quantities if each.unit != NUMBER), NUMBER)
    return [each.number_in(unit) for each in quantities], unit


def _product(left: _Quantity, right: _Quantity) -> _Quantity:
    return _reduced(_Quantity(left.number * right.number, left.unit * right.unit))


def _quotient(left: _Quantity, right: _Quantity) -> _Quantity:
    if isinstance(left.number, int) and isinstance(right.number, int):
        if left.number % right.number:
            raise ValueError("NESTML drops the remainder of some integers, and not of others")
        return _Quantity(left.number // right.number)
    return _reduced(_Quantity(left.number / right.number, left.unit / right.unit))


def _power(base: _Quantity, exponent: _Quantity) -> _Quantity:
    power = exponent.number_in(NUMBER)
    number = math.pow(base.number, power)
    if isinstance(base.number, int) and isinstance(power, int) and power >= 0:
        return _Quantity(base.number**power)
    return _Quantity(number, base.unit ** Fraction(power))


def _reduced(quantity: _Quantity) -> _Quantity:
    return quantity if quantity.unit.dimensions else _Quantity(quantity.number_in(NUMBER))

"""Runs a program's tree one statement after the other, with quantities in SI units.

Plain arithmetic has one right result, to the bit. What has passed through a unit or a
transcendental function has a bound on its error instead. Where a comparison or a rounding could go
either way within such bounds, the program is `Undecided`.
"""

import itertools
import math
import operator
from collections import ChainMap
from functools import reduce
from typing import NamedTuple

from programs.tree import SIZES

RESOLUTION = 0.1  # ms
_ROUNDING = 1e-14
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_COMPARISONS = {
    **{"<": operator.lt, "<=": operator.le, ">=": operator.ge, ">": operator.gt},
    **{"==": operator.eq, "!=": operator.ne, "<>": operator.ne},
}
_ROUNDINGS = {
    "floor": math.floor,
    "ceil": math.ceil,
    "round": lambda x: math.trunc(x) + math.trunc(2 * math.modf(x)[0]),  # halves away from zero
}
_SELECTIONS = {
    **{"abs": abs, "min": min, "max": max},
    "clip": lambda x, lowest, highest: min(max(x, lowest), highest),
}


class Undecided(Exception):
    pass


class Number(NamedTuple):
    value: float
    is_integer: bool = False
    error: float = 0.0
    slack: float = 0.0  # the error, were the arithmetic done in another order


def _computed(function, *args, is_integer=False, is_exact=True):
    def spread(radii):
        corners = itertools.product(
            *({a.value - r, a.value + r} for a, r in zip(args, radii, strict=True))
        )
        return max(abs(function(*corner) - value) for corner in corners)

    try:
        value = function(*(arg.value for arg in args))
        error = 0
        if not is_exact or any(arg.error for arg in args):
            error = spread([arg.error for arg in args]) + _ROUNDING * abs(value)
        slack = spread([arg.slack + _ROUNDING * abs(arg.value) for arg in args])
    except (ArithmeticError, ValueError):
        raise Undecided from None
    if not (value == 0 or 1e-60 < abs(value) < (1e9 if is_integer else 1e20)):
        raise Undecided
    return Number(float(value), is_integer, error, max(error, slack + _ROUNDING * abs(value)))


def _whole(rounding, x):
    if rounding(x.value - x.error) != rounding(x.value + x.error) or abs(x.value) > 1e9:
        raise Undecided
    return Number(float(rounding(x.value)), is_integer=True)


def _in_si(value, size):
    return _computed(lambda: value * size, is_exact=False)


def _away_from_zero(x):
    if x.slack and abs(x.value) <= 2 * x.slack:
        raise Undecided


def _binary(sign, a, b, right):
    are_integers = a.is_integer and b.is_integer
    if sign in _COMPARISONS:
        if (a.error or b.error) and abs(a.value - b.value) <= 2 * (a.error + b.error):
            raise Undecided
        return _COMPARISONS[sign](a.value, b.value)
    if sign in ("+", "-", "*"):
        return _computed(_ARITHMETIC[sign], a, b, is_integer=are_integers)
    if sign == "**":
        if right[0] == "number" and b.value in (1, 2, 3, 4):
            return reduce(lambda x, y: _binary("*", x, y, None), [a] * int(b.value))
        _away_from_zero(a)
        if b.error:
            raise Undecided
        return _computed(lambda base: math.pow(base, b.value), a)
    _away_from_zero(b)
    if sign == "%":
        return Number(math.fmod(a.value, b.value), is_integer=True)
    quotient = _computed(operator.truediv, a, b)
    if sign == "//" or (are_integers and right[0] != "number"):
        return _whole(math.trunc, quotient)
    return quotient


def _as_declared(value, declared):
    if declared == "boolean":
        return value
    return _whole(math.trunc, value) if declared == "integer" else value._replace(is_integer=False)


class Cell:
    def __init__(self, program):
        self.program = program
        self.inlines = {name: rest for _, name, *rest in program.inlines}
        self.model = ChainMap()  # from a name to [type, value]
        self.steps = self.spikes = 0
        for declaration in (*program.parameters, *program.internals, *program.state):
            self._run(declaration, self.model)

    def step(self, weights):
        """Returns the number of spikes."""
        self.steps, self.spikes = self.steps + 1, 0
        self.model["t"] = ["ms", _in_si(self.steps * RESOLUTION, 1e-3)]
        self._block(self.program.update, self.model)
        if weights:
            self.model["spikes"] = ["s**-1", _in_si(sum(weights), 1)]
            self._block(self.program.on_receive, self.model)
        for condition, body in self.program.on_condition:
            if self._value(condition, self.model):
                self._block(body, self.model)
        return self.spikes

    def shown(self, name):
        """A variable's value as NEST shows it, and the bound on its error."""
        declared, value = self.model[name]
        if declared == "boolean":
            return float(value), 0
        size = SIZES[declared][1] if declared in SIZES else 1
        return value.value / size, value.error / size

    def slope(self, name):
        """Likewise, per ms."""
        declared, slope = self.model[name][0], self._value(self.program.slopes[name], self.model)
        size = 1e3 * (SIZES[declared][1] if declared in SIZES else 1)
        return slope.value / size, slope.slack / size

    def _block(self, body, outer):
        """Returns what a `return` gave, if there was one."""
        scope = outer.new_child()
        for statement in body:
            if (result := self._run(statement, scope)) is not None:
                return result
        return None

    def _run(self, statement, scope):
        match statement:
            case ("declare", name, declared, value):
                scope[name] = [declared, _as_declared(self._value(value, scope), declared)]
            case ("assign", name, sign, value):
                new = ("binary", sign, ("name", name), value) if sign else value
                scope[name][1] = _as_declared(self._value(new, scope), scope[name][0])
            case ("return", value):
                return self._value(value, scope)
            case ("emit",):
                self.spikes += 1
            case ("if", clauses, otherwise):
                chosen = (body for condition, body in clauses if self._value(condition, scope))
                return self._block(next(chosen, otherwise), scope)
        return None

    def _value(self, node, scope):
        match node:
            case ("number", digits, ""):
                return Number(float(digits), digits.isdigit())
            case ("number", digits, unit):
                return _in_si(float(digits), SIZES[unit][0])
            case ("truth", value):
                return value
            case ("name", name) if name in scope:
                return scope[name][1]
            case ("name", name):
                declared, value = self.inlines[name]
                return _as_declared(self._value(value, self.model), declared)
            case ("group", inner):
                return self._value(inner, scope)
            case ("unary", "not", operand):
                return not self._value(operand, scope)
            case ("unary", "-", operand):
                x = self._value(operand, scope)
                return x._replace(value=-x.value)
            case ("binary", "and", left, right):
                return self._value(left, scope) and self._value(right, scope)
            case ("binary", "or", left, right):
                return self._value(left, scope) or self._value(right, scope)
            case ("binary", sign, left, right):
                a, b = self._value(left, scope), self._value(right, scope)
                return _COMPARISONS[sign](a, b) if type(a) is bool else _binary(sign, a, b, right)
            case ("choice", condition, if_true, if_false):
                x = self._value(if_true if self._value(condition, scope) else if_false, scope)
                return (
                    x if type(x) is bool else x._replace(is_integer=self._is_integer(node, scope))
                )
            case ("call", function, arguments):
                return self._call(function, [self._value(each, scope) for each in arguments])

    def _call(self, function, args):
        if function in self.program.functions:
            parameters, returns, body = self.program.functions[function]
            own = {n: [t, _as_declared(a, t)] for (n, t), a in zip(parameters, args, strict=True)}
            return _as_declared(self._block(body, self.model.new_child(own)), returns)
        if function == "resolution":
            return _in_si(RESOLUTION, 1e-3)
        if function in _ROUNDINGS:
            return _whole(_ROUNDINGS[function], *args)._replace(is_integer=False)
        if function in _SELECTIONS:
            is_integer = all(arg.is_integer for arg in args)
            return _computed(_SELECTIONS[function], *args, is_integer=is_integer)
        if args[0].slack > 1e-3:
            raise Undecided
        return _computed(getattr(math, function), *args, is_exact=False)

    def _is_integer(self, node, scope):
        """A choice has the wider type of its two sides, though only one of them is evaluated."""
        match node:
            case ("number", digits, unit):
                return digits.isdigit() and not unit
            case ("name", name):
                return (scope[name] if name in scope else self.inlines[name])[0] == "integer"
            case ("call", function, _) if function in self.program.functions:
                return self.program.functions[function][1] == "integer"
            case ("call", function, parts):
                return function in _SELECTIONS and all(self._is_integer(x, scope) for x in parts)
            case ("binary", "//" | "%", _, _):
                return True
            case ("binary", "/", _, ("number", _, _)):
                return False
            case ("binary", "**", base, exponent):
                is_product = exponent[0] == "number" and float(exponent[1]) in (1, 2, 3, 4)
                return is_product and self._is_integer(base, scope)
            case ("group", *parts) | ("unary" | "binary" | "choice", _, *parts):
                return all(self._is_integer(part, scope) for part in parts)

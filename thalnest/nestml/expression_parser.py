"""Parses NESTML's expressions and types."""

import math
from dataclasses import dataclass, field

from thalnest.core.units import PLAIN_TYPES, Unit, is_unit_name, parse_unit
from thalnest.nestml.lexer import Line
from thalnest.nestml.syntax import (
    Binary,
    Call,
    Choice,
    Expression,
    Literal,
    Name,
    Node,
    Type,
    Unary,
    Unsupported,
)

COMPARISONS = ("<", "<=", "==", "!=", "<>", ">=", ">")
_BIT_OPERATORS = ("&", "^", "|", "<<", ">>")
# From the loosest to the tightest.
_LEVELS = [("or",), ("and",), ("not",), COMPARISONS, _BIT_OPERATORS, ("+", "-")]
_LEVELS += [("*", "/", "//", "%"), ("sign",), ("**",)]
_RANKS = {operator: rank for rank, level in enumerate(_LEVELS, 1) for operator in level}
_NAMED_LITERALS = {
    **dict.fromkeys(("true", "True"), (1.0, Type("boolean"))),
    **dict.fromkeys(("false", "False"), (0.0, Type("boolean"))),
    "inf": (math.inf, Type("real")),
}


@dataclass
class ExpressionParser:
    variables: set[str]  # in `2 mV * h`, these are never taken for units
    convolutions: list[Call] = field(default_factory=list)
    unit_names: set[str] = field(default_factory=set)

    def expression(self, line: Line) -> Expression:
        first = self._operation(line, 0)
        if not line.accept("?"):
            return first
        if_true = self.expression(line)
        line.expect(":")
        return Choice(first.line, first, if_true, self.expression(line))

    def variable(self, line: Line) -> Name:
        number, base, order = line.number, line.name(), 0
        while line.accept("'"):
            order += 1
        return Name(number, base, order)

    def type(self, line: Line) -> Type:
        if kind := line.accept(*PLAIN_TYPES):
            return Type(kind)
        return Type("real", self._unit(line, _unit_length(line, never=set())))

    def _operation(self, line: Line, above: int) -> Expression:
        """An expression of the operators whose rank is above the given one."""
        left = self._operand(line)
        while (rank := _RANKS.get(line.peek().text, 0)) > above:
            number, operator = line.number, line.take()
            right = self._operation(line, rank - 1 if operator == "**" else rank)
            if operator in _BIT_OPERATORS:
                left = Unsupported(number, f"the operator {operator!r}")
            else:
                left = Binary(number, operator, left, right)
        return left

    def _operand(self, line: Line) -> Expression:
        token = line.peek()
        if line.accept("("):
            inner = self.expression(line)
            line.expect(")")
            return Unary(token.line, "(", inner)
        if operator := line.accept("not", "+", "-", "~"):
            operand = self._operation(line, _RANKS["not" if operator == "not" else "sign"])
            return Unary(token.line, operator, operand)
        if line.accept(*_NAMED_LITERALS):
            return Literal(token.line, *_NAMED_LITERALS[token.text])
        if token.kind == "number":
            return self._number(line)
        if token.kind == "string":
            line.take()
            return Unsupported(token.line, "strings")
        if line.peek(1).text == "(":
            return self._call(line)
        if token.kind != "name":
            raise line.unexpected("a value")
        name = self.variable(line)
        if line.accept("["):
            self.expression(line)
            line.expect("]")
            return Unsupported(token.line, "vector variables")
        return name

    def _number(self, line: Line) -> Literal:
        number, text = line.number, line.take()
        if line.peek().kind == "name" and line.peek().text not in _RANKS:
            unit = self._unit(line, _unit_length(line, never=self.variables))
        elif line.peek().text == "(" or line.peek().kind == "number":  # as in `5 1/ms`
            unit = self._unit(line, _unit_length(line, never=set()))
        else:
            return Literal(number, float(text), Type("integer" if text.isdigit() else "real"))
        return Literal(number, float(text), Type("real", unit))

    def _call(self, line: Line) -> Call:
        call = Call(line.number, line.name(), [])
        line.expect("(")
        while not line.accept(")"):
            if call.arguments:
                line.expect(",")
            call.arguments.append(self.expression(line))
        if call.function == "convolve":
            self.convolutions.append(call)
        return call

    def _unit(self, line: Line, length: int) -> Unit:
        if not length:
            raise line.unexpected("a type or a unit")
        place = Node(line.number)
        try:
            unit = parse_unit("".join(line.take() for _ in range(length)))
        except ValueError as error:
            raise place.fault(str(error)) from None
        self.unit_names.update(name for name, _ in unit.powers)
        return unit


def _unit_length(line: Line, never: set[str]) -> int:
    """How many of the coming tokens make a unit. Only its first name may be one of `never`."""

    def texts(start: int, count: int) -> list[str]:
        return [line.peek(index).text for index in range(start, start + count)]

    def product(start: int) -> int | None:
        is_reciprocal = texts(start, 2) == ["1", "/"]
        end = power(start + 2 * is_reciprocal)
        while end and line.peek(end).text in ("*", "/") and (further := power(end + 1)):
            end = further
        return end

    def power(start: int) -> int | None:
        end = factor(start)
        if not end or line.peek(end).text != "**":
            return end
        digits = end + 1 + (line.peek(end + 1).text in ("+", "-"))
        if line.peek(digits).text.isdigit():
            return digits + 1
        opening, above, bar, below, closing = texts(digits, 5)
        is_fraction = opening + bar + closing == "(/)" and (above + below).isdigit()
        return digits + 5 if is_fraction else end

    def factor(start: int) -> int | None:
        token = line.peek(start)
        if token.text == "(":
            end = product(start + 1)
            return end + 1 if end and line.peek(end).text == ")" else None
        is_excluded = start > 0 and (token.text in never or line.peek(start + 1).text == "(")
        is_unit = token.kind == "name" and not is_excluded and is_unit_name(token.text)
        return start + 1 if is_unit else None

    return product(0) or 0

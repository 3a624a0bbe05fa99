"""Parses NESTML's expressions and types."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from thalnest.core.units import PLAIN_TYPES, is_unit_name, parse_unit
from thalnest.nestml import syntax
from thalnest.nestml.lexer import Line
from thalnest.nestml.syntax import Call, Expression, Literal, Name, Type, Unary

COMPARISONS = ("<", "<=", "==", "!=", "<>", ">=", ">")
BIT_OPERATORS = ("&", "^", "|", "<<", ">>")
# From the loosest to the tightest.
_LEVELS = [("or",), ("and",), ("not",), COMPARISONS, BIT_OPERATORS, ("+", "-")]
_LEVELS += [("*", "/", "//", "%"), ("sign",), ("**",)]
RANKS = {operator: rank for rank, level in enumerate(_LEVELS, 1) for operator in level}
_NAMED_LITERALS = {
    **dict.fromkeys(("true", "True"), (1.0, Type("boolean"))),
    **dict.fromkeys(("false", "False"), (0.0, Type("boolean"))),
    "inf": (math.inf, Type("real")),
}


@dataclass
class ExpressionParser:
    continues_a_unit: Callable[[str], bool]  # asked of the h in `2 mV * h`, which may be a variable

    def expression(self, line: Line) -> Expression:
        first = self._operation(line, 0)
        if not line.accept("?"):
            return first
        if_true = self.expression(line)
        line.expect(":")
        return syntax.Choice(first.line, first, if_true, self.expression(line))

    def variable(self, line: Line) -> Name:
        number, base, order = line.number, line.name(), 0
        index = self.index(line)
        while line.accept("'"):
            order += 1
        return Name(number, base, order, index)

    def index(self, line: Line) -> Expression | None:
        if not line.accept("["):
            return None
        index = self.expression(line)
        line.expect("]")
        return index

    def type(self, line: Line) -> Type:
        if kind := line.accept(*PLAIN_TYPES):
            return Type(kind)
        return _unit(line, is_unit_name)

    def _operation(self, line: Line, above: int) -> Expression:
        """An expression of the operators whose rank is above the given one."""
        left = self._operand(line)
        while (rank := RANKS.get(line.tokens[line.position].text, 0)) > above:
            number, operator = line.number, line.take()
            right = self._operation(line, rank - 1 if operator == "**" else rank)
            left = syntax.Binary(number, operator, left, right)
        return left

    def _operand(self, line: Line) -> Expression:
        token = line.peek()
        if token.kind == "number":
            return self._number(line)
        if token.text in ("not", "+", "-", "~"):
            operand = self._operation(line, RANKS["not" if line.take() == "not" else "sign"])
            return Unary(token.line, token.text, operand)
        if token.text in _NAMED_LITERALS:
            return Literal(token.line, *_NAMED_LITERALS[token.text], line.take())
        if token.kind == "string":
            return Literal(token.line, 0.0, Type("string"), line.take())
        if token.kind == "name":
            return self._call(line) if line.peek(1).text == "(" else self.variable(line)
        if not line.accept("("):
            raise line.unexpected("a value")
        inner = self.expression(line)
        line.expect(")")
        return Unary(token.line, "(", inner)

    def _number(self, line: Line) -> Literal:
        number, text, following = line.number, line.take(), line.peek()
        if following.kind == "name" and following.text not in ("and", "or", "step"):
            declared = _unit(line, self.continues_a_unit)
        elif following.text == "(" or following.kind == "number":  # as in `5 1/ms`
            declared = _unit(line, is_unit_name)
        else:
            declared = Type("integer" if text.isdigit() else "real")
        return Literal(number, float(text), declared, text)

    def _call(self, line: Line) -> Call:
        call = Call(line.number, line.name(), [])
        line.expect("(")
        while not line.accept(")"):
            if call.arguments:
                line.expect(",")
            call.arguments.append(self.expression(line))
        return call


def _unit(line: Line, continues_it: Callable[[str], bool]) -> Type:
    if not (length := _unit_length(line, continues_it)):
        raise line.unexpected("a type or a unit")
    start, text = syntax.Node(line.number), "".join(line.take() for _ in range(length))
    try:
        return Type("real", parse_unit(text), text)
    except ValueError as error:
        raise start.fault(str(error)) from None


def _unit_length(line: Line, continues_it: Callable[[str], bool]) -> int:
    """How many of the coming tokens make a unit. `continues_it` judges all names but the first."""
    if line.peek().kind == "name" and line.peek(1).text not in ("*", "/", "**"):
        return int(is_unit_name(line.peek().text))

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
        if line.peek(digits).kind == "number":
            return digits + 1
        opening, above, bar, below, closing = texts(digits, 5)
        is_fraction = opening + bar + closing == "(/)" and (above + below).isdigit()
        return digits + 5 if is_fraction else end

    def factor(start: int) -> int | None:
        token = line.peek(start)
        if token.text == "(":
            end = product(start + 1)
            return end + 1 if end and line.peek(end).text == ")" else None
        if token.kind != "name" or (start > 0 and line.peek(start + 1).text == "("):
            return None
        is_unit = (continues_it if start > 0 else is_unit_name)(token.text)
        return start + 1 if is_unit else None

    return product(0) or 0

"""A NESTML expression as a formula, with the brackets that a reader needs."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import assert_never

from thalnest.core.units import Unit, is_unit_name
from thalnest.methods.blocks import Box, fenced, listed, operator, row, upright, words
from thalnest.methods.symbols import derivative, symbol
from thalnest.nestml import syntax
from thalnest.nestml.expression_parser import BIT_OPERATORS, COMPARISONS
from thalnest.nestml.syntax import Binary, Call, Choice, Expression, Literal, Name, Unary

_AS_FUNCTIONS = {"%": "rem", "&": "bitand", "|": "bitor", "^": "bitxor"}
_AS_FUNCTIONS |= {"<<": "shiftleft", ">>": "shiftright"}
_WHOLE = ("integer", "boolean")


class Rank(IntEnum):
    """How tightly a formula holds together as it is printed."""

    CASES = auto()
    LOGIC = auto()
    COMPARISON = auto()
    SUM = auto()  # and all that begins with a sign
    PRODUCT = auto()
    FACTOR = auto()  # needs brackets only as the base of a power
    ATOM = auto()


@dataclass(frozen=True)
class Scope:
    """The types that are in force, which tell where integers lose a fraction."""

    kinds: Mapping[str, str]
    functions: Mapping[str, syntax.Function]

    def declaring(self, kinds: Mapping[str, str]) -> "Scope":
        return Scope({**self.kinds, **kinds}, self.functions)

    def formula(self, node: Expression, least: int = Rank.CASES) -> Box:
        box, rank = self._ranked(node)
        return fenced(box) if rank < least else box

    def stored(self, node: Expression, kind: str) -> Box:
        """The value that a variable of that kind gets from an expression."""
        box, rank = self._ranked(node)
        if kind == "integer" and not self._is_whole(node):
            return _applied("trunc", box)
        return fenced(box) if rank in (Rank.LOGIC, Rank.COMPARISON) else box

    def _ranked(self, node: Expression) -> tuple[Box, Rank]:
        match node:
            case Literal():
                return _literal(node)
            case Name():
                return self._name(node), Rank.FACTOR if node.order else Rank.ATOM
            case Call():
                return self._call(node)
            case Unary(operator="("):
                return self._ranked(node.operand)
            case Unary(operator="not"):
                return row(words("not "), self.formula(node.operand, Rank.FACTOR)), Rank.LOGIC
            case Unary(operator="~"):
                return _applied("bitnot", self.formula(node.operand)), Rank.FACTOR
            case Unary():
                operand = self.formula(node.operand, Rank.PRODUCT)
                return row(["sign", node.operator], operand), Rank.SUM
            case Binary():
                return self._binary(node)
            case Choice():
                return self._cases(node), Rank.CASES
        assert_never(node)

    def _name(self, node: Name) -> Box:
        is_known = node.base in self.kinds or node.base == "t"
        is_constant = not is_known and (node.base == "e" or is_unit_name(node.base))
        box = upright(node.base) if is_constant else symbol(node.base)
        if node.index:
            box = row(box, fenced(self.formula(node.index), "["))
        return derivative(box, node.order)

    def _binary(self, node: Binary) -> tuple[Box, Rank]:
        sign, left, right = node.operator, node.left, node.right
        if sign in ("+", "-"):
            terms: list[Box] = []
            first: Expression = node
            while isinstance(first, Binary) and first.operator in ("+", "-"):  # of any length
                terms += [self.formula(first.right, Rank.PRODUCT), operator(first.operator)]
                first = first.left
            return row(self.formula(first, Rank.SUM), *reversed(terms)), Rank.SUM
        if sign == "*":
            is_signed = self._begins_with_a_sign(left)
            lead = self.formula(left, Rank.SUM if is_signed else Rank.PRODUCT)
            product = row(lead, operator("*"), self.formula(right, Rank.FACTOR))
            return product, Rank.SUM if is_signed else Rank.PRODUCT
        if sign in ("/", "//"):
            fraction = ["fraction", self.formula(left), self.formula(right)]
            return _applied("trunc", fraction) if self._is_whole(node) else fraction, Rank.FACTOR
        if sign == "**":
            return ["power", self.formula(left, Rank.ATOM), self.formula(right)], Rank.FACTOR
        if sign in COMPARISONS:
            relation = operator({"==": "=", "<>": "!="}.get(sign, sign))
            sides = self.formula(left, Rank.SUM), self.formula(right, Rank.SUM)
            return row(sides[0], relation, sides[1]), Rank.COMPARISON
        if sign in ("and", "or"):
            is_chain = isinstance(left, Binary) and left.operator == sign
            lead = self.formula(left, Rank.LOGIC if is_chain else Rank.COMPARISON)
            return row(lead, words(f" {sign} "), self.formula(right, Rank.COMPARISON)), Rank.LOGIC
        return _applied(_AS_FUNCTIONS[sign], self.formula(left), self.formula(right)), Rank.FACTOR

    def _begins_with_a_sign(self, node: Expression) -> bool:
        """Whether it is one term such as -a or -a * b, which a further factor can just follow."""
        while isinstance(node, Binary) and node.operator == "*":
            node = node.left
        return isinstance(node, Unary) and node.operator in ("+", "-")

    def _call(self, node: Call) -> tuple[Box, Rank]:
        name, arguments = node.function, node.arguments
        if name in self.functions:
            kinds = [each.kind for each in self.functions[name].parameters.values()]
            kinds += ["real"] * len(arguments)
            values = listed(map(self.stored, arguments, kinds))
            return row(symbol(name), fenced(values)), Rank.FACTOR
        match name, arguments:
            case "resolution" | "timestep", []:
                return row(symbol("Delta"), symbol("t")), Rank.FACTOR
            case "abs", [value]:
                return fenced(self.formula(value), "|"), Rank.ATOM
            case "pow", [base, exponent]:
                return self._binary(Binary(node.line, "**", base, exponent))
            case "expm1", [value]:
                growth = _applied("exp", self.formula(value))
                return row(growth, operator("-"), ["number", "1"]), Rank.SUM
            case "convolve", [kernel, port]:
                pair = row(self.formula(kernel), operator("convolved"), self.formula(port))
                return fenced(pair), Rank.ATOM
        values = listed(map(self.formula, arguments))
        is_standard = name not in self.kinds and name != "delta" and "_" not in name
        is_standard |= name.startswith("random_")
        return row(upright(name) if is_standard else symbol(name), fenced(values)), Rank.FACTOR

    def _cases(self, node: Expression) -> Box:
        cases: list[list[Box]] = []
        while isinstance(node, Choice):
            value, condition = (self.formula(e, Rank.LOGIC) for e in (node.if_true, node.condition))
            cases.append([value, row(words("else if " if cases else "if "), condition)])
            node = syntax.unbracketed(node.if_false)
        return ["cases", *cases, [self.formula(node), words("otherwise")]]

    def _is_whole(self, node: Expression) -> bool:
        match node:
            case Literal():
                return node.type.kind in _WHOLE
            case Name():
                return self.kinds.get(node.base) in _WHOLE
            case Call(function=name) if name in self.functions:
                return self.functions[name].returns.kind in _WHOLE
            case Call(function="min" | "max" | "abs" | "clip"):
                return all(map(self._is_whole, node.arguments))
            case Call():
                return node.function in ("steps", "random_poisson")
            case Unary():
                return node.operator == "not" or self._is_whole(node.operand)
            case Choice():
                return self._is_whole(node.if_true) and self._is_whole(node.if_false)
            case Binary(operator="**", right=exponent):
                is_product = isinstance(exponent, Literal) and exponent.value in (1, 2, 3, 4)
                return is_product and self._is_whole(node.left)
            case Binary(operator="/", right=Literal()):  # so n / 2 keeps its fraction
                return False
            case Binary(operator=sign):
                is_always = sign in ("and", "or", "//", "%", *COMPARISONS, *BIT_OPERATORS)
                return is_always or (self._is_whole(node.right) and self._is_whole(node.left))
        assert_never(node)


def _applied(function: str, *arguments: Box) -> Box:
    return row(upright(function), fenced(listed(arguments)))


def _literal(node: Literal) -> tuple[Box, Rank]:
    if node.type.kind == "boolean":
        return words(node.text.lower()), Rank.ATOM
    if node.type.kind == "string":  # in pieces, so that a long one can be broken
        return row(*map(words, re.findall(r"[\w ]{1,20}|.", node.text, re.ASCII))), Rank.ATOM
    digits, _, exponent = node.text.lower().partition("e")
    box: Box = ["number", digits.removesuffix(".")]
    if exponent:
        scale = ["power", ["number", "10"], _signed(str(int(exponent)))]
        box = scale if float(digits) == 1 else row(box, operator("*"), scale)
    rank = Rank.FACTOR if exponent or node.type.unit.powers else Rank.ATOM
    return row(box, *_unit(node.type.unit)), rank


def _unit(unit: Unit) -> list[Box]:
    factors = (
        upright(name) if power == 1 else ["power", upright(name), _signed(str(power))]
        for name, power in sorted(unit.powers, key=lambda factor: factor[1] < 0)
    )
    return [item for factor in factors for item in (["mark", " "], factor)]


def _signed(number: str) -> Box:
    size = ["number", number.removeprefix("-")]
    return row(["sign", "-"], size) if number.startswith("-") else size

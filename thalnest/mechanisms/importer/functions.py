"""Prints terms as NESTML. Each value that the file names becomes a function.

All choices stand within functions, since NESTML's own solver cannot analyse them in an equation.
"""

import re
from collections.abc import Callable

from thalnest.mechanisms.importer.terms import (
    FUNCTIONS,
    POTENTIAL,
    Term,
    named,
    number,
    parts,
    value_of,
)
from thalnest.mechanisms.names import free_name
from thalnest.nestml import syntax
from thalnest.nestml.printer import expression_text
from thalnest.nestml.syntax import Expression, Type

_ARITHMETIC = ("+", "-", "*", "/", "**", "negate", "exp")


class Printer:
    def __init__(self, name_of: Callable[[Term], str], new_name: Callable[[str], str]) -> None:
        self._name_of, self._new_name = name_of, new_name
        self._functions: dict[Term, str] = {}

    def expression(self, term: Term, name: str) -> str:
        """If the term must become a function as a whole, that is called after `name`."""
        outer = _outer_parts(term.bare)
        is_plain = all(each.op in _ARITHMETIC for each in outer if each.args and each.op != "named")
        return expression_text(_tree(term.bare if is_plain else named(name, term), self._outside))

    def definitions(self) -> list[list[str]]:
        """The lines of each function that the expressions so far call."""
        return [_definition(name, term) for term, name in self._functions.items()]

    def _outside(self, term: Term) -> Expression:
        if term.op != "named":
            return syntax.Name(0, self._name_of(term))
        if not term.symbols and (value := value_of(term)) is not None:
            return _tree(number(value), self._outside)
        if term not in self._functions:
            self._functions[term] = self._new_name(term.name)
        arguments = [self._outside(each) for each in _arguments(term)]
        return syntax.Call(0, self._functions[term], arguments)


def plain_name(name: str) -> str:
    """A name of the file, an element of an array or a derivative, as NESTML can have it."""
    words = re.findall(r"[A-Za-z0-9]+", name.replace("'", "_slope"))
    return "_".join(words if words and words[0][0].isalpha() else ["x", *words])


def _arguments(term: Term) -> list[Term]:
    return sorted(term.symbols, key=lambda each: (each is not POTENTIAL, each.name, each.op))


def _outer_parts(term: Term) -> list[Term]:
    inner = [] if term.op == "named" else term.args
    return [term, *(part for each in inner for part in _outer_parts(each))]


def _definition(name: str, term: Term) -> list[str]:
    arguments = _arguments(term)
    steps = [each for each in parts(term.bare) if each.op == "named"]
    names: dict[Term, str] = {}
    for each in (*arguments, *steps):
        names[each] = free_name(plain_name(each.name), set(names.values()))

    def text(each: Term) -> str:
        return expression_text(_tree(each, lambda inner: syntax.Name(0, names[inner])))

    return [
        f"function {name}({', '.join(f'{names[each]} real' for each in arguments)}) real:",
        *(f"    {names[each]} real = {text(each.args[0])}" for each in steps),
        f"    return {text(term.bare)}",
    ]


def _tree(term: Term, leaf: Callable[[Term], Expression]) -> Expression:
    """`leaf` gives the expression for a symbol or a named value."""
    if term.op == "number":
        # With a decimal point, no division is one of integers.
        size = syntax.Literal(0, abs(term.value), Type("real"), repr(abs(term.value)))
        return syntax.Unary(0, "-", size) if term.value < 0 else size
    if term.op == "named" or not term.args:
        return leaf(term)
    args = [_tree(each, leaf) for each in term.args]
    if term.op in FUNCTIONS:
        return syntax.Call(0, term.op, args)
    args = [syntax.Unary(0, "(", arg) if _needs_brackets(term.op, arg) else arg for arg in args]
    if term.op == "select":
        return syntax.Choice(0, *args)
    if term.op in ("negate", "not"):
        return syntax.Unary(0, term.op.replace("negate", "-"), *args)
    return syntax.Binary(0, term.op, *args)


def _needs_brackets(op: str, operand: Expression) -> bool:
    """Also where NESTML's own parser or its generated code would group otherwise than ours."""
    if isinstance(operand, syntax.Unary):
        return op in ("negate", "**", "-", "and", "or", "not")
    is_compound = isinstance(operand, syntax.Binary) and op in ("**", "not", "and", "or")
    return is_compound or isinstance(operand, syntax.Choice)

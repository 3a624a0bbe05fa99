"""Single expressions of a model as graphs, and their values, with no compiler.

The fast solver's reader takes a whole neuron or nothing. Here each expression is translated by
itself, and whatever the translator refuses becomes the symbol `UNKNOWN`. So this also serves
synapses, and neurons that only the reference solver takes.
"""

import math
import operator
from collections import ChainMap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from thalnest.core.errors import InputError
from thalnest.core.units import Unit
from thalnest.nestml.graph.expressions import ARITHMETIC, ZERO, Expr, symbol, symbols
from thalnest.nestml.graph.operations import Operations
from thalnest.nestml.graph.read import define_constants
from thalnest.nestml.graph.scopes import Path, Scope, Slot
from thalnest.nestml.graph.translate import Translator
from thalnest.nestml.graph.values import Converter, Remarks, Value
from thalnest.nestml.syntax import Declaration, Expression, Node, Port, Source, Type

UNKNOWN = symbol("unknown", "unknown")
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **ARITHMETIC,
    **{"negate": operator.neg, "min": min, "max": max, "abs": abs, "sqrt": math.sqrt},
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"==": operator.eq, "!=": operator.ne, "&": operator.and_, "|": operator.or_},
    **{"not": operator.not_, "true": lambda: True, "false": lambda: False},
    # The two solvers differ in where they drop a fraction, so only a whole number is certain.
    "trunc": lambda value: value if value == int(value) else math.nan,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in ("exp", "expm1", "log10", "erf", "erfc")},
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{"ln": math.log, "floor": math.floor, "ceil": math.ceil},
}


class TolerantTranslator(Translator):
    """A translator in which each variable, internal and current port stands for itself."""

    def __init__(self, source: Source, converter: Converter) -> None:
        super().__init__(source, ChainMap(), Operations(converter))
        self.path = Path({})
        self.seen: set[Expr] = set()  # also what has become part of something unknown
        define_constants(self.scope, self.path)
        for port in source.section("input", Port):
            if port.type:
                self._define(Slot(port.name, port.type, "input"), "current")
        for role in ("parameters", "internals", "state"):
            for line in source.section(role, Declaration):
                for name in (each.name for each in line.variables if not each.index):
                    kind = "state" if role == "state" else "parameter"
                    self._define(Slot(name, line.type, kind), kind)

    def _define(self, slot: Slot, kind: str) -> None:
        self.scope[slot.name], self.path.values[slot] = slot, symbol(kind, slot.name)

    def value(self, node: Expression, scope: Scope, path: Path) -> Value:
        try:
            found = super().value(node, scope, path)
        except InputError:
            return Value(UNKNOWN)
        self.seen.add(found.expr)
        return found


class _StrictConverter(Converter):
    """The two solvers may differ on a value that takes a unit of other dimensions."""

    def _converted(
        self, value: Value, unit: Unit, held_in: Unit, node: Node, names_the_unit: bool = False
    ) -> Expr:
        if value.expr is not ZERO and value.unit.dimensions != unit.dimensions:
            raise node.fault("the dimensions differ")
        return super()._converted(value, unit, held_in, node)


class Formulas:
    """Computes the defaults and guards that are plain arithmetic. For all others it gives None."""

    def __init__(self, source: Source) -> None:
        self._translator = TolerantTranslator(source, _StrictConverter(set(), Remarks()))
        self.lines = {  # in the order in which NEST computes them
            name.name: line
            for role in ("parameters", "internals", "state")
            for line in source.section(role, Declaration)
            for name in line.variables
        }
        internals = source.section("internals", Declaration)
        self._internals = {name.name for line in internals for name in line.variables}
        self._definition = cache(self._translated_definition)

    def graph(self, node: Expression, declared: Type) -> Expr:
        """The number that a variable of the declared type holds, once given that value."""
        translator = self._translator
        try:
            return translator.typed(node, declared, translator.scope, translator.path)
        except InputError:
            return UNKNOWN

    def default(
        self, name: str, values: Mapping[str, float], with_calls: bool = False
    ) -> float | None:
        """`with_calls` also computes exp() and its like, which may differ in the last digit."""
        found = self.value(self._definition(name), values, with_calls)
        kind = {"boolean": bool, "integer": int}.get(self.lines[name].type.kind, float)
        return None if found is None else kind(found)

    def value(
        self, expr: Expr, values: Mapping[str, float], with_calls: bool = False
    ) -> float | None:
        """`values` has the variables that are known, in NEST's units. Internals follow them."""
        operations = _OPERATIONS | _FUNCTIONS if with_calls else _OPERATIONS

        @cache
        def computed(expr: Expr) -> float:
            if expr.op == "number":
                found = expr.value
            elif expr.op in ("parameter", "state"):
                is_internal = expr.name in self._internals
                found = computed(self._definition(expr.name)) if is_internal else values[expr.name]
            elif expr.op == "select":
                condition, if_true, if_false = expr.args
                return computed(if_true if computed(condition) else if_false)
            else:
                found = operations[expr.op](*map(computed, expr.args))
            if not math.isfinite(found):
                raise ValueError("only a finite number is certain")
            return found

        try:
            return computed(expr)
        except (ArithmeticError, LookupError, ValueError):
            return None

    def inputs(self, expr: Expr) -> set[str]:
        """The variables on which it depends, also through internals."""
        names = {each.name for each in symbols(expr)}
        through = (self.inputs(self._definition(name)) for name in names & self._internals)
        return (names - self._internals).union(*through)

    def _translated_definition(self, name: str) -> Expr:
        line, order = self.lines[name], list(self.lines)
        if line.type.kind == "string" or name not in self._translator.scope:
            return UNKNOWN
        expr = self.graph(line.value, line.type) if line.value else ZERO
        not_yet_computed = order[order.index(name) :]
        return UNKNOWN if any(each.name in not_yet_computed for each in symbols(expr)) else expr


@dataclass(frozen=True)
class Formula:
    """A quantity that a model computes from its parameters, in NEST's unit."""

    expr: Expr
    formulas: Formulas

    @cached_property
    def inputs(self) -> set[str]:
        return self.formulas.inputs(self.expr)

    def at(self, values: Mapping[str, float]) -> float | None:
        return self.formulas.value(self.expr, values)

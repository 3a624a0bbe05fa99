"""Values with their types, and the conversions between them.

A value knows two units: the one that the model's text gives it, and the one in which its number is
held. They differ where NEST has a unit of its own: a variable declared in s is held in ms.

NESTML also lets a value take a unit of other dimensions, as in `timer' = -1` or `exp(V_m)`. Its
number is then kept. That is refused wherever the text leaves open which number that would be, as it
does for a value in Hz within a model that also converts Hz to 1/ms.
"""

from dataclasses import dataclass, field
from fractions import Fraction
from math import isfinite

from thalnest.core.errors import InputError
from thalnest.core.units import MILLISECOND, NUMBER, Unit, are_rivals
from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.expressions import ZERO, Expr
from thalnest.nestml.syntax import Literal, Node, Type

PER_SECOND = Unit((("s", -1),))  # of a spike port, whose number is the sum of the weights
_THOUSANDS = (1e-9, 1e-6, 1e-3, 1e3, 1e6, 1e9)


@dataclass(frozen=True)
class Value:
    expr: Expr  # always a number; true is 1
    kind: str = "real"
    unit: Unit = NUMBER
    held_in: Unit = NUMBER

    @classmethod
    def of_variable(cls, expr: Expr, declared: Type) -> "Value":
        return cls(expr, declared.kind, declared.unit, declared.unit.in_nest)

    @property
    def is_whole(self) -> bool:
        return self.kind != "real"


@dataclass
class Remarks:
    """Warnings about a model that can still be translated. Each names its line."""

    on_the_model: list[str] = field(default_factory=list)
    on_reference_solver: list[str] = field(default_factory=list)  # where it departs from the text


@dataclass
class Converter:
    unit_names: set[str]  # all that the model mentions
    remarks: Remarks
    _conversions: list[str] = field(default_factory=list)  # that NESTML's generated code omits
    _open_casts: list[InputError] = field(default_factory=list)  # sound only without such
    _own_factors: list[Literal] = field(default_factory=list)

    def note_factor(self, factor: Node) -> None:
        match factor:
            case Literal(value=value, type=Type(unit=unit)) if (
                unit == NUMBER and value in _THOUSANDS
            ):
                self._own_factors.append(factor)

    def conclude(self) -> None:
        """Judges what depends on the whole model."""
        if self._conversions and self._open_casts:
            raise self._open_casts[0]
        if self._conversions and self._own_factors:
            factor = self._own_factors[0]
            self.remarks.on_the_model.append(
                f"{self._conversions[0]}, which NESTML's generated code does not; if the factor "
                f"{factor.value:g} on line {factor.line} is there to do the same, remove it, or "
                "declare those values as real"
            )

    def stored(self, value: Value, declared: Type, node: Node) -> Expr:
        """The number that a variable of the declared type holds, once given the value."""
        if declared.kind == "boolean":
            return graph.as_number(graph.as_condition(value.expr))
        if declared.kind not in ("real", "integer"):
            raise node.unsupported(f"values of the type {declared.kind}")
        unit = declared.unit
        expr = self._converted(value, unit, unit.in_nest, node, names_the_unit=True)
        return expr if declared.kind == "real" or value.is_whole else graph.apply("trunc", expr)

    def per_millisecond(self, rate: Value, unit: Unit, node: Node) -> Expr:
        """The derivative of a variable that is declared in `unit`."""
        held_in = unit.in_nest / MILLISECOND
        return self._converted(rate, unit / MILLISECOND, held_in, node, names_the_unit=True)

    def plain(self, value: Value, node: Node) -> Expr:
        return self._converted(value, NUMBER, NUMBER, node)

    def alike(self, values: list[Value], node: Node, is_sum: bool = False) -> list[Value]:
        """The values in one unit and of one kind, ready to be added, compared or chosen from."""
        kinds = {value.kind for value in values}
        kind = next(each for each in ("real", "integer", "boolean") if each in kinds)
        lead = min(values, key=_readiness_to_convert)
        unit, held_in = lead.unit, lead.held_in
        return [
            Value(self._converted(value, unit, held_in, node, not is_sum), kind, unit, held_in)
            for value in values
        ]

    def reduced(self, value: Value, node: Node) -> Value:
        """A plain number, if the value's units cancel."""
        if value.unit.dimensions or value.unit == value.held_in == NUMBER:
            return value
        return Value(self.plain(value, node))

    def _converted(
        self, value: Value, unit: Unit, held_in: Unit, node: Node, names_the_unit: bool = False
    ) -> Expr:
        """With `names_the_unit`, a plain number is meant in `unit`, as in `rate Hz = 10`."""
        if value.expr is ZERO or (value.unit, value.held_in) == (unit, held_in):
            return value.expr
        lacks_a_unit = value.unit == NUMBER and (unit.dimensions or value.expr.op == "number")
        if names_the_unit and lacks_a_unit and unit.size == unit.in_nest.size:
            return _scaled(value.expr, unit.size / held_in.size)
        if value.unit.dimensions != unit.dimensions:
            return self._cast(value, unit, held_in, node)
        if value.unit.renamed_for_nest.size != unit.renamed_for_nest.size:
            self._note_conversion(value.unit, unit, node)
        return _scaled(value.expr, value.held_in.size / held_in.size)

    def _note_conversion(self, old: Unit, new: Unit, node: Node) -> None:
        self.remarks.on_reference_solver.append(
            f"line {node.line}: NESTML's generated code takes {_told(old)} for {_told(new)} "
            "without converting it"
        )
        self._conversions.append(
            f"line {node.line}: the fast solver converts {_told(old)} to {_told(new)}"
        )

    def _cast(self, value: Value, unit: Unit, held_in: Unit, node: Node) -> Expr:
        """Gives the value a unit of other dimensions, and keeps the number that the text shows."""
        to_shown = value.held_in.size / value.unit.size
        to_held = unit.size / held_in.size
        kept = _scaled(value.expr, to_shown * to_held)
        if self._is_clear(unit) and self._is_clear(value.unit):
            return kept
        is_of_a_port = graph.depends_on("spikes", value.expr) and self._is_clear(
            value.unit / PER_SECOND
        )
        if self._is_clear(unit) and is_of_a_port:
            self.remarks.on_the_model.append(
                f"line {node.line}: a spike port is measured in 1/s, so a weight of 1 counts as "
                "0.001 here; multiply the port by 1 s to get the weight"
            )
            per_ms = value.unit.renamed_for_nest
            return self._converted(
                Value(value.expr, "real", per_ms, value.held_in), unit, held_in, node
            )
        fault = node.fault(
            f"{_told(value.unit)} is used as {_told(unit)}, and could be meant in more than one "
            "way; give each number its unit, or divide by a unit, as in x / (1 mV)"
        )
        is_one_name = len(value.unit.powers) + len(unit.powers) == 1
        if is_one_name and (value.unit, unit) == (value.unit.in_nest, unit.in_nest):
            self._open_casts.append(fault)
            return kept
        raise fault

    def _is_clear(self, unit: Unit) -> bool:
        """Whether a number in this unit is the same on every reading of the model."""
        has_a_rival = any(
            are_rivals(name, other) for name, _ in unit.powers for other in self.unit_names
        )
        return unit.fits_nest and not has_a_rival


def _readiness_to_convert(value: Value) -> tuple[bool, bool, bool, bool, Fraction]:
    """A key by which the first of several values gives the others its unit."""
    is_a_bare_port = graph.depends_on("spikes", value.expr) and not value.unit.fits_nest
    is_literal = value.expr.op == "number"  # which converts at no cost in time or accuracy
    return value.expr is ZERO, is_a_bare_port, value.unit == NUMBER, is_literal, value.held_in.size


def _scaled(expr: Expr, factor: Fraction) -> Expr:
    if factor == 1:
        return expr
    if expr.op == "number" and isfinite(expr.value):
        return graph.number(float(Fraction(repr(expr.value)) * factor))  # 1.1 s is 1100 ms exactly
    if factor.numerator == 1:
        return graph.as_written("/", expr, graph.number(factor.denominator))
    return graph.as_written("*", expr, graph.number(float(factor)))


def _told(unit: Unit) -> str:
    return f"a value in {unit}" if unit.powers else "a plain number"

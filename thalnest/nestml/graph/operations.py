"""NESTML's operators and built-in functions, on typed values.

Each operation first has its operands converted to units that fit, and then works out the unit and
the kind of its result. The kind matters because integers divide to an integer.
"""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial, reduce

from thalnest.core.units import MILLISECOND, NUMBER
from thalnest.nestml.expression_parser import COMPARISONS
from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.expressions import ONE, RESOLUTION, Expr
from thalnest.nestml.graph.values import Converter, Value
from thalnest.nestml.syntax import Call, Expression, Literal, Node, Type

EULER = graph.number(math.e)
DURATION = Type("real", MILLISECOND)

_OF_PLAIN_NUMBERS = (
    *("exp", "expm1", "ln", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh", "erf", "erfc"),
    *("ceil", "floor", "round"),
)
ARGUMENT_COUNTS = {
    **dict.fromkeys(("resolution", "timestep"), 0),
    **dict.fromkeys((*_OF_PLAIN_NUMBERS, "abs", "steps"), 1),
    **dict.fromkeys(("min", "max", "pow", "random_normal", "random_uniform"), 2),
    "clip": 3,
}


def truth(condition: Expr) -> Value:
    return Value(graph.as_number(condition), "boolean")


@dataclass
class Operations:
    convert: Converter
    draws: list[Expr] = field(default_factory=list)  # one for each random number of a time step
    has_exact_times: bool = False  # whether times that differ only by rounding compare as equal

    def binary(self, sign: str, left: Value, right: Value, right_node: Expression) -> Value:
        node = right_node
        if sign in ("and", "or"):
            first, second = graph.as_condition(left.expr), graph.as_condition(right.expr)
            return truth(first & second if sign == "and" else first | second)
        if sign in COMPARISONS:
            left, right = self.convert.alike([left, right], node)
            sign, difference = "!=" if sign == "<>" else sign, left.expr - right.expr
            is_timer = left.held_in == MILLISECOND and graph.depends_on("time", difference)
            if is_timer and self.has_exact_times:
                return truth(_within_rounding(sign, difference))
            return truth(graph.apply(sign, left.expr, right.expr))
        if sign in ("+", "-"):
            left, right = self.convert.alike([left, right], node, is_sum=True)
            total = graph.as_written(sign, left.expr, right.expr)
            return replace(left, expr=total, kind=_kind(left, right))
        if sign == "*":
            return self._product("*", left, right, node)
        if sign == "**":
            return self._power(left, right, node, keeps_integers=isinstance(node, Literal))
        return self._quotient(sign, left, right, node)

    def choice(self, condition: Expr, if_true: Value, if_false: Value, node: Node) -> Value:
        if_true, if_false = self.convert.alike([if_true, if_false], node)
        return replace(if_true, expr=graph.select(condition, if_true.expr, if_false.expr))

    def call(self, call: Call, args: list[Value]) -> Value:
        name = call.function
        if name in _OF_PLAIN_NUMBERS:
            return Value(graph.apply(name, self.convert.plain(args[0], call)))
        if name in ("resolution", "timestep"):
            return Value.of_variable(RESOLUTION, DURATION)
        if name == "steps":
            return Value(graph.apply(name, self.convert.stored(args[0], DURATION, call)), "integer")
        if name == "pow":
            return self._power(args[0], args[1], call, keeps_integers=False)
        args = self.convert.alike(args, call)
        exprs = [arg.expr for arg in args]
        if name.startswith("random_"):
            offset, scale = exprs
            self.draws.append(graph.symbol(name.removeprefix("random_"), f"draw_{len(self.draws)}"))
            drawn = graph.as_written("+", offset, graph.as_written("*", scale, self.draws[-1]))
            return replace(args[0], expr=drawn, kind="real")
        if name == "clip":
            value, lowest, highest = exprs
            return replace(
                args[0], expr=graph.apply("min", graph.apply("max", value, lowest), highest)
            )
        return replace(args[0], expr=graph.apply(name, *exprs))

    def _product(self, sign: str, left: Value, right: Value, node: Node) -> Value:
        power = 1 if sign == "*" else -1
        product = Value(
            graph.as_written(sign, left.expr, right.expr),
            _kind(left, right) if sign == "*" else "real",
            left.unit * right.unit**power,
            left.held_in * right.held_in**power,
        )
        return self.convert.reduced(product, node)

    def _quotient(self, sign: str, left: Value, right: Value, divisor: Expression) -> Value:
        quotient = self._product("/", left, right, divisor)
        # As in NESTML's own code, integers divide to an integer unless the divisor is a numeral.
        are_whole = left.is_whole and right.is_whole
        divides_whole = are_whole and not isinstance(divisor, Literal)
        if sign == "/" and not divides_whole:
            return quotient
        whole = graph.apply("trunc", self.convert.plain(quotient, divisor))
        if sign == "/" and quotient.expr.op == "number" and quotient.expr.value % 1:
            self.convert.remarks.on_the_model.append(
                f"line {divisor.line}: {left.expr.value:g} and {right.expr.value:g} are integers, "
                "so their quotient loses its fraction; write one with a decimal point, or use //"
            )
        if sign != "%":
            return Value(whole, "integer")
        if not are_whole:
            raise divisor.unsupported("'%' on real numbers", "write a - floor(a / b) * b")
        remainder = graph.as_written("-", left.expr, graph.as_written("*", whole, right.expr))
        return Value(graph.apply("trunc", remainder), "integer")  # a rounding is never reordered

    def _power(self, base: Value, exponent: Value, node: Node, keeps_integers: bool) -> Value:
        power = self.convert.plain(exponent, node)
        if base.expr is EULER and base.unit == NUMBER:
            return Value(graph.apply("exp", power))
        ratio = _simple_fraction(power)
        if ratio is None:
            return Value(graph.as_written("**", self.convert.plain(base, node), power))
        kind = "real"
        if keeps_integers and ratio in (1, 2, 3, 4):  # NESTML's generated code multiplies these out
            expr = reduce(partial(graph.as_written, "*"), [base.expr] * int(ratio))
            kind = _kind(base)
        else:
            expr = graph.as_written("**", base.expr, power) if ratio else ONE
        return Value(expr, kind, base.unit**ratio, base.held_in**ratio)


def _within_rounding(sign: str, difference: Expr) -> Expr:
    slack = graph.number(1e-7)  # ms; far below NEST's clock tick, and above the rounding of a day
    if sign in ("==", "!="):
        return graph.apply("<=" if sign == "==" else ">", graph.apply("abs", difference), slack)
    return graph.apply(sign, difference, slack if sign in (">", "<=") else -slack)


def _kind(*operands: Value) -> str:
    return "integer" if all(operand.is_whole for operand in operands) else "real"


def _simple_fraction(expr: Expr) -> Fraction | None:
    """An exponent that a unit can be raised to."""
    if expr.op != "number" or not abs(expr.value) <= 16:
        return None
    ratio = Fraction(expr.value).limit_denominator(12)
    return ratio if float(ratio) == expr.value else None

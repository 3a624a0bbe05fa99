"""Turns NESTML expressions and statements into branch-free expression graphs.

Statements are executed on symbols: both sides of an `if` run, and their results are selected by
its condition. Nodes of NESTML's syntax tree carry no type annotations, so they are `Any`.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from astropy import units
from pynestml.codegeneration.nest_unit_converter import NESTUnitConverter
from pynestml.meta_model.ast_simple_expression import ASTSimpleExpression
from pynestml.symbols.integer_type_symbol import IntegerTypeSymbol

from thalnest.compiler.codegen.expressions import (
    FALSE,
    RESOLUTION,
    TRUE,
    ZERO,
    Expr,
    apply,
    as_condition,
    as_number,
    number,
    select,
    substitute,
    symbol,
)
from thalnest.compiler.codegen.model import Integration
from thalnest.errors import InputError

EULER = number(math.e)
_FUNCTIONS = {
    *("exp", "expm1", "ln", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh", "erf", "erfc"),
    *("min", "max", "abs", "ceil", "floor", "round", "steps"),
}
_COMPARISONS = {"lt": "<", "le": "<=", "eq": "==", "ne": "!=", "ge": ">=", "gt": ">"}


def unsupported(construct: str, node: Any) -> InputError:
    line = node.get_source_position().get_start_line()
    return InputError(
        f"line {line}: the fast solver does not support {construct}; use the reference solver"
    )


def unit_factor(unit: Any) -> Expr:
    """The size of a unit in NEST's units."""
    return number(NESTUnitConverter.get_factor(units.Unit(str(unit))))


def variable_name(variable: Any) -> str:
    """NESTML's generated code calls the derivative x' by the name x__d."""
    if variable.has_vector_parameter() or variable.get_delay_parameter():
        raise unsupported("vector or delayed variables", variable)
    return str(variable.get_name() + "__d" * variable.get_differential_order())


def convolution_name(call: Any) -> str:
    return "__X__".join(argument.get_variable().get_name() for argument in call.get_args())


@dataclass
class Path:
    """The values of all variables on one way through the statements."""

    values: dict[str, Expr]
    integers: set[str]
    taken: Expr = TRUE
    integrations_done: int = 0
    spikes: Expr = FALSE
    returned: Expr = FALSE
    result: Expr = ZERO

    def fork(self, condition: Expr) -> "Path":
        return replace(
            self,
            values=dict(self.values),
            integers=set(self.integers),
            taken=self.taken & condition,
        )

    def join(self, condition: Expr, then: "Path", otherwise: "Path") -> None:
        for name in self.values:
            self.values[name] = select(condition, then.values[name], otherwise.values[name])
        self.integrations_done = max(then.integrations_done, otherwise.integrations_done)
        self.spikes = then.spikes | otherwise.spikes
        self.returned = (condition & then.returned) | (~condition & otherwise.returned)
        self.result = select(condition, then.result, otherwise.result)


@dataclass
class Translator:
    functions: dict[str, Any]
    inlines: dict[str, Any]
    states: list[str]
    ode_states: list[str] = field(default_factory=list)
    integrations: list[Integration] = field(default_factory=list)
    convolutions: dict[str, Expr] = field(default_factory=dict)
    kernel_states: list[str] = field(default_factory=list)
    _calling: list[str] = field(default_factory=list)

    def value(self, node: Any, path: Path) -> Expr:
        return as_number(self.expression(node, path))

    def condition(self, node: Any, path: Path) -> Expr:
        return as_condition(self.expression(node, path))

    def expression(self, node: Any, path: Path) -> Expr:
        if not math.isclose(node.get_implicit_conversion_factor() or 1, 1):
            # NESTML 9 converts some such expressions twice and others not at all.
            raise InputError(
                f"line {node.get_source_position().get_start_line()}: '{node}' needs a conversion "
                "of units, which NESTML gets wrong; write it in ms, mV, pA, nS and pF"
            )
        simple = isinstance(node, ASTSimpleExpression)
        return self._simple(node, path) if simple else self._compound(node, path)

    def _simple(self, node: Any, path: Path) -> Expr:
        if node.is_function_call():
            return self._call(node.get_function_call(), path)
        if node.is_numeric_literal():
            literal = number(node.get_numeric_literal())
            return literal * unit_factor(node.unitType) if node.unitType else literal
        if node.is_inf_literal:
            return number(math.inf)
        if node.is_boolean_true or node.is_boolean_false:
            return TRUE if node.is_boolean_true else FALSE
        if not node.is_variable():
            raise unsupported("strings", node)
        name = variable_name(node.get_variable())
        if name in path.values:
            return path.values[name]
        if name in self.inlines:
            return self.expression(self.inlines[name], path)
        raise unsupported(f"the use of {name!r} here", node)

    def _compound(self, node: Any, path: Path) -> Expr:
        if node.is_ternary_operator():
            return select(
                self.condition(node.get_condition(), path),
                self.value(node.get_if_true(), path),
                self.value(node.get_if_not(), path),
            )
        if node.is_compound_expression():
            return self._binary(node, path)
        inner = self.expression(node.get_expression(), path)
        if node.is_logical_not:
            return ~as_condition(inner)
        if not node.is_unary_operator() or node.get_unary_operator().is_unary_plus:
            return inner
        if node.get_unary_operator().is_unary_minus:
            return -inner
        raise unsupported("the operator '~'", node)

    def _binary(self, node: Any, path: Path) -> Expr:
        op = node.get_binary_operator()

        def op_is(kind: str) -> bool:
            return bool(getattr(op, f"is_{kind}", False))

        if op_is("logical_and") or op_is("logical_or"):
            first, second = self.condition(node.lhs, path), self.condition(node.rhs, path)
            return first & second if op_is("logical_and") else first | second
        left, right = self.value(node.lhs, path), self.value(node.rhs, path)
        for kind, comparison in _COMPARISONS.items():
            if op_is(kind):
                return apply(comparison, left, right)
        if op_is("plus_op"):
            return left + right
        if op_is("minus_op"):
            return left - right
        if op_is("times_op"):
            return left * right
        if op_is("pow_op"):
            return apply("exp", right) if left is EULER else left**right
        if not op_is("div_op"):
            raise unsupported(f"the operator {str(op).strip()!r}", node)
        # As in stock code: integers divide to an integer, unless the divisor is a literal.
        if _is_integer(node.lhs) and _is_integer(node.rhs):
            quotient = apply("/", left, right)  # a reciprocal could fall short of a whole number
            return quotient if right.op == "number" else apply("trunc", quotient)
        return left / right

    def _call(self, call: Any, path: Path) -> Expr:
        name = call.get_name()
        if name == "convolve":
            return substitute(
                self.convolutions[convolution_name(call)],
                {symbol("state", state): path.values[state] for state in self.kernel_states},
            )
        if name not in {*self.functions, *_FUNCTIONS, "pow", "clip", "resolution", "timestep"}:
            raise unsupported(f"the function {name}()", call)
        args = [self.value(arg, path) for arg in call.get_args()]
        if name in self.functions:
            return self._inline_function(call, args, path)
        if name == "pow":
            return args[0] ** args[1]
        if name == "clip":
            return apply("min", args[2], apply("max", args[1], args[0]))
        return apply(name, *args) if args else RESOLUTION

    def _inline_function(self, call: Any, args: list[Expr], path: Path) -> Expr:
        name = call.get_name()
        if name in self._calling:
            raise unsupported(f"recursion in {name}()", call)
        function = self.functions[name]
        inside = Path(dict(path.values), set())
        for parameter, value, node in zip(
            function.get_parameters(), args, call.get_args(), strict=True
        ):
            if parameter.get_data_type().is_integer:
                inside.integers.add(parameter.get_name())
            _store(parameter.get_name(), value, node, inside)
        self._calling.append(name)
        self.execute(function.get_stmts_body(), inside)
        self._calling.pop()
        returns_integer = function.has_return_type() and function.get_return_type().is_integer
        return apply("trunc", inside.result) if returns_integer else inside.result

    def execute(self, body: Any, path: Path) -> None:
        for statement in body.get_stmts():
            if statement.is_small_stmt():
                self._small_statement(statement.small_stmt, path)
            elif statement.compound_stmt.is_if_stmt():
                branch = statement.compound_stmt.get_if_stmt()
                clauses = [branch.get_if_clause(), *branch.get_elif_clauses()]
                self._if(clauses, branch.get_else_clause(), path)
            else:
                loop = "while" if statement.compound_stmt.is_while_stmt() else "for"
                raise unsupported(f"{loop!r} loops", statement)

    def execute_if(self, condition: Expr, body: Any, path: Path) -> None:
        then = path.fork(condition)
        self.execute(body, then)
        path.join(condition, then, path.fork(~condition))

    def _if(self, clauses: list[Any], else_clause: Any, path: Path) -> None:
        if not clauses:
            if else_clause:
                self.execute(else_clause.get_stmts_body(), path)
            return
        condition = self.condition(clauses[0].get_condition(), path)
        then, otherwise = path.fork(condition), path.fork(~condition)
        self.execute(clauses[0].get_stmts_body(), then)
        self._if(clauses[1:], else_clause, otherwise)
        path.join(condition, then, otherwise)

    def _small_statement(self, statement: Any, path: Path) -> None:
        if statement.is_assignment():
            self._assign(statement.get_assignment(), path)
        elif statement.is_declaration():
            self.declare(statement.get_declaration(), path)
        elif statement.is_return_stmt():
            if not self._calling or not statement.get_return_stmt().has_expression():
                raise unsupported("'return' without a value", statement)
            value = self.value(statement.get_return_stmt().get_expression(), path)
            path.result, path.returned = select(path.returned, path.result, value), TRUE
        else:
            self._procedure(statement.get_function_call(), path)

    def declare(self, declaration: Any, path: Path) -> list[str]:
        if declaration.has_size_parameter():
            raise unsupported("vector variables", declaration)
        if declaration.get_data_type().is_string:
            raise unsupported("strings", declaration)
        node = declaration.get_expression()
        names = [variable_name(variable) for variable in declaration.get_variables()]
        for name in names:
            if declaration.get_data_type().is_integer:
                path.integers.add(name)
            _store(name, ZERO if node is None else self.value(node, path), node, path)
        return names

    def _assign(self, assignment: Any, path: Path) -> None:
        name, node = variable_name(assignment.get_variable()), assignment.get_expression()
        old, new = path.values[name], self.value(node, path)
        if assignment.is_compound_sum:
            new = old + new
        elif assignment.is_compound_minus:
            new = old - new
        elif assignment.is_compound_product:
            new = old * new
        elif assignment.is_compound_quotient and name not in path.integers:
            new = old / new
        elif not assignment.is_direct_assignment:
            new = apply("trunc", apply("/", old, new))
        _store(name, new, node, path)

    def _procedure(self, call: Any, path: Path) -> None:
        if call.get_name() == "emit_spike" and not call.get_args() and not self._calling:
            path.spikes |= path.taken
        elif call.get_name() == "integrate_odes" and not self._calling:
            bases = {arg.get_variable().get_name() for arg in call.get_args()}
            names = [name for name in self.ode_states if not bases or name.split("__d")[0] in bases]
            # Convolutions move while they drive the others, but take their own step afterwards.
            before = {name: path.values[name] for name in self.kernel_states}
            self.integrate([*names, *before], path)
            path.values |= before
        else:
            raise unsupported(f"the statement {call.get_name()}()", call)

    def integrate(self, names: list[str], path: Path) -> None:
        now = {symbol("state", name): path.values[name] for name in self.states}
        index = path.integrations_done
        if index == len(self.integrations):
            end = {state: symbol("integrated", f"{state.name}_{index}") for state in now}
            self.integrations.append(Integration(now, [], end))
        # Calls with the same number of calls before them lie on paths that exclude each other.
        integration = self.integrations[index]
        integration.start = {
            state: select(path.taken, value, integration.start[state])
            for state, value in now.items()
        }
        integration.calls.append((path.taken, frozenset(symbol("state", name) for name in names)))
        path.values |= {name: integration.end[symbol("state", name)] for name in names}
        path.integrations_done += 1


def _is_integer(node: Any) -> bool:
    return isinstance(node.type, IntegerTypeSymbol)


def _may_be_fractional(value: Expr, node: Any) -> bool:
    """NESTML calls n / 2 an integer, but its stock code divides that as real numbers."""
    return not _is_integer(node) or _divides(value)


@cache
def _divides(expr: Expr) -> bool:
    return expr.op == "/" or (
        expr.op in ("+", "-", "*", "negate", "select") and any(map(_divides, expr.args))
    )


def _store(name: str, value: Expr, node: Any, path: Path) -> None:
    truncate = name in path.integers and node is not None and _may_be_fractional(value, node)
    path.values[name] = apply("trunc", value) if truncate else value

"""Turns NESTML expressions and statements into branch-free expression graphs.

Statements are executed on symbols: both sides of an `if` run, and their results are selected by
its condition.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from thalnest.nestml import syntax
from thalnest.nestml.expression_parser import BIT_OPERATORS
from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.expressions import ONE, TIME, TRUE, ZERO, Expr
from thalnest.nestml.graph.integration_calls import IntegrationCalls
from thalnest.nestml.graph.operations import ARGUMENT_COUNTS, Operations, truth
from thalnest.nestml.graph.scopes import Path, Scope, Slot
from thalnest.nestml.graph.values import PER_SECOND, Converter, Value
from thalnest.nestml.syntax import Call, Expression, Function, Inline, Name, Node, Type

DELTA = graph.symbol("impulse", "delta")  # delta(t), within a kernel
_MOST_ROUNDS = 100  # of a loop, each of which becomes code of its own


class Translator:
    def __init__(self, source: syntax.Source, scope: Scope, operations: Operations) -> None:
        self.scope = scope  # of the model, which is all that functions and inline expressions see
        self.functions = {each.name: each for each in source.blocks(Function)}
        self.inlines = {each.name: each for each in source.section("equations", Inline)}
        self.operations, self.integrator = operations, IntegrationCalls()
        self.convolutions: dict[tuple[str, str], Expr] = {}  # by kernel and port
        self.in_statements = False
        self.emission: tuple[Slot, Slot] | None = None  # a synapse sums and counts its weights here
        self._open: list[Function | Inline] = []

    @property
    def convert(self) -> Converter:
        return self.operations.convert

    def typed(self, node: Expression, declared: Type, scope: Scope, path: Path) -> Expr:
        return self.convert.stored(self.value(node, scope, path), declared, node)

    def condition(self, node: Expression, scope: Scope, path: Path) -> Expr:
        return graph.as_condition(self.value(node, scope, path).expr)

    def value(self, node: Expression, scope: Scope, path: Path) -> Value:
        match node:
            case syntax.Literal(type=Type("string")):
                raise node.unsupported("strings")
            case syntax.Binary() if node.operator in BIT_OPERATORS:
                raise node.unsupported(f"the operator {node.operator!r}")
            case syntax.Literal(value=amount, type=Type(kind, unit)):
                return Value(graph.number(amount), kind, unit, unit)
            case Name():
                return self._named(node, scope, path)
            case Call():
                return self._call(node, scope, path)
            case syntax.Unary():
                return self._unary(node, self.value(node.operand, scope, path))
            case syntax.Binary():
                left, right = (self.value(side, scope, path) for side in (node.left, node.right))
                if node.operator in ("*", "/"):
                    self.convert.note_factor(node.left)
                    self.convert.note_factor(node.right)
                if node.operator == "//":
                    self._reference_errs(node, "reads // as /")
                return self.operations.binary(node.operator, left, right, node.right)
            case syntax.Choice():
                condition = self.condition(node.condition, scope, path)
                sides = (self.value(side, scope, path) for side in (node.if_true, node.if_false))
                return self.operations.choice(condition, next(sides), next(sides), node)

    def _unary(self, node: syntax.Unary, operand: Value) -> Value:
        if node.operator == "not":
            if isinstance(node.operand, syntax.Binary):
                self._reference_errs(node, "reads `not a < b` as `(not a) < b`")
            return truth(~graph.as_condition(operand.expr))
        if node.operator == "-":
            kind = "integer" if operand.is_whole else "real"
            return replace(operand, expr=-operand.expr, kind=kind)
        if node.operator == "~":
            raise node.unsupported("the operator '~'")
        return operand

    def _reference_errs(self, node: Node, how: str) -> None:
        self.convert.remarks.on_reference_solver.append(
            f"line {node.line}: NESTML's generated code {how}"
        )

    def _named(self, node: Name, scope: Scope, path: Path) -> Value:
        slot = scope.get(_scalar(node))
        if slot in path.values:
            expr = path.values[slot]
            if expr.op == "spikes" and slot.role == "input":
                return Value(expr, "real", PER_SECOND, PER_SECOND)
            return Value.of_variable(expr, slot.type)
        if slot or node.name not in self.inlines:
            raise node.unsupported(f"the use of {node.name!r} here", "declare it before this line")
        inline = self.inlines[node.name]
        with self._entering(inline, node):
            expr = self.typed(inline.value, inline.type, self.scope, path)
        return Value.of_variable(expr, inline.type)

    def _call(self, call: Call, scope: Scope, path: Path) -> Value:
        name = call.function
        if name == "convolve":
            return self._convolution(call, path)
        args = [self.value(argument, scope, path) for argument in call.arguments]
        if name == "delta" and [arg.expr for arg in args] == [TIME] and not self.in_statements:
            return Value(DELTA)
        if name in self.functions:
            return self._user_function(self.functions[name], call, args, path)
        if name in self.scope:
            raise call.unsupported("delayed variables")
        if ARGUMENT_COUNTS.get(name) != len(args):
            raise call.unsupported(f"this call of {name}()")
        return self.operations.call(call, args)

    def _convolution(self, call: Call, path: Path) -> Value:
        convolved = self.convolutions.get(convolved_names(call))
        if convolved is None or (self.in_statements and graph.depends_on("impulse", convolved)):
            raise call.unsupported(
                "this convolution outside a differential equation", "use onReceive"
            )
        return Value(graph.substitute(convolved, self.integrator.now(path)))

    def _user_function(
        self, function: Function, call: Call, args: list[Value], path: Path
    ) -> Value:
        if len(args) != len(function.parameters):
            raise call.fault(f"{function.name}() takes {len(function.parameters)} arguments")
        scope, inside = self.scope.new_child(), Path(dict(path.values))
        for (name, declared), arg in zip(function.parameters.items(), args, strict=True):
            scope[name] = Slot(name, declared, "local")
            inside.values[scope[name]] = self.convert.stored(arg, declared, call)
        with self._entering(function, call):
            self.execute(function.body, scope, inside)
        if inside.returned is not TRUE and function.returns.kind != "void":
            self.convert.remarks.on_the_model.append(
                f"line {function.line}: {function.name}() gives NaN if it reaches no 'return'; "
                "end it with one"
            )
            inside.result = graph.select(inside.returned, inside.result, graph.number(math.nan))
        return Value.of_variable(inside.result, function.returns)

    @contextmanager
    def _entering(self, definition: Function | Inline, use: Node) -> Iterator[None]:
        if any(definition is each for each in self._open):
            raise use.unsupported(f"recursion in {definition.name}")
        self._open.append(definition)
        try:
            yield
        finally:
            self._open.pop()

    def execute(self, body: list[syntax.Statement], outer: Scope, path: Path) -> None:
        scope = outer.new_child()
        for statement in body:
            match statement:
                case syntax.Declaration():
                    self.declare(statement, "local", scope, path)
                case syntax.Assignment():
                    self._assign(statement, scope, path)
                case syntax.If():
                    condition = self.condition(statement.condition, scope, path)
                    self.branch(condition, statement.body, statement.otherwise, scope, path)
                case syntax.Return():
                    self._return(statement, scope, path)
                case syntax.CallStatement():
                    self._procedure(statement.call, scope, path)
                case syntax.For():
                    self._unroll(statement, scope, path)
                case syntax.While():
                    raise statement.unsupported("'while' loops")

    def _unroll(self, loop: syntax.For, scope: Scope, path: Path) -> None:
        start, stop, step = (self.value(e, scope, path) for e in (loop.start, loop.stop, loop.step))
        assigned = {each.variable.name for each in syntax.find(loop.body, syntax.Assignment)}
        is_fixed = all(each.expr.op == "number" and each.is_whole for each in (start, stop, step))
        if not (is_fixed and step.expr.value > 0) or loop.variable.name in assigned:
            raise loop.unsupported("'for' loops that do not count up between fixed integers")
        first, stride = int(start.expr.value), int(step.expr.value)
        counts = range(first, int(stop.expr.value), stride)
        if len(counts) > _MOST_ROUNDS:
            raise loop.unsupported(f"'for' loops of over {_MOST_ROUNDS} rounds")
        for count in [*counts, first + len(counts) * stride]:
            value = syntax.Literal(loop.line, count, Type("integer"), str(count))
            self._assign(syntax.Assignment(loop.line, loop.variable, "", value), scope, path)
            self.execute(loop.body if count in counts else [], scope, path)

    def branch(
        self,
        condition: Expr,
        body: list[syntax.Statement],
        otherwise: list[syntax.Statement],
        scope: Scope,
        path: Path,
    ) -> None:
        if_true, if_false = path.fork(condition), path.fork(~condition)
        self.execute(body, scope, if_true)
        self.execute(otherwise, scope, if_false)
        path.join(condition, if_true, if_false)

    def declare(
        self, declaration: syntax.Declaration, role: str, scope: Scope, path: Path
    ) -> list[Slot]:
        if declaration.type.kind == "string":
            raise declaration.unsupported("strings")
        slots = [Slot(_scalar(each), declaration.type, role) for each in declaration.variables]
        for slot in slots:
            node = declaration.value
            path.values[slot] = self.typed(node, slot.type, scope, path) if node else ZERO
        scope.update({slot.name: slot for slot in slots})
        return slots

    def _assign(self, assignment: syntax.Assignment, scope: Scope, path: Path) -> None:
        name, slot = _scalar(assignment.variable), scope.get(assignment.variable.name)
        if slot is None or slot.role not in ("state", "local"):
            raise assignment.fault(f"{name} is assigned to, but is no state or local variable")
        if slot.role == "state" and self._open:
            raise assignment.fault(
                f"a function cannot change the state variable {name}; "
                "return the new value, and assign it where the function is called"
            )
        value = self.value(assignment.value, scope, path)
        if assignment.operator:
            old = self._named(assignment.variable, scope, path)
            value = self.operations.binary(assignment.operator, old, value, assignment.value)
        path.values[slot] = self.convert.stored(value, slot.type, assignment)

    def _return(self, statement: syntax.Return, scope: Scope, path: Path) -> None:
        function = self._open[-1] if self._open else None
        if not isinstance(function, Function) or statement.value is None:
            raise statement.unsupported("'return' without a value", "use 'if' and 'else'")
        value = self.typed(statement.value, function.returns, scope, path)
        path.result, path.returned = graph.select(path.returned, path.result, value), TRUE

    def _procedure(self, call: Call, scope: Scope, path: Path) -> None:
        name = call.function
        if name in ("emit_spike", "integrate_odes") and self._open:
            raise call.fault(f"a function cannot call {name}(); call it in the update block")
        if name == "emit_spike" and self.emission:
            if len(call.arguments) != 1:
                raise call.fault("a synapse emits its weight, as in emit_spike(w)")
            weight, (total, count) = self.value(call.arguments[0], scope, path), self.emission
            path.values[total] += self.convert.stored(weight, Type("real", weight.unit), call)
            path.values[count] += ONE
        elif name == "emit_spike" and not call.arguments:
            path.spikes = graph.as_written("+", path.spikes, ONE)
        elif name == "integrate_odes":
            self.integrator.integrate_odes(call, path)
        elif name in self.functions:
            self._call(call, scope, path)
        else:
            raise call.unsupported(f"the statement {name}()")


def _scalar(variable: Name) -> str:
    if variable.index:
        raise variable.unsupported("vector variables")
    return variable.name


def convolved_names(call: Call) -> tuple[str, str]:
    match call.arguments:
        case [Name(base=kernel, order=0), Name(base=port, order=0)]:
            return kernel, port
    raise call.unsupported("convolve() of anything but a kernel and a spike port")

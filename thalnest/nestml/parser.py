"""Parses the blocks and statements of a NESTML model."""

from collections import deque

from thalnest.core.errors import InputError
from thalnest.nestml.expression_parser import ExpressionParser
from thalnest.nestml.lexer import Line, nested_lines
from thalnest.nestml.syntax import (
    Assignment,
    Call,
    Declaration,
    Equation,
    Function,
    If,
    Inline,
    Node,
    OnReceive,
    Port,
    Return,
    Source,
    Statement,
    Type,
    Unsupported,
)

_ASSIGNMENTS = ("=", "+=", "-=", "*=", "/=", "//=")
_SIGNS = ("excitatory", "inhibitory")


def parse(text: str) -> Source:
    # Whether the h of `2 mV * h` is an hour depends on declarations that may come later.
    first = _Parser(text, variables=set())
    source = first.model()
    if first.declared.isdisjoint(source.unit_names):
        return source
    return _Parser(text, variables=first.declared).model()


class _Parser:
    def __init__(self, text: str, variables: set[str]) -> None:
        self.text = text
        self.read = ExpressionParser(variables)
        self.declared = {"t", "e", "pi"}

    def model(self) -> Source:
        lines = nested_lines(self.text)
        if len(lines) != 1:
            raise InputError(f"the file holds {len(lines)} models; give each a file of its own")
        [head] = lines
        head.expect("model")
        source = Source(
            head.name(), convolutions=self.read.convolutions, unit_names=self.read.unit_names
        )
        for line in _block(head):
            self._add_block(line, source)
        return source

    def _add_block(self, head: Line, source: Source) -> None:
        place = Node(head.number)
        match head.take():
            case "state" | "parameters" | "internals" as role:
                getattr(source, role).extend(map(self._declaration, _block(head)))
            case "equations":
                for line in _block(head):
                    self._add_equation(line, source)
            case "input":
                source.ports += map(self._port, _block(head))
            case "output":
                for line in _block(head):
                    if not line.accept("spike"):
                        raise Node(line.number).unsupported("continuous output")
            case "function":
                source.functions.append(self._function(head))
            case "update":
                source.updates.append(self._body(head))
            case "onReceive":
                head.expect("(")
                port = head.name()
                _end_of_handler(head)
                source.on_receive.append(OnReceive(place.line, port, self._body(head)))
            case "onCondition":
                head.expect("(")
                condition = self.read.expression(head)
                _end_of_handler(head)
                source.on_condition.append(If(place.line, condition, self._body(head), []))
            case other:
                raise place.fault(f"{other!r} begins no block of a model")

    def _declaration(self, line: Line) -> Declaration:
        number = line.number
        line.accept("recordable")
        line.accept("inline")
        variables = [self.read.variable(line)]
        while line.accept(","):
            variables.append(self.read.variable(line))
        if line.accept("["):
            raise Node(number).unsupported("vector variables")
        self.declared.update(variable.base for variable in variables)
        declared_type = self.read.type(line)
        value = self.read.expression(line) if line.accept("=") else None
        guard, guard_text = None, ""
        if line.accept("[["):
            start = line.peek().start
            guard = self.read.expression(line)
            guard_text = " ".join(self.text[start : line.peek().start].split())
            line.expect("]]")
        line.expect_end()
        return Declaration(number, variables, declared_type, value, guard, guard_text)

    def _add_equation(self, line: Line, source: Source) -> None:
        number, is_recordable = line.number, bool(line.accept("recordable"))
        if line.accept("inline"):
            name, declared_type = self._typed_name(line)
            line.expect("=")
            value = self.read.expression(line)
            source.inlines.append(Inline(number, name, declared_type, value, is_recordable))
        elif line.accept("kernel"):
            source.kernels.append([self._equation(line)])
            while line.accept(","):
                source.kernels[-1].append(self._equation(line))
        else:
            source.equations.append(self._equation(line))
        line.expect_end()

    def _equation(self, line: Line) -> Equation:
        variable = self.read.variable(line)
        self.declared.add(variable.base)
        line.expect("=")
        return Equation(variable.line, variable, self.read.expression(line))

    def _typed_name(self, line: Line) -> tuple[str, Type]:
        self.declared.add(name := line.name())
        return name, self.read.type(line)

    def _port(self, line: Line) -> Port:
        number, name = line.number, line.name()
        self.declared.add(name)
        if line.accept("["):
            raise Node(number).unsupported("vector input ports")
        declared_type = None if line.peek().text == "<-" else self.read.type(line)
        line.expect("<-")
        signs = set()
        while sign := line.accept(*_SIGNS):
            signs.add(sign)
        line.expect("continuous" if declared_type else "spike")
        return Port(number, name, declared_type, frozenset(signs or _SIGNS))

    def _function(self, head: Line) -> Function:
        number, name = head.number, head.name()
        parameters: list[tuple[str, Type]] = []
        head.expect("(")
        while not head.accept(")"):
            if parameters:
                head.expect(",")
            parameters.append(self._typed_name(head))
        returns = Type("void") if head.peek().text == ":" else self.read.type(head)
        return Function(number, name, dict(parameters), returns, self._body(head))

    def _body(self, head: Line) -> list[Statement]:
        waiting, statements = deque(_block(head)), []
        while waiting:
            line = waiting.popleft()
            statements.append(self._if(line, waiting) if line.accept("if") else self._simple(line))
        return statements

    def _if(self, head: Line, following: deque[Line]) -> Statement:
        condition = self.read.expression(head)
        statement = If(condition.line, condition, self._body(head), [])
        if following and following[0].accept("elif"):
            statement.otherwise.append(self._if(following.popleft(), following))
        elif following and following[0].accept("else"):
            statement.otherwise.extend(self._body(following.popleft()))
        return statement

    def _simple(self, line: Line) -> Statement:
        number, texts = line.number, [token.text for token in line.tokens]
        after_name = next((text for text in texts[1:] if text != "'"), "")
        statement: Statement
        if loop := line.accept("for", "while"):
            return Unsupported(number, f"{loop!r} loops")
        if line.accept("return"):
            statement = Return(number, self.read.expression(line) if texts[1:] else None)
        elif after_name == "[":
            return Unsupported(number, "vector variables")
        elif after_name in _ASSIGNMENTS:
            variable, operator = self.read.variable(line), line.take().removesuffix("=")
            statement = Assignment(number, variable, operator, self.read.expression(line))
        elif after_name == "(" and texts[-1] == ")" and "=" not in texts:
            call = self.read.expression(line)
            if not isinstance(call, Call):
                raise call.fault("this value is not used; assign it to a variable")
            statement = call
        else:
            return self._declaration(line)
        line.expect_end()
        return statement


def _block(head: Line) -> list[Line]:
    head.expect(":")
    head.expect_end()
    return head.block


def _end_of_handler(head: Line) -> None:
    if head.accept(","):
        raise Node(head.number).unsupported("priorities of onReceive and onCondition blocks")
    head.expect(")")

"""Parses the blocks and statements of a NESTML model. It takes all of NESTML 9."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from thalnest.core.errors import InputError
from thalnest.core.units import is_common_unit, is_unit_name
from thalnest.nestml import syntax
from thalnest.nestml.expression_parser import ExpressionParser
from thalnest.nestml.lexer import Line, nested_lines
from thalnest.nestml.syntax import Expression, Node, Source, Statement, Type

_ASSIGNMENTS = ("=", "+=", "-=", "*=", "/=", "//=")
Parsed = TypeVar("Parsed", bound=syntax.Item)


def parse(text: str) -> Source:
    return parse_lines(lambda: nested_lines(text))


def parse_lines(lines: Callable[[], tuple[list[Line], tuple[str, ...]]]) -> Source:
    """Parsing uses the lines up, so `lines` gives them anew, with the comments after them."""
    # Whether the h of `2 mV * h` is an hour depends on declarations that may come later.
    guesses: dict[str, bool] = {}
    first = _Parser(lambda name: guesses.setdefault(name, is_common_unit(name)))
    source = first.model(*lines())

    def is_unit(name: str) -> bool:
        return name not in first.declared and is_unit_name(name)

    were_right = all(is_unit(name) == guess for name, guess in guesses.items())
    return source if were_right else _Parser(is_unit).model(*lines())


def parse_expression(text: str) -> Expression:
    """One expression. With no model round it, only a common unit can continue a number's unit."""
    [line], _ = nested_lines(text)
    return ExpressionParser(is_common_unit).expression(line)


class _Parser:
    def __init__(self, continues_a_unit: Callable[[str], bool]) -> None:
        self.read = ExpressionParser(continues_a_unit)
        self.declared = {"t", "e", "pi"}

    def model(self, lines: list[Line], closing_comments: tuple[str, ...]) -> Source:
        heads = [line for line in lines if line.peek().text == "model"]
        if not heads:
            raise InputError("the file declares no model; it needs a line 'model NAME:'")
        if len(heads) > 1:
            raise Node(heads[1].number).fault(
                f"the file holds {len(heads)} models; give each a file of its own"
            )
        for line in lines:
            line.expect("model")
        [head] = heads
        number, name = head.number, head.name()
        body = [_whole(self._block, line) for line in _lines_of(head)]
        return Source(number, name, body, closing_comments, comments=head.comments)

    def _block(self, head: Line) -> Any:
        number, kind = head.number, head.take()
        readers: dict[str, Callable[[Line], syntax.Item]] = {
            **dict.fromkeys(("state", "parameters", "internals"), self._declaration),
            **{"equations": self._definition, "input": self._port, "output": _output},
        }
        if kind in readers:
            return syntax.Section(number, kind, [_whole(readers[kind], x) for x in _lines_of(head)])
        if kind == "update":
            return syntax.Section(number, kind, self._body(head))
        if kind == "function":
            return self._function(head)
        if kind not in ("onReceive", "onCondition"):
            raise Node(number).fault(f"{kind!r} begins no block of a model")
        head.expect("(")
        if kind == "onReceive":
            port, options = head.name(), _options(head)
            return syntax.OnReceive(number, port, self._body(head), options)
        condition, options = self.read.expression(head), _options(head)
        return syntax.OnCondition(number, condition, self._body(head), [], options=options)

    def _declaration(self, line: Line) -> syntax.Declaration:
        number = line.number
        modifiers = tuple(filter(None, [line.accept("recordable"), line.accept("inline")]))
        variables = [self.read.variable(line)]
        while line.accept(","):
            variables.append(self.read.variable(line))
        self.declared.update(variable.base for variable in variables)
        declared_type = self.read.type(line)
        value = self.read.expression(line) if line.accept("=") else None
        if guard := (self.read.expression(line) if line.accept("[[") else None):
            line.expect("]]")
        return syntax.Declaration(number, variables, declared_type, value, guard, modifiers)

    def _definition(self, line: Line) -> syntax.Item:
        """A line of the equations."""
        number, is_recordable = line.number, bool(line.accept("recordable"))
        if line.accept("inline"):
            name, declared_type = self._typed_name(line)
            line.expect("=")
            value = self.read.expression(line)
            return syntax.Inline(number, name, declared_type, value, is_recordable)
        if not line.accept("kernel"):
            return self._equation(line)
        equations = [self._equation(line)]
        while line.accept(","):
            equations.append(self._equation(line))
        return syntax.Kernel(number, equations)

    def _equation(self, line: Line) -> syntax.Equation:
        variable = self.read.variable(line)
        self.declared.add(variable.base)
        line.expect("=")
        return syntax.Equation(variable.line, variable, self.read.expression(line))

    def _typed_name(self, line: Line) -> tuple[str, Type]:
        self.declared.add(name := line.name())
        return name, self.read.type(line)

    def _port(self, line: Line) -> syntax.Port:
        number, name, length = line.number, line.name(), self.read.index(line)
        self.declared.add(name)
        declared_type = None if line.peek().text == "<-" else self.read.type(line)
        line.expect("<-")
        signs = set()
        while sign := line.accept("excitatory", "inhibitory"):
            signs.add(sign)
        line.expect("continuous" if declared_type else "spike")
        return syntax.Port(number, name, declared_type, "".join(signs) * (len(signs) == 1), length)

    def _function(self, head: Line) -> syntax.Function:
        number, name = head.number, head.name()
        parameters: list[tuple[str, Type]] = []
        head.expect("(")
        while not head.accept(")"):
            if parameters:
                head.expect(",")
            parameters.append(self._typed_name(head))
        returns = Type("void") if head.peek().text == ":" else self.read.type(head)
        return syntax.Function(number, name, dict(parameters), returns, self._body(head))

    def _body(self, head: Line) -> list[Statement]:
        waiting = deque(_lines_of(head))
        statements: list[Statement] = []
        while waiting:
            line = waiting.popleft()
            is_if = line.accept("if")
            statements.append(self._if(line, waiting) if is_if else _whole(self._statement, line))
        return statements

    def _if(self, head: Line, following: deque[Line]) -> syntax.If:
        condition = self.read.expression(head)
        found = syntax.If(condition.line, condition, self._body(head), [], comments=head.comments)
        if following and following[0].accept("elif"):
            return replace(found, otherwise=[self._if(following.popleft(), following)])
        if following and following[0].accept("else"):
            line = following.popleft()
            return replace(found, otherwise=self._body(line), else_comments=line.comments)
        return found

    def _statement(self, line: Line) -> Any:
        number = line.number
        if line.accept("while"):
            return syntax.While(number, self.read.expression(line), self._body(line))
        if line.accept("for"):
            variable, span = self.read.variable(line), []
            for word in ("in", "...", "step"):
                line.expect(word)
                span.append(self.read.expression(line))
            return syntax.For(number, variable, span[0], span[1], span[2], self._body(line))
        if line.accept("return"):
            return syntax.Return(number, self.read.expression(line) if line.peek().text else None)
        texts = [token.text for token in line.tokens]
        if texts[1:2] == ["("] and texts[-2] == ")" and "=" not in texts:
            if not isinstance(call := self.read.expression(line), syntax.Call):
                raise call.fault("this value is not used; assign it to a variable")
            return syntax.CallStatement(number, call)
        variable = self.read.variable(line)
        if operator := line.accept(*_ASSIGNMENTS):
            return syntax.Assignment(number, variable, operator[:-1], self.read.expression(line))
        line.position = 0
        return self._declaration(line)


def _whole(reader: Callable[[Line], Parsed], line: Line) -> Parsed:
    """What the reader makes of the line, with the line's comments. Nothing may be left over."""
    item = reader(line)
    line.expect_end()
    vars(item).update(comments=line.comments, decorators=line.decorators)
    return item


def _lines_of(head: Line) -> list[Line]:
    head.expect(":")
    head.expect_end()
    return head.block


def _output(line: Line) -> syntax.Output:
    if not (kind := line.accept("spike", "continuous")):
        raise line.unexpected("'spike'")
    return syntax.Output(line.number, kind)


def _options(head: Line) -> tuple[str, ...]:
    """The options of an onReceive or onCondition block, up to the closing bracket."""
    options = []
    while head.accept(","):
        name = head.name()
        head.expect("=")
        options.append(f"{name}={head.take()}")
    head.expect(")")
    return tuple(options)

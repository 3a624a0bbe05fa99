"""Writes a syntax tree as NESTML, with its comments. Parsing that gives the same tree again."""

from collections.abc import Iterator
from typing import NamedTuple, assert_never

from thalnest.nestml import syntax
from thalnest.nestml.expression_parser import RANKS
from thalnest.nestml.syntax import Comments, Expression, Item, Source, Type

_INDENT = "    "
_TIGHTEST = max(RANKS.values()) + 1


class _Row(NamedTuple):
    line: int
    above: list[str]  # comments and blank lines
    code: list[str]


def model_text(source: Source) -> str:
    lines = [line for row in _rows(source, "") for line in (*row.above, *row.code)]
    return "\n".join([*lines, *source.closing_comments]) + "\n"


def text_on_its_lines(source: Source) -> str:
    """Each item stands on the line that it names, so that messages fit the file that it is from."""
    lines: list[str] = []
    for row in _rows(source, ""):
        above, room = [*row.above], max(row.line - 1 - len(lines), 0)
        while len(above) > room and "" in above:
            above.remove("")
        lines += [*[""] * (room - len(above)), *above[:room], *row.code, *above[room:]]
    return "\n".join([*lines, *source.closing_comments]) + "\n"


def type_text(declared: Type) -> str:
    return declared.unit_text or str(declared.unit) or declared.kind


def expression_text(node: Expression, least_rank: int = 0) -> str:
    """The text, in brackets if the node's operator binds more loosely than `least_rank`."""
    text, rank = _text_and_rank(node)
    return f"({text})" if rank < least_rank else text


def port_kind(port: syntax.Port) -> str:
    return "continuous" if port.type else _words(port.sign, "spike")


def _text_and_rank(node: Expression) -> tuple[str, int]:
    match node:
        case syntax.Literal():
            return _words(node.text, node.type.unit_text or str(node.type.unit)), _TIGHTEST
        case syntax.Name():
            return node.base + _index(node.index) + "'" * node.order, _TIGHTEST
        case syntax.Call():
            return f"{node.function}({', '.join(map(expression_text, node.arguments))})", _TIGHTEST
        case syntax.Unary(operator="("):
            return f"({expression_text(node.operand)})", _TIGHTEST
        case syntax.Unary():
            prefix = node.operator.replace("not", "not ")
            rank = RANKS["not" if node.operator == "not" else "sign"]
            return prefix + expression_text(node.operand, rank), rank
        case syntax.Binary(operator="**"):
            base = expression_text(node.left, _TIGHTEST)
            return f"{base}**{expression_text(node.right, RANKS['sign'])}", RANKS["**"]
        case syntax.Binary():
            rank = RANKS[node.operator]
            left, right = expression_text(node.left, rank), expression_text(node.right, rank + 1)
            return f"{left} {node.operator} {right}", rank
        case syntax.Choice():
            sides = f"{expression_text(node.if_true)} : {expression_text(node.if_false)}"
            return f"{expression_text(node.condition, 1)} ? {sides}", 0
    assert_never(node)


def _rows(item: Item, indent: str, prefix: str = "") -> Iterator[_Row]:
    yield _row(item.line, prefix + _words(_head(item), *item.decorators), item.comments, indent)
    for each in getattr(item, "body", ()):
        yield from _rows(each, indent + _INDENT)
    match item:
        case syntax.If(otherwise=[syntax.If() as chained], else_comments=None):
            yield from _rows(chained, indent, prefix="el")
        case syntax.If(otherwise=[first, *_]):
            line = first.line - len(first.comments.above) - 1
            yield _row(line, "else:", item.else_comments or Comments(), indent)
            for each in item.otherwise:
                yield from _rows(each, indent + _INDENT)


def _row(line: int, code: str, comments: Comments, indent: str) -> _Row:
    text = f"{indent}{code}  {comments.beside}".replace("\n", "\n" + indent).rstrip()
    return _Row(line, [(indent + each).rstrip() for each in comments.above], text.split("\n"))


def _head(item: Item) -> str:
    """An item's own line, without the block that it opens."""
    text = expression_text
    match item:
        case syntax.Declaration():
            names = ", ".join(map(text, item.variables))
            value = f"= {text(item.value)}" if item.value else ""
            guard = f"[[{text(item.guard)}]]".replace("]]]", "] ]]") if item.guard else ""
            return _words(*item.modifiers, names, type_text(item.type), value, guard)
        case syntax.Assignment():
            return f"{text(item.variable)} {item.operator}= {text(item.value)}"
        case syntax.CallStatement():
            return text(item.call)
        case syntax.OnCondition():
            return f"onCondition({', '.join([text(item.condition), *item.options])}):"
        case syntax.If():
            return f"if {text(item.condition)}:"
        case syntax.While():
            return f"while {text(item.condition)}:"
        case syntax.For():
            span = f"{text(item.start)} ... {text(item.stop)} step {text(item.step)}"
            return f"for {text(item.variable)} in {span}:"
        case syntax.Return():
            return _words("return", text(item.value) if item.value else "")
        case syntax.Equation():
            return f"{text(item.variable)} = {text(item.value)}"
        case syntax.Kernel():  # NESTML wants a new line after each comma
            return "kernel " + f",\n{_INDENT}".join(map(_head, item.equations))
        case syntax.Inline():
            declared = f"inline {item.name} {type_text(item.type)} = {text(item.value)}"
            return _words("recordable" * item.is_recordable, declared)
        case syntax.Port():
            unit = type_text(item.type) if item.type else ""
            return _words(item.name + _index(item.length), unit, "<-", port_kind(item))
        case syntax.Output():
            return item.kind
        case syntax.Section():
            return f"{item.kind}:"
        case syntax.Function():
            listed = ", ".join(f"{name} {type_text(v)}" for name, v in item.parameters.items())
            returns = "" if item.returns.kind == "void" else type_text(item.returns)
            return _words(f"function {item.name}({listed})", returns) + ":"
        case syntax.OnReceive():
            return f"onReceive({', '.join([item.port, *item.options])}):"
        case syntax.Source():
            return f"model {item.name}:"
    raise TypeError(f"cannot print a {type(item).__name__}")


def _index(node: Expression | None) -> str:
    """Two closing brackets in a row would be read as the end of a guard."""
    return f"[{expression_text(node)}]".replace("]]", "] ]") if node else ""


def _words(*words: str) -> str:
    return " ".join(filter(None, words))

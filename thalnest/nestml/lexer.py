"""Splits NESTML text into tokens, and its lines into a tree by their indentation."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from thalnest.core.errors import InputError
from thalnest.nestml.syntax import Comments, Node

_TOKEN = re.compile(
    r"""[ \t\r\f]*+(?:(?P<skipped>\\[ \t\r]*\n | ;)
      | (?P<comment>\#[^\n]*)
      | (?P<decorator>@[ \t]*\w+(?:[ \t]*::[ \t]*\w+)?)
      | (?P<newline>\n)
      | (?P<number>(?:\d+(?:\.(?!\.\.)\d*)? | \.\d+)(?:[eE][-+]?\d+)?)
      | (?P<name>[A-Za-z_$][\w$]*)
      | (?P<string>"(?:\\.|[^"\\\n])*")
      | (?P<symbol>\.\.\. | //= | \*\* | // | \[\[ | \]\] | <- | << | >> | <>|[-+*/<>=!]=|.))""",
    re.VERBOSE | re.ASCII,
)


class Token(NamedTuple):
    kind: str  # a group of `_TOKEN`, or "end" for the one that closes each line
    text: str
    line: int


@dataclass
class Line:
    """A logical line with the block that it opens, and the parser's position in it."""

    indent: int
    tokens: list[Token]
    comments: Comments = field(default_factory=Comments)
    decorators: tuple[str, ...] = ()
    block: list[Line] = field(default_factory=list)
    position: int = 0

    @property
    def number(self) -> int:
        return self.tokens[self.position].line

    def peek(self, ahead: int = 0) -> Token:
        index = self.position + ahead
        return self.tokens[index] if index < len(self.tokens) else self.tokens[-1]

    def take(self) -> str:
        token = self.tokens[self.position]
        self.position += token.kind != "end"
        return token.text

    def accept(self, *texts: str) -> str:
        """Takes the next token if it is one of these."""
        return self.take() if self.tokens[self.position].text in texts else ""

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.unexpected(repr(text))

    def expect_end(self) -> None:
        if self.peek().kind != "end":
            raise self.unexpected("the end of the line")

    def name(self) -> str:
        if self.peek().kind != "name":
            raise self.unexpected("a name")
        return self.take()

    def unexpected(self, wanted: str) -> InputError:
        found = repr(self.peek().text) if self.peek().text else "the end of the line"
        return Node(self.number).fault(f"expected {wanted}, but found {found}")


def nested_lines(text: str) -> tuple[list[Line], tuple[str, ...]]:
    """The lines of the outermost level, and the comments after the last line."""
    lines, closing_comments = logical_lines(text)
    return nested(lines), closing_comments


def nested(lines: list[Line]) -> list[Line]:
    """Puts each line into the block of its head, and returns those of the outermost level."""
    top = Line(-1, [])
    enclosing = [top]
    for line in lines:
        line.tokens.append(Token("end", "", line.tokens[-1].line))
        while line.indent <= enclosing[-1].indent:
            enclosing.pop()
        parent = enclosing[-1]
        is_in_a_block = parent is top or parent.tokens[-2].text == ":"
        if not is_in_a_block or (parent.block and parent.block[0].indent != line.indent):
            if len(parent.tokens) == 2 and not is_in_a_block:
                word = parent.peek().text
                raise InputError(f"line {parent.number} opens a block, so {word!r} needs a colon")
            raise Node(line.number).fault("indent this line like the others of its block")
        parent.block.append(line)
        enclosing.append(line)
    return top.block


def logical_lines(text: str) -> tuple[list[Line], tuple[str, ...]]:
    lines: list[Line] = []
    above: list[str] = []
    number, line_start, continues = 1, 0, False
    for match in _TOKEN.finditer(text.rstrip()):
        kind = match.lastgroup or ""
        word = match[kind]
        if continues and kind in ("name", "symbol", "number"):  # by far the commonest case
            lines[-1].tokens.append(Token(kind, word, number))
            continue
        is_first = not text[line_start : match.start()].strip()
        if kind == "newline":
            above += [""] * (is_first and not continues)
            # The equations of one kernel are joined by commas.
            continues = bool(lines) and lines[-1].tokens[-1].text == ","
            line_start = match.end()
        elif kind == "comment" and not continues:
            above.append(word.rstrip())
        elif kind == "comment":  # a line that goes on has one comment beside it, and the rest above
            earlier, beside = lines[-1].comments
            beside, displaced = (beside, word.rstrip()) if is_first else (word.rstrip(), beside)
            lines[-1].comments = Comments((*earlier, *filter(None, [displaced])), beside)
        elif kind == "skipped" and not continues:
            line_start = match.end()
        elif kind == "decorator" and continues:
            lines[-1].decorators += (word,)
        elif kind != "skipped":
            if not continues:
                indent = len(text[line_start : match.start(kind)].expandtabs())
                lines.append(Line(indent, [], Comments(tuple(above))))
                above, continues = [], True
            lines[-1].tokens.append(Token(kind, word, number))
        number += word[-1] == "\n"
    return lines, tuple(above)

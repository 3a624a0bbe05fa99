"""Splits NESTML text into tokens, and its lines into a tree by their indentation."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from thalnest.core.errors import InputError
from thalnest.nestml.syntax import Node

_TOKEN = re.compile(
    r"""(?P<skipped>[ \t\r\f]+ | \#[^\n]* | \\[ \t\r]*\n | @\w+(?:::\w+)? | ;)
      | (?P<newline>\n)
      | (?P<number>(?:\d+\.?\d* | \.\d+)(?:[eE][-+]?\d+)?)
      | (?P<name>[A-Za-z_$][\w$]*)
      | (?P<string>"[^"\n]*")
      | (?P<symbol>//= | \*\* | // | \[\[ | \]\] | <- | << | >> | <> | [-+*/<>=!]= | .)""",
    re.VERBOSE | re.ASCII,
)


class Token(NamedTuple):
    kind: str  # a group of `_TOKEN`, or "end" past the last one
    text: str
    line: int
    start: int  # in the whole text


@dataclass
class Line:
    """A logical line with the block that it opens, and a place in it for whoever reads it."""

    indent: int
    tokens: list[Token]
    block: list[Line] = field(default_factory=list)
    position: int = 0

    @property
    def number(self) -> int:
        return self.peek().line

    def peek(self, ahead: int = 0) -> Token:
        index = self.position + ahead
        if index < len(self.tokens):
            return self.tokens[index]
        return Token("end", "", self.tokens[-1].line, self.tokens[-1].start)

    def take(self) -> str:
        text = self.peek().text
        self.position += 1
        return text

    def accept(self, *texts: str) -> str:
        """Takes the next token if it is one of these."""
        return self.take() if self.peek().text in texts else ""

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


def nested_lines(text: str) -> list[Line]:
    top = Line(-1, [])
    enclosing = [top]
    for line in _logical_lines(text):
        while line.indent <= enclosing[-1].indent:
            enclosing.pop()
        parent = enclosing[-1]
        is_in_a_block = parent is top or parent.tokens[-1].text == ":"
        if not is_in_a_block or (parent.block and parent.block[0].indent != line.indent):
            raise Node(line.number).fault("indent this line like the others of its block")
        parent.block.append(line)
        enclosing.append(line)
    return top.block


def _logical_lines(text: str) -> list[Line]:
    lines: list[Line] = []
    number, line_start, continues = 1, 0, False
    for match in _TOKEN.finditer(text):
        kind = str(match.lastgroup)
        if kind == "newline":
            # The equations of one kernel are joined by commas.
            continues = bool(lines) and lines[-1].tokens[-1].text == ","
            line_start = match.end()
        elif kind != "skipped":
            if not continues:
                lines.append(Line(len(text[line_start : match.start()].expandtabs()), []))
            lines[-1].tokens.append(Token(kind, match[0], number, match.start()))
            continues = True
        number += match[0].endswith("\n")
    return lines

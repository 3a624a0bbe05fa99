"""The pieces of a document. Each is a list that begins with its kind, and holds no markup."""

from collections.abc import Iterable, Sequence
from typing import Any

Box = list[Any]  # a formula, or a piece of one
Block = list[Any]
Entry = str | Box  # of a table
Line = tuple[int, Box]  # a formula, after its depth of indentation

OPERATORS = {
    **{"+": "+", "-": "\N{MINUS SIGN}", "*": "⋅", "/": "/", "=": "=", "<": "<", ">": ">"},
    **{"<=": "≤", ">=": "≥", "!=": "≠", "<-": "←", "convolved": "\N{ASTERISK OPERATOR}"},
}
FENCES = {"(": ")", "[": "]", "|": "|"}


def heading(level: int, text: str) -> Block:
    return ["heading", level, text]


def paragraph(text: str) -> Block:
    return ["paragraph", text]


def table(columns: Sequence[str], rows: Iterable[Sequence[Entry]]) -> list[Block]:
    """The table without its empty columns, or nothing if it has no rows."""
    listed = list(rows)
    kept = [index for index in range(len(columns)) if any(each[index] for each in listed)]
    heads, *body = ([each[index] for index in kept] for each in (columns, *listed))
    return [["table", heads, body]] if body else []


def row(*boxes: Box) -> Box:
    items = [item for box in boxes for item in (box[1:] if box[0] == "row" else [box])]
    return items[0] if len(items) == 1 else ["row", *items]


def operator(sign: str) -> Box:
    return ["operator", sign]


def words(text: str) -> Box:
    """Prose within a formula."""
    return ["words", text]


def upright(name: str) -> Box:
    """A unit, or the name of a standard function."""
    return ["upright", name]


def fenced(inner: Box, opening: str = "(") -> Box:
    return ["fenced", opening, inner]


def listed(boxes: Iterable[Box]) -> Box:
    return row(*[item for box in boxes for item in (["mark", ","], box)][1:])

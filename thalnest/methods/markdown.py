"""Prints a document as Markdown, with pipe tables, and formulas between dollar signs."""

import re
from collections.abc import Sequence

from thalnest.methods.blocks import Block, Entry
from thalnest.methods.latex import formula

# An underscore within a word is no markup.
_MARKUP = re.compile(r"[\\`*\[\]<>|$&~#{}^@]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])")
_START_OF_A_LIST = re.compile(r"^(\d*)([-+.):=])")


def markdown(blocks: Sequence[Block]) -> str:
    return "\n\n".join(map(_block, blocks)) + "\n"


def _text(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))


def _block(block: Block) -> str:
    match block:
        case ["heading", level, text]:
            return f"{'#' * level} {_text(text)}"
        case ["paragraph", text]:
            return _START_OF_A_LIST.sub(r"\1\\\2", _text(text))
        case ["equations", lines]:
            rows = ("& " + r"\quad " * depth + formula(box) for depth, box in lines)
            return "$$\n\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}\n$$"
        case ["code", lines]:
            return "\n".join(f"    {each}" for each in "\n".join(lines).splitlines())
        case ["table", heads, rows]:
            return "\n".join(map(_row, [heads, ["---"] * len(heads), *rows]))
    raise ValueError(f"{block!r:.60} is no part of a document")


def _row(entries: Sequence[Entry]) -> str:
    cells = (_text(each) if isinstance(each, str) else f"${formula(each)}$" for each in entries)
    return f"| {' | '.join(cells)} |"

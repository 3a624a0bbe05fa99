"""Breaks a formula into lines that fit a page. Widths are estimates, in ems, on the wide side."""

from collections.abc import Iterator

from thalnest.methods.blocks import FENCES, Box, Line, fenced, operator, row, upright, words
from thalnest.methods.symbols import GREEK

PAGE_WIDTH, INDENT = 46.0, 1.5
_DEEPEST = 10  # indentations, beyond which the lines get no shorter
_CONTINUATION = 2  # indentations
_SCRIPT = 0.8


def width(box: Box) -> float:
    match box:
        case ["symbol", base, subscript]:
            return (0.8 if base in GREEK else _letters(base)) + _SCRIPT * _letters(subscript) + 0.1
        case ["words", text] if len(text) == 1 and text not in ' :"':
            return 5.0  # as LaTeX may get its number in Unicode
        case ["number" | "upright" | "words", text]:
            return _letters(text)
        case ["operator", _]:
            return 1.4
        case ["row", *items]:
            return sum(map(width, items))
        case ["fenced", _, inner]:
            return width(inner) + 1.5
        case ["fraction", above, below]:
            return max(width(above), width(below)) + 0.3
        case ["power", base, exponent]:
            return width(base) + _SCRIPT * width(exponent)
        case ["cases", *cases]:
            return sum(max(map(width, column)) for column in zip(*cases, strict=True)) + 2.5
    return 0.7


def _letters(text: str) -> float:
    return sum(1.0 if each.isupper() or each in "mw_" else 0.55 for each in text)


def broken(depth: int, box: Box) -> Iterator[Line]:
    """Each line ends at the loosest operator in its second half."""
    room = PAGE_WIDTH - INDENT * min(depth, _DEEPEST)
    if width(box) <= room:
        yield depth, box
        return
    room -= INDENT * _CONTINUATION
    pieces, indent = list(_pieces(box, room - 3, 0)), depth
    while pieces:
        used, ends = 0.0, []
        for index, (nesting, piece) in enumerate(pieces):
            if index:
                looseness = _looseness(pieces[index - 1][1], piece)
                ends.append((looseness > 0, used > room / 2, -nesting, looseness, index))
            if (used := used + width(piece)) > room and index:
                end = max(ends)[-1]
                break
        else:
            end = len(pieces)
        # After an empty box, a line's first operator is still set as one between two terms.
        lead = [["mark", ""]] if indent > depth else []
        yield indent, row(*lead, *(piece for _, piece in pieces[:end]))
        pieces, indent = pieces[end:], depth + _CONTINUATION


def _looseness(before: Box, piece: Box) -> int:
    """How good it is to begin a line with a piece."""
    if before == ["mark", ","] or piece[0] == "words":
        return 3
    return 0 if piece[0] != "operator" else 1 if piece[1] in ("*", "/") else 2


def _pieces(box: Box, room: float, nesting: int) -> Iterator[tuple[int, Box]]:
    """What is too wide to stay whole is written in a row, which can then be broken."""
    if box[0] != "row" and width(box) <= room:
        yield nesting, box
        return
    match box:
        case ["row", *items]:
            for item in items:
                yield from _pieces(item, room, nesting)
        case ["fenced", "|", inner]:
            yield from _pieces(row(upright("abs"), fenced(inner)), room, nesting)
        case ["fenced", opening, inner]:
            yield nesting, ["mark", opening]
            yield from _pieces(inner, room, nesting + 1)
            yield nesting + 1, ["mark", FENCES[opening]]
        case ["fraction", above, below]:
            divisor = fenced(below) if below[0] not in ("symbol", "number") else below
            yield from _pieces(row(fenced(above), operator("/"), divisor), room, nesting)
        case ["power", base, exponent]:
            pair = fenced(row(base, ["mark", ","], exponent))
            yield from _pieces(row(upright("pow"), pair), room, nesting)
        case ["cases", *cases, [last, _]]:
            chain = [
                row(words("if "), *condition[2:], words(" then "), value, words(" else "))
                for value, condition in cases
            ]
            yield from _pieces(row(*chain, last), room, nesting)
        case _:
            yield nesting, box

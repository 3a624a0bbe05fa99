"""Prints a document as HTML, with its formulas in MathML, which browsers show without a script."""

from collections.abc import Sequence
from html import escape

from thalnest.methods.blocks import FENCES, OPERATORS, Block, Box, Entry
from thalnest.methods.lines import INDENT
from thalnest.methods.symbols import GREEK

_SLANTED = ' style="font-style: italic"'
_THIN_SPACE = '<mspace width="0.17em"></mspace>'


def html(blocks: Sequence[Block]) -> str:
    """Its headings begin at the second level, as it is part of a page."""
    return "\n".join(map(_block, blocks))


def mathml(box: Box) -> str:
    match box:
        case ["symbol", str(base), subscript]:
            name = GREEK.get(base, base)  # a browser slants only single letters by itself
            main = f"<mi{_SLANTED * (len(name) > 1)}>{escape(name)}</mi>"
            below = mathml(["upright", "∞" if subscript == "inf" else subscript])
            return f"<msub>{main}{below}</msub>" if subscript else main
        case ["number", digits]:
            return f"<mn>{'∞' if digits == 'inf' else escape(digits)}</mn>"
        case ["upright", name]:
            return f'<mi mathvariant="normal">{escape(name)}</mi>'
        case ["words", text]:
            return f"<mtext>{escape(text).replace(' ', '&#160;')}</mtext>"
        case ["operator", sign]:
            return f'<mo form="infix">{escape(OPERATORS[sign])}</mo>'
        case ["sign", sign]:
            return f'<mo form="prefix">{escape(OPERATORS[sign])}</mo>'
        case ["mark", "" | " " as space]:
            return _THIN_SPACE * len(space)
        case ["mark", mark]:
            return f'<mo stretchy="false">{escape(mark)}</mo>'
        case ["row", *items]:
            return f"<mrow>{''.join(map(mathml, items))}</mrow>"
        case ["fenced", opening, inner]:
            inside, closing = mathml(inner), FENCES[opening]
            tag = "<mo>" if "<mfrac" in inside or "<mtable" in inside else '<mo stretchy="false">'
            return f"<mrow>{tag}{opening}</mo>{inside}{tag}{closing}</mo></mrow>"
        case ["fraction", above, below]:
            return f"<mfrac>{mathml(above)}{mathml(below)}</mfrac>"
        case ["power", base, exponent]:
            return f"<msup>{mathml(base)}{mathml(exponent)}</msup>"
        case ["cases", *cases]:
            rows = (f"<mtr><mtd>{mathml(a)}</mtd><mtd>{mathml(b)}</mtd></mtr>" for a, b in cases)
            return f'<mrow><mo>{{</mo><mtable displaystyle="true">{"".join(rows)}</mtable></mrow>'
    raise ValueError(f"{box!r:.60} is no formula")


def _block(block: Block) -> str:
    match block:
        case ["heading", level, text]:
            return f"<h{level + 1:d}>{escape(text)}</h{level + 1:d}>"
        case ["paragraph", text]:
            return f"<p>{escape(text)}</p>"
        case ["equations", lines]:
            return "\n".join(
                f'<div class="formula" style="margin-left: {INDENT * depth + 1:g}em">'
                f'<math displaystyle="true">{mathml(box)}</math></div>'
                for depth, box in lines
            )
        case ["code", lines]:
            return "<pre>" + escape("\n".join(lines)) + "</pre>"
        case ["table", heads, rows]:
            lines = [_row("th", heads), *(_row("td", each) for each in rows)]
            return "\n".join(["<table>", *lines, "</table>"])
    raise ValueError(f"{block!r:.60} is no part of a document")


def _row(tag: str, entries: Sequence[Entry]) -> str:
    cells = (escape(e) if isinstance(e, str) else f"<math>{mathml(e)}</math>" for e in entries)
    return f"<tr>{''.join(f'<{tag}>{each}</{tag}>' for each in cells)}</tr>"

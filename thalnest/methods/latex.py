"""Prints a document as LaTeX, and formulas in the part of it that MathJax and KaTeX read too."""

import re
import unicodedata
from collections.abc import Sequence

from thalnest.methods.blocks import FENCES, Block, Box, Entry
from thalnest.methods.lines import INDENT, PAGE_WIDTH, width
from thalnest.methods.symbols import GREEK

_PREAMBLE = r"""\documentclass[10pt,a4paper]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern,amsmath,array,booktabs,longtable}
\usepackage[margin=2cm]{geometry}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\setlength{\tabcolsep}{4pt}
\raggedright
\begin{document}"""
_OPERATORS = {
    **{sign: sign for sign in "+-/=<>"},
    **{"*": r"\cdot", "<=": r"\leq", ">=": r"\geq", "!=": r"\neq", "<-": r"\leftarrow"},
    "convolved": r"\ast",
}
_MARKS = {"": "{}", " ": r"\,", ",": ",", **{each: rf"\big{each}" for each in "()[]"}}
_CHARACTERS = {
    **{each: f"\\{each}" for each in "#$%&_{}"},
    **{each: f"{{{each}}}" for each in "[]*"},  # which could become options of a line break
    **{each: f"{each}{{}}" for each in "-,<>!?"},  # which could join the next in a ligature
    **{letter: f"$\\{name}$" for name, letter in GREEK.items()},
    **{each: each for each in "ßÆæØøŁłŒœ"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"`": r"\textasciigrave{}", "'": r"\textquotesingle{}", '"': r"\textquotedbl{}"},
    **{"µ": r"$\mu$", "²": "$^2$", "³": "$^3$", "°": r"$^\circ$", "±": r"$\pm$", "π": r"$\pi$"},
    **{"\N{EN DASH}": "--", "\N{EM DASH}": "---", "\N{MINUS SIGN}": "$-$", "→": r"$\to$"},
}
_UNSAFE_IN_FORMULAS = re.compile(r'[^A-Za-z0-9 .,:;=+()/"-]')
_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327"
_LONGEST_WORD = 14  # characters
# Ends the page before a heading, if hardly anything would fit below that.
_ROOM_BELOW = r"\vskip 0pt plus 8\baselineskip\penalty-200\vskip 0pt plus -8\baselineskip"


def latex(blocks: Sequence[Block]) -> str:
    return "\n\n".join([_PREAMBLE, *map(_block, blocks), "\\end{document}\n"])


def formula(box: Box) -> str:
    match box:
        case ["symbol", base, subscript]:
            main = f"\\{base}" if base in GREEK else _name(base)
            main = main if base in GREEK or len(base) == 1 else rf"\mathit{{{main}}}"
            below = r"\infty" if subscript == "inf" else rf"\mathrm{{{_name(subscript)}}}"
            return f"{main}_{{{below}}}" if subscript else main
        case ["number", digits]:
            return r"\infty" if digits == "inf" else _name(digits)
        case ["upright", name]:
            return rf"\mathrm{{{_name(name)}}}"
        case ["words", text]:  # no way to escape a character here suits all three programs
            return rf"\text{{{_UNSAFE_IN_FORMULAS.sub(_code_point, text)}}}"
        case ["operator", sign]:
            return _OPERATORS[sign]
        case ["sign", sign]:
            return f"{{{_OPERATORS[sign]}}}"
        case ["mark", mark]:
            return _MARKS[mark]
        case ["row", *items]:
            return " ".join(map(formula, items))
        case ["fenced", "|", inner]:
            return rf"\left\lvert {formula(inner)} \right\rvert"
        case ["fenced", opening, inner]:
            inside, closing = formula(inner), FENCES[opening]
            if r"\frac" in inside or r"\begin" in inside:
                return rf"\left{opening} {inside} \right{closing}"
            return f"{opening}{inside}{closing}"
        case ["fraction", above, below]:
            return rf"\frac{{{formula(above)}}}{{{formula(below)}}}"
        case ["power", base, exponent]:
            return f"{formula(base)}^{{{formula(exponent)}}}"
        case ["cases", *cases]:
            rows = (rf"\displaystyle {formula(value)} & {formula(when)}" for value, when in cases)
            return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"
    raise ValueError(f"{box!r:.60} is no formula")


def _name(name: str) -> str:
    return re.sub(r"[_$]", r"\\\g<0>", re.sub(r"[^A-Za-z0-9_$.,/]", _code_point, name))


def _code_point(match: re.Match[str]) -> str:
    return f"(U+{ord(match[0]):04X})"


def _text(text: str) -> str:
    def piece(letters: str) -> str:
        return (r"\allowbreak{}" * (len(letters) > _LONGEST_WORD)).join(map(_character, letters))

    def word(letters: str) -> str:
        return r"\allowbreak{}".join(map(piece, _unbroken(letters)))

    return " ".join(map(word, unicodedata.normalize("NFC", text).split()))


def _unbroken(word: str) -> list[str]:
    """The pieces of a long word, between which a line may end."""
    return re.findall(r"[^_.:/]*[_.:/]|[^_.:/]+", word) if len(word) > _LONGEST_WORD else [word]


def _character(character: str) -> str:
    """One that pdfLaTeX would stop at is given by its number in Unicode."""
    if character in _CHARACTERS:
        return _CHARACTERS[character]
    base, *accents = list(unicodedata.normalize("NFD", character))
    is_latin = ord(character) < 0x180 and all(each in _ACCENTS for each in accents)
    return character if is_latin and " " <= base <= "~" else f"(U+{ord(character):04X})"


def _block(block: Block) -> str:
    match block:
        case ["heading", level, text]:
            return f"{_ROOM_BELOW}\n\\{'sub' * (level - 1)}section*{{{_text(text)}}}"
        case ["paragraph", str(text)]:
            return _text(text) + r"\par\nopagebreak" * text.endswith(":")
        case ["equations", lines]:
            return "\n".join(
                rf"\hspace*{{{INDENT * depth + 1:g}em}}\mbox{{$\displaystyle {formula(box)}$}}\par"
                for depth, box in lines
            )
        case ["code", lines]:
            kept = ("~" * (len(each) - len(each.lstrip())) + _text(each) for each in lines)
            return "{\\small\\ttfamily " + "\\\\\n".join(rf"\mbox{{}}{e}" for e in kept) + r"\par}"
        case ["table", heads, rows]:
            return _table(heads, rows)
    raise ValueError(f"{block!r:.60} is no part of a document")


def _table(heads: list[str], rows: list[list[Entry]]) -> str:
    def line(entries: Sequence[Entry]) -> str:
        cells = (_text(e) if isinstance(e, str) else f"${formula(e)}$" for e in entries)
        return " & ".join(cells) + r" \\"

    widths = _column_widths(list(zip(heads, *rows, strict=True)))
    columns = "".join(rf">{{\raggedright\arraybackslash}}p{{{each:.1f}em}}" for each in widths)
    opening = [rf"{{\small\begin{{longtable}}[l]{{@{{}}{columns}@{{}}}}", r"\toprule", line(heads)]
    closing = [r"\bottomrule", r"\end{longtable}}"]
    return "\n".join([*opening, r"\midrule\endhead", *map(line, rows), *closing])


def _column_widths(columns: Sequence[Sequence[Entry]]) -> list[float]:
    """In ems. Each column has room for its longest word, and the wordy ones share the rest."""

    def least(entry: Entry) -> float:
        if not isinstance(entry, str):
            return width(entry)
        pieces = (piece for word in entry.split() for piece in _unbroken(word))
        return max((width(["upright", each[:_LONGEST_WORD]]) for each in pieces), default=0)

    room = PAGE_WIDTH + 6 - 0.9 * (len(columns) - 1)  # the type is smaller than that of formulas
    needed = [max(map(least, column)) for column in columns]
    longest = (max(0.52 * len(e) if isinstance(e, str) else 0 for e in each) for each in columns)
    wanted = [min(max(each - own, 0), room) for each, own in zip(longest, needed, strict=True)]
    share = min(max(room - sum(needed), 0) / (sum(wanted) or 1), 1)
    squeeze = min(room / sum(needed), 1)
    return [squeeze * own + share * more for own, more in zip(needed, wanted, strict=True)]

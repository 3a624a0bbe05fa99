"""Rewrites the lines that NESTML 9 cannot parse: block comments, `end`, and former keywords."""

import re
from dataclasses import dataclass, field, replace

from thalnest.nestml.expression_parser import ExpressionParser
from thalnest.nestml.lexer import Line, Token, logical_lines
from thalnest.nestml.syntax import Comments, Node, Type

_COMMENT_OR_STRING = re.compile(
    r'#[^\n]*|(?:"""(?P<quoted>.*?)"""|/\*(?P<starred>.*?)\*/)(?P<last>[ \t]*(?=\n|\Z))?'
    r'|(?P<unclosed>"""|/\*)|"(?:\\.|[^"\\\n])*"',
    re.DOTALL,
)
_HEADS = ("neuron", "synapse", "model")
_SECTIONS = ("state", "initial_values", "parameters", "internals", "equations", "input", "output")
_BLOCKS = (*_HEADS, *_SECTIONS, "update", "function", "onReceive", "onCondition")
_OPENERS = (*_BLOCKS, "if", "elif", "else", "for", "while")
_OPERATORS = ("+", "-", "*", "/", "**", "?", ":", "=", "and", "or")


@dataclass
class Layout:
    """The lines in today's syntax, and what they said that today's cannot."""

    lines: list[Line]
    closing_comments: tuple[str, ...]
    is_older: bool = False
    keyword: str = "model"  # "neuron" or "synapse" up to NESTML 7
    has_ends: bool = False  # up to NESTML 5.2
    port_types: dict[str, Type] = field(default_factory=dict)  # of spike ports, up to NESTML 5


def layout_of(text: str) -> Layout:
    plain = _COMMENT_OR_STRING.sub(_as_line_comments, text)
    layout = Layout(*logical_lines(plain))
    written = [_words(line) for line in layout.lines]
    layout.has_ends = ["end"] in written
    layout.lines = [part for line in layout.lines for part in _output_apart(line)]
    if layout.has_ends:
        layout.lines = _indented(_joined(layout.lines))
    section = ""
    for line in layout.lines:
        if (words := _words(line))[-1] == ":" and words[0] in _BLOCKS:
            section = words[0]
        _modernise(line, section, layout)
    layout.is_older = plain != text or written != [_words(line) for line in layout.lines]
    return layout


def _words(line: Line) -> list[str]:
    return [token.text for token in line.tokens]


def _as_line_comments(match: re.Match[str]) -> str:
    if match["unclosed"]:
        line = Node(match.string.count("\n", 0, match.start()) + 1)
        raise line.fault(f"the comment that begins with {match[0]} has no end; close it")
    if match["quoted"] is None and match["starred"] is None:
        return match[0]
    rows = (match["quoted"] or match["starred"] or "").split("\n")
    if match["last"] is None:  # code follows it on its line
        return "\n" * (len(rows) - 1) or " "
    kept = [f"# {row}".rstrip() for row in rows]
    for edge in (0, -1):
        kept[edge] *= bool(rows[edge].strip())
    return "\n".join(kept)


def _output_apart(line: Line) -> list[Line]:
    """`output: spike` stood on one line."""
    if _words(line)[:2] != ["output", ":"] or len(line.tokens) == 2:
        return [line]
    return [replace(line, tokens=line.tokens[:2]), Line(line.indent + 1, line.tokens[2:])]


def _joined(lines: list[Line]) -> list[Line]:
    """An expression could go on in the next line with no backslash."""
    joined: list[Line] = []
    for line in lines:
        before = _words(joined[-1]) if joined else [""]
        is_head = before[-1] == ":" and before[0] in _OPENERS
        is_open = before.count("(") > before.count(")") or before[-1] in _OPERATORS
        if joined and not is_head and (is_open or line.peek().text in _OPERATORS):
            joined[-1].tokens += line.tokens
        else:
            joined.append(line)
    return joined


def _indented(lines: list[Line]) -> list[Line]:
    """Where `end` closes the blocks, the file's own indentation means nothing."""
    kept: list[Line] = []
    heads: list[Line] = []
    above: tuple[str, ...] = ()
    for line in lines:
        words = _words(line)
        if words == ["end"] or words[0] in ("elif", "else"):
            if not heads:
                raise Node(line.number).fault(f"this {words[0]!r} belongs to no block; remove it")
            heads.pop()
        above += line.comments.above
        if words == ["end"]:
            continue
        line.indent, line.comments, above = len(heads), Comments(above, line.comments.beside), ()
        if kept and _words(kept[-1]) == ["output", ":"]:  # the one block without an `end`
            line.indent += 1
        elif words[-1] == ":" and words[0] != "output":
            heads.append(line)
        elif words[0] in _OPENERS and ":" in words[:-1] and words[0] != "function":
            raise Node(line.number).fault("begin a new line after the colon of this block")
        kept.append(line)
    if heads:
        raise Node(heads[-1].number).fault("this block, or one within it, lacks its 'end'; add it")
    return kept


def _modernise(line: Line, section: str, layout: Layout) -> None:
    def respell(index: int, *names: str) -> None:
        line.tokens[index : index + 1] = [Token("name", name, line.number) for name in names]

    match _words(line):
        case ["neuron" | "synapse" as keyword, _, ":"]:
            layout.keyword = keyword
            respell(0, "model")
        case ["initial_values", ":"]:
            respell(0, "state")
        case ["shape", name, *_] if section == "equations" and name.isidentifier():
            respell(0, "kernel")
        case ["function", *_] | ["recordable", "function", *_] if section != "function":
            if section != "equations":
                raise Node(line.number).fault(
                    "NESTML 3 let a 'function' stand among the variables; move this line to the "
                    "internals if it is constant, or else to the equations as 'recordable inline'"
                )
            respell(_words(line).index("function"), "inline")
        case ["current"] if section == "output":
            respell(0, "continuous")
        case ["spike", "(", *_] if section == "output":
            del line.tokens[1:]
        case [*words, "<-", "current"] if section == "input":
            respell(len(words) + 1, "continuous")
            if len(words) == 1:
                respell(0, words[0], "pA")
        case [name, *words, "spike"] if section == "input" and "<-" in words:
            start, arrow = words.index("]") + 2 if "]" in words else 1, words.index("<-") + 1
            if start < arrow:
                unit = Line(0, [*line.tokens[start:arrow], Token("end", "", line.number)])
                layout.port_types[name] = ExpressionParser(bool).type(unit)
                unit.expect_end()
                del line.tokens[start:arrow]

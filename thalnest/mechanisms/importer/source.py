"""The text of a .mod file with what it includes, and the place that each line came from."""

import re
from dataclasses import dataclass
from pathlib import Path

from thalnest.core.errors import InputError
from thalnest.core.kept_files import or_kept_copy
from thalnest.core.text import read_text

_NO_CODE = re.compile(
    r"""(?P<kept>\bVERBATIM\b(?s:.*?)\bENDVERBATIM\b | "[^"\n]*")
      | \bCOMMENT\b(?s:.*?)\bENDCOMMENT\b | \bREPRESENTS[ \t]+\S+
      | \bTITLE\b(?P<title>.*) | [:?](?P<comment>.*)""",
    re.VERBOSE,
)
_INCLUDE = re.compile(r'^\s*INCLUDE\s*"([^"]*)"\s*$')


@dataclass(frozen=True)
class Line:
    code: str
    place: str  # as in "ka.mod, line 12"
    comment: str = ""

    def fault(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")


@dataclass(frozen=True)
class ModText:
    path: Path
    title: str
    lines: tuple[Line, ...]
    included: tuple[Path, ...]


def read_mod(path: Path, including: tuple[Path, ...] = ()) -> ModText:
    text, titles, comments = read_text(path), [], {}

    def blanked(match: re.Match[str]) -> str:
        if match["title"] is not None:
            titles.append(match["title"])
        if match["comment"]:
            comments[text.count("\n", 0, match.start())] = match["comment"]
        return match["kept"] or "\n" * match[0].count("\n")

    lines: list[Line] = []
    others: list[Path] = []
    for index, code in enumerate(_NO_CODE.sub(blanked, text).split("\n")):
        line = Line(code, f"{path}, line {index + 1}", harmless(comments.get(index, "")))
        if not (included := _INCLUDE.match(code)):
            lines.append(line)
        elif not (other := or_kept_copy(path.parent / included[1])).is_file():
            raise line.fault(f"it includes {included[1]}, which is not beside it; copy that there")
        elif other.resolve() in (*including, path.resolve()):
            raise line.fault(f"{included[1]} includes itself")
        else:
            inner = read_mod(other, (*including, path.resolve()))
            lines += inner.lines
            others += [other, *inner.included]
    return ModText(path, harmless(titles[0]) if titles else "", tuple(lines), tuple(others))


def harmless(words: str) -> str:
    """The words without any character that could end a comment, in NESTML or in its C++."""
    return " ".join(re.sub(r"[^\w,.()+=/-]", " ", words, flags=re.ASCII).split())[:100]

"""The lines of a text file, and which of them are blank, comments or titles."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from thalnest.core.errors import InputError
from thalnest.core.text import read_text
from thalnest.readers.account import quoted
from thalnest.readers.signal_formats import binary_format
from thalnest.readers.text.numerals import is_number

_MOST_NOTES = 1000
_SPREADSHEET_ERROR = r"#(?:[A-Z/0]+[!?]|N/?[AV]\b|##+[,;\t]\s*\w)"
_COMMENT = re.compile(rf"\s*(?!{_SPREADSHEET_ERROR})(?:#+|%+|//|```|sep=.\s*$)")
MISSING = re.compile(
    rf"(?i:[-+]?(nan|inf|infinity)|n/a|null|none|missing|error|[-?.])|NA|{_SPREADSHEET_ERROR}"
)
RULE = re.compile(r"[-=_*+|:\s]{3,}")
# pClamp's text format: its version, the numbers of records and columns, and "Name=value" records.
_AXON_HEADER = re.compile(
    r'[#"\s]*ATF[ \t,;]+\d[^\n]*\n[#"\s]*\d+[ \t,;]+\d+[ \t,;"]*\n(?:[#"\s]*\w[\w ]*=[^\n]*\n)*'
)
_AXON_COMMENT = re.compile(r'[#"\s]*Comment=\s*[^",;\s]')
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}(?![\d.])")


class Line(NamedTuple):
    number: int
    text: str  # without the sign of a comment
    is_comment: bool


def read_lines(path: Path, most_rows: int) -> tuple[list[Line], set[int]]:
    if kind := path.is_file() and binary_format(path):
        name = "HDF5" if kind == "NWB" else kind
        raise InputError(
            f"{path} is an {name} file, not a table; "
            f"read the signals of an {kind} file in Python, with thalnest.read_signals"
        )
    text = read_text(path)
    if "\0" in text and _AXON_HEADER.match(text):
        raise InputError(f"{path} is a damaged ATF file, with null bytes; export it again")
    if "\0" in text or text.startswith("PK\x03\x04"):
        raise InputError(f"{path} is not text; save it as CSV")
    if text.count("\n") > 2 * most_rows + _MOST_NOTES:
        raise InputError(f"{path} has over {most_rows:,} rows; split it")
    lines, blank_lines = [], set()
    tidy = unicodedata.normalize("NFC", text).replace("\ufeff", "").removesuffix("\n")
    header = _AXON_HEADER.match(tidy)
    records = header[0].count("\n") if header else 0
    for number, line in enumerate(tidy.split("\n"), 1):
        if number <= records:
            # The other records hold settings of the amplifier, whose units are not the columns'.
            if number == 1 or _AXON_COMMENT.match(line):
                lines.append(Line(number, " ".join(line.strip('#", \t;').split()), True))
        elif not line.strip(' \t,;|"\xa0\x1a') or line.isspace():
            blank_lines.add(number)
        elif sign := _COMMENT.match(line):
            lines.append(Line(number, line[sign.end() :].strip(" "), True))
        else:
            lines.append(Line(number, line, False))
    return lines, blank_lines


def axon_records(path: Path) -> list[str]:
    """The lines of the header of pClamp's text format, or none if the file has another format."""
    header = _AXON_HEADER.match(read_text(path).replace("\ufeff", ""))
    return header[0].splitlines() if header else []


def check_title(path: Path | str, line: Line, is_set_apart: bool) -> None:
    """Refuses a line above the data that may be a damaged row of it."""
    tokens = re.findall(r'[^\s,;|"]+', _DATE.sub("date", line.text))
    values = [bool(is_number(each) or MISSING.fullmatch(each)) for each in tokens]
    words = [each for each, is_value in zip(tokens, values, strict=True) if not is_value]
    has_word = any(each.lstrip("([/<*'")[:1].isalpha() for each in words)
    if not has_word or (not is_set_apart and sum(values) >= len(words)):
        raise InputError(
            f"{path}, line {line.number}: {quoted(line.text)} is neither a title nor a row of "
            "numbers; correct it, or put # before it if it is a title"
        )

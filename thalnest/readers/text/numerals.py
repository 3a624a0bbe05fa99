"""Numbers as they are written, with decimal points or commas and with grouped thousands."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import InputError
from thalnest.readers.account import quoted

_MINUS, _GAPS = "\N{MINUS SIGN}", "' \xa0\u2009\u202f\u2019"


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{grouping}{_GAPS}]\d{{3}})+"
    digits = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+{_MINUS}]?(?:{digits})(?:[eE][-+]?\d+)?")


_WITH_MARK = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def is_number(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in _WITH_MARK.values())


def certain_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these numbers prove to be in use. "1,250" proves neither."""
    marks = set()
    for text in texts:
        fitting = [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(text)]
        if len(fitting) == 1:
            marks.add(fitting[0])
    return marks


def parse_numbers(
    texts: Sequence[str], location: Callable[[int], str], marks_nearby: Callable[[], set[str]] = set
) -> NDArray[np.float64]:
    """The texts as numbers. If their decimal mark is unclear, `marks_nearby` decides it."""
    decimal = _decimal_mark(texts, location, marks_nearby)
    plain = str.maketrans(dict.fromkeys(",." + _GAPS) | {decimal: ".", _MINUS: "-"})
    matches = _WITH_MARK[decimal].fullmatch
    values = np.array(
        [float(text.translate(plain)) if matches(text) else np.nan for text in texts], np.float64
    )
    for row in np.flatnonzero(~np.isfinite(values))[:1]:
        raise InputError(
            f"{location(row)}: {quoted(texts[row])} is not a number; correct or remove that line"
        )
    return values


def _decimal_mark(
    texts: Sequence[str], location: Callable[[int], str], marks_nearby: Callable[[], set[str]]
) -> str:
    with_comma = [row for row, text in enumerate(texts) if "," in text and is_number(text)]
    if not with_comma:
        is_open = any("." in text for text in texts) and not any(
            certain_marks([text]) for text in texts
        )
        if is_open and "," in marks_nearby():
            row = next(row for row, text in enumerate(texts) if "." in text)
            raise _either_mark("point", texts[row], location(row))
        return "."
    marks = certain_marks(texts) or marks_nearby()
    if len(marks) != 1:
        raise _either_mark("comma", texts[with_comma[0]], location(with_comma[0]))
    return marks.pop()


def _either_mark(mark: str, text: str, location: str) -> InputError:
    return InputError(
        f"{location}: the {mark} in {quoted(text)} could mark decimals or thousands; "
        "save all numbers with a decimal point and no grouping"
    )

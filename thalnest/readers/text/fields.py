"""Splits a line of data, or of headings, into its fields."""

import csv
import re
from collections.abc import Sequence

from thalnest.readers.text import words as vocabulary
from thalnest.readers.text.numerals import is_number
from thalnest.readers.text.words import role_of, words_of
from thalnest.readers.units import level_unit, time_unit

ONE_COLUMN = "\n"  # the delimiter that no line holds
_MOST_TITLES = 20
_PROSE = frozenset(["of", "the", "each", "for", "from", "and", "all", "by", "with", "per", "are"])


def split(line: str, delimiter: str) -> list[str]:
    """The fields, without empty ones at the end. Raises csv.Error for an unclosed quote."""
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    if '"' in line:
        if delimiter == ONE_COLUMN:
            delimiter = "\x1f"
        tidy = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', line)
        fields = next(csv.reader([tidy], delimiter=delimiter, skipinitialspace=True, strict=True))
    else:
        fields = re.split(" +", line) if delimiter == " " else line.split(delimiter)
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def split_loosely(line: str, delimiter: str) -> list[str]:
    """Like `split`, but ignores unmatched quotes, since the line may be a title."""
    try:
        return split(line, delimiter)
    except csv.Error:
        return split(line.replace('"', ""), delimiter)


def delimiter_of(lines: Sequence[str]) -> str:
    """The delimiter of the last line that has several fields and a number. Titles come first."""
    lone_numbers = []
    for line in reversed(lines):
        if is_number(line.strip(' \t,;|"')) and " " not in line.strip():
            lone_numbers.append(line)  # 12,5 may be one number or two, so look further
            continue
        for delimiter in "\t;| " if _has_decimal_commas(line, lines) else "\t;|, ":
            fields = split_loosely(line, delimiter)
            is_title = lone_numbers and not is_number(next(filter(None, fields), ""))
            if len(fields) > 1 and any(map(is_number, fields)) and not is_title:
                return delimiter
    unquoted = [line for line in lone_numbers if not line.startswith('"')]
    return next((mark for mark in ";|," if any(mark in line for line in unquoted)), ONE_COLUMN)


def _has_decimal_commas(line: str, lines: Sequence[str]) -> bool:
    """Whether commas mark decimals, as in "tc 1 0,5". They do not if they separate headings."""
    with_comma = [each for each in line.split() if "," in each]
    if not with_comma or " " not in line.strip():
        return False
    if not all(is_number(each) and each == each.strip(",") for each in with_comma):
        return False
    headings = (split_loosely(each, ",") for each in lines[:_MOST_TITLES] if "," in each)
    return not any(
        len(fields) > 1
        and all(map(role_of, fields[:2]))
        and not re.search(r"\d,\d", ",".join(fields))
        for fields in headings
    )


def split_headings(line: str, delimiter: str, width: int) -> list[str]:
    """The headings on a line. They may hold spaces, or use another delimiter than the data."""
    if delimiter == ONE_COLUMN:
        ways = [split_loosely(line, mark) for mark in "\t;|,"]
        several = [way for way in ways if sum(role_of(each) is not None for each in way) > 1]
        return several[0] if several else split_loosely(line.strip(" \t,;|"), delimiter)
    if delimiter != " " and len(fields := split_loosely(line, delimiter)) > 1:
        return fields
    ways = [split_loosely(line, mark) for mark in "\t;,"] + [re.split(r"\s{2,}", line.strip())]
    return next((way for way in ways if len(way) == width), None) or _phrases(line, width)


def _phrases(line: str, width: int) -> list[str]:
    """Words between spaces, joined into headings such as "spike time (s)" and "cell id"."""
    phrases: list[str] = []
    for token in re.findall(r'"[^"]*"|(?:[^\s([]|\([^)]*\)|\[[^]]*\]|[([])+', line):
        if phrases and _continues(phrases[-1], token):
            phrases[-1] += f" {token}"
        else:
            phrases.append(token.strip('"'))
    is_prose = _PROSE.intersection(word.lower for word in words_of(line))
    nouns = [index for index, phrase in enumerate(phrases) if role_of(phrase)]
    if is_prose and len(phrases) > 2:
        return [line]
    if len(phrases) > width == len(nouns):
        ends = [index + 1 for index in nouns[:-1]] + [len(phrases)]
        return [" ".join(phrases[a:b]) for a, b in zip([0, *ends], ends, strict=False)]
    return phrases


def _continues(phrase: str, token: str) -> bool:
    last, role = phrase.split()[-1].lower() if phrase.strip() else "", role_of(phrase)
    if token[0] in "([/" or token.lower() == "in" or last in ("in", "/"):
        return True
    if last in vocabulary.SPIKE:
        return token.lower().startswith("time")
    if role and role[0] in ("cell", "population"):
        return token.lower() in vocabulary.LABEL or token.isdigit() or token == "#"
    if role and role[0] == "time":
        return bool(time_unit(token)) or token.lower().startswith("stamp")
    return bool(role and level_unit(token))

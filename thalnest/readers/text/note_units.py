"""What a title or a comment says about the unit of a column."""

import re

from thalnest.readers.text import words as vocabulary
from thalnest.readers.text.words import Word, words_of
from thalnest.readers.units import Unit, level_unit, level_unit_in_any_case, time_unit

Mention = tuple[Unit | None, bool]
"""A unit, or None for one that is not understood, and whether it is surely the column's."""

_UNIT = frozenset({"unit", "units", "timebase"})
_OF_TIMES = _UNIT | {"t"} | vocabulary.TIME
_OF_LEVELS = _UNIT | vocabulary.SYMBOLS | vocabulary.LEVEL
_ODD_TIMES = frozenset({"day", "days", "weeks", "ps", "cs", "ds", "ks", "cycles", "periods"})
_CLOCK = re.compile(r"\b(fs|dt|srate|sampling|sampled|sample ?rate|time ?step|resolution|clock)\b")


def time_mentions(words: list[Word]) -> list[Mention]:
    found: list[Mention] = []
    for index, word in enumerate(words):
        before = _before(words, index)
        is_announced = word.is_marked or not _UNIT.isdisjoint(before)
        is_of_times = not _OF_TIMES.isdisjoint(before)
        if time_unit(word.text) and _is_scaled(words, index, _OF_TIMES):
            found.append((None, False))
        elif _follows_number(words, index):
            continue
        elif word.lower in _ODD_TIMES:
            if is_of_times and before[-1] in {"in", *_UNIT} and _is_plain(words, index):
                found.append((None, False))
        elif word.lower in vocabulary.COUNTS:
            if is_announced or (is_of_times and before[-1] in ("are", "is", "as")):
                found.append((None, False))
        elif (unit := time_unit(word.text)) and not _is_divisor(words, index):
            is_also_a_word = word.lower in ("s", "h", "us", "min", "second")
            if is_announced or is_of_times or not is_also_a_word:
                found.append((unit, is_announced and is_of_times and _is_plain(words, index)))
    return found


def level_mentions(words: list[Word]) -> list[Mention]:
    found: list[Mention] = []
    for index, word in enumerate(words):
        before = _before(words, index)
        is_of_levels = not _OF_LEVELS.isdisjoint(before)
        unit = level_unit(word.text)
        if unit and _is_scaled(words, index, _OF_LEVELS):
            found.append((None, False))
        elif _follows_number(words, index):
            continue
        elif unit and any(each.lower in ("/", "per") for each in words[index + 1 : index + 2]):
            found.append((None, False))  # a density, such as uA/cm2
        elif unit:
            found.append(
                (unit, is_of_levels and _is_plain(words, index) and not word.may_be_amplitude)
            )
        elif is_of_levels and (period := time_unit(word.text)) and _is_divisor(words, index):
            numbers = {each for each in before if each[0].isdigit()} - {"1"}
            if period.size != 1000 and not numbers:
                found.append((None, False))
        elif is_of_levels and before[-1] in {"in", *_UNIT} and index == len(words) - 1:
            is_time = word.text.islower() and time_unit(word.text)
            if (unit := level_unit_in_any_case(word.text)) and not is_time:
                found.append((unit, False))  # A, or na
    return found


def names_a_clock(note: str) -> bool:
    """Whether the note gives a sampling rate or a time step, other than 1000 Hz or 1 ms."""
    words = words_of(note)
    numbers = {float(w.text.replace(",", ".")) for w in words if w.text[0].isdecimal()}
    return bool(numbers - {1, 1000} and _CLOCK.search(" ".join(word.lower for word in words)))


def _before(words: list[Word], index: int, count: int = 4) -> list[str]:
    return [word.lower for word in words[max(index - count, 0) : index]]


def _follows_number(words: list[Word], index: int) -> bool:
    """Whether the unit belongs to a number, as in "lasting 10 s", and so not to a column."""
    return bool(index) and words[index - 1].text[0].isdigit() and not words[index].is_marked


def _is_scaled(words: list[Word], index: int, subjects: frozenset[str]) -> bool:
    """Whether the unit has a factor, as in "time unit: 0.1 ms" or "in tenths of a second"."""
    before = " ".join(_before(words, index, 8))
    subject, factor = "|".join(subjects), r"(?:\d\S*(?: [ex/] \d\S*)?|10 \d|\w+ths|tens)"
    # In "12 units, 60 s", the units are cells.
    announced = rf"\b(?:(?:{subject})(?: \w+)? in|(?<!\d )(?:{'|'.join(_UNIT)}))"
    steps = r"(?: (?:units|steps|multiples))?(?: of)?"
    return bool(re.search(rf"{announced}{steps}(?: {factor})(?: of)?(?: an?)?$", before))


def _is_divisor(words: list[Word], index: int) -> bool:
    """Whether the unit is a denominator, as in "spikes/s". In "time/s" it is not."""
    before = _before(words, index, 2)
    return before[-1:] in (["/"], ["per"]) and before[0] not in {"t", *vocabulary.TIME}


def _is_plain(words: list[Word], index: int) -> bool:
    """False for a unit that is denied ("not in s") or is one number's ("start time (s): 10")."""
    has_value = any(word.text[0].isdigit() for word in words[max(index - 1, 0) : index + 2])
    return not has_value and "not" not in _before(words, index)

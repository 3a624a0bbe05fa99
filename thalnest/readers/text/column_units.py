"""The unit of a column, from its heading, the notes above it and the user's option."""

import re
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from thalnest.core.errors import InputError
from thalnest.core.precision import Array, widened
from thalnest.readers.account import quoted
from thalnest.readers.text import words as vocabulary
from thalnest.readers.text.note_units import Mention, level_mentions, names_a_clock, time_mentions
from thalnest.readers.text.table import Table
from thalnest.readers.text.words import Word, words_of
from thalnest.readers.units import MS, Unit, level_unit, level_unit_in_any_case, time_unit

_HARMLESS = frozenset(
    {"t", "ts", "x", "of", "the", "stamp", "stamps", "point", "points", "peak", "onset"}
    | vocabulary.TIME
    | vocabulary.SPIKE
    | vocabulary.CELL
)
_QUANTITIES = {"current": "pA", "conductance": "nS", "voltage": "mV", "rate": "Hz"}
_TINY = 1e-6  # real levels are above this in NEST's units, and below it in amperes or siemens
_HUGE = {"pA": 1e9, "nS": 1e9, "mV": 1e4}  # far beyond what any cell bears


class _Unclear(Exception):
    """A heading leaves its unit in doubt, so the user must give the unit."""


def times_in(
    table: Table, column: int, given: Unit | None, option: str, are_samples: bool = False
) -> Array:
    """A column of times, in ms. `option` is the name under which the user can give the unit."""
    values = widened(table.numbers(column))
    unit = _agreed_unit(table, column, given, f"{option}=s", _time_heading, time_mentions)
    may_be_ticks = not (values % 1).any() and (not are_samples or (np.diff(values) == 1).all())
    has_clock = may_be_ticks and values.any() and any(map(names_a_clock, table.notes))
    if unit is None and (table.is_integer(column) or has_clock):
        raise InputError(
            f"{table.source} has whole numbers as times, which may count samples; "
            f"give the unit, as in {option}=ms or {option}='30 kHz'"
        )
    how = f"in {unit.name}" if unit else "in ms, as no unit is named"
    table.remarks.append(f"times from {table.name(column)}, {how}")
    return (unit or MS).convert(values)


def levels_in(table: Table, column: int, given: Unit | None, base: str | None) -> Array:
    """A column of levels in NEST's unit for them, which must be `base` if that is given."""
    values = table.numbers(column)
    largest = float(np.abs(values).max(initial=0))
    heading_unit = partial(_level_heading, largest=largest)
    example = f"unit={base or 'pA'}"
    unit = _agreed_unit(table, column, given, example, heading_unit, level_mentions)
    if unit is None and 0 < largest < _TINY:
        raise InputError(
            f"{table.source}: no level exceeds {largest:g}, as if they were in amperes or "
            "siemens; give the unit, as in unit=A"
        )
    if unit and not given and _is_huge(largest, unit):
        raise InputError(
            f"{table.source} has a level of {largest:g} {unit.name}, which no cell bears; correct "
            f"the note that names its unit, or confirm it with unit={unit.name}"
        )
    if unit and base and unit.base != base:
        raise InputError(
            f"{table.source} has levels in {unit.name}, where {base} are needed; "
            "choose another file or column"
        )
    heading = words_of(table.headings[column]) if table.headings else []
    for quantity in {word.lower for word in heading[:1]} & _QUANTITIES.keys():
        if base and not unit and _QUANTITIES[quantity] != base:
            raise InputError(
                f"{table.source}: {table.name(column)} is a {quantity}, where {base} are needed; "
                f"choose another column, or give the unit, as in unit={base}"
            )
    how = f"in {unit.name}" if unit else f"in {base or 'pA, nS, mV or Hz'}, as no unit is named"
    table.remarks.append(f"levels from {table.name(column)}, {how}")
    return unit.convert(values) if unit else values


def _is_huge(level: float, unit: Unit) -> bool:
    return level * unit.size > _HUGE.get(unit.base, np.inf)


def _agreed_unit(
    table: Table,
    column: int,
    given: Unit | None,
    example: str,
    heading_unit: Callable[[list[Word]], Unit | None],
    mentions: Callable[[list[Word]], list[Mention]],
) -> Unit | None:
    """The unit on which all evidence agrees, or None if there is no evidence."""
    evidence = [(given, "the option")] if given else []
    heading = table.headings[column] if table.headings else ""
    try:
        if unit := heading_unit(words_of(heading)):
            evidence.append((unit, f"the heading {quoted(heading)}"))
    except _Unclear as unclear:
        if not given:
            raise InputError(
                f"{table.source}: the heading {quoted(heading)} {unclear}; "
                f"rename it, or give the unit, as in {example}"
            ) from None
    found = [(*each, note) for note in table.notes for each in mentions(words_of(note))]
    evidence += [(unit, quoted(note)) for unit, is_sure, note in found if unit and is_sure]
    for (one, here), (other, there) in pairwise(evidence):
        if (one.size, one.base) != (other.size, other.base):
            raise InputError(
                f"{table.source}: {here} says {one.name}, but {there} says {other.name}; "
                "correct one of them"
            )
    for unit, _, note in [] if evidence else found:
        if unit is None or unit.size != 1:
            raise InputError(
                f"{table.source}: {quoted(note)} may name the unit of {table.name(column)}; "
                f"put the unit in the heading, or give it, as in {example}"
            )
    return evidence[0][0] if evidence else None


def _only(units: dict[int, Unit], words: list[Word]) -> Unit | None:
    """The one unit in a heading. Raises `_Unclear` if other words may scale or divide it."""
    if len(set(units.values())) > 1:
        raise _Unclear("names two units")
    for index, word in enumerate(words):
        is_factor = word.text[0].isdigit() and (
            re.fullmatch(r"10+|0[.,]\d+", word.text)
            or (index + 1 in units and (word.is_marked or len(word.text) > 1))
            or (index and words[index - 1].lower in ("e", "x"))
        )
        if is_factor:
            raise _Unclear(f"has the number {word.text}, which may scale its unit")
        if units and index > min(units) and word.lower in ("/", "per", "cm", "mm", "um", "pf"):
            raise _Unclear("divides its unit by another")
        if index + 1 in units and _may_be_prefix(word, words[index + 1]):
            raise _Unclear(f"has {word.text!r}, which may be a prefix of its unit")
        beside = [i for i in (index - 1, index + 1) if i in units and words[i].is_marked]
        is_power = index - 1 in beside and word.text in ("1", "2")
        if word.is_marked and (is_power or (beside and time_unit(word.text))):
            raise _Unclear(f"has {word.text!r} beside its unit, which may change it")
    return next(iter(units.values()), None)


def _may_be_prefix(word: Word, unit: Word) -> bool:
    """Whether the word may be the unit's prefix, as in "m s" and "milli_s", but not "V_m_mV"."""
    is_bare = unit.lower in ("s", "sec", "a", "v", "hz")
    return is_bare and word.lower in (*"pnumk", "pico", "nano", "micro", "milli", "kilo")


def _time_heading(words: list[Word]) -> Unit | None:
    lower = [word.lower for word in words]
    if counts := vocabulary.COUNTS.union(["index", "idx"]).intersection(lower):
        raise _Unclear(f"counts time in {min(counts)}")
    units = {i: unit for i, word in enumerate(words) if (unit := time_unit(word.text))}
    if 0 in units and len(words) > 1 and lower[0] in ("s", "second", "min", "h", "us"):
        raise _Unclear(f"begins with {lower[0]!r}, which may or may not be a unit")
    if unit := _only(units, words):
        return unit
    # Words before "time" say which time it is. Those after it stand where a unit would.
    noun = next((i for i, word in enumerate(lower) if word in _HARMLESS), len(words))
    for index, word in enumerate(words):
        if (index > noun or word.is_marked) and not (
            word.lower in _HARMLESS or word.text.isdigit()
        ):
            raise _Unclear(f"has {word.text!r}, which is no known unit of time")
    return None


def _level_heading(words: list[Word], largest: float) -> Unit | None:
    lower = [word.lower for word in words]
    rate = re.search(r"\b(?:spikes|spk|sp|imp|events|rate|1) (?:/|per) (\w+)$", " ".join(lower))
    if rate and (period := time_unit(rate[1])):
        return Unit(f"spikes/{period.name}", 1000 / period.size, "Hz")
    if rate and rate[1] in vocabulary.COUNTS:
        raise _Unclear(f"counts per {rate[1]}")
    units = {i: unit for i in range(len(words)) if (unit := _level_word(words, i, largest))}
    if unit := _only(units, words):
        for quantity, base in _QUANTITIES.items():
            if quantity in lower[:1] and unit.base != base:
                raise _Unclear(f"gives a {quantity} in {unit.name}")
        if _is_huge(largest, unit):
            raise _Unclear(f"makes a level of {largest:g} {unit.name}, which no cell bears")
        return unit
    for word in words:
        if word.is_marked or re.fullmatch(
            r"%|percent|bpm|\whz|(pico|nano|micro|milli)\w*", word.lower
        ):
            raise _Unclear(f"has {word.text!r}, which is no known unit")
    return None


def _level_word(words: list[Word], index: int, largest: float) -> Unit | None:
    """The unit that a word names. I_nA is in nanoamperes, I_Na is sodium, and I_NA is unclear."""
    word, others = words[index], {each.lower for each in words}
    if word.may_be_amplitude:
        if any(level_unit(each.text) and not each.may_be_amplitude for each in words):
            return None
        if not 0 < largest < _TINY:
            raise _Unclear(f"has {word.text!r}, which may be an amplitude in any unit")
    if certain := level_unit(word.text):
        return certain
    unit = level_unit_in_any_case(word.text)
    is_title_case = words[0].text.istitle() and words[0].lower in vocabulary.LEVEL
    if word.text == "Na" and index and is_title_case:
        raise _Unclear("has 'Na', which may be sodium or nA")
    if unit is None or word.text == "Na" or not (word.is_marked or index):
        return None
    if unit.base == "nS" and word.text != "S" and not others & {"g", "conductance"}:
        return None  # ms and us are also times
    if word.is_marked:
        return unit
    if unit.name in ("A", "S"):
        has_prefix = word.text == unit.name and words[index - 1].lower[-1] in "num"  # stimnA
        if has_prefix or _TINY <= largest < 1000 * _TINY:
            raise _Unclear(f"has {word.text!r}, which may or may not be a unit")
        return unit if largest < _TINY else None
    is_last = index == len(words) - 1
    if unit.size == 1 or (is_last and (others & vocabulary.LEVEL or word.text == "V")):
        return unit
    raise _Unclear(f"has {word.text!r}, which may or may not be {unit.name}")

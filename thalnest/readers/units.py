"""The units that files may name, with their sizes in NEST's: ms, pA, nS, mV and Hz."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import InputError


@dataclass(frozen=True)
class Unit:
    name: str
    size: float
    base: str

    def convert(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """The values in NEST's unit, rounded so that 0.0123 s is not 12.299999999999999 ms."""
        if self.size == 1:
            return values
        with np.errstate(over="ignore"):
            converted = np.round(values * self.size, 9)
        if not np.isfinite(converted).all():
            raise InputError(f"{np.abs(values).max():g} {self.name} is too large; check the unit")
        return converted


_TIMES = {
    word: Unit(words.split()[0], size, "ms")
    for words, size in {
        "ns nsec nsecs nanosec nanosecond nanoseconds": 1e-6,
        "us usec usecs microsec microsecs microsecond microseconds": 1e-3,
        "ms msec msecs millisec millisecs millisecond milliseconds millis millisekunden": 1.0,
        "s sec secs second seconds sek sekunden secondes segundos secondi": 1e3,
        "min mins minute minutes minuten": 6e4,
        "h hr hrs hour hours": 3.6e6,
    }.items()
    for word in words.split()
}
MS, SECOND = _TIMES["ms"], _TIMES["s"]
_PREFIXES = {
    "f": ("femto", -15),
    "p": ("pico", -12),
    "n": ("nano", -9),
    "u": ("micro", -6),
    "m": ("milli", -3),
    "": ("", 0),
    "k": ("kilo", 3),
}
_LEVELS: dict[str, Unit] = {}
for _symbol, _base, _prefixes, _names in [
    ("A", "p", "fpnum", "amp amps ampere amperes"),
    ("S", "n", "pnum", "siemens"),
    ("V", "m", "um", "volt volts"),
    ("Hz", "", "k", "hertz"),
]:
    for _prefix in ["", *_prefixes]:
        _word, _power = _PREFIXES[_prefix]
        _unit = Unit(_prefix + _symbol, 10.0 ** (_power - _PREFIXES[_base][1]), _base + _symbol)
        _LEVELS |= dict.fromkeys([_unit.name, *(_word + name for name in _names.split())], _unit)
_BY_LOWER_CASE = {word.lower(): unit for word, unit in _LEVELS.items()}


def time_unit(word: str) -> Unit | None:
    """The unit of time that a word names, in upper or lower case. But nS is a conductance."""
    return None if word in _LEVELS and len(word) == 2 else _TIMES.get(word.lower())


def level_unit(word: str) -> Unit | None:
    """The unit that a word names beyond doubt: nA or nanoamps, but not Na, na or A."""
    return _LEVELS.get(word if len(word) < 4 else word.lower()) if len(word) > 1 else None


def level_unit_in_any_case(word: str) -> Unit | None:
    return _BY_LOWER_CASE.get(word.lower())


def _with_u(text: str) -> str:
    return re.sub("[\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}]", "u", text.strip())


def parse_time_unit(text: str) -> Unit:
    """A unit such as "s", the length of a step such as "0.1 ms", or a rate such as "30 kHz"."""
    match = re.fullmatch(
        r"((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)?\s*([A-Za-z]+)", _with_u(str(text))
    )
    if match and 0 < (factor := float(match[1] or 1)) < np.inf:
        if unit := time_unit(match[2]):
            return Unit(f"steps of {text}", factor * unit.size, "ms") if match[1] else unit
        if match[1] and (rate := level_unit_in_any_case(match[2])) and rate.base == "Hz":
            return Unit(f"samples at {text}", 1000 / factor / rate.size, "ms")
    raise InputError(
        f"{text!r} is no unit of time; give one such as s, ms or us, a step such as '0.1 ms', "
        "or a sampling rate such as '30 kHz'"
    )


def parse_level_unit(text: str) -> Unit:
    word = _with_u(str(text))
    if unit := _LEVELS.get(word) or level_unit(word):
        return unit
    raise InputError(f"{text!r} is no unit of a level; give one such as pA, nA, nS, mV or Hz")

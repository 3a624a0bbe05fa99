"""The constants that a UNITS block takes from NEURON's table, as in `(faraday) (coulomb)`."""

import importlib.util
import math
import re
from collections import Counter
from collections.abc import Mapping
from functools import cache
from pathlib import Path

# In a number, a sign begins the exponent and a bar divides. Between units, a hyphen multiplies.
_TOKEN = re.compile(
    r"([\d.]+)(?:[eE]?([-+]\d+)|[eE](\d+))?(?:\|([\d.]+))?|([A-Za-z*]+)\^?(\d?)|(/)"
)
_PREFIXES = {
    **{"atto": 1e-18, "femto": 1e-15, "pico": 1e-12, "nano": 1e-9, "micro": 1e-6, "milli": 1e-3},
    **{"centi": 1e-2, "deci": 1e-1, "kilo": 1e3, "mega": 1e6, "giga": 1e9},
}
Quantity = tuple[float, dict[str, int]]  # a size, and the powers of the base units


def factor(unit: str, in_unit: str, own_units: Mapping[str, str]) -> float:
    """How many of the second unit make the first. Raises ValueError if no number says that."""
    units = {**_neurons_units(), **own_units}
    (size, powers), (other_size, other_powers) = _quantity(unit, units), _quantity(in_unit, units)
    if powers != other_powers:
        raise ValueError(f"({unit}) cannot be measured in ({in_unit})")
    return size / other_size


def _quantity(text: str, units: Mapping[str, str], depth: int = 0) -> Quantity:
    size, sign = 1.0, 1
    powers: Counter[str] = Counter()
    for digits, signed, unsigned, divisor, name, power, slash in _TOKEN.findall(text):
        if slash:
            sign = -1
        elif digits:
            size *= (float(f"{digits}e{signed or unsigned or 0}") / float(divisor or 1)) ** sign
        else:
            its_size, its_powers = _named(name, units, depth + 1)
            exponent = sign * int(power or 1)
            size *= math.pow(its_size, exponent)
            powers.update({base: exponent * each for base, each in its_powers.items()})
    return size, {base: power for base, power in powers.items() if power}


def _named(name: str, units: Mapping[str, str], depth: int) -> Quantity:
    if depth > 30:
        raise ValueError(f"the unit {name} is defined by itself")
    if name.startswith("*"):  # a base unit
        return 1.0, {name: 1}
    if name in units:
        return _quantity(units[name], units, depth)
    for prefix in (each for each in _PREFIXES if name.startswith(each)):
        size, powers = _quantity(name.removeprefix(prefix), units, depth)
        return _PREFIXES[prefix] * size, powers
    if name.endswith("s") and name[:-1] in units:
        return _named(name[:-1], units, depth)
    raise ValueError(f"NEURON has no unit {name}")


@cache
def _neurons_units() -> dict[str, str]:
    package = importlib.util.find_spec("neuron")
    found = sorted(Path(str(package and package.origin)).parent.glob(".data/**/nrnunits.lib"))
    if not found:
        raise ValueError("this installation of NEURON has no table of units where PyPI's has it")
    rows = (line.split(maxsplit=1) for line in found[0].read_text("latin-1").splitlines())
    return {row[0]: row[1] for row in rows if len(row) == 2 and not row[0].startswith("/")}

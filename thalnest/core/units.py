"""Physical units as NESTML writes them, and the units in which NEST holds their values.

NEST holds times in ms, potentials in mV, currents in pA, conductances in nS, capacitances in pF and
resistances in GOhm, whatever a model declares. Every other unit, such as Hz or umol, stays as it is
declared. Sizes are exact fractions, so that a conversion by 1000 is by exactly 1000.
"""

from __future__ import annotations

import ast
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

Powers = tuple[tuple[str, Any], ...]  # names with their exponents, which are whole or fractions

# Each in terms of ms, mV and pA, of which it is a product without a factor.
_NEST_UNITS: dict[str, Powers] = {
    "ms": (("ms", 1),),
    "mV": (("mV", 1),),
    "pA": (("pA", 1),),
    "nS": (("mV", -1), ("pA", 1)),
    "pF": (("mV", -1), ("ms", 1), ("pA", 1)),
    "GOhm": (("mV", 1), ("pA", -1)),
}
_NEST_UNIT_OF = {dimensions: name for name, dimensions in _NEST_UNITS.items()}
_COMMON_UNITS: dict[str, tuple[Fraction, Powers]] = {  # each with its size and dimensions
    **{name: (Fraction(1), dimensions) for name, dimensions in _NEST_UNITS.items()},
    "s": (Fraction(1000), (("ms", 1),)),
    "Hz": (Fraction(1, 1000), (("ms", -1),)),
}
_SI_BASES: dict[str, tuple[Fraction, Powers]] = {
    "s": (Fraction(10**3), (("ms", 1),)),
    "A": (Fraction(10**12), (("pA", 1),)),
    "kg": (Fraction(10**24), (("m", -2), ("mV", 1), ("ms", 3), ("pA", 1))),  # V A s³ / m²
    "rad": (Fraction(1), ()),
}
_NO_PUNCTUATION = str.maketrans("", "", "() ")
PLAIN_TYPES = ("real", "integer", "boolean", "string", "void")


@dataclass(frozen=True)
class Unit:
    """A product of powers of named units. With none, it is that of a plain number."""

    powers: Powers = ()

    def __mul__(self, other: Unit) -> Unit:
        return Unit(_product(self.powers, other.powers)) if other.powers else self

    def __truediv__(self, other: Unit) -> Unit:
        return self * other**-1

    def __pow__(self, exponent: int | Fraction) -> Unit:
        return Unit(_product(_raised(self.powers, exponent))) if self.powers else self

    def __str__(self) -> str:
        def factor(name: str, power: Any) -> str:
            exponent = f"({power})" if power % 1 else power
            return name if power == 1 else f"{name}**{exponent}"

        above = [factor(name, power) for name, power in self.powers if power > 0]
        below = [factor(name, -power) for name, power in self.powers if power < 0]
        return "/".join(["*".join(above) or "1", *below]) if self.powers else ""

    @cached_property
    def dimensions(self) -> Powers:
        return _product(*(_raised(_definition(name)[1], power) for name, power in self.powers))

    @cached_property
    def size(self) -> Fraction:
        """Among the units of its dimensions. All of NEST's own have the size 1."""
        size = Fraction(1)
        for name, power in self.powers:
            size *= Fraction(_definition(name)[0] ** power)
        return size

    @cached_property
    def in_nest(self) -> Unit:
        """The unit in which a variable with this one is set, read and recorded."""
        if self.dimensions in _NEST_UNIT_OF:
            return Unit(((_NEST_UNIT_OF[self.dimensions], 1),))
        return self.renamed_for_nest

    @cached_property
    def renamed_for_nest(self) -> Unit:
        """This unit, with NEST's own in place of each factor that has one."""
        renamed = [
            ((_NEST_UNIT_OF.get(_definition(name)[1], name), power),) for name, power in self.powers
        ]
        return Unit(_product(*renamed))

    @cached_property
    def fits_nest(self) -> bool:
        """Whether it measures time and electricity as NEST does, as ms and mmol do but Hz not."""
        electrical = [(name, power) for name, power in self.powers if _bases(name) & {*_NEST_UNITS}]
        return Unit(tuple(electrical)).size == 1


NUMBER, MILLISECOND = Unit(), Unit((("ms", 1),))
MILLIVOLT, PICOAMPERE = Unit((("mV", 1),)), Unit((("pA", 1),))


def _raised(powers: Powers, exponent: Any) -> Powers:
    return tuple((name, power * exponent) for name, power in powers)


@cache
def _product(*factors: Powers) -> Powers:
    total: Counter[str] = Counter()
    for factor in factors:
        total.update(dict(factor))
    return tuple(sorted((name, power) for name, power in total.items() if power))


@cache
def _named_units() -> dict[str, Any]:
    """The units that NESTML knows, by name."""
    from astropy import units  # slow to import, and models in NEST's units need none of it

    found = {
        name: unit
        for group in (units.si, units.cgs, units.astrophys)
        for unit in vars(group).values()
        if isinstance(unit, units.NamedUnit)
        for name in unit.names
    }
    del found["min"]  # the name of a function
    return found


def is_common_unit(name: str) -> bool:
    """Whether it is a unit that is known without importing astropy."""
    return name in _COMMON_UNITS


def is_unit_name(name: str) -> bool:
    return is_common_unit(name) or name in _named_units()


def are_rivals(one: str, other: str) -> bool:
    """Whether these units measure one thing for which NEST has none, as mmol and umol do."""
    (size, dimensions), (other_size, other_dimensions) = _definition(one), _definition(other)
    is_open = _bases(one).isdisjoint(_NEST_UNITS)
    return is_open and dimensions == other_dimensions and size != other_size


def _bases(name: str) -> set[str]:
    return {base for base, _ in _definition(name)[1]}


@cache
def _definition(name: str) -> tuple[Fraction, Powers]:
    """A named unit's size and dimensions."""
    if name in _COMMON_UNITS:
        return _COMMON_UNITS[name]
    in_si = _named_units()[name].decompose()
    size = Fraction(f"{in_si.scale:.14g}")
    dimensions: Powers = ()
    for base, power in zip(map(str, in_si.bases), map(Fraction, in_si.powers), strict=True):
        base_size, base_dimensions = _SI_BASES.get(base, (Fraction(1), ((base, 1),)))
        size *= Fraction(base_size**power)
        dimensions = _product(dimensions, _raised(base_dimensions, power))
    return size, dimensions


@cache
def parse_unit(text: str) -> Unit:
    """The unit of a NESTML type such as "mV/ms" or "real". Raises ValueError if it is none."""

    def unit(node: ast.expr) -> Unit:
        match node:
            case ast.Name(name) if is_unit_name(name):
                return Unit(((name, 1),))
            case ast.Constant(1):
                return NUMBER
            case ast.BinOp(left, ast.Mult(), right):
                return unit(left) * unit(right)
            case ast.BinOp(left, ast.Div(), right):
                return unit(left) / unit(right)
            case ast.BinOp(base, ast.Pow(), exponent):
                return unit(base) ** Fraction(ast.unparse(exponent).translate(_NO_PUNCTUATION))
        raise ValueError(f"{text!r} is not a unit")

    try:
        return NUMBER if text in PLAIN_TYPES else unit(ast.parse(text.strip(), mode="eval").body)
    except SyntaxError:
        raise ValueError(f"{text!r} is not a unit") from None


def interface_unit(declared: str) -> str:
    """The unit of the values that go to and come from a variable declared as `declared`.

    That is "pA" for "nA", "Hz" for "Hz", and "" for "real". What is no unit stays as it is.
    """
    try:
        return str(parse_unit(declared).in_nest)
    except ValueError:
        return declared


def is_held_as_declared(declared: str) -> bool:
    """Whether a value in the declared unit is the same number at NEST's interface."""
    try:
        unit = parse_unit(declared)
    except ValueError:
        return True
    return unit.size == unit.in_nest.size

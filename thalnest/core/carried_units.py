"""Reads the units of arrays from Neo, Brian, Astropy, Pint and xarray, which are all optional."""

from collections.abc import Mapping
from typing import Any

from thalnest.core.errors import InputError

_BRIAN = {"ms": ("s", 1000.0), "Hz": ("s^-1", 1.0)}  # it holds everything in SI units
_OURS = ("ms", "mV", "pA", "nS", "pF", "Hz")


def unit_of(values: Any) -> str | None:
    """The name of the unit of an array of Neo, Astropy, Pint or xarray."""
    if hasattr(values, "dimensionality") and hasattr(values, "rescale"):
        return str(values.dimensionality.string)
    if hasattr(values, "to_value"):
        return str(values.unit)
    if hasattr(values, "m_as"):
        return format(values.units, "~")
    return getattr(values, "attrs", {}).get("units") or None


def require_our_units(name: str, value: Any) -> None:
    """Refuses a value that carries a unit other than NEST's, since only its numbers are used."""
    if isinstance(value, Mapping):
        for key, each in value.items():
            require_our_units(f"{key} in {name}", each)
    elif isinstance(value, list | tuple):
        for each in value:
            require_our_units(name, each)
    elif type(value) not in (int, float):
        is_brians = not getattr(getattr(value, "dim", None), "is_dimensionless", True)
        unit = "SI units" if is_brians else unit_of(value)
        if unit and unit not in (*_OURS, "dimensionless"):
            raise InputError(f"{name} is given in {unit}; give plain numbers in {', '.join(_OURS)}")


def without_unit(values: Any, unit: str) -> tuple[Any, float]:
    """The bare values, and the factor that turns them into `unit`."""
    try:
        if hasattr(values, "rescale"):  # Neo and quantities
            return values.magnitude, float(values.units.rescale(unit))
        if hasattr(values, "to_value"):  # Astropy
            return values.value, float(values.unit.to(unit))
        if hasattr(values, "m_as"):  # Pint
            return values.magnitude, float((1 * values.units).m_as(unit))
    except (TypeError, ValueError):
        raise InputError(f"got {unit_of(values)} where {unit} are needed") from None
    if not getattr(getattr(values, "dim", None), "is_dimensionless", True):  # Brian
        dimension, factor = _BRIAN.get(unit, (None, 1.0))
        if str(values.dim) != dimension:
            raise InputError(f"got {values.dim} where {unit} are needed")
        return values, factor
    if (name := unit_of(values)) not in (None, unit):  # xarray stores the name, but cannot convert
        from astropy.units import Unit

        return values, float(Unit(name).to(unit))
    return values, 1.0

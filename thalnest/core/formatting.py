"""Values as short text, for tables in the terminal and in reports."""

import math
from collections.abc import Mapping
from typing import Any

_LONGEST_LIST = 12


def short(value: Any, digits: int = 6) -> str:
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {short(value[key], digits)}" for key in value) + "}"
    if isinstance(value, list | tuple):
        items = [short(item, digits) for item in value[:_LONGEST_LIST]]
        more = [f"... {len(value)} in all"] if len(value) > _LONGEST_LIST else []
        return "[" + ", ".join(items + more) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    return "undefined" if value is None else str(value)


def to_within(value: Any, tolerance: float | None) -> str:
    """The value with four digits, or as many more as it takes to compare it with the tolerance."""
    if not (isinstance(value, float) and value and tolerance and math.isfinite(value * tolerance)):
        return short(value, 4)
    needed = math.floor(math.log10(abs(value))) - math.floor(math.log10(abs(tolerance))) + 1
    return short(value, min(max(needed, 4), 12))

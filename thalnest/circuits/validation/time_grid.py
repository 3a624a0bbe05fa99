"""Refuses a time that does not lie on the grid of time steps."""

import math

from thalnest.core.errors import InputError

_MOST_STEPS = 10**12


def check_multiple(name: str, span: float, unit: float, unit_name: str) -> None:
    count = max(round(span / unit), 1) if math.isfinite(span / unit) else 1
    if count > _MOST_STEPS:
        raise InputError(f"{name} must be under {_MOST_STEPS * unit:.3g} ms, not {span:.3g}")
    if not math.isclose(span / unit, count, rel_tol=1e-14, abs_tol=1e-6):
        raise InputError(
            f"{name} must be a positive multiple of {unit_name} ({unit:g} ms), "
            f"such as {count * unit:.12g}, not {span:.12g}"
        )

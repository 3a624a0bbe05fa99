"""Numbers that were stored in single precision, in which 100.1 is 100.09999847."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_MOST_DECIMALS = 16


def widened(values: ArrayLike) -> NDArray[np.float64]:
    """In double precision. A single-precision number becomes the shortest decimal it stands for."""
    given = np.asarray(values)
    wide = np.array(given, dtype=np.float64)
    if not _is_narrow(given):
        return wide
    narrow, flat = given.ravel(), wide.ravel()
    pending = np.flatnonzero(np.isfinite(flat))
    for decimals in range(_MOST_DECIMALS):
        rounded = np.round(flat[pending], decimals)
        fits = rounded.astype(given.dtype) == narrow[pending]
        flat[pending[fits]] = rounded[fits]
        pending = pending[~fits]
    return flat.reshape(given.shape)


def steps_reaching(times: Any, resolution: float) -> NDArray[np.float64]:
    """Each time in steps, rounded up, unless it is a whole step but for its rounding error."""
    has_unit = hasattr(times, "rescale")  # as Neo's trains have
    given = np.ravel(times.magnitude if has_unit else times)
    wide = given.astype(np.float64)
    steps = wide * (float(times.units.rescale("ms")) if has_unit else 1) / resolution
    slack = np.abs(steps) * np.finfo(np.float32).eps
    if not _is_narrow(given):
        # Single-precision times are often widened on their way here, as by tolist().
        with np.errstate(over="ignore"):
            was_narrow = np.array_equal(wide.astype(np.float32), wide)
        slack = np.where(was_narrow & (slack < 0.1), slack, 0)
    return np.asarray(np.ceil(steps - np.clip(slack, 1e-6, 0.5)))


def _is_narrow(values: NDArray[Any]) -> bool:
    return values.dtype.kind == "f" and values.dtype.itemsize < 8

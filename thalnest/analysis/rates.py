"""Firing rates. NEST stamps a spike with the end of its step, so windows are (start, stop]."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_ROUNDING = 1e-6  # ms; keeps a spike that lies on an edge in the earlier bin


def _rates(times: ArrayLike, size: int, edges: NDArray[np.float64]) -> NDArray[np.float64]:
    counts = np.diff(np.searchsorted(times, edges + _ROUNDING))
    return np.asarray(1000 * counts / (size * np.diff(edges)))


def mean_rate(times: ArrayLike, size: int, start: float, stop: float) -> float:
    """The mean rate of `size` cells, from their pooled spike times."""
    if not stop > start:
        raise ValueError(f"stop ({stop} ms) must come after start ({start} ms)")
    return float(_rates(times, size, np.array([start, stop], dtype=float))[0])


def population_rate(
    times: ArrayLike, size: int, start: float, stop: float, bin_width: float = 5.0
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The centres of the whole bins that fit between start and stop, and the rate in each."""
    if not bin_width > 0:
        raise ValueError(f"bin_width must be positive, not {bin_width}")
    bins = int((stop - start + _ROUNDING) // bin_width)
    edges = start + bin_width * np.arange(bins + 1, dtype=np.float64)
    return edges[:-1] + bin_width / 2, _rates(times, size, edges)

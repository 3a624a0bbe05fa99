"""Intervals and bursts in spike trains."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


def intervals(times: ArrayLike, cells: ArrayLike = 0, start: float = -np.inf) -> Array:
    """The intervals between each cell's spikes after `start`, pooled."""
    stamps = np.asarray(times, dtype=np.float64)
    owners = np.broadcast_to(cells, stamps.shape)[stamps > start]
    stamps = stamps[stamps > start]
    order = np.lexsort((stamps, owners))
    return np.asarray(np.diff(stamps[order])[np.diff(owners[order]) == 0])


def variation(values: ArrayLike) -> float | None:
    """The standard deviation over the mean, or None where that is undefined."""
    numbers = np.asarray(values, dtype=np.float64)
    return float(numbers.std() / numbers.mean()) if len(numbers) > 1 and numbers.mean() else None


def split_bursts(times: ArrayLike, gap: float) -> list[Array]:
    """The spike times of each burst of one cell. An interval over `gap` ms begins a new one."""
    train = np.asarray(times, dtype=np.float64)
    return np.split(train, np.flatnonzero(np.diff(train) > gap) + 1) if len(train) else []


@dataclass(frozen=True)
class Bursting:
    """Means over bursts: their `frequency` (Hz) and `spikes`, and in ms the `pause` between two.

    `inner_interval` is that within a burst, or None if each is one spike.
    """

    frequency: float
    spikes: float
    pause: float
    inner_interval: float | None


def bursting(times: ArrayLike, gap: float) -> Bursting | None:
    """Of one cell, without its first and last burst, which may be cut. None if under 2 remain."""
    bursts = split_bursts(times, gap)[1:-1]
    if len(bursts) < 2:
        return None
    steps = np.diff(np.concatenate(bursts))
    return Bursting(
        frequency=float(1000 * (len(bursts) - 1) / (bursts[-1][0] - bursts[0][0])),
        spikes=(len(steps) + 1) / len(bursts),
        pause=float(steps[steps > gap].mean()),
        inner_interval=float(steps[steps <= gap].mean()) if (steps <= gap).any() else None,
    )


def rebound_share(adaptation: ArrayLike) -> float | None:
    """The share of spikes that are rebounds and not depolarising, from w (pA) at each."""
    return float(np.mean(np.less_equal(adaptation, 0))) if np.size(adaptation) else None

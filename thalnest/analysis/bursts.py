"""Bursts in the spike train of one cell."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def split_bursts(times: ArrayLike, gap: float) -> list[NDArray[np.float64]]:
    """The spike times of each burst. An interval longer than `gap` ms begins a new one."""
    train = np.asarray(times, dtype=np.float64)
    return np.split(train, np.flatnonzero(np.diff(train) > gap) + 1) if len(train) else []

"""The errors of a population's spike times, against a converged solution."""

import math
from dataclasses import dataclass

import numpy as np

from thalnest import Spikes


@dataclass(frozen=True)
class Errors:
    miscounted: int  # cells with a wrong number of spikes, which the other figures leave out
    largest: float  # ms
    percentile_99: float
    rms: float

    def __str__(self) -> str:
        return (
            f"largest error {self.largest:.3f} ms, 99th percentile {self.percentile_99:.3f}, "
            f"RMS {self.rms:.3f}, cells miscounted {self.miscounted}"
        )


def counts(spikes: Spikes) -> np.ndarray:
    return np.bincount(spikes.cells, minlength=spikes.size)


def errors(spikes: Spikes, exact: Spikes, cells: np.ndarray | None = None) -> Errors:
    """If only some cells were simulated, `cells` gives their indices in `exact`."""
    pairs = [
        (spikes.times[spikes.cells == own], exact.times[exact.cells == cell])
        for own, cell in enumerate(range(exact.size) if cells is None else cells)
    ]
    gaps = [np.abs(found - true) for found, true in pairs if len(found) == len(true)]
    each = np.concatenate(gaps) if any(map(len, gaps)) else np.array([math.nan])
    rms = math.sqrt(np.mean(each**2))
    return Errors(len(pairs) - len(gaps), each.max(), float(np.percentile(each, 99)), rms)

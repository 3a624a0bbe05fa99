"""The two modes in which thalamic cells fire: calcium bursts, and tonic spikes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from thalnest.analysis.arguments import number, positive, window
from thalnest.analysis.rates import ROUNDING
from thalnest.analysis.trains import by_cell, is_within, steps_between
from thalnest.core.errors import DataError


@dataclass(frozen=True)
class FiringModes:
    """How some spikes divide into bursts and tonic firing.

    Attributes
    ----------
    burst, tonic
        The fraction of the spikes in each mode. They add up to 1.
    bursts
        The number of bursts that begin within the window.
    """

    burst: float
    tonic: float
    bursts: int


def firing_modes(
    times: ArrayLike,
    cells: ArrayLike = 0,
    *,
    gap: float = 4.0,
    silence: float = 100.0,
    start: float = -np.inf,
    stop: float = np.inf,
) -> FiringModes | None:
    """The fractions of burst and tonic spikes, by the rule of Lu, Guido and Sherman (1992).

    A burst is two or more close spikes after a silence, in which the T-current could recover. Fast
    firing without that silence is tonic, which sets this apart from `burst_share`. A cell counts as
    silent before its first spike.

    Parameters
    ----------
    times
        Spike times in ms, in any order: one array, or a list with an array for each cell.
    cells
        The cell of each spike, if `times` is one array of several cells' spikes.
    gap
        The longest interval within a burst, in ms.
    silence
        The shortest interval before a burst, in ms.
    start, stop
        Only the spikes after `start` and up to `stop` count, in ms. Those outside still decide
        what is a burst.

    Returns
    -------
    FiringModes or None
        None if there is no spike in the window.

    Examples
    --------
    >>> firing_modes([200, 203, 206, 250, 253])
    FiringModes(burst=0.6, tonic=0.4, bursts=1)
    """
    stamps, owners = by_cell(times, cells)
    gap, silence = positive(gap, "gap"), number(silence, "silence", "ms")
    start, stop = window(start, stop, may_be_open=True)
    if not silence > gap:
        raise DataError(f"silence ({silence:g} ms) must be longer than gap ({gap:g} ms)")
    counts = (stamps > start + ROUNDING) & (stamps <= stop + ROUNDING)
    if not counts.any():
        return None
    before = np.r_[np.inf, np.where(owners[1:] == owners[:-1], steps_between(stamps), np.inf)]
    is_first = ~is_within(before, gap)
    cluster = np.cumsum(is_first) - 1
    is_burst = (before[is_first] >= silence - ROUNDING) & (np.bincount(cluster) > 1)
    in_burst = is_burst[cluster][counts]
    return FiringModes(
        burst=float(np.mean(in_burst)),
        tonic=float(np.mean(~in_burst)),
        bursts=int(np.sum(in_burst & is_first[counts])),
    )

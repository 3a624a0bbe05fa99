"""The speed of a front of activity, from the time at which it reaches each cell."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalnest.analysis import arguments
from thalnest.analysis.arguments import Array
from thalnest.analysis.rates import ROUNDING
from thalnest.analysis.trains import by_cell
from thalnest.core.errors import DataError

_FEWEST_CELLS = 5
_LEAST_EXPLAINED = 0.7  # of the variance of the arrival times
_LONGEST_PAUSE = 0.45  # as a fraction of the wave's duration; a line fits even one jump fairly well
_MOST_CHANCE = 0.001  # the probability that random times would fit as well


def wave_speed(
    times: ArrayLike,
    cells: ArrayLike | None,
    positions: ArrayLike,
    *,
    start: float = -np.inf,
    stop: float = np.inf,
    origin: ArrayLike | None = None,
) -> float | None:
    """The speed of one wave, from a straight line through the cells' first spikes in a window.

    Parameters
    ----------
    times
        Spike times in ms, in any order: one array, a list with an array for each row of
        `positions`, or a dict of those by their row.
    cells
        The cell of each spike, as its row in `positions`. None for a list or a dict of trains.
    positions
        The positions of all cells in any unit of length, with the shape (cells,) or
        (cells, dimensions). Edges do not wrap.
    start, stop
        A window that holds just this wave, in ms. It includes its stop, but not its start.
    origin
        The point from which the wave spreads. Without it, a flat front and one that spreads from
        the earliest cells are both tried, and the better fit counts.

    Returns
    -------
    float or None
        In the positions' unit per second. None if there is no wave: if fewer than five cells fire,
        if distance explains under 70 % of the variance of their times or no more than chance
        would, or if the times come in just two or three volleys.

    Examples
    --------
    >>> round(wave_speed([0, 20, 40, 60, 80], range(5), positions=[0, 50, 100, 150, 200]))
    2500
    """
    points = arguments.finite(positions, "the positions")
    if points.ndim not in (1, 2) or points[:1].size > 3:
        raise DataError(f"the positions need a row for each cell, not the shape {points.shape}")
    points = points.reshape(len(points), -1) if len(points) else np.empty((0, 1))
    arguments.check_same_unit([positions, origin], "the positions and the origin")
    centre = None if origin is None else arguments.vector(origin, "the origin")
    if centre is not None and centre.shape != points.shape[1:]:
        raise DataError(f"the origin needs {points.shape[1]} coordinates, as the positions have")
    reached, arrivals = _arrivals(times, _rows(times, cells), len(points), start, stop)
    if len(arrivals) < _FEWEST_CELLS:
        return None
    if np.diff(np.sort(arrivals)).max() >= _LONGEST_PAUSE * np.ptp(arrivals):
        return None

    points = points[reached]
    fits = []
    if centre is None:
        centre = points[arrivals == arrivals.min()].mean(axis=0)
        explained, slopes = _fit(points, arrivals)
        fits.append((explained, float(np.linalg.norm(slopes))))
    explained, slopes = _fit(np.linalg.norm(points - centre, axis=1)[:, None], arrivals)
    explained, slowness = max([*fits, (explained, float(slopes[0]))])
    return 1000 / slowness if explained >= _LEAST_EXPLAINED and slowness > 0 else None


def _rows(times: ArrayLike, cells: ArrayLike | None) -> ArrayLike:
    if isinstance(times, Mapping):
        return list(times)
    if cells is None and not arguments.listed_trains(times):
        raise DataError("give the cell of each spike, or a list with a train for each cell")
    return 0 if cells is None else cells


def _arrivals(
    times: ArrayLike, cells: ArrayLike, count: int, start: float, stop: float
) -> tuple[NDArray[np.intp], Array]:
    """The cells that fire within the window, and the first time of each."""
    stamps, owners = by_cell(times, cells)
    if len(owners) and not (owners.dtype.kind in "iuf" and np.isin(owners, range(count)).all()):
        raise DataError(f"the cells must be rows of the positions, from 0 to {count - 1}")
    start, stop = arguments.window(start, stop, may_be_open=True)
    is_inside = (stamps > start + ROUNDING) & (stamps <= stop + ROUNDING)
    reached, firsts = np.unique(owners[is_inside].astype(int), return_index=True)
    return reached, stamps[is_inside][firsts]


def _fit(coordinates: Array, arrivals: Array) -> tuple[float, Array]:
    """The fraction of the variance that a linear fit explains beyond chance, and its slopes."""
    from scipy.stats import beta

    centred, delays = coordinates - coordinates.mean(axis=0), arrivals - arrivals.mean()
    slopes, _, rank, _ = np.linalg.lstsq(centred, delays, rcond=1e-9)
    explained = float(1 - np.var(delays - centred @ slopes) / np.var(delays))
    is_sure = rank and beta.sf(explained, rank / 2, (len(delays) - rank - 1) / 2) < _MOST_CHANCE
    return explained if is_sure else 0.0, slopes

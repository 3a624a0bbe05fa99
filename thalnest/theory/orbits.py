"""Finds the oscillation that a system settles into, by simulating until it repeats.

The whole state is noted whenever the potential rises through the middle of its range. The orbit
has closed once the last such state matches an earlier one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from thalnest.compiler.equations import Array
from thalnest.theory.system import System, check_is_system

_STEP, _FINE_STEPS = 0.05, 100  # ms between samples, and parts of one where a value is refined
_FIRST_WINDOW = 25.0  # ms
_STILL = 1e-5  # a range of potentials that counts as rest
_REPEATS = 1e-4  # of each variable's range


@dataclass(frozen=True, eq=False)
class Orbit:
    """A lasting oscillation.

    Attributes
    ----------
    period
        In ms, or None if the oscillation was not seen to repeat.
    peaks
        The large excursions in one period, such as the spikes of a burst; 0 if there is no period.
    minimum, maximum
        Of the potential, in mV.
    states
        One period, or else the last stretch, with the shape (samples, variables), 0.05 ms apart.
    """

    period: float | None
    peaks: int
    minimum: float
    maximum: float
    states: Array


def settle(system: System, state: ArrayLike, patience: float = 8000.0) -> Orbit | None:
    """The oscillation that a system reaches from a state.

    Parameters
    ----------
    system
        The equations.
    state
        One value for each variable.
    patience
        The longest time to simulate, in ms.

    Returns
    -------
    Orbit or None
        None if the motion dies away.
    """
    check_is_system(system)
    window, elapsed = min(_FIRST_WINDOW, patience), 0.0
    while True:
        path = system.trajectory(state, window, _STEP)
        early, late = np.array_split(path[:, 0], 2)
        if np.ptp(late) < _STILL:
            return None
        if orbit := _last_period(system, path):
            return orbit
        state, elapsed = path[-1], elapsed + window
        if elapsed >= patience:
            dies_away = np.ptp(late) < 0.9 * np.ptp(early)
            return None if dies_away else Orbit(None, 0, *_extremes(system, path), path)
        window = min(2 * window, patience / 2)


def _last_period(system: System, path: Array) -> Orbit | None:
    late = path[len(path) // 2 :]
    level = (late[:, 0].min() + late[:, 0].max()) / 2
    crossings = np.flatnonzero((path[:-1, 0] < level) & (path[1:, 0] >= level))[-100:]
    if len(crossings) < 2:
        return None
    times, states = _crossed(system, path[crossings], level)
    times += crossings * _STEP
    ranges = np.maximum(np.ptp(late, axis=0), _STILL)
    last, going_back = states[-1], states[-2::-1]
    misses = np.max(np.abs(going_back - last) / ranges, axis=1)
    peaks = int(np.argmax(misses < _REPEATS)) + 1
    # A near miss after fewer peaks means that the orbit is still spiralling in on that period.
    if misses[peaks - 1] >= _REPEATS or np.any(misses[: peaks - 1] < 100 * _REPEATS):
        return None
    cycle = path[crossings[-1 - peaks] : crossings[-1] + 1]
    period = float(times[-1] - times[-1 - peaks])
    return Orbit(period, peaks, *_extremes(system, cycle), cycle)


def _crossed(system: System, before: Array, level: float) -> tuple[Array, Array]:
    """When and where each of these states, one sample short of the level, reaches it."""
    fine_step = _STEP / _FINE_STEPS
    onwards = system.trajectory(before, 2 * _STEP, fine_step)
    fine = np.concatenate([before[:, None], onwards], axis=1)
    index = np.argmax(fine[:, :, 0] >= level, axis=1)  # of the first sample at or above it
    rows = np.arange(len(before))
    under, over = fine[rows, index - 1], fine[rows, index]
    fraction = (level - under[:, 0]) / (over[:, 0] - under[:, 0])
    return (index - 1 + fraction) * fine_step, under + fraction[:, None] * (over - under)


def _extremes(system: System, path: Array) -> tuple[float, float]:
    """Every turning point is refined, since the highest sample need not lie on the highest peak."""
    rises = np.diff(path[:, 0]) > 0
    before_turns = np.flatnonzero(rises[:-1] != rises[1:])
    starts = path[np.append(before_turns, 0)]
    fine = system.trajectory(starts, 2 * _STEP, _STEP / _FINE_STEPS)[..., 0]
    potentials = np.append(fine, path[:, 0])
    return float(potentials.min()), float(potentials.max())

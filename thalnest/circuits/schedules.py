"""Notices the times of an input that were given in seconds, and not in ms."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.circuits.interventions import Block
from thalnest.circuits.parts import Current, PoissonSources, SpikeSources
from thalnest.circuits.slips import described
from thalnest.circuits.waveforms import Noise, Ramps, SplitGaussian

__all__ = ["doubt_of_times"]

_FEWEST_FOR_A_RATE = 50  # spikes
_SHORTEST_TAU = 0.05  # ms


def doubt_of_times(part: Any, duration: float) -> str | None:
    """A message, if the times of a part look like seconds.

    Parameters
    ----------
    part
        Sources, a current, a drive or a change, as in a valid circuit.
    duration
        Of the run, in ms.
    """
    cure = "if you meant seconds, convert it, as the unit is ms"
    for times in _schedules(part):
        if _would_fit_as_seconds(times, duration) or _is_crowded(part, times, duration):
            return f"the last time in {described(part)} is {times.max():g} ms; {cure}"
    waveform = _waveform(part)
    if isinstance(waveform, Noise) and waveform.tau < _SHORTEST_TAU:
        return f"tau of the noise in {described(part)} is {waveform.tau:g} ms; {cure}"
    return None


def _would_fit_as_seconds(times: NDArray[np.float64], duration: float) -> bool:
    """A single time from 1 ms on is an ordinary onset, however long the run."""
    later = np.setdiff1d(times, [0])
    if len(later) == 0 or 1000 * later[-1] > duration:
        return False
    return bool(len(later) > 1 or later[0] < 1)


def _is_crowded(part: Any, times: NDArray[np.float64], duration: float) -> bool:
    """A recording that is longer than the run: over 1000 Hz in each source, and soon over."""
    if not isinstance(part, SpikeSources) or len(np.unique(times)) < _FEWEST_FOR_A_RATE:
        return False
    intervals = len(times) - len(firing := np.unique(part.cells))
    return bool(intervals > len(firing) * times.max() and 2 * times.max() < duration)


def _waveform(part: Any) -> Any:
    match part:
        case SpikeSources():
            return None
        case PoissonSources():
            return part.rate
        case Current():
            return list(part.steps)
        case Block():
            return part.share
        case _:
            return part.waveform


def _schedules(part: Any) -> list[NDArray[np.float64]]:
    schedules: list[Any] = []
    if isinstance(part, SpikeSources):
        schedules = [part.times]
    if isinstance(part, PoissonSources):
        schedules = [part.onset, part.fixed]
    match _waveform(part):
        case SplitGaussian(peak_time=peak, fall=fall):
            schedules.append([peak, peak + fall])
        case Ramps(points=points) | [*points]:
            schedules.append([time for time, _ in points])
    return [np.asarray(each, dtype=np.float64) for each in schedules]

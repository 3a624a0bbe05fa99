"""Events, such as spindles and seizures: runs of cycles with a pause before and after.

A cycle is a cluster of spikes, or of samples beyond a threshold. Nothing is filtered, so the sharp
peaks of a seizure do not pass for a faster rhythm, as their harmonics would in a band.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from thalnest.analysis.arguments import Array, limit, number, positive, vector, whole
from thalnest.analysis.rates import pooled
from thalnest.analysis.signals import sampling_interval
from thalnest.analysis.trains import split_bursts
from thalnest.core.carried_units import unit_of
from thalnest.core.errors import DataError

_MOST_BEYOND = 0.6  # of the samples; a steady sine has half of them beyond its middle


@dataclass(frozen=True)
class Event:
    """A run of cycles.

    Attributes
    ----------
    onset
        The start of its first cycle, in ms.
    length
        From the onset to the end of its last cycle, in ms.
    cycles
        The number of cycles.
    frequency
        In Hz, from the median time between the starts of its cycles, which a skipped or split
        cycle does not move. None for a single cycle.
    interval
        From the onset of the event before it, in ms. None for the first.
    spikes_per_cycle
        The mean number in a cycle, counting all the cells that were given. None for a signal.
    """

    onset: float
    length: float
    cycles: int
    frequency: float | None
    interval: float | None
    spikes_per_cycle: float | None


def spike_events(
    times: ArrayLike, *, gap: float = 1500.0, cycle_gap: float = 30.0, fewest_cycles: int = 1
) -> list[Event]:
    """The events in the spikes of one cell, or of neighbours that fire together.

    Parameters
    ----------
    times
        Spike times in ms, in any order: one array, or a list with an array for each cell.
    gap
        The longest silence within an event, in ms.
    cycle_gap
        The longest silence within a cycle, in ms.
    fewest_cycles
        Events with fewer cycles than this are left out.

    Returns
    -------
    list of Event
        In order of time. The first and the last may have been cut by the recording's ends.

    Examples
    --------
    >>> [first, second] = spike_events([100, 104, 200, 204, 300, 304, 5000])
    >>> first.frequency, first.spikes_per_cycle, second.interval
    (10.0, 2.0, 4900.0)
    """
    return _events(pooled(times), gap, cycle_gap, fewest_cycles, are_spikes=True)


def signal_events(
    signal: ArrayLike,
    interval: float,
    *,
    above: float | None = None,
    below: float | None = None,
    gap: float = 1500.0,
    cycle_gap: float = 30.0,
    fewest_cycles: int = 1,
    start: float | None = None,
) -> list[Event]:
    """The events in a field potential or a rate. Each excursion past a threshold is a cycle.

    Parameters
    ----------
    signal
        With the shape (samples,), in any unit.
    interval
        The time between two samples, in ms.
    above, below
        The threshold, in the signal's unit. Give `above` for peaks, as of a rate, or `below` for
        troughs, as of a field potential.
    gap
        The longest time within an event that the signal stays short of the threshold, in ms.
    cycle_gap
        The longest such time within a cycle, in ms.
    fewest_cycles
        Events with fewer cycles than this are left out.
    start
        The time of the first sample, in ms. By default that of a Neo signal, or else 0.

    Returns
    -------
    list of Event
        In order of time. The first and the last may have been cut by the recording's ends.

    Examples
    --------
    >>> import numpy as np
    >>> times = np.arange(4000)
    >>> field = np.sin(2 * np.pi * times / 125) * (abs(times - 2000) < 500)
    >>> [(event.cycles, event.frequency) for event in signal_events(field, 1, below=-0.5)]
    [(8, 8.0)]
    """
    samples, interval = vector(signal, "the signal"), sampling_interval(signal, interval)
    if (above is None) == (below is None):
        raise DataError("give one threshold: above= for peaks, or below= for troughs")
    if positive(cycle_gap, "cycle_gap") < interval:
        raise DataError(
            f"cycle_gap must be at least the {interval:g} ms between two samples, or each sample "
            "would be a cycle"
        )
    if above is not None:
        is_beyond = samples > number(above, "above", unit_of(signal))
    else:
        is_beyond = samples < number(below, "below", unit_of(signal))
    if len(samples) and is_beyond.mean() > _MOST_BEYOND:
        raise DataError(
            f"{is_beyond.mean():.0%} of the signal lies beyond the threshold, as its baseline of "
            f"{np.median(samples):.4g} does; choose one that only its cycles pass"
        )
    start = getattr(signal, "t_start", 0.0) if start is None else start
    times = number(start, "start", "ms") + interval * np.flatnonzero(is_beyond)
    return _events(times, gap, cycle_gap, fewest_cycles, are_spikes=False)


def _events(
    times: Array, gap: float, cycle_gap: float, fewest_cycles: int, are_spikes: bool
) -> list[Event]:
    if not positive(cycle_gap, "cycle_gap") < limit(gap, "gap"):
        raise DataError(f"gap ({gap}) must be longer than cycle_gap ({cycle_gap}); both are in ms")
    fewest = whole(fewest_cycles, "fewest_cycles")
    events: list[Event] = []
    for run in split_bursts(times, gap):
        starts = [float(cycle[0]) for cycle in split_bursts(run, cycle_gap)]
        if (cycles := len(starts)) < fewest:
            continue
        events.append(
            Event(
                onset=starts[0],
                length=float(run[-1]) - starts[0],
                cycles=cycles,
                frequency=1000 / float(np.median(np.diff(starts))) if cycles > 1 else None,
                interval=starts[0] - events[-1].onset if events else None,
                spikes_per_cycle=len(run) / cycles if are_spikes else None,
            )
        )
    return events

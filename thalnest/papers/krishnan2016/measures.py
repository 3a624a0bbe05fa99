"""Spindles and slow waves, measured at sites of neighbouring cells since both are local."""

import math
from typing import Any

import numpy as np

from thalnest.analysis import mean_rate, up_states
from thalnest.core.errors import InputError
from thalnest.results.recording import Recording, Spikes

UNITS = {
    **dict.fromkeys(("rate_*", "spindle_frequency", "wave_frequency"), "Hz"),
    **dict.fromkeys(("spindle_length", "up_length"), "ms"),
}
RELAY_SITE, CORTICAL_SITE = 10, 20  # cells
_LONGEST_IN_A_CYCLE, _LONGEST_IN_A_SPINDLE, _FEWEST_CYCLES = 40.0, 500.0, 4  # gaps in ms
_BIN = 250.0  # ms


def measures(recording: Recording, start: float, stop: float) -> dict[str, Any]:
    """The rates, the spindles and the slow waves of the network within a window.

    Parameters
    ----------
    recording
        Of `circuit`.
    start, stop
        The window, in ms.

    Returns
    -------
    dict
        Rates and frequencies in Hz, and lengths in ms, which are medians over all sites.
        `spindle_extent` is the fraction of relay cells that fire within 250 ms, where any do, and
        `silent` the fraction of the time in which a site is not Up. Each is None if undefined.
    """
    spikes, first = recording.spikes, recording.start
    last = math.inf if recording.duration is None else first + recording.duration
    if start < first - 1e-6 or stop > last + 1e-6:
        raise InputError(
            f"the recording lasts from {first:g} to {last:g} ms; choose a window within that, "
            f"not {start:g} to {stop:g} ms"
        )
    rates = {f"rate_{k}": mean_rate(v.times, v.size, start, stop) for k, v in spikes.items()}
    return rates | _spindles(spikes["tc"], start, stop) | _slow_waves(spikes["py"], start, stop)


def _sites(spikes: Spikes, size: int, start: float, stop: float) -> list[Any]:
    is_within = (spikes.times > start) & (spikes.times <= stop)
    times, sites = spikes.times[is_within], spikes.cells[is_within] // size
    return [times[sites == site] for site in range(spikes.size // size)]


def _runs(times: Any, gap: float) -> list[Any]:
    return np.split(times, np.flatnonzero(np.diff(times) > gap) + 1) if len(times) else []


def _median(values: Any) -> float | None:
    return float(np.median(values)) if len(values) else None


def _spindles(relay: Spikes, start: float, stop: float) -> dict[str, Any]:
    periods, lengths = [], []
    for site in _sites(relay, RELAY_SITE, start, stop):
        for episode in _runs(site, _LONGEST_IN_A_SPINDLE):
            cycles = [each.mean() for each in _runs(episode, _LONGEST_IN_A_CYCLE)]
            if len(cycles) >= _FEWEST_CYCLES:
                periods += [*np.diff(cycles)]
                lengths.append(episode[-1] - episode[0])
    is_within = (relay.times > start) & (relay.times <= stop)
    bins = np.unique([(relay.times[is_within] - start) // _BIN, relay.cells[is_within]], axis=1)[0]
    return {
        "spindles": len(lengths),
        "spindle_frequency": _median(1000 / np.array(periods)),
        "spindle_length": _median(lengths),
        "spindle_extent": _median(np.unique(bins, return_counts=True)[1] / relay.size),
    }


def _slow_waves(pyramidal: Spikes, start: float, stop: float) -> dict[str, Any]:
    sites = _sites(pyramidal, CORTICAL_SITE, start, stop)
    states = [up_states(each, CORTICAL_SITE, start, stop) for each in sites]
    periods = np.concatenate([np.diff(each[:, 0]) for each in states])
    lengths = np.concatenate([each[:, 1] - each[:, 0] for each in states])
    return {
        "wave_frequency": _median(1000 / periods),
        "up_length": _median(lengths),
        "silent": float(1 - lengths.sum() / len(sites) / (stop - start)),
    }

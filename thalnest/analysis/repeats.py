"""Averages over the trials of `thalnest.trials`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalnest.analysis.arguments import Array, number
from thalnest.analysis.rates import ROUNDING, population_rate
from thalnest.core.errors import DataError
from thalnest.core.number_checks import are_indices, are_numbers


def trial_psth(
    trials: Sequence[Any],
    population: str,
    bin_width: float = 10.0,
    *,
    cells: ArrayLike | None = None,
    start: float | None = None,
    stop: float | None = None,
) -> tuple[Array, Array]:
    """The peristimulus time histogram of a population, as a rate.

    Parameters
    ----------
    trials
        Recordings, as from `thalnest.trials`.
    population
        Its name.
    bin_width
        The width of a bin, in ms.
    cells
        The index of a cell, or several. By default, all.
    start, stop
        The window in ms. It includes its stop, but not its start. By default, the whole trial.

    Returns
    -------
    centres : array
        The centre of each whole bin that fits in the window, in ms.
    rates : array
        The mean rate of a cell in one trial, in Hz.
    """
    recordings, chosen = _checked(trials, population, cells)
    spans = {(each.start, each.duration) for each in recordings}
    first, length = spans.pop()
    if spans or (length is None and stop is None):
        raise DataError("the trials need one start and one known duration")
    last = np.inf if length is None else first + length
    start = first if start is None else number(start, "start", "ms")
    stop = last if stop is None else number(stop, "stop", "ms")
    if start < first - ROUNDING or stop > last + ROUNDING:
        raise DataError(f"the trials last from {first:g} to {last:g} ms; keep the window within")
    spikes = [each.spikes[population] for each in recordings]
    times = np.concatenate([each.times[np.isin(each.cells, chosen)] for each in spikes])
    return population_rate(times, len(recordings) * len(chosen), start, stop, bin_width)


def spike_triggered_average(
    trials: Sequence[Any],
    population: str,
    stimulus: Any,
    *,
    before: float = 100.0,
    after: float = 0.0,
    cells: ArrayLike | None = None,
) -> tuple[Array, Array]:
    """The mean stimulus round a spike. Spikes whose window leaves the stimulus do not count.

    Parameters
    ----------
    trials
        Recordings, as from `thalnest.trials`.
    population
        The name of the population whose spikes trigger it.
    stimulus
        A `thalnest.Sampled`, which all trials had. Or the name of a variable that was probed in
        that population: then each probed cell's spikes go with its own trace.
    before, after
        How far the window reaches from the spike, in ms.
    cells
        The index of a cell, or several. By default, all.

    Returns
    -------
    lags : array
        In ms, one for each interval of the stimulus. They are negative before the spike.
    average : array
        In the unit of the stimulus. For a `Sampled` with several columns it has those, which for
        one cell are its receptive field.
    """
    recordings, chosen = _checked(trials, population, cells)
    window = -number(before, "before", "ms"), number(after, "after", "ms")
    if window[0] > window[1]:
        raise DataError("the window ends before it begins; before and after count from the spike")
    if not (isinstance(stimulus, str) or getattr(stimulus, "shape", None) == "sampled"):
        raise DataError("the stimulus must be thalnest.Sampled(array, interval=...), or a variable")
    average = _of_traces if isinstance(stimulus, str) else _of_samples
    lags, total, count = average(recordings, population, stimulus, chosen, window)
    if not count:
        raise DataError(f"no spike of {population} has its whole window within the stimulus")
    return lags, total / count


def _of_samples(
    recordings: list[Any], name: str, samples: Any, cells: Any, window: tuple[float, float]
) -> tuple[Array, Array, int]:
    """A spike at the end of a row belongs to that row, which is the last that could cause it."""
    spikes, offsets = [each.spikes[name] for each in recordings], _offsets(window, samples.interval)
    times = np.concatenate([each.times[np.isin(each.cells, cells)] for each in spikes])
    rows = np.floor((times - samples.start - ROUNDING) / samples.interval).astype(np.int64)
    rows, counts = np.unique(rows[_fits(rows, offsets, samples.array.rows)], return_counts=True)
    total = np.array([counts @ samples.array.at(rows + each) for each in offsets])
    return offsets * samples.interval, total[:, 0] if total.shape[1] == 1 else total, counts.sum()


def _of_traces(
    recordings: list[Any], name: str, variable: str, cells: Any, window: tuple[float, float]
) -> tuple[Array, Array, int]:
    sums, count, intervals = [], 0, set()
    for recording in recordings:
        own = (t for key, t in recording.traces.items() if (t.population or key) == name)
        traces = next((each for each in own if variable in each.cells), None)
        if traces is None or len(traces.times) < 2:
            raise DataError(f"{variable} was not recorded in {name}; add a Probe of it")
        intervals.add(interval := round(float(traces.times[1] - traces.times[0]), 6))
        spikes, offsets = recording.spikes[name], _offsets(window, interval)
        for column in np.flatnonzero(np.isin(traces.cells[variable], cells)):
            times = spikes.times[spikes.cells == traces.cells[variable][column]]
            rows = np.round((times - traces.times[0]) / interval).astype(np.int64)
            rows = rows[_fits(rows, offsets, len(traces.times))]
            sums.append([traces[variable][rows + each, column].sum() for each in offsets])
            count += len(rows)
    if len(intervals) > 1:
        raise DataError("the trials were sampled at different intervals; probe them alike")
    return offsets * interval, np.sum(sums, axis=0), count


def _offsets(window: tuple[float, float], interval: float) -> Any:
    first, last = np.ceil(window[0] / interval - 1e-9), np.floor(window[1] / interval + 1e-9)
    if first > last:
        raise DataError(f"the window holds no sample, as those are {interval:g} ms apart; widen it")
    return np.arange(int(first), int(last) + 1)


def _fits(rows: Any, offsets: Any, length: int) -> Any:
    return (rows + offsets[0] >= 0) & (rows + offsets[-1] < length)


def _checked(trials: Any, population: str, cells: ArrayLike | None) -> tuple[list[Any], Any]:
    recordings = list(trials) if isinstance(trials, Sequence) else [trials]
    if not recordings or not all(hasattr(each, "spikes") for each in recordings):
        raise DataError("give a list of recordings, as from thalnest.trials")
    for each in (each for each in recordings if population not in each.spikes):
        raise DataError(
            f"a trial has no spikes of {population}; choose from {', '.join(each.spikes)}"
        )
    [size, *others] = {each.spikes[population].size for each in recordings}
    if others:
        raise DataError(
            f"{population} has different sizes in these trials; give those of one circuit"
        )
    if cells is None:
        return recordings, np.arange(size)
    if np.asarray(cells).dtype == bool and np.shape(cells) == (size,):
        cells = np.flatnonzero(cells)
    if not (are_numbers(cells) and np.size(cells) and are_indices(cells, size).all()):
        raise DataError(f"cells must be indices from 0 to {size - 1}, not {cells!r:.60}")
    return recordings, np.unique(cells)

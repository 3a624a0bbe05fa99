"""The measures that the protocols of Barardi et al. (2015) share."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest import analysis
from thalnest.papers.barardi2015.circuits import Cells
from thalnest.results.recording import Spikes

SPINDLE_BAND = (7, 15)  # Hz
NETWORK_UNITS = {"*rate_*": "Hz", "peak_frequency_*": "Hz", "interval_peak_*": "ms"}
NEIGHBOURS = 10  # cells, for the local synchrony
_BIN = 5.0  # ms
_PAUSE, _SMOOTHING = 50.0, 20.0  # ms; the paper's minimum interval between bursts, and our choice


def bursts(p: Cells, spikes: Spikes, gap: float = 20.0) -> dict[str, Any]:
    """The measures of bursts after the transient. All are None if the rhythm has died.

    Parameters
    ----------
    p
        The parameters of the run, for its transient and duration.
    spikes
        Of a single cell.
    gap
        The silence that parts two bursts, in ms.

    Returns
    -------
    dict
        The fields of `thalnest.analysis.Bursting`, in Hz and ms.
    """
    found = analysis.bursting(spikes.times[spikes.times > p.transient], gap)
    if found is None or spikes.times[-1] < p.duration - 3000 / found.frequency:
        return dict.fromkeys(("frequency", "spikes", "pause", "inner_interval"))
    return asdict(found)


def spindle_share(p: Cells, spikes: Spikes, group: int) -> float | None:
    """The spindle band's fraction of the power below 100 Hz.

    Parameters
    ----------
    p
        The parameters of the run, for its transient and duration.
    spikes
        Of one population.
    group
        The number of neighbouring cells whose spikes make one signal.

    Returns
    -------
    float or None
        From 0 to 1, or None if the run is too short or has no spikes.
    """
    times, cells = (
        np.arange(p.transient, p.duration + 1e-6, _BIN),
        np.arange(0, spikes.size + 1, group),
    )
    if len(times) < 100:
        return None
    counts = np.histogram2d(spikes.cells, spikes.times, (cells - 0.5, times))[0]
    frequencies, power = analysis.spectrum(counts, _BIN, segment=1000, axis=1)
    within = (SPINDLE_BAND[0] <= frequencies) & (frequencies <= SPINDLE_BAND[1])
    return float(power[:, within].sum() / power.sum()) if power.any() else None


def _peak_frequency(gaps: NDArray[np.float64]) -> float | None:
    """The inverse of the commonest pause. The peak is too broad for its tallest bin to serve."""
    counts, edges = np.histogram(gaps, np.arange(_SMOOTHING, 400))  # none from within a burst
    pauses = np.arange(_PAUSE, 300, 0.5)
    smoothed = np.exp(-0.5 * ((pauses[:, None] - edges[:-1] - 0.5) / _SMOOTHING) ** 2) @ counts
    return float(1000 / pauses[smoothed.argmax()]) if (gaps > _PAUSE).any() else None


def network_measures(p: Cells, spikes: Mapping[str, Spikes], prefix: str = "") -> dict[str, Any]:
    """The measures that the protocol barardi2015/network describes.

    Parameters
    ----------
    p
        The parameters of the run, for its transient and duration.
    spikes
        By population.
    prefix
        What stands before "tc" and "re" in their names.

    Returns
    -------
    dict
        Each measure by its name, with rates in Hz and intervals in ms.
    """
    trains = {name: spikes[prefix + name] for name in ("tc", "re")}
    return cell_measures(p, trains) | {
        "synchrony": spindle_share(p, trains["tc"], trains["tc"].size),
        "local_synchrony": spindle_share(p, trains["tc"], NEIGHBOURS),
    }


def cell_measures(p: Cells, trains: Mapping[str, Spikes]) -> dict[str, Any]:
    """Those of the network's measures that do not ask which cells fire together."""
    measures: dict[str, Any] = {}
    for name, train in trains.items():
        gaps = analysis.intervals(train.times, train.cells, p.transient)
        counts, edges = np.histogram(gaps, np.arange(50.0, 305, 10) + 1e-6)
        short, _, spindling = np.histogram(gaps, [40, 80, 90, 130])[0]
        pauses, seconds = gaps[gaps > _PAUSE], (p.duration - p.transient) / 1000
        measures |= {
            f"rate_{name}": analysis.mean_rate(train.times, train.size, p.transient, p.duration),
            f"rebound_{name}": analysis.rebound_share(
                train.values["w_at_spike"][train.times > p.transient]
            ),
            f"interval_peak_{name}": round(edges[counts.argmax()] + 5) if counts.any() else None,
            f"peak_ratio_{name}": spindling / short if short else None,
            f"pause_variation_{name}": analysis.interval_variation(
                train.times, train.cells, p.transient, longer_than=_PAUSE
            ),
            f"peak_frequency_{name}": _peak_frequency(gaps),
            f"burst_rate_{name}": len(pauses) / train.size / seconds if len(pauses) else None,
        }
    return measures

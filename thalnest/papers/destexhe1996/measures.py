"""What is measured in the slice, and what the authors' code gives for four cells."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from thalnest.analysis import Event, spike_events, wave_speed
from thalnest.papers.destexhe1996.circuits import Slice
from thalnest.papers.destexhe1996.original import FINE_PULSE, Conditions, Original, claims_of
from thalnest.papers.destexhe1996.presets import PULSE
from thalnest.results.claims import Claim
from thalnest.results.recording import Spikes

UNITS = {
    "onsets": "ms",
    "length*": "ms",
    "interval": "ms",
    "frequency": "Hz",
    "wave_speed": "cells/s",
}
_NEIGHBOURS = 5  # single RE cells skip cycles, so the rhythm is that of this many

_FIRST, _SECOND, _THIRD = (f"the {n} event's onset in ms" for n in ("first", "second", "third"))
_FREQUENCY, _LENGTH = "RE's rhythm in Hz", "an event's length in ms"
_SPIKES = "an RE cell's spikes in a cycle"
_A_CYCLE = 0.13  # Hz; one more in three events. The two solvers split different bursts.
_SPLIT_BURSTS = (
    "The last spikes of some bursts come so late that they count as cycles. Without those it is "
    "3.57 Hz."
)
_ORIGINAL: Conditions = {
    (PULSE, 1): (
        "destexhe1996/spindles",
        "Intact",
        0.1,
        [Original("frequency", _FREQUENCY, (8.8, 9.8))],
    ),
    (FINE_PULSE, 1): (
        "destexhe1996/fine-step",
        "Intact, fine step",
        0.025,
        [
            Original("first_onset", _FIRST, (170, 170)),
            Original("second_onset", _SECOND, (29_800, 29_800)),
            Original("third_onset", _THIRD, (57_500, 57_500)),
            Original("length", _LENGTH, (800, 900), is_counted=True),
            Original("frequency", _FREQUENCY, (10.0, 10.4)),
            Original("spikes_per_cycle", _SPIKES, (3.4, 4.1), is_counted=True),
        ],
    ),
    (FINE_PULSE, 0): (
        "destexhe1996/fine-step",
        "Bicuculline, fine step",
        0.025,
        [
            Original("first_onset", _FIRST, (170, 170)),
            Original("second_onset", _SECOND, (29_500, 29_500)),
            Original("third_onset", _THIRD, (59_900, 59_900)),
            Original("length", _LENGTH, (2500, 2500), is_counted=True),
            Original("frequency", _FREQUENCY, (3.4, 3.4), reason=_SPLIT_BURSTS, grain=_A_CYCLE),
            Original("spikes_per_cycle", _SPIKES, (22, 24), is_counted=True),
        ],
    ),
}


def spindles(reticular: Spikes) -> dict[str, Any]:
    """The events of RE cell 0, the rhythm of its neighbourhood, and the second event's speed.

    Parameters
    ----------
    reticular
        The spikes of the RE cells.

    Returns
    -------
    dict
        Times in ms, `frequency` in Hz and `wave_speed` in cells/s. Each is None if undefined.
    """
    events = spike_events(reticular.times[reticular.cells == 0])
    nearby = spike_events(reticular.times[reticular.cells < _NEIGHBOURS])
    onsets = [event.onset for event in events]
    speed = None
    if len(onsets) > 1:  # the first event is set off everywhere at once, by the start of the run
        start, stop = (onsets[0] + onsets[1]) / 2, [*onsets, np.inf][2] - 1000
        positions = np.arange(reticular.size)
        speed = wave_speed(
            reticular.times, reticular.cells, positions, start=start, stop=stop, origin=[0]
        )
    return {
        "onsets": onsets,
        "lengths": [event.length for event in events],
        "frequency": mean_of(nearby, "frequency"),
        "length": mean_of(events, "length"),
        "interval": mean_of(events, "interval"),
        "spikes_per_cycle": mean_of(events, "spikes_per_cycle"),
        "wave_speed": speed,
    }


def claims(p: Slice, measures: Mapping[str, Any]) -> Iterator[Claim]:
    """The claims that apply to these parameters, if any.

    Parameters
    ----------
    p
        The slice that was run.
    measures
        What `spindles` gave.

    Returns
    -------
    iterator of Claim
    """
    usual = Slice(pulse=p.pulse, gaba_a=p.gaba_a)
    if (p.pulse, p.gaba_a) in _ORIGINAL and p.model_dump() == usual.model_dump():
        names = ("first_onset", "second_onset", "third_onset")
        onsets = dict(zip(names, [*measures["onsets"], None, None, None], strict=False))
        yield from claims_of(*_ORIGINAL[p.pulse, p.gaba_a], {**measures, **onsets})


def mean_of(events: list[Event], name: str) -> float | None:
    """Over the events that have this attribute defined, or None if none has."""
    defined = [value for event in events if (value := getattr(event, name)) is not None]
    return float(np.mean(defined)) if defined else None

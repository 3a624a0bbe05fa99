"""What is measured in the loop, and what the authors' code gives for it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from thalnest.analysis import spike_events
from thalnest.core.errors import warn
from thalnest.papers.destexhe1996.measures import mean_of
from thalnest.papers.destexhe1996.original import FINE_PULSE, Conditions, Original, claims_of
from thalnest.papers.destexhe1996.presets import PULSE
from thalnest.papers.destexhe1998.circuits import Loop
from thalnest.results.claims import Claim
from thalnest.results.recording import Spikes

_FEWEST_CYCLES = 3  # of a rhythm
_LONGEST_CYCLE = 500.0  # ms
_SLOWEST_SPINDLE, _FEWEST_IN_A_DISCHARGE = 6.0, 3.0  # Hz, and spikes in a cycle

_FREQUENCY, _CYCLES = "the rhythm of PY cells in Hz", "the number of cycles"
_SPIKES = "a PY cell's spikes in a cycle"
_UNKNOWN = "The cause is not known."
_ORIGINAL: Conditions = {
    (PULSE, 1): (
        "destexhe1998/loop",
        "Intact",
        0.1,
        [
            Original("frequency", _FREQUENCY, (8.8, 8.9)),
            Original(
                "cycles",
                _CYCLES,
                (13, 13),
                is_counted=True,
                grain=0.5,
                reason=_UNKNOWN,
            ),
            Original("spikes_per_cycle", _SPIKES, (1, 1), is_counted=True),
        ],
    ),
    (PULSE, 0): (
        "destexhe1998/passage",
        "No cortical GABA-A",
        0.1,
        [
            Original("frequency", _FREQUENCY, (3.6, 3.7), reason=_UNKNOWN),
            Original("cycles", _CYCLES, (7, 7), is_counted=True),
            Original("spikes_per_cycle", _SPIKES, (12, 12), is_counted=True),
        ],
    ),
    (FINE_PULSE, 0): (
        "destexhe1998/passage",
        "No cortical GABA-A, fine step",
        0.025,
        [
            Original("frequency", _FREQUENCY, (1.1, 1.1), reason=_UNKNOWN),
            Original("cycles", _CYCLES, (3, 3), is_counted=True, reason=_UNKNOWN, grain=0.5),
            Original("spikes_per_cycle", _SPIKES, (72, 72), is_counted=True),
        ],
    ),
}


def response(p: Loop, pyramidal: Spikes) -> dict[str, Any]:
    """The first event after the stimulus, as the mean of PY cells 20 and 80 in a hundred.

    Parameters
    ----------
    p
        The loop that was run.
    pyramidal
        The spikes of its PY cells.

    Returns
    -------
    dict
        `frequency` in Hz, `cycles`, `spikes_per_cycle`, `length` in ms, and the `rhythm`. Three
        cycles or more are a "spindle" from 6 Hz up, with under three spikes in each, and a
        "seizure" below 6 Hz, with three or more. Anything else is "other", or "none". `is_cut`
        says that the run ended too soon after the last spike to be sure that the event was over.
    """
    is_late = pyramidal.times > p.stimulus_time
    watched = (p.size // 5, 4 * p.size // 5)
    trains = [pyramidal.times[is_late & (pyramidal.cells == cell)] for cell in watched]
    events = [event for train in trains for event in spike_events(train)[:1]]
    found = {name: mean_of(events, name) for name in ("frequency", "spikes_per_cycle", "length")}
    cycles = sum(event.cycles for event in events) / len(watched)
    rhythm = _kind(cycles, found["frequency"], found["spikes_per_cycle"])
    if np.any(~is_late & (pyramidal.times > p.stimulus_time - 1000)):
        warn("the cortex fired just before the stimulus, so this event may not be its doing")
    return found | {
        "cycles": cycles,
        "rhythm": rhythm,
        "is_cut": any(p.duration - e.onset - e.length < _LONGEST_CYCLE for e in events),
        "spindle_cycles": cycles * (rhythm == "spindle"),
        "seizure_cycles": cycles * (rhythm == "seizure"),
    }


def claims(p: Loop, measures: Mapping[str, Any]) -> Iterator[Claim]:
    """The claims that apply to these parameters, if any.

    Parameters
    ----------
    p
        The loop that was run.
    measures
        What `response` gave.

    Returns
    -------
    iterator of Claim
    """
    usual = Loop(pulse=p.pulse, cortical_gaba_a=p.cortical_gaba_a)
    if (p.pulse, p.cortical_gaba_a) in _ORIGINAL and p.model_dump() == usual.model_dump():
        yield from claims_of(*_ORIGINAL[p.pulse, p.cortical_gaba_a], measures)


def _kind(cycles: float, frequency: float | None, spikes: float | None) -> str:
    if frequency is None or spikes is None or cycles < _FEWEST_CYCLES:
        return "other" if cycles else "none"
    is_slow, has_discharges = frequency < _SLOWEST_SPINDLE, spikes >= _FEWEST_IN_A_DISCHARGE
    if is_slow != has_discharges:
        return "other"
    return "seizure" if is_slow else "spindle"

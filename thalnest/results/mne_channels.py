"""A recording's field potentials as channels of MNE's."""

import importlib.util
from collections.abc import Sequence
from typing import Any

import numpy as np

from thalnest.core.errors import InputError, unknown
from thalnest.results.arrays import Recorded, Traces, columns_of, counted

_VOLTS = 1e-6  # in a µV
_JITTER = 1e-3  # of an interval: what rounding may do to a sample's time


def to_mne(recording: Recorded, probes: str | Sequence[str] | None) -> Any:
    if importlib.util.find_spec("mne") is None:
        raise InputError(
            'this needs MNE; install the extra "mne", as with this in the clone of thalnest: '
            'pip install ".[mne]"'
        )
    import mne

    fields = _chosen(recording, probes)
    start, interval = _common_clock(fields)
    names = [f"{k}_{number}" for k, v in fields.items() for number in columns_of(v, "lfp")[1]]
    volts = np.vstack([_in_volts(name, traces) for name, traces in fields.items()])
    # EDF needs a whole rate to be exactly whole, and YASA takes only EEG for a potential in µV.
    info = mne.create_info(names, float(f"{1000 / interval:.9g}"), "eeg")
    return mne.io.RawArray(volts, info, first_samp=round(start / interval), verbose=False)


def _chosen(recording: Recorded, probes: str | Sequence[str] | None) -> dict[str, Traces]:
    fields = {name: traces for name, traces in recording.traces.items() if "lfp" in traces.values}
    if not fields:
        raise InputError(
            "the recording has no field potential, lfp; add a FieldProbe to the circuit's probes"
        )
    if probes is None:
        return fields
    names = list(probes) if np.iterable(probes) and not isinstance(probes, str) else [probes]
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"probes must be one or more of the names {list(fields)}, not {probes!r}")
    for name in map(str, names):
        if name not in fields:
            raise unknown("field potential", name, fields, in_full=True)
    return {name: fields[name] for name in map(str, names)}


def _common_clock(fields: dict[str, Traces]) -> tuple[float, float]:
    """The time of the first sample and the interval, in ms."""
    intervals = {name: _interval(name, traces) for name, traces in fields.items()}
    first = next(iter(fields))
    times, slack = fields[first].times, _JITTER * intervals[first]
    for name, traces in fields.items():
        if len(traces.times) != len(times) or np.abs(traces.times - times).max() > slack:
            both = " and ".join(
                f"{each!r} has {len(fields[each].times):,} samples, one every "
                f"{intervals[each]:g} ms from {fields[each].times[0]:.10g} ms,"
                for each in (first, name)
            )
            raise InputError(
                f"{both} but MNE's channels share their times; give the probes the same interval "
                f"and start, or choose among them, as in to_mne({first!r})"
            )
    return float(times[0]), intervals[first]


def _interval(name: str, traces: Traces) -> float:
    times = np.asarray(traces.times, dtype=np.float64)
    if len(times) < 2:
        raise InputError(
            f"the field potential {name!r} has {counted(len(times), 'sample')}, and so no "
            "sampling rate; record for longer"
        )
    even, interval = np.linspace(times[0], times[-1], len(times), retstep=True)
    if not np.abs(times - even).max() < _JITTER * interval:
        raise InputError(
            f"the samples of {name!r} are not evenly spaced in time, as MNE needs; resample them"
        )
    return float(interval)


def _in_volts(name: str, traces: Traces) -> Any:
    if (unit := traces.units.get("lfp", "uV")) not in ("uV", "µV"):
        raise InputError(f"the field potential {name!r} is in {unit!r}; convert it to 'uV'")
    if not np.isfinite(traces["lfp"]).all():
        raise InputError(f"the field potential {name!r} has NaN or infinity; replace those samples")
    return _VOLTS * np.asarray(traces["lfp"], dtype=np.float64).T

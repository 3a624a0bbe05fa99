"""`read_signals`, which chooses the reader for a file of recorded signals."""

import os
from collections.abc import Iterable
from numbers import Integral
from pathlib import Path

import psutil

from thalnest.core.errors import InputError, unknown
from thalnest.readers.account import listed, tell
from thalnest.readers.formats.abf import abf_signals
from thalnest.readers.formats.atf import atf_signals
from thalnest.readers.formats.edf import edf_signals
from thalnest.readers.formats.nwb import nwb_signals
from thalnest.readers.signal_formats import binary_format
from thalnest.readers.signal_source import Signal
from thalnest.readers.signal_traces import traces_of
from thalnest.readers.text.lines import axon_records
from thalnest.results.arrays import Traces
from thalnest.results.recording import Recording

_READERS = {"ABF": abf_signals, "ATF": atf_signals, "EDF": edf_signals, "NWB": nwb_signals}
_BYTES_PER_SAMPLE = 24  # the value, its time, and a copy while the sweeps are joined


def read_signals(
    path: str | os.PathLike[str],
    *,
    channels: str | Iterable[str] | None = None,
    sweeps: int | Iterable[int] | None = None,
    quiet: bool = False,
) -> Recording:
    """The signals and command waveforms in an ABF, ATF, EDF or NWB file.

    All but ATF need the extra ``thalnest[signals]``.

    Parameters
    ----------
    path
        The file. Its content tells the format.
    channels
        The names of those to read. By default, all.
    sweeps
        The numbers of those to read, counted from 0, or as an NWB file numbers them. By default,
        all.
    quiet
        Do not print the account of what was read, which goes to standard error.

    Returns
    -------
    Recording
        With `Traces` for each channel, by its name. They have times in ms, a column for each
        sweep, and the sweeps' numbers as their `cells`. The variable is `V` in mV, `I` in pA, `g`
        in nS, `lfp` in µV, or else `value` in the file's own unit. That of a stimulus ends in
        `_command`. Sweeps that differ in their times are listed apart, as "IN 0 (1)" and
        "IN 0 (2)".
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"give the path of an ABF, ATF, EDF or NWB file, not {path!r:.60}")
    file = Path(path)
    kind = binary_format(file) or ("ATF" if axon_records(file) else None)
    if kind is None and not file.stat().st_size:
        raise InputError(f"{file} is empty; copy it anew")
    if kind is None:
        raise InputError(
            f"{file} does not begin as an ABF, ATF, EDF or NWB file does; export it as one of "
            "those, or read a plain table with thalnest.read_waveform"
        )
    try:
        with _READERS[kind](file) as source:
            if not source.signals:
                why = "".join(f" ({each})" for each in source.remarks)
                raise InputError(f"{file} has no signals{why}; for spikes, use read_spikes")
            chosen = _chosen(file, source.signals, channels, sweeps)
            traces, remarks = traces_of(str(file), chosen)
    except InputError:
        raise
    except Exception as error:  # the back ends raise all kinds on a damaged file
        raise InputError(
            f"cannot read {file} as {kind}: {str(error)[:300] or type(error).__name__}; "
            "copy it anew, or export it again from the program that wrote it"
        ) from error
    if not quiet:
        tell("\n  ".join([f"Read {file} as {kind}", *remarks, *dict.fromkeys(source.remarks)]))
    start = min(0.0, *(float(each.times[0]) for each in traces.values()))
    return Recording(traces=traces, start=start, duration=max(map(_end, traces.values())) - start)


def _chosen(file: Path, signals: list[Signal], channels: object, sweeps: object) -> list[Signal]:
    if channels is not None:
        known, names = [*dict.fromkeys(each.channel for each in signals)], _several(channels)
        for name in names:
            if name not in known:
                raise unknown("channel", str(name), known, in_full=True)
        signals = [each for each in signals if each.channel in names]
    if sweeps is not None:
        present, numbers = sorted({each.sweep for each in signals}), _several(sweeps)
        for number in numbers:
            if (
                isinstance(number, bool)
                or not isinstance(number, Integral)
                or number not in present
            ):
                raise InputError(f"{file} has no sweep {number!r}; choose from {listed(present)}")
        signals = [each for each in signals if each.sweep in numbers]
    if not signals:
        raise InputError("no channel or no sweep is chosen; give some, or None for all")
    needed = _BYTES_PER_SAMPLE * sum(each.size for each in signals)
    if needed > (free := psutil.virtual_memory().available):
        raise InputError(
            f"reading {file} needs about {needed / 1e9:.3g} GB, and {free / 1e9:.3g} GB are free; "
            "choose fewer channels or sweeps with those arguments"
        )
    return signals


def _several(given: object) -> list[object]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _end(traces: Traces) -> float:
    """In ms. The last sample lasts as long as the one before it."""
    times = traces.times
    return round(float(2 * times[-1] - times[-2] if len(times) > 1 else times[-1]), 6)

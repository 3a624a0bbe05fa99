"""pClamp's binary files. Neo reads the samples, and pyabf draws the command waveforms.

Neither does both well: Neo draws every epoch as a step, and pyabf rounds the sampling rate and
drops the µ of a unit.
"""

import logging
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.core.precision import widened
from thalnest.readers.account import counted
from thalnest.readers.signal_source import Clock, Signal, Source, back_end, distinct

_EPISODIC = 5  # the mode of acquisition in which waveforms are played
_FROM_EPOCHS, _FROM_FILE = 1, 2
_LONG_HEADER = 1.6  # older headers end before the fields for waveforms and telegraphs
# In ABF1, from byte 1306: the names, units, scales and holding levels of four outputs. Neo skips
# them, and pyabf takes the levels of the first epochs for the holding levels.
_OLD_OUTPUTS = struct.Struct("<1306x" + "10s" * 4 + "8s" * 4 + "16x4f")
_SECTIONS = struct.Struct("<4s72x" + "8xQ" * 18)  # in ABF2, the number of entries of each
_TRAINS = ("Pulse", "Tri", "Cos", "BiPhsc")


@contextmanager
def abf_signals(path: Path) -> Iterator[Source]:
    pyabf = back_end("pyabf", path)
    _check_sections(path)
    reader = back_end("neo.rawio", path).AxonRawIO(str(path))
    reader.logger = logging.Logger("neo", logging.ERROR)  # it warns of every old header
    reader.parse_header()
    info, channels = reader._axon_info, reader.header["signal_channels"]
    settings = info.get("protocol", info)
    interval = settings.get("fADCSequenceInterval") or info["fADCSampleInterval"]
    interval = float(widened(np.float32(interval))) / 1000
    clock = Clock(interval if "protocol" in info else interval * len(channels))
    is_old = round(info["fFileVersionNumber"], 2) < _LONG_HEADER
    if is_old and any(info["nTelegraphEnable"][int(each)] == 1 for each in channels["id"]):
        raise ValueError("Neo would take a sample in this old kind of file for a gain")

    source, spans = Source(), _spans(reader, settings["nOperationMode"])
    names = distinct([str(each) for each in channels["name"]])
    for index, (name, unit) in enumerate(zip(names, channels["units"], strict=True)):
        for sweep, (segment, start, stop) in enumerate(spans):
            load = partial(_samples, reader, index, segment, start, stop)
            source.signals.append(Signal(name, sweep, str(unit), clock, stop - start, load))
    if info["listTag"]:
        source.remarks.append(f"left out {counted(len(info['listTag']), 'tag')}")
    if settings["nOperationMode"] == _EPISODIC and is_old:
        source.remarks.append("left out any commands, since the file is older than ABF 1.6")
    elif settings["nOperationMode"] == _EPISODIC:
        _add_commands(source, pyabf, path, info, clock)
    yield source


def _check_sections(path: Path) -> None:
    """Both libraries would work through the billions of entries that a damaged header may state."""
    with path.open("rb") as file:
        signature, *counts = _SECTIONS.unpack(file.read(_SECTIONS.size))
    if signature == b"ABF2" and max(counts) > path.stat().st_size:
        raise ValueError("its header states more entries than the file has bytes")


def _spans(reader: Any, mode: int) -> list[tuple[int, int, int]]:
    """For each sweep, Neo's segment and the first and last sample in it."""
    info = reader._axon_info
    sizes = [reader.get_signal_size(0, each, 0) for each in range(reader.segment_count(0))]
    stated = info.get("lActualAcqLength") or info["sections"]["DataSection"]["llNumEntries"]
    if (found := sum(sizes) * len(reader.header["signal_channels"])) != stated:
        raise ValueError(f"its sweeps have {found:,} samples, and its header states {stated:,}")
    sweeps = info["lActualEpisodes"]
    if mode == _EPISODIC and sweeps > stated:
        raise ValueError(f"its header states {sweeps:,} sweeps, and {stated:,} samples")
    if mode == _EPISODIC and len(sizes) == 1 < sweeps:  # Neo joins sweeps that have no index
        size, rest = divmod(sizes[0], sweeps)
        if rest:
            raise ValueError(f"its {sizes[0]:,} samples do not make {sweeps:,} equal sweeps")
        return [(0, start, start + size) for start in range(0, sizes[0], size)]
    return [(segment, 0, size) for segment, size in enumerate(sizes)]


def _samples(reader: Any, channel: int, segment: int, start: int, stop: int) -> NDArray[Any]:
    raw = reader.get_analogsignal_chunk(0, segment, start, stop, 0, [channel])
    return np.asarray(reader.rescale_signal_raw_to_float(raw, "float64", 0, [channel]))[:, 0]


def _add_commands(source: Source, pyabf: Any, path: Path, info: Any, clock: Clock) -> None:
    try:
        abf = pyabf.ABF(path, loadData=False)
    except Exception as error:  # it raises all kinds, and the samples are sound without it
        source.remarks.append(f"left out any commands, which pyabf cannot read: {error}")
        return
    if "listDACInfo" not in info:
        source.remarks.append("an ABF1 file has the commands of its first two outputs only")
    taken = {each.channel for each in source.signals}
    shape = [each.size for each in source.signals if each.channel == source.signals[0].channel]
    for output, (name, unit, holding, origin) in _outputs(path, info).items():
        abf.holdingCommand = {output: holding}
        sweeps = pyabf.waveform.EpochTable(abf, output).epochWaveformsBySweep
        if reason := _why_unknown(abf, info, origin, sweeps, shape):
            source.remarks.append(f"left out the command {name!r}, since {reason}")
            continue
        name = f"{name} (command {output})" if name in taken or not name else name
        taken.add(name)
        for sweep, (epochs, size) in enumerate(zip(sweeps, shape, strict=True)):
            signal = Signal(name, sweep, unit, clock, size, epochs.getWaveform, "command")
            source.signals.append(signal)


def _outputs(path: Path, info: Any) -> dict[int, tuple[str, str, float, int]]:
    """The name, unit, holding level and origin of the waveform of each output that plays one."""
    played = ("nWaveformEnable", "nWaveformSource")
    if "listDACInfo" in info:
        keys = ("DACChNames", "DACChUnits", "fDACHoldingLevel", *played)
        columns: list[Any] = [[each[key] for each in info["listDACInfo"]] for key in keys]
    else:
        with path.open("rb") as file:
            fields = _OLD_OUTPUTS.unpack(file.read(_OLD_OUTPUTS.size))
        columns = [fields[:2], fields[4:6], fields[8:10], *(info[key] for key in played)]
    rows = enumerate(zip(*columns, strict=True))
    return {
        output: (_text(name), _text(unit), holding, origin)
        for output, (name, unit, holding, is_enabled, origin) in rows
        if is_enabled and origin
    }


def _text(raw: bytes) -> str:
    return raw.decode("latin-1").strip(" \0")


def _why_unknown(abf: Any, info: Any, origin: int, sweeps: list[Any], shape: list[int]) -> str:
    """Why pyabf's drawing of a command may differ from what was played, or else ""."""
    if origin != _FROM_EPOCHS:
        return "it was played from another file" if origin == _FROM_FILE else "it has no epochs"
    if any(abf.userListEnable):
        return "a user list changes the protocol from sweep to sweep"
    if info.get("protocol", {}).get("nAlternateDACOutputState"):
        return "the outputs alternate from sweep to sweep"
    if shape != [abf.sweepPointCount] * len(sweeps):
        return "the sweeps differ in length"
    for each in sweeps:
        lengths = np.subtract(each.p2s, each.p1s)
        if (lengths < 0).any():
            return "its epochs do not fit in a sweep"
        for kind, length, period in zip(each.types, lengths, each.pulsePeriods, strict=True):
            is_whole_train = kind in _TRAINS and period > 0 and length % period == 0
            if length and kind not in ("Step", "Ramp") and not is_whole_train:
                return "it has an epoch other than a step, a ramp or a train of whole periods"
    return ""

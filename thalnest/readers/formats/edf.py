"""EDF, EDF+ and BDF, through Neo's back end. Neo itself scales them one digital step too short."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from thalnest.readers.account import counted
from thalnest.readers.signal_source import Clock, Signal, Source, back_end, distinct


@contextmanager
def edf_signals(path: Path) -> Iterator[Source]:
    with back_end("pyedflib", path).EdfReader(str(path)) as reader:
        source = Source()
        for index, name in enumerate(distinct(reader.getSignalLabels())):
            if name in ("EDF Annotations", "BDF Annotations"):  # in a file not marked as EDF+
                source.remarks.append(f"left out {name!r}, which holds text")
                continue
            clock = Clock(1000 / reader.getSampleFrequency(index))
            unit, size = reader.getPhysicalDimension(index), int(reader.getNSamples()[index])
            load = partial(reader.readSignal, index)
            source.signals.append(Signal(name, 0, unit, clock, size, load, "field"))
        if reader.annotations_in_file:
            source.remarks.append(f"left out {counted(reader.annotations_in_file, 'annotation')}")
        yield source

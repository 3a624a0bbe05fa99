"""Chooses the reader for each source of spikes."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py

from thalnest.readers.formats.arrays import array_table, is_numpy_file, load_arrays
from thalnest.readers.formats.neo_objects import neo_spikes, trains_in
from thalnest.readers.formats.nest_files import recorder_files
from thalnest.readers.formats.spike_hdf5 import hdf5_spikes
from thalnest.readers.formats.spike_tables import table_spikes
from thalnest.readers.formats.spike_text import text_spikes
from thalnest.readers.formats.spike_trains import trains_in_columns
from thalnest.readers.reading import Options, Reading

_LISTS = (list, tuple, Iterator)  # as from Path.glob


def readings(sources: Sequence[Any], options: Options) -> Iterator[Reading]:
    """A reading for each file, however often it is named, and one for all of Neo's objects."""
    flat = [one for each in sources for one in (each if isinstance(each, _LISTS) else [each])]
    paths = [Path(each) for each in flat if isinstance(each, str | os.PathLike)]
    if trains := trains_in([each for each in flat if not isinstance(each, str | os.PathLike)]):
        yield neo_spikes(trains, options)
    named, done = {path.resolve() for path in paths}, set()
    for path in paths:
        if path.resolve() in done:
            continue
        recorder, files = recorder_files(path, named)
        for file in files:
            done.add(file.resolve())
            reading = _file_spikes(file, options, recorder is not None)
            yield _of_recorder(reading, recorder) if recorder else reading


def _file_spikes(path: Path, options: Options, is_of_thread: bool) -> Reading:
    if is_numpy_file(path):
        table = array_table(str(path), load_arrays(path), options.trains, options.columns)
        return trains_in_columns(table, options) if options.trains else table_spikes(table, options)
    if os.access(path, os.R_OK) and path.is_file() and h5py.is_hdf5(path):
        return hdf5_spikes(path, options)
    return text_spikes(path, options, is_of_thread)


def _of_recorder(reading: Reading, recorder: str) -> Reading:
    found = [
        replace(each, population=recorder) if each.population == "spikes" else each
        for each in reading.found
    ]
    return replace(reading, found=found)

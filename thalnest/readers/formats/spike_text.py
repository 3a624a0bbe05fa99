"""Spikes in text files: tables, trains, and the files of NEST and Blue Brain's simulators."""

from pathlib import Path

import numpy as np

from thalnest.core.errors import InputError
from thalnest.readers.formats.spike_tables import table_spikes, with_headings
from thalnest.readers.formats.spike_trains import holds_trains, trains_in_columns, trains_in_rows
from thalnest.readers.reading import FileSpikes, Options, Reading
from thalnest.readers.text.table import Table
from thalnest.readers.text.text_file import TextFile, parse_text_file
from thalnest.readers.text.words import role_of

_MOST_ROWS = 2_000_000


def text_spikes(path: Path, options: Options, is_of_thread: bool) -> Reading:
    file = parse_text_file(path, _MOST_ROWS, options.trains == "rows" and bool(options.columns))
    if not (options.columns or options.trains == "columns"):
        file = file.with_title()
    is_gdf = path.suffix.lower() == ".gdf" and not file.headings
    if not file.rows:
        # A thread whose cells were all silent leaves such a file.
        if not (is_gdf or is_of_thread or file.headings or file.notes):
            raise InputError(f"{path} is empty")
        is_one_cell = [(role_of(each) or [""])[0] for each in file.headings] in ([], ["time"])
        silent = (
            [FileSpikes(np.empty(0), None)] if is_one_cell and not (is_gdf or is_of_thread) else []
        )
        return Reading(str(path), silent, [*file.remarks(), "no spikes"])
    if options.trains == "columns":
        return trains_in_columns(file.table(), options)
    if options.trains == "rows":
        return trains_in_rows(file, options)
    if options.columns:
        return table_spikes(file.table(), options)
    if is_gdf:
        return table_spikes(_nest_2_table(file, options), options)
    if not file.headings and any(note.text.strip() == "/scatter" for note in file.notes):
        table = with_headings(file.table(), ["time", "gid"], "Blue Brain's out.dat")
        return table_spikes(table, options)
    if holds_trains(file):
        return trains_in_rows(file, options)
    return table_spikes(file.table(), options)


def _nest_2_table(file: TextFile, options: Options) -> Table:
    table = file.table()
    headings = ["time"] if len(table.columns) == 1 else ["sender", "time"]
    table = with_headings(table, headings, "NEST 2's spike file")
    if not options.unit and all(text.isdigit() for text in table.columns[-1]):
        raise InputError(
            f"{file.source} has no decimals, so it may count time in steps; "
            "give their length, as in unit='0.1 ms'"
        )
    return table

"""Spikes in text files: tables, trains, and the files of NEST and Blue Brain's simulators."""

from pathlib import Path

import numpy as np

from thalnest.core.errors import InputError
from thalnest.readers.formats.spike_tables import table_spikes, with_headings
from thalnest.readers.formats.spike_trains import holds_trains, sheet_rows, table_columns
from thalnest.readers.found import Found, Options, Reading
from thalnest.readers.text.sheet import Sheet, read_sheet
from thalnest.readers.text.table import Table
from thalnest.readers.text.words import role_of

_MOST_ROWS = 2_000_000


def text_spikes(path: Path, options: Options, is_of_thread: bool) -> Reading:
    sheet = read_sheet(path, _MOST_ROWS, options.trains == "rows" and bool(options.columns))
    if not (options.columns or options.trains == "columns"):
        sheet = sheet.with_title()
    is_gdf = path.suffix.lower() == ".gdf" and not sheet.headings
    if not sheet.rows:
        # A thread whose cells were all silent leaves such a file.
        if not (is_gdf or is_of_thread or sheet.headings or sheet.notes):
            raise InputError(f"{path} is empty")
        is_one_cell = [(role_of(each) or [""])[0] for each in sheet.headings] in ([], ["time"])
        silent = [Found(np.empty(0), None)] if is_one_cell and not (is_gdf or is_of_thread) else []
        return Reading(str(path), silent, [*sheet.remarks(), "no spikes"])
    if options.trains == "columns":
        return table_columns(sheet.table(), options)
    if options.trains == "rows":
        return sheet_rows(sheet, options)
    if options.columns:
        return table_spikes(sheet.table(), options)
    if is_gdf:
        return table_spikes(_nest_2_table(sheet, options), options)
    if not sheet.headings and any(note.text.strip() == "/scatter" for note in sheet.notes):
        table = with_headings(sheet.table(), ["time", "gid"], "Blue Brain's out.dat")
        return table_spikes(table, options)
    if holds_trains(sheet):
        return sheet_rows(sheet, options)
    return table_spikes(sheet.table(), options)


def _nest_2_table(sheet: Sheet, options: Options) -> Table:
    table = sheet.table()
    headings = ["time"] if len(table.columns) == 1 else ["sender", "time"]
    table = with_headings(table, headings, "NEST 2's spike file")
    if not options.unit and all(text.isdigit() for text in table.columns[-1]):
        raise InputError(
            f"{sheet.source} has no decimals, so it may count time in steps; "
            "give their length, as in unit='0.1 ms'"
        )
    return table

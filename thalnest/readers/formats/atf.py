"""pClamp's text files, through the reader of tables. Neo has no reader for them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from thalnest.core.errors import InputError
from thalnest.readers.account import quoted
from thalnest.readers.signal_source import Signal, Source
from thalnest.readers.text.lines import axon_records
from thalnest.readers.text.table import Table
from thalnest.readers.text.text_file import parse_text_file
from thalnest.readers.units import parse_time_unit, time_unit

_MOST_ROWS = 5_000_000
_HEADING = re.compile(r"\s*(.*?)\s*(?:[(\[]([^()\[\]]*)[)\]])?\s*", re.S)
_TRACE = re.compile(r"(?i)trace\s*#?\s*(\d+)")


@contextmanager
def atf_signals(path: Path) -> Iterator[Source]:
    records, table = axon_records(path), parse_text_file(path, _MOST_ROWS).table()
    stated = int(re.findall(r"\d+", records[1])[1])
    if not len(table) or stated != len(table.headings):
        raise InputError(
            f"{path} needs rows of numbers below the {stated} headings that its line 2 states, and "
            f"has {len(table):,} below {len(table.headings)}; export it from pClamp again"
        )
    (first, unit), *headings = map(_name_and_unit, table.headings)
    if "time" not in first.lower() or not time_unit(unit.replace("\N{MICRO SIGN}", "u")):
        raise InputError(
            f"{path} begins with the column {quoted(table.headings[0])}; "
            "it must be the time, with its unit, as in 'Time (s)'"
        )
    times = parse_time_unit(unit).convert(table.numbers(0))
    for row in (times[1:] <= times[:-1]).nonzero()[0][:1]:
        raise InputError(f"{table.location(row + 1)}: the time must rise; correct that row")

    source, names = Source(remarks=table.remarks), _signal_names(table, records)
    for column, (title, unit) in enumerate(headings, 1):
        trace = _TRACE.fullmatch(title)
        sweep = max(int(trace[1]) - 1, 0) if trace else 0
        name = names[column - 1] if names else "signal" if trace else title
        if any((each.channel, each.sweep) == (name, sweep) for each in source.signals):
            raise InputError(
                f"{path} has two columns for sweep {sweep} of {name!r}; head them 'Trace #1', "
                "'Trace #2' and so on, and name each one's channel in the record 'Signals='"
            )
        load = partial(table.numbers, column)
        source.signals.append(Signal(name, sweep, unit, times, len(times), load))
    yield source


def _name_and_unit(heading: str) -> tuple[str, str]:
    parts = _HEADING.fullmatch(heading)
    return (parts[1], (parts[2] or "").strip()) if parts else (heading, "")


def _signal_names(table: Table, records: list[str]) -> list[str]:
    """The channel of each column after the time, if the header has them."""
    for record in records:
        if found := re.match(r'(?i)[#"\s]*Signals=(.*)', record):
            fields = re.split("\t" if "\t" in found[1] else "[,;]", found[1])
            names = [name for each in fields if (name := each.strip('" '))]
            if len(names) != len(table.columns) - 1:
                raise InputError(
                    f"{table.source} has {len(table.columns) - 1} columns after the time, and its "
                    f"record 'Signals=' names {len(names)}; give one name for each"
                )
            return names
    return []

"""Reads spikes that were recorded elsewhere: tables, NEST's ASCII files and SONATA."""

import glob
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from thalnest.errors import InputError
from thalnest.results.recording import Spikes
from thalnest.tables import Table, read_table

_MOST_ROWS, _MOST_SPIKES = 2_000_000, 100_000_000
_TIME = ("time", "times", "timestamp", "timestamps", "t", "ms", "s", "sec", "seconds")
_CELL = ("cell", "cells", "neuron", "sender", "senders", "node", "gid", "unit", "cluster", "id")
_NEST_FILE = re.compile(r"(.+-\d+)-\d+\.dat")  # label, recorder and virtual process

Found = tuple[str, NDArray[np.float64], NDArray[Any], int | None]  # name, times, cells and size


def read_spikes(*paths: str | Path, size: int | None = None) -> dict[str, Spikes]:
    """The spikes in some files, by population. One of NEST's files stands for all of its recorder.

    Cells keep their numbers if `size`, given or stored, has room for them. Otherwise they are
    counted from 0 in their order, and cells that never fire are unknown.
    """
    parts: dict[str, list[Found]] = defaultdict(list)
    for path in dict.fromkeys(_with_siblings(map(Path, paths))):
        for found in _sonata(path) if path.is_file() and h5py.is_hdf5(path) else _table(path):
            parts[re.sub(r"\W+", "_", found[0]) or "spikes"].append(found)
    if not any(len(found[1]) for each in parts.values() for found in each):
        raise InputError(f"{', '.join(map(str, paths))} holds no spikes")
    return {name: _joined(name, each, size) for name, each in parts.items()}


def _with_siblings(paths: Iterable[Path]) -> Iterator[Path]:
    for path in paths:
        match = _NEST_FILE.fullmatch(path.name)
        siblings = path.parent.glob(f"{glob.escape(match[1])}-*.dat") if match else ()
        yield from [path, *sorted(siblings)]


def _joined(name: str, parts: list[Found], size: int | None) -> Spikes:
    times = np.concatenate([part[1] for part in parts])
    cells = np.concatenate([part[2] for part in parts if len(part[2])] or [np.empty(0, np.int64)])
    size = size or parts[0][3]
    if not np.isfinite(times).all() or times.min(initial=0) < 0:
        raise InputError(f"{name} has a spike at {times.min():g} ms; times must run from 0 on")
    if not (size and cells.dtype.kind in "iu" and np.isin(cells, np.arange(size)).all()):
        labels, cells = np.unique(cells, return_inverse=True)
        if size and size < len(labels):
            raise InputError(f"{name} has {len(labels)} cells, which is more than the size {size}")
        size = size or max(len(labels), 1)
    order = np.lexsort((cells, times))
    return Spikes(times[order], cells[order].astype(np.int64), size)


def _sonata(path: Path) -> Iterator[Found]:
    try:
        with h5py.File(path, "r") as file:
            top = file["spikes"]  # early files have no populations, and call the cells gids
            for name, group in ({"spikes": top} if "timestamps" in top else top).items():
                stamps, cells = (
                    group["timestamps"],
                    group["gids" if "gids" in group else "node_ids"],
                )
                if stamps.shape != cells.shape or stamps.size > _MOST_SPIKES:
                    raise ValueError(
                        f"{name} needs a cell for each of at most {_MOST_SPIKES:,} times"
                    )
                unit = np.array(stamps.attrs.get("units", "ms")).astype(str).item()
                scale, size = {"ms": 1.0, "s": 1000.0}[unit], group.attrs.get("size")
                yield name, np.round(scale * stamps[()], 9), cells[()], size and int(size)
    except (KeyError, OSError, TypeError, ValueError) as error:
        raise InputError(f"{path} is not a SONATA spike file in ms or s: {error}") from None


def _table(path: Path) -> Iterator[Found]:
    table = read_table(path, _MOST_ROWS)
    time, cell = _roles(table)
    times = table.quantities(time, "time")
    cells = np.zeros(len(times), np.int64) if cell is None else _labels(table, cell)
    population, recorder = table.find("population", "pop"), _NEST_FILE.fullmatch(path.name)
    if population is None or population in (time, cell):
        yield recorder[1] if recorder else "spikes", times, cells, None
        return
    names = np.array(table.columns[population])
    for name in dict.fromkeys(table.columns[population]):
        yield name, times[names == name], cells[names == name], None


def _roles(table: Table) -> tuple[int, int | None]:
    width = len(table.columns)
    if "time_step" in table.headings:
        raise InputError(f"{table.path} counts time in steps; record with time_in_steps = False")
    time, cell = table.find(*_TIME), table.find(*_CELL)
    if width == 1 and (time == 0 or cell is None):
        return 0, None
    if time is not None and cell not in (None, time):
        return time, cell
    if time is not None and width == 2 and table.find("population", "pop") is not None:
        return time, None
    if not table.headings and width == 2:
        is_whole = [(table.numbers(column) % 1 == 0).all() for column in (0, 1)]
        if is_whole[0] != is_whole[1]:
            return is_whole.index(False), is_whole.index(True)
    raise InputError(
        f"{table.path} does not say which column has the times and which the cells; "
        "head them time_ms (or time_s) and cell"
    )


def _labels(table: Table, column: int) -> NDArray[Any]:
    texts = table.columns[column]
    if "" in texts:
        raise InputError(f"{table.path}, line {table.lines[texts.index('')]} names no cell")
    if all(re.fullmatch(r"\d{1,18}([.,]0+)?", text) for text in set(texts)):
        return np.array([int(re.split("[.,]", text)[0]) for text in texts], dtype=np.int64)
    return np.array(texts)

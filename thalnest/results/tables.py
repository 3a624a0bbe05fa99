"""A recording as tables, for pandas and for CSV files."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import InputError
from thalnest.core.parameters import flattened
from thalnest.results.arrays import Recorded, Traces, columns_of
from thalnest.results.conversions import one_word
from thalnest.results.scratch import check_links, scratch_folder
from thalnest.results.spreadsheets import csv_table

if TYPE_CHECKING:
    import pandas

_VALUES_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class Table:
    """A table whose rows come in blocks of columns, so that no recorded array is copied."""

    headings: list[str]
    blocks: list[list[NDArray[Any]]]
    notes: Mapping[str, Any] = field(default_factory=dict)


def tables_of(recording: Recorded, measures: Mapping[str, Any] | None = None) -> dict[str, Table]:
    tables = {}
    if measures is not None:
        flat = {
            name: value
            for name, value in flattened(measures).items()
            if not isinstance(value, Mapping)
        }
        columns = [np.fromiter(each, object) for each in (flat, flat.values())]
        tables["measures"] = Table(["measure", "value"], [columns])
    tables["spikes"] = Table(
        ["population", "cell", "time_ms"],
        [_labelled([name], each.cells, each.times) for name, each in recording.spikes.items()],
    )
    for name, traces in recording.traces.items():
        tables[f"traces_{name}"] = _traces(name, traces)
    for name, curve in recording.curves.items():
        blocks = [_labelled([key], _indices(v), np.ravel(v)) for key, v in curve.items()]
        tables[f"curves_{name}"] = Table(["array", "index", "value"], blocks)
    for name, positions in recording.positions.items():
        axes = {f"{axis}_um": along for axis, along in zip("xyz", positions.T, strict=False)}
        tables[f"positions_{name}"] = _by_cell(axes)
    tables["bounds"] = Table(
        ["group", "edges", "axis", "centre_um", "length_um"],
        [
            _labelled([name, b.edges], np.array(list("xyz"[: len(b.centre)])), b.centre, b.lengths)
            for name, b in recording.bounds.items()
        ],
    )
    for name, values in recording.per_cell.items():
        tables[f"per_cell_{name}"] = _by_cell(values)
    pair = ["source", "target", "source_cell", "target_cell"]
    tables["wiring"] = Table(
        [*pair, "weight", "delay_ms"],
        [
            _labelled(k, w.sources, w.targets, w.weights, w.delays)
            for k, w in recording.wiring.items()
        ],
    )
    tables["weights"] = Table(
        [*pair, "time_ms", "weight"],
        [
            _labelled(k, w.sources, w.targets, w.times, w.values)
            for k, w in recording.weights.items()
        ],
    )
    return {name: table for name, table in tables.items() if table.blocks}


def _labelled(names: Any, *columns: NDArray[Any]) -> list[NDArray[Any]]:
    """The columns, preceded by a constant column for each of the names."""
    return [*(np.broadcast_to(np.array(name, object), len(columns[0])) for name in names), *columns]


def _indices(array: NDArray[Any]) -> NDArray[Any]:
    return np.fromiter((" ".join(map(str, i)) for i in np.ndindex(np.shape(array))), object)


def _by_cell(values: Mapping[str, NDArray[Any]]) -> Table:
    columns = list(values.values())
    return Table(["cell", *values], [[np.arange(len(columns[0])), *columns]] if columns else [])


def _traces(name: str, traces: Traces) -> Table:
    headings, columns = ["time_ms"], [traces.times]
    for variable, samples in traces.values.items():
        kind, numbers = columns_of(traces, variable)
        stem = variable if kind == "cell" else f"{variable}_{kind}"
        headings += [f"{stem}_{number}" for number in numbers]
        columns += list(samples.T)
    notes = {"population": traces.population or name, "units": dict(traces.units)}
    return Table(headings, [columns], notes)


def to_pandas(tables: Mapping[str, Table]) -> "dict[str, pandas.DataFrame]":
    import pandas

    frames = {}
    for name, table in tables.items():
        columns = map(np.concatenate, zip(*table.blocks, strict=True))
        frames[name] = pandas.DataFrame(dict(enumerate(columns))).set_axis(table.headings, axis=1)
        frames[name].attrs.update(table.notes)
    return frames


def to_csv(tables: Mapping[str, Table], folder: Path) -> list[Path]:
    paths = [folder / f"{one_word(name)}.csv" for name in tables]
    for path in filter(Path.exists, paths):
        raise InputError(f"{path} exists; choose another folder")
    try:
        check_links(folder)
        folder.mkdir(parents=True, exist_ok=True)
        with scratch_folder(folder) as scratch:  # a table that is cut short looks whole
            for path, table in zip(paths, tables.values(), strict=True):
                with csv_table(scratch / path.name, table.headings) as append:
                    append(_rows(table))
            for path in paths:
                (scratch / path.name).replace(path)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; choose another") from None
    return paths


def _rows(table: Table) -> Iterator[tuple[Any, ...]]:
    step = max(_VALUES_AT_ONCE // len(table.headings), 1)
    for block in table.blocks:
        for start in range(0, len(block[0]), step):
            yield from zip(
                *(column[start : start + step].tolist() for column in block), strict=True
            )

"""Joins a sweep's batches into its output files, without holding them all in memory."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import InputError
from thalnest.engine.kernel.buffer import DiskBuffer
from thalnest.results.config import write_config
from thalnest.results.dataset import open_dataset, over_trials, write_dataset
from thalnest.results.files import FORMAT, PROTOCOL_COPY, write_json
from thalnest.results.folder import staged
from thalnest.results.measures import unit_of_measure
from thalnest.results.spreadsheets import csv_table
from thalnest.workflow.sweeps.plan import Plan
from thalnest.workflow.sweeps.store import Store

_FAILURES_LISTED = 100  # in the summary; the CSV has all


@dataclass
class _Overview:
    measures: dict[str, None] = field(default_factory=dict)  # a set that keeps its order
    failed: int = 0
    failures: list[dict[str, Any]] = field(default_factory=list)
    timing: dict[str, float] = field(default_factory=lambda: {"build_s": 0.0, "simulate_s": 0.0})


def merge_batches(store: Store) -> None:
    """Write a sweep's data, figures and report, and delete its batches. All must be finished."""
    with store.unless_finished(), store.merging() as is_alone:
        _write_result(store)
        store.clear(is_alone)


def _write_result(store: Store) -> None:
    from thalnest.report.sweeps import write_sweep_page

    plan = store.plan
    if pending := store.pending():
        raise InputError(
            f"{len(pending)} of the {plan.batch_count} batches in {store.folder} are unfinished; "
            "run the missing shards, or the same sweep without --shard"
        )
    overview = _look_over(store)
    settings = {
        key: getattr(plan, key) for key in ("protocol", "seed", "solver", "scale", "threads")
    }
    config = settings | {"parameters": plan.parameters, "sweep": plan.sweep}
    summary = {"format": FORMAT, **config, "identity": plan.identity, "versions": plan.versions}
    summary |= vars(overview) | {"runs": len(plan.runs), "measures": list(overview.measures)}

    with staged(store.folder, overwrite=True) as folder:
        if plan.protocol.endswith(".py"):
            (folder / PROTOCOL_COPY).write_text(plan.protocol_source, encoding="utf-8")
            config["protocol"] = PROTOCOL_COPY
        write_config(folder / "config.toml", config)
        write_json(folder / "summary.json", summary)
        _write_data(store, list(overview.measures), folder)
        with open_dataset(folder) as data:
            statistics = over_trials(data)
        write_sweep_page(folder, statistics, summary, plan.description)
        store.require_own_plan()  # without locks, another merge may have come first


def _look_over(store: Store) -> _Overview:
    overview, runs = _Overview(), store.plan.runs
    for index in range(store.plan.batch_count):
        batch = store.read(index)
        overview.timing["build_s"] += batch.build_s
        overview.timing["simulate_s"] += batch.simulate_s
        for number, outcome in zip(store.plan.batch(index), batch.outcomes, strict=True):
            if not isinstance(outcome, str):
                overview.measures |= dict.fromkeys(outcome)
                continue
            overview.failed += 1
            if len(overview.failures) < _FAILURES_LISTED:
                point, trial = runs.point(number // runs.trials), number % runs.trials
                overview.failures.append({"point": point, "trial": trial, "reason": outcome})
    return overview


def _write_data(store: Store, measures: list[str], folder: Path) -> None:
    plan, runs = store.plan, store.plan.runs
    varied = [*runs.listed, *runs.axes]
    names = _column_names(measures, {*varied, "point", "trial", "seed", "failed", "error"})
    buffers = {name: DiskBuffer(np.empty(0), folder) for name in names}
    buffers |= {
        "seed": DiskBuffer(np.empty(0, "i8"), folder),
        "failed": DiskBuffer(np.empty(0, "i1"), folder),
    }

    with csv_table(folder / "data.csv", [*varied, "trial", *names, "seed", "error"]) as append:
        for index in range(plan.batch_count):
            rows = list(_rows(plan, index, store.read(index).outcomes, measures))
            append(rows)
            *columns, errors = list(zip(*rows, strict=True))[len(varied) + 1 :]
            columns.append(tuple(map(bool, errors)))
            for buffer, column in zip(buffers.values(), columns, strict=True):
                buffer.append(np.array(column, dtype=np.float64))  # None becomes NaN

    coordinates = {key: ("point", _labels(values)) for key, values in runs.listed.items()}
    coordinates |= {key: (key, _labels(values)) for key, values in runs.axes.items()}
    variables = {name: buffer.take() for name, buffer in buffers.items()}
    shape = runs.shape | {"trial": runs.trials}
    units = [unit_of_measure(measure, plan.measure_units) or "" for measure in measures]
    all_units = plan.units | dict(zip(names, units, strict=True))
    write_dataset(folder, shape, coordinates, variables, all_units, plan.protocol)


def _column_names(measures: list[str], taken: set[str]) -> list[str]:
    """A distinct name for each measure that suits netCDF. One that already does is kept."""
    names: list[str] = []
    for measure in measures:
        name = f"measured_{measure}" if measure in {*taken, "", "."} else measure
        name = name.replace("/", "_")
        while name != measure and name in {*taken, *measures, *names}:
            name += "_"
        names.append(name)
    return names


def _rows(plan: Plan, index: int, outcomes: list[Any], measures: list[str]) -> Iterator[list[Any]]:
    for number, outcome in zip(plan.batch(index), outcomes, strict=True):
        position, trial = divmod(number, plan.runs.trials)
        point, seed = plan.runs.point(position), plan.runs.seed(position, trial)
        found, error = ({}, outcome) if isinstance(outcome, str) else (outcome, "")
        values = [found.get(name) for name in measures]
        yield [*map(_label, point.values()), trial, *values, seed, error]


def _label(value: Any) -> Any:
    return value if type(value) in (int, float, str) else json.dumps(value)


def _labels(values: list[Any]) -> NDArray[Any]:
    """Numbers if all are, and otherwise text."""
    return np.array([_label(value) for value in values])

"""A recording in other libraries' forms."""

import importlib.util
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest.core.errors import InputError
from thalnest.core.formatting import short
from thalnest.core.parameters import flattened
from thalnest.results.claims import Claim
from thalnest.results.recording import Recording
from thalnest.results.spreadsheets import csv_table

if TYPE_CHECKING:
    import xarray


def to_neo(recording: Recording, name: str, seed: int) -> Any:
    if importlib.util.find_spec("neo") is None:
        raise InputError("this needs Neo; run: pip install neo")
    from thalnest.results.neo_blocks import block_of

    return block_of(recording, name, seed)


def _with_unit(units: Mapping[str, str], name: str) -> dict[str, str]:
    return {"units": units[name] or "dimensionless"} if name in units else {}


def _one_word(name: str) -> str:
    """For a file or a node of a tree, where a name such as L2/3 would be a path."""
    return name.replace("%", "%25").replace("/", "%2F")


def to_xarray(recording: Recording, attributes: Mapping[str, Any]) -> "xarray.DataTree":
    import xarray

    groups: dict[str, xarray.Dataset] = {}
    for name, spikes in recording.spikes.items():
        columns = {"time": spikes.times, "cell": spikes.cells, **spikes.values}
        units = {"time": "ms", **spikes.units}
        arrays = {key: ("spike", each, _with_unit(units, key)) for key, each in columns.items()}
        groups[f"spikes/{_one_word(name)}"] = xarray.Dataset(arrays, attrs={"size": spikes.size})
    for name, traces in recording.traces.items():
        samples = {
            k: (("time", "cell"), v, _with_unit(traces.units, k)) for k, v in traces.values.items()
        }
        clock = {"time": ("time", traces.times, {"units": "ms"})}
        groups[f"traces/{_one_word(name)}"] = xarray.Dataset(samples, clock)
    for name, curve in recording.curves.items():
        axes = {
            key: [f"axis_{i}_of_{n}" for i, n in enumerate(v.shape)] for key, v in curve.items()
        }
        groups[f"curves/{name}"] = xarray.Dataset({key: (axes[key], curve[key]) for key in curve})
    tree = xarray.DataTree.from_dict(groups)
    tree.attrs = dict(attributes)
    if recording.duration is not None:
        tree.attrs["duration"] = recording.duration
    return tree


def to_csv(recording: Recording, measures: Mapping[str, Any], folder: Path) -> list[Path]:
    tables: dict[str, tuple[list[str], Iterable[Sequence[Any]]]] = {
        "measures": (["measure", "value"], flattened(measures).items())
    }
    if recording.spikes:
        trains = recording.spikes.items()
        rows = ((n, c, t) for n, s in trains for c, t in zip(s.cells, s.times, strict=True))
        tables["spikes"] = ["population", "cell", "time_ms"], rows
    for name, traces in recording.traces.items():
        headings = [
            f"{key}_{cell}" for key, v in traces.values.items() for cell in range(v.shape[1])
        ]
        samples = np.column_stack([traces.times, *traces.values.values()])
        tables[f"traces_{name}"] = ["time_ms", *headings], map(np.ndarray.tolist, samples)
    for name, curve in recording.curves.items():
        cells = ((k, " ".join(map(str, i)), x) for k in curve for i, x in np.ndenumerate(curve[k]))
        tables[f"curves_{name}"] = ["array", "index", "value"], cells
    paths = [folder / f"{_one_word(name)}.csv" for name in tables]
    for path in filter(Path.exists, paths):
        raise InputError(f"{path} exists; choose another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, (headings, body) in zip(paths, tables.values(), strict=True):
            with csv_table(path, headings) as append:
                append(body)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; choose another") from None
    return paths


def to_html(
    recording: Recording,
    protocol: str,
    seed: int,
    measures: Mapping[str, Any],
    claims: Sequence[Claim],
) -> str:
    def table(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
        head = "".join(f"<th>{heading}</th>" for heading in headings)
        body = ("".join(f"<td>{escape(short(value))}</td>" for value in row) for row in rows)
        return f"<table><tr>{head}</tr><tr>{'</tr><tr>'.join(body)}</tr></table>" * bool(rows)

    verdicts = [(c.statement, c.paper, c.measured, c.status) for c in claims]
    recorded = [
        (
            name,
            spikes.size,
            len(spikes),
            ", ".join(getattr(recording.traces.get(name), "values", ())),
        )
        for name, spikes in recording.spikes.items()
    ]
    return (
        f"<p><b>{escape(protocol)}</b>, seed {escape(str(seed))}</p>"
        + table(["Measure", "Value"], list(measures.items()))
        + table(["Claim", "Paper", "Measured", "Status"], verdicts)
        + table(["Population", "Cells", "Spikes", "Traces"], recorded[:20])
    )

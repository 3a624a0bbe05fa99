"""A result in other libraries' forms."""

import importlib.util
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest.errors import InputError
from thalnest.formatting import short
from thalnest.parameters import flattened
from thalnest.results.spreadsheets import csv_table

if TYPE_CHECKING:
    import xarray

    from thalnest.results.result import Result


def to_neo(result: "Result") -> Any:
    if importlib.util.find_spec("neo") is None:
        raise InputError("this needs Neo; run: pip install neo")
    from thalnest.results.neo_blocks import block_of

    return block_of(result)


def _with_unit(units: Mapping[str, str], name: str) -> dict[str, str]:
    return {"units": units[name] or "dimensionless"} if name in units else {}


def _one_word(name: str) -> str:
    """For a file or a node of a tree, where a name such as L2/3 would be a path."""
    return name.replace("%", "%25").replace("/", "%2F")


def to_xarray(result: "Result") -> "xarray.DataTree":
    import xarray

    groups: dict[str, xarray.Dataset] = {}
    for name, spikes in result.spikes.items():
        columns = {"time": spikes.times, "cell": spikes.cells, **spikes.values}
        units = {"time": "ms", **spikes.units}
        arrays = {key: ("spike", each, _with_unit(units, key)) for key, each in columns.items()}
        groups[f"spikes/{_one_word(name)}"] = xarray.Dataset(arrays, attrs={"size": spikes.size})
    for name, traces in result.traces.items():
        samples = {
            k: (("time", "cell"), v, _with_unit(traces.units, k)) for k, v in traces.values.items()
        }
        clock = {"time": ("time", traces.times, {"units": "ms"})}
        groups[f"traces/{_one_word(name)}"] = xarray.Dataset(samples, clock)
    for name, curve in result.curves.items():
        axes = {
            key: [f"axis_{i}_of_{n}" for i, n in enumerate(v.shape)] for key, v in curve.items()
        }
        groups[f"curves/{name}"] = xarray.Dataset({key: (axes[key], curve[key]) for key in curve})
    tree = xarray.DataTree.from_dict(groups)
    tree.attrs = {"protocol": result.protocol, "seed": result.seed}
    if result.duration is not None:
        tree.attrs["duration"] = result.duration
    return tree


def to_csv(result: "Result", folder: Path) -> list[Path]:
    tables: dict[str, tuple[list[str], Iterable[Sequence[Any]]]] = {
        "measures": (["measure", "value"], flattened(result.measures).items())
    }
    if result.spikes:
        trains = result.spikes.items()
        rows = ((n, c, t) for n, s in trains for c, t in zip(s.cells, s.times, strict=True))
        tables["spikes"] = ["population", "cell", "time_ms"], rows
    for name, traces in result.traces.items():
        headings = [
            f"{key}_{cell}" for key, v in traces.values.items() for cell in range(v.shape[1])
        ]
        samples = np.column_stack([traces.times, *traces.values.values()])
        tables[f"traces_{name}"] = ["time_ms", *headings], map(np.ndarray.tolist, samples)
    for name, curve in result.curves.items():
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


def to_html(result: "Result") -> str:
    def table(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
        head = "".join(f"<th>{heading}</th>" for heading in headings)
        body = ("".join(f"<td>{escape(short(value))}</td>" for value in row) for row in rows)
        return f"<table><tr>{head}</tr><tr>{'</tr><tr>'.join(body)}</tr></table>" * bool(rows)

    claims = [(c.statement, c.paper, c.measured, c.status) for c in result.claims]
    recorded = [
        (name, spikes.size, len(spikes), ", ".join(getattr(result.traces.get(name), "values", ())))
        for name, spikes in result.spikes.items()
    ]
    return (
        f"<p><b>{escape(result.protocol)}</b>, seed {escape(str(result.seed))}</p>"
        + table(["Measure", "Value"], list(result.measures.items()))
        + table(["Claim", "Paper", "Measured", "Status"], claims)
        + table(["Population", "Cells", "Spikes", "Traces"], recorded[:20])
    )

"""A result in other libraries' forms."""

import csv
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest.errors import InputError
from thalnest.formatting import short
from thalnest.parameters import flattened

if TYPE_CHECKING:
    import xarray

    from thalnest.results.result import Result

_UNITS = {"V": "mV", "I": "pA", "w": "pA", "g": "nS", "rate": "Hz"}  # by the start of a name


def _unit(variable: str) -> str:
    return _UNITS.get(variable.split("_")[0], "dimensionless")


def to_neo(result: "Result") -> Any:
    try:
        import neo
        import quantities
    except ImportError:
        raise InputError("this needs Neo; run: pip install neo") from None

    segment = neo.Segment()
    ends = [each.times[-1] for each in result.spikes.values() if len(each)]
    end = max([result.parameters.get("duration") or 0, *ends])
    for name, spikes in result.spikes.items():
        order = np.argsort(spikes.cells, kind="stable")
        bounds = np.searchsorted(spikes.cells[order], np.arange(1, spikes.size))
        segment.spiketrains.extend(
            [
                neo.SpikeTrain(spikes.times[own], end, "ms", population=name, cell=cell)
                for cell, own in enumerate(np.split(order, bounds))
            ]
        )
    for name, traces in result.traces.items():
        times = traces.times * quantities.ms
        for variable, samples in traces.values.items() if len(times) > 1 else ():
            clock = {"t_start": times[0], "sampling_period": times[1] - times[0]}
            signal = neo.AnalogSignal(
                samples, _unit(variable), name=variable, population=name, **clock
            )
            segment.analogsignals.append(signal)
    block = neo.Block(name=result.protocol, seed=result.seed)
    block.segments.append(segment)
    return block


def to_xarray(result: "Result") -> "xarray.DataTree":
    import xarray

    groups: dict[str, xarray.Dataset] = {}
    for name, spikes in result.spikes.items():
        columns = {"time": spikes.times, "cell": spikes.cells, **spikes.values}
        arrays = {key: ("spike", column) for key, column in columns.items()}
        groups[f"spikes/{name}"] = xarray.Dataset(arrays, attrs={"size": spikes.size})
    for name, traces in result.traces.items():
        samples = {k: (("time", "cell"), v, {"units": _unit(k)}) for k, v in traces.values.items()}
        clock = {"time": ("time", traces.times, {"units": "ms"})}
        groups[f"traces/{name}"] = xarray.Dataset(samples, clock)
    for name, curve in result.curves.items():
        axes = {
            key: [f"axis_{i}_of_{n}" for i, n in enumerate(v.shape)] for key, v in curve.items()
        }
        groups[f"curves/{name}"] = xarray.Dataset({key: (axes[key], curve[key]) for key in curve})
    tree = xarray.DataTree.from_dict(groups)
    tree.attrs = {"protocol": result.protocol, "seed": result.seed}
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
    paths = [folder / f"{name}.csv" for name in tables]
    for path in filter(Path.exists, paths):
        raise InputError(f"{path} exists; choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for path, (headings, body) in zip(paths, tables.values(), strict=True):
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerow(headings)
            csv.writer(file).writerows(body)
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
        f"<p><b>{escape(result.protocol)}</b>, seed {result.seed}</p>"
        + table(["Measure", "Value"], list(result.measures.items()))
        + table(["Claim", "Paper", "Measured", "Status"], claims)
        + table(["Population", "Cells", "Spikes", "Traces"], recorded[:20])
    )

"""A recording in the forms of Neo and xarray."""

import importlib.util
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest.core.errors import InputError
from thalnest.results.arrays import Recorded, Traces, columns_of

if TYPE_CHECKING:
    import xarray


def to_neo(recording: Recorded, **labels: Any) -> Any:
    if importlib.util.find_spec("neo") is None:
        raise InputError("this needs Neo; run: pip install neo")
    from thalnest.results.neo_blocks import block_of

    return block_of(recording, labels)


def one_word(name: str) -> str:
    """Escapes a name such as L2/3, which would be a path in a file name or in a tree."""
    return name.replace("%", "%25").replace("/", "%2F")


def to_xarray(recording: Recorded, attributes: Mapping[str, Any]) -> "xarray.DataTree":
    import xarray

    groups: dict[tuple[str, ...], xarray.Dataset] = {}
    for name, spikes in recording.spikes.items():
        columns = {"time": spikes.times, "cell": spikes.cells, **spikes.values}
        groups["spikes", name] = _along("spike", columns, {"time": "ms", **spikes.units})
        groups["spikes", name].attrs["size"] = spikes.size
    for name, traces in recording.traces.items():
        groups["traces", name] = _traces(name, traces)
    for name, curve in recording.curves.items():
        axes = {
            key: [f"axis_{i}_of_{n}" for i, n in enumerate(v.shape)] for key, v in curve.items()
        }
        groups["curves", name] = xarray.Dataset({key: (axes[key], curve[key]) for key in curve})
    for name, positions in recording.positions.items():
        columns = dict(zip("xyz", positions.T, strict=False))
        groups["positions", name] = _by_cell(columns, dict.fromkeys(columns, "um"))
        if name in recording.bounds:
            groups["positions", name].attrs.update(vars(recording.bounds[name]))
    for name, values in recording.per_cell.items():
        groups["per_cell", name] = _by_cell(values, {})
    for pair, w in recording.wiring.items():
        columns = {"source": w.sources, "target": w.targets, "weight": w.weights, "delay": w.delays}
        groups["wiring", *pair] = _along("synapse", columns, {"delay": "ms"})
    for pair, v in recording.weights.items():
        columns = {"time": v.times, "source": v.sources, "target": v.targets, "weight": v.values}
        groups["weights", *pair] = _along("spike", columns, {"time": "ms"})
    tree = xarray.DataTree.from_dict({"/".join(map(one_word, k)): v for k, v in groups.items()})
    tree.attrs = {**attributes, "start": recording.start}
    if recording.duration is not None:
        tree.attrs["duration"] = recording.duration
    return tree


def _with_unit(units: Mapping[str, str], name: str) -> dict[str, str]:
    return {"units": units[name] or "dimensionless"} if name in units else {}


def _along(axis: str, columns: Mapping[str, Any], units: Mapping[str, str]) -> "xarray.Dataset":
    import xarray

    return xarray.Dataset({k: (axis, v, _with_unit(units, k)) for k, v in columns.items()})


def _by_cell(columns: Mapping[str, Any], units: Mapping[str, str]) -> "xarray.Dataset":
    data = _along("cell", columns, units)
    return data.assign_coords(cell=np.arange(data.sizes.get("cell", 0)))


def _traces(name: str, traces: Traces) -> "xarray.Dataset":
    import xarray

    samples, axes = {}, dict[str, Any]()
    for variable, values in traces.values.items():
        axis, numbers = columns_of(traces, variable)
        # One shared axis would pad with NaN the variables that are of other cells.
        if axis in axes and not np.array_equal(axes[axis], numbers):
            axis = f"{axis}_{variable}"
        axes[axis] = numbers
        samples[variable] = ("time", axis), values, _with_unit(traces.units, variable)
    axes["time"] = "time", traces.times, {"units": "ms"}
    return xarray.Dataset(samples, axes, {"population": traces.population or name})

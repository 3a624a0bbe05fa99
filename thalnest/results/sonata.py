"""Recordings in HDF5: spikes and wiring as SONATA has them, with the rest beside them."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from thalnest.results.arrays import Recorded
from thalnest.results.recording import Bounds, Recording, Spikes, Traces, Weights, Wiring

_SORTING = h5py.enum_dtype({"none": 0, "by_id": 1, "by_time": 2}, basetype="u1")
_MAGIC, _VERSION = 0x0A7A, (0, 1)  # by which SONATA's tools know its files
_CHUNK = 1 << 17  # values
_ENDS = ("source_node_id", "target_node_id")
_INDICES = ("source_to_target", "target_to_source")
_BOX = ("centre", "lengths")


def write_recording(path: Path, recording: Recorded) -> None:
    # Through a Python file, a full disk is an ordinary OSError.
    with path.open("w+b") as stream, h5py.File(stream, "w", track_order=True) as file:
        file.attrs.create("magic", _MAGIC, dtype="u4")
        file.attrs.create("version", _VERSION, dtype="u4")
        if recording.duration is not None:
            file.attrs["duration"] = float(recording.duration)
        file.attrs["start"] = float(recording.start)
        all_spikes = file.create_group("spikes", track_order=True)
        for name, spikes in recording.spikes.items():
            group = _create(all_spikes, name)
            group.attrs.create("sorting", 2, dtype=_SORTING)
            group.attrs["size"] = spikes.size
            _write(group, "timestamps", spikes.times, "f8").attrs["units"] = "ms"
            _write(group, "node_ids", spikes.cells, "u8")
            if spikes.values:
                _write_all(_create(group, "values"), spikes.values, spikes.units)
        all_traces = file.create_group("traces", track_order=True)
        for name, traces in recording.traces.items():
            group = _create(all_traces, name)
            _write(group, "times", traces.times, "f8").attrs["units"] = "ms"
            _write_all(_create(group, "values"), traces.values, traces.units)
            if traces.population is not None:
                group.attrs["population"] = traces.population
            for variable, dataset in _members(group["values"]):
                if variable in traces.compartments:
                    dataset.attrs["compartment"] = traces.compartments[variable]
            if traces.cells:
                _write_all(_create(group, "cells"), traces.cells, {}, "u8")
        for kind, named in (("curves", recording.curves), ("per_cell", recording.per_cell)):
            parent = _create(file, kind)
            for name, arrays in named.items():
                _write_all(_create(parent, name), arrays, {})
        in_um = dict.fromkeys(recording.positions, "um")
        _write_all(_create(file, "positions"), recording.positions, in_um)
        all_bounds = _create(file, "bounds")
        for name, bounds in recording.bounds.items():
            group, box = _create(all_bounds, name), {key: getattr(bounds, key) for key in _BOX}
            _write_all(group, box, dict.fromkeys(_BOX, "um"))
            group.attrs["edges"] = bounds.edges
        _write_synapses(file, recording)


def _write_synapses(file: h5py.File, recording: Recorded) -> None:
    all_edges, all_weights = _create(file, "edges"), _create(file, "weights")
    for pair, wiring in recording.wiring.items():
        group = _create_pair(all_edges, pair, wiring)
        # SONATA asks for these. Left at their fill value, the first two take no room.
        group.create_dataset("edge_type_id", (len(wiring),), "i8", fillvalue=-1)
        group.create_dataset("edge_group_id", (len(wiring),), "u4", fillvalue=0)
        _write(group, "edge_group_index", np.arange(len(wiring)), "u8")
        columns = {"syn_weight": wiring.weights, "delay": wiring.delays}
        _write_all(_create(group, "0"), columns, {"delay": "ms"})
        indices = _create(group, "indices")
        for name, population, cells in zip(
            _INDICES, pair, (wiring.sources, wiring.targets), strict=True
        ):
            _write_index(_create(indices, name), np.asarray(cells), _size(recording, population))
    for pair, weights in recording.weights.items():
        columns = {"times": weights.times, "values": weights.values}
        _write_all(_create_pair(all_weights, pair, weights), columns, {"times": "ms"})


def _size(recording: Recorded, population: str) -> int:
    """The number of cells, or 0 if the recording does not tell it."""
    spikes = recording.spikes.get(population)
    return spikes.size if spikes is not None else len(recording.positions.get(population, ()))


def _write_index(group: h5py.Group, cells: np.ndarray, size: int) -> None:
    """SONATA finds a cell's edges through the runs of successive edges that have that cell."""
    starts = np.flatnonzero(np.diff(cells, prepend=-1))
    runs = np.column_stack([starts, np.r_[starts, len(cells)][1:]])
    counts = np.bincount(cells[starts].astype(np.int64), minlength=size)
    _write(group, "range_to_edge_id", runs[np.argsort(cells[starts], kind="stable")], "u8")
    ranges = np.column_stack([counts.cumsum() - counts, counts.cumsum()])
    # libsonata looks for the first name, and BMTK for the second.
    group["node_id_to_range"] = _write(group, "node_id_to_ranges", ranges, "u8")


def _create_pair(parent: h5py.Group, pair: tuple[str, str], cells: Wiring | Weights) -> h5py.Group:
    link = "__".join(map(_link, pair))
    while link in parent:  # as with (a__b, c) and (a, b__c)
        link += "_"
    group = parent.create_group(link, track_order=True)
    for end, name, ids in zip(_ENDS, pair, (cells.sources, cells.targets), strict=True):
        _write(group, end, ids, "u8").attrs["node_population"] = name
    return group


def _link(name: str) -> str:
    """HDF5 reads a name such as L2/3 as a path, so the true one is kept as an attribute."""
    return "%2E" if name == "." else name.replace("%", "%25").replace("/", "%2F") or "%"


def _named(member: Any, name: str) -> Any:
    if _link(name) != name:
        member.attrs["name"] = name
    return member


def _create(parent: h5py.Group, name: str) -> h5py.Group:
    return _named(parent.create_group(_link(name), track_order=True), name)


def _write_all(
    group: h5py.Group, arrays: Mapping[str, Any], units: Mapping[str, str], dtype: str = "f8"
) -> None:
    for name, array in arrays.items():
        dataset = _write(group, name, np.asarray(array), dtype)
        if name in units:
            dataset.attrs["units"] = units[name]


def _write(group: h5py.Group, name: str, array: np.ndarray, dtype: str) -> h5py.Dataset:
    """Copies chunk by chunk, since a long recording lies on disk and may not fit in memory."""
    if not array.size:
        return _named(group.create_dataset(_link(name), array.shape, dtype), name)
    # Each chunk has a checksum, which any reader of HDF5 verifies. Even chunks waste no room.
    rows = math.ceil(len(array) / math.ceil(array.size / _CHUNK))
    dataset = group.create_dataset(
        _link(name), array.shape, dtype, chunks=(rows, *array.shape[1:]), fletcher32=True
    )
    for start in range(0, len(array), rows):
        dataset[start : start + rows] = array[start : start + rows]
    return _named(dataset, name)


def _members(group: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    return ((member.attrs.get("name", link), member) for link, member in group.items())


def _read_all(group: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """The arrays, and their units."""
    members = dict(_members(group))
    units = {name: each.attrs["units"] for name, each in members.items() if "units" in each.attrs}
    return {name: each[()] for name, each in members.items()}, units


def _read_cells(dataset: h5py.Dataset) -> Any:
    return dataset[()].astype(np.int64)


def _pairs(parent: Mapping[str, Any]) -> Iterator[tuple[tuple[str, str], Any, Any, Any]]:
    """The two names, the cells at each end, and the group."""
    for group in parent.values():
        source, target = (group[end].attrs["node_population"] for end in _ENDS)
        yield (source, target), _read_cells(group[_ENDS[0]]), _read_cells(group[_ENDS[1]]), group


def _read_traces(group: h5py.Group) -> Traces:
    values, units = _read_all(group["values"])
    cells = {name: _read_cells(each) for name, each in _members(group.get("cells", {}))}
    attributes = {name: each.attrs for name, each in _members(group["values"])}
    sites = {name: own["compartment"] for name, own in attributes.items() if "compartment" in own}
    return Traces(group["times"][()], values, units, cells, group.attrs.get("population"), sites)


def read_recording(path: Path) -> Recording:
    """Reads any format. A field that an earlier format did not store is left empty."""
    # Given the path, HDF5 would ask for a lock, which many clusters' file systems refuse.
    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        spikes = {
            name: Spikes(
                group["timestamps"][()],
                _read_cells(group["node_ids"]),
                int(group.attrs["size"]),
                *_read_all(group.get("values", {})),
            )
            for name, group in _members(file["spikes"])
        }
        return Recording(
            spikes,
            traces={name: _read_traces(group) for name, group in _members(file["traces"])},
            curves={name: _read_all(group)[0] for name, group in _members(file["curves"])},
            duration=float(file.attrs["duration"]) if "duration" in file.attrs else None,
            positions=_read_all(file.get("positions", {}))[0],
            wiring={
                pair: Wiring(sources, targets, group["0/syn_weight"][()], group["0/delay"][()])
                for pair, sources, targets, group in _pairs(file.get("edges", {}))
            },
            weights={
                pair: Weights(group["times"][()], sources, targets, group["values"][()])
                for pair, sources, targets, group in _pairs(file.get("weights", {}))
            },
            per_cell={k: _read_all(group)[0] for k, group in _members(file.get("per_cell", {}))},
            start=float(file.attrs.get("start", 0.0)),
            bounds={
                name: Bounds(group["centre"][()], group["lengths"][()], group.attrs["edges"])
                for name, group in _members(file.get("bounds", {}))
            },
        )

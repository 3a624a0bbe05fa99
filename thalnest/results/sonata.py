"""Recordings in HDF5: spikes as a SONATA spike file, with traces and curves beside them."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from thalnest.results.recording import Recording, Spikes, Traces

_SORTING = h5py.enum_dtype({"none": 0, "by_id": 1, "by_time": 2}, basetype="u1")
_MAGIC, _VERSION = 0x0A7A, (0, 1)  # by which SONATA's tools know its files
_SLICE = 1 << 20


def write_recording(path: Path, recording: Recording) -> None:
    # Through a Python file, a full disk is an ordinary OSError.
    with path.open("w+b") as stream, h5py.File(stream, "w", track_order=True) as file:
        file.attrs.create("magic", _MAGIC, dtype="u4")
        file.attrs.create("version", _VERSION, dtype="u4")
        if recording.duration is not None:
            file.attrs["duration"] = float(recording.duration)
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
        all_curves = file.create_group("curves", track_order=True)
        for name, curve in recording.curves.items():
            _write_all(_create(all_curves, name), curve, {})


def _link(name: str) -> str:
    """HDF5 reads a name such as L2/3 as a path, so the true one is kept as an attribute."""
    return "%2E" if name == "." else name.replace("%", "%25").replace("/", "%2F") or "%"


def _named(member: Any, name: str) -> Any:
    if _link(name) != name:
        member.attrs["name"] = name
    return member


def _create(parent: h5py.Group, name: str) -> h5py.Group:
    return _named(parent.create_group(_link(name), track_order=True), name)


def _write_all(group: h5py.Group, arrays: Mapping[str, Any], units: Mapping[str, str]) -> None:
    for name, array in arrays.items():
        dataset = _write(group, name, np.asarray(array), "f8")
        if name in units:
            dataset.attrs["units"] = units[name]


def _write(group: h5py.Group, name: str, array: np.ndarray, dtype: str) -> h5py.Dataset:
    """Copies slice by slice, since a long recording lies on disk and may not fit in memory."""
    dataset = _named(group.create_dataset(_link(name), array.shape, dtype), name)
    for start in range(0, len(array), _SLICE):
        dataset[start : start + _SLICE] = array[start : start + _SLICE]
    return dataset


def _members(group: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    return ((member.attrs.get("name", link), member) for link, member in group.items())


def _read_all(group: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """The arrays, and their units."""
    members = dict(_members(group))
    units = {name: each.attrs["units"] for name, each in members.items() if "units" in each.attrs}
    return {name: each[()] for name, each in members.items()}, units


def read_recording(path: Path) -> Recording:
    # Given the path, HDF5 would ask for a lock, which many clusters' file systems refuse.
    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        spikes = {
            name: Spikes(
                group["timestamps"][()],
                group["node_ids"].astype("i8")[()],
                int(group.attrs["size"]),
                *_read_all(group.get("values", {})),
            )
            for name, group in _members(file["spikes"])
        }
        traces = {
            name: Traces(group["times"][()], *_read_all(group["values"]))
            for name, group in _members(file["traces"])
        }
        curves = {name: _read_all(group)[0] for name, group in _members(file["curves"])}
        duration = float(file.attrs["duration"]) if "duration" in file.attrs else None
    return Recording(spikes, traces, curves, duration)

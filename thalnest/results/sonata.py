"""Recordings in HDF5: spikes as a SONATA spike file, with traces and curves beside them."""

from pathlib import Path

import h5py
import numpy as np

from thalnest.results.recording import Recording, Spikes, Traces

_SORTING = h5py.enum_dtype({"none": 0, "by_id": 1, "by_time": 2}, basetype="u1")
_SLICE = 1 << 20


def write_recording(path: Path, recording: Recording) -> None:
    # Through a Python file, a full disk is an ordinary OSError.
    with path.open("w+b") as stream, h5py.File(stream, "w", track_order=True) as file:
        all_spikes = file.create_group("spikes", track_order=True)
        for name, spikes in recording.spikes.items():
            group = all_spikes.create_group(name)
            group.attrs.create("sorting", 2, dtype=_SORTING)
            group.attrs["size"] = spikes.size
            _write(group, "timestamps", spikes.times, "f8").attrs["units"] = "ms"
            _write(group, "node_ids", spikes.cells, "u8")
            for variable, numbers in spikes.values.items():
                _write(group, f"values/{variable}", numbers, "f8")
        all_traces = file.create_group("traces", track_order=True)
        for name, traces in recording.traces.items():
            group = all_traces.create_group(name)
            _write(group, "times", traces.times, "f8").attrs["units"] = "ms"
            values = group.create_group("values", track_order=True)
            for variable, samples in traces.values.items():
                _write(values, variable, samples, "f8")
        all_curves = file.create_group("curves", track_order=True)
        for name, curve in recording.curves.items():
            group = all_curves.create_group(name, track_order=True)
            for column, numbers in curve.items():
                _write(group, column, numbers, "f8")


def _write(group: h5py.Group, name: str, array: np.ndarray, dtype: str) -> h5py.Dataset:
    """Copies slice by slice, since a long recording lies on disk and may not fit in memory."""
    dataset = group.create_dataset(name, array.shape, dtype)
    for start in range(0, len(array), _SLICE):
        dataset[start : start + _SLICE] = array[start : start + _SLICE]
    return dataset


def read_recording(path: Path) -> Recording:
    with h5py.File(path, "r") as file:
        spikes = {
            name: Spikes(
                group["timestamps"][()],
                group["node_ids"].astype("i8")[()],
                int(group.attrs["size"]),
                {key: numbers[()] for key, numbers in group.get("values", {}).items()},
            )
            for name, group in file["spikes"].items()
        }
        traces = {
            name: Traces(group["times"][()], {key: v[()] for key, v in group["values"].items()})
            for name, group in file["traces"].items()
        }
        curves = {
            name: {column: numbers[()] for column, numbers in group.items()}
            for name, group in file["curves"].items()
        }
    return Recording(spikes, traces, curves)

"""Spikes in HDF5: SONATA's spike files, and the units table of NWB."""

import re
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import InputError
from thalnest.core.precision import widened
from thalnest.readers.account import listed
from thalnest.readers.reading import (
    MOST_SPIKES,
    FileSpikes,
    Options,
    Reading,
    from_named_trains,
    named_cell,
)
from thalnest.readers.units import MS, SECOND, Unit, parse_time_unit
from thalnest.results.files import check_if_result


def hdf5_spikes(path: Path, options: Options) -> Reading:
    kind = "a SONATA spike file or an NWB file with units"
    try:
        if path.name == "data.h5":
            check_if_result(path.parent)
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            if "spikes" in file:
                return _sonata(str(path), file["spikes"], options)
            if "units" in file:
                return _nwb(str(path), file["units"], options)
            if "acquisition" in file:
                raise ValueError("it has no units; read its signals with thalnest.read_signals")
            raise ValueError(f"it holds {listed(file) or 'nothing'}")
    except InputError:
        raise
    except (AttributeError, KeyError, OSError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"{path} is not {kind}: {error}") from None


def _vector(dataset: h5py.Dataset, kinds: str) -> NDArray[Any]:
    if dataset.ndim != 1 or dataset.dtype.kind not in kinds or dataset.size > MOST_SPIKES:
        raise ValueError(f"{dataset.name} must be a list of at most {MOST_SPIKES:,} numbers")
    values = np.asarray(dataset[()])
    if not np.isfinite(values).all():
        raise ValueError(f"{dataset.name} holds NaN or infinity")
    return values


def _whole_numbers(dataset: h5py.Dataset) -> NDArray[np.int64]:
    values = _vector(dataset, "iuf")
    if (values % 1).any() or np.abs(values).max(initial=0) >= 2**63:
        raise ValueError(f"{dataset.name} must hold whole numbers")
    return values.astype(np.int64)


def _stated_unit(dataset: h5py.Dataset) -> str | None:
    """The unit in the attributes of the dataset, or else of the nearest group that holds it."""
    group = dataset.parent
    for holder in (dataset, group, group.parent, dataset.file):
        for name in holder.attrs:
            if re.fullmatch(r"(?i)(time[ _]?)?units?", name):
                value = np.asarray(holder.attrs[name]).item()
                if isinstance(value, bytes | str):
                    return value.decode() if isinstance(value, bytes) else value
    return None


def _times(
    source: str, dataset: h5py.Dataset, options: Options, usual: Unit
) -> tuple[NDArray[np.float64], str]:
    """The times in ms, and a remark on their unit. `usual` is the format's standard unit."""
    values, stated = _vector(dataset, "iuf"), _stated_unit(dataset)
    try:
        unit = parse_time_unit(stated) if stated else options.unit or usual
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    options.agreed_unit(unit, source)
    remark = f"times in {unit.name}{'' if stated or options.unit else ', as is usual'}"
    return unit.convert(widened(values)), remark


def _sonata(source: str, top: h5py.Group, options: Options) -> Reading:
    found, remarks = [], ["SONATA"]
    # Early files have no populations, and call the cells gids.
    groups = [(name, each) for name, each in top.items() if isinstance(each, h5py.Group)]
    for name, group in [("spikes", top), *groups] if "timestamps" in top else top.items():
        times, remark = _times(source, group["timestamps"], options, MS)
        ids = "gids" if "gids" in group else "node_ids"
        cells = _whole_numbers(group[ids])
        if len(times) != len(cells):
            raise ValueError(f"{name} has {len(cells)} cells for {len(times)} times")
        remarks += [remark, f"cells from {ids}"]
        if unused := sorted(set(group) - {"timestamps", ids, *dict(groups)}):
            remarks.append(f"left out {listed(unused)}")
        size = int(group.attrs.get("size", 0))
        found.append(FileSpikes(times, cells, name, size=size if size > 0 else None))
    return Reading(source, found, list(dict.fromkeys(remarks)))


def _nwb(source: str, units: h5py.Group, options: Options) -> Reading:
    if "spike_times" not in units:
        raise ValueError("its units have no spike_times")
    times, remark = _times(source, units["spike_times"], options, SECOND)
    if not _stated_unit(units["spike_times"]):
        if units["spike_times"].dtype.kind == "f":
            options.agreed_unit(SECOND, source)  # NWB allows no other
        elif not options.unit:
            raise InputError(
                f"{source} has whole numbers as times, which may count samples; "
                "give the unit, as in unit=s or unit='30 kHz'"
            )
    all_labels = _whole_numbers(units["id"])
    counts = np.diff(_whole_numbers(units["spike_times_index"]), prepend=0)
    if len(counts) != len(all_labels) or (counts < 0).any() or counts.sum() != len(times):
        raise ValueError("its spike_times_index does not divide the spike_times among the ids")
    remarks = ["NWB's units table"]
    names = [named_cell(each) for each in units["_name"].asstr()] if "_name" in units else []
    if (cells := [*filter(None, names)]) and len(set(cells)) == len(names) == len(counts):
        trains = np.split(times, np.cumsum(counts)[:-1])
        remarks += [remark, "populations and cells from the trains' names"]
        return Reading(source, from_named_trains(trains, cells), remarks)
    if len(np.unique(all_labels)) < len(all_labels):
        all_labels = np.arange(len(all_labels))
        remarks.append("ids repeat, so cells are numbered by row")
    remarks.append(remark)
    if unused := sorted(set(units) - {"id", "spike_times", "spike_times_index"}):
        remarks.append(f"left out {listed(unused)}")
    found = FileSpikes(times, np.repeat(all_labels, counts), all_labels=all_labels)
    return Reading(source, [found], remarks)

"""Spikes in HDF5: SONATA's spike files, and the units table of NWB."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from thalnest.errors import InputError
from thalnest.precision import widened
from thalnest.readers.account import listed
from thalnest.readers.found import MOST_SPIKES, Found, Options, Reading
from thalnest.readers.units import MS, SECOND, parse_time_unit


def hdf5_spikes(path: Path, options: Options) -> Reading:
    kind = "a SONATA spike file or an NWB file with units"
    try:
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            if "spikes" in file:
                return _sonata(str(path), file["spikes"], options)
            if "units" in file:
                return _nwb(str(path), file["units"], options)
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
    for name in ("units", "unit"):
        if name in dataset.attrs:
            value = np.asarray(dataset.attrs[name]).item()
            return value.decode() if isinstance(value, bytes) else str(value)
    return None


def _sonata(source: str, top: h5py.Group, options: Options) -> Reading:
    found, remarks = [], ["SONATA"]
    # Early files have no populations, and call the cells gids.
    for name, group in ({"spikes": top} if "timestamps" in top else top).items():
        times = widened(_vector(group["timestamps"], "iuf"))
        cells = _whole_numbers(group["gids" if "gids" in group else "node_ids"])
        if len(times) != len(cells):
            raise ValueError(f"{name} has {len(cells)} cells for {len(times)} times")
        stated = _stated_unit(group["timestamps"])
        try:
            unit = parse_time_unit(stated) if stated else options.unit or MS
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        unit, size = options.agreed_unit(unit, source), int(group.attrs.get("size", 0))
        remarks.append(f"times in {unit.name}{'' if stated or options.unit else ', as is usual'}")
        found.append(Found(unit.convert(times), cells, name, size=size if size > 0 else None))
    return Reading(source, found, list(dict.fromkeys(remarks)))


def _nwb(source: str, units: h5py.Group, options: Options) -> Reading:
    times, roster = widened(_vector(units["spike_times"], "iuf")), _whole_numbers(units["id"])
    counts = np.diff(_whole_numbers(units["spike_times_index"]), prepend=0)
    if len(counts) != len(roster) or (counts < 0).any() or counts.sum() != len(times):
        raise ValueError("its spike_times_index does not share out the spike_times among the ids")
    remarks = ["NWB's units table"]
    if len(np.unique(roster)) < len(roster):
        roster = np.arange(len(roster))
        remarks.append("ids repeat, so cells are numbered by row")
    stated = _stated_unit(units["spike_times"])
    unit = options.agreed_unit(parse_time_unit(stated) if stated else SECOND, source)
    remarks.append(f"times in {unit.name}")
    if unused := sorted(set(units) - {"id", "spike_times", "spike_times_index"}):
        remarks.append(f"left out {listed(unused)}")
    found = Found(unit.convert(times), np.repeat(roster, counts), roster=roster)
    return Reading(source, [found], remarks)

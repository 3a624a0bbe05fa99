"""A sweep's measures as labelled arrays, in data.nc (netCDF-4)."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import InputError
from thalnest.results.checksums import check_files
from thalnest.results.files import read_summary, unreadable

if TYPE_CHECKING:
    import xarray

_LOADED_BYTES = 100e6  # larger data stay on disk until they are indexed


def write_dataset(
    folder: Path,
    shape: Mapping[str, int],
    coordinates: Mapping[str, tuple[str, NDArray[Any]]],
    variables: Mapping[str, NDArray[Any]],
    units: Mapping[str, str],
    protocol: str,
) -> None:
    """Writes data.nc. `variables` are flat and may lie on disk; xarray would copy them whole."""
    import h5netcdf

    counted = {name: (name, np.arange(shape[name])) for name in ("point", "trial") if name in shape}
    with (folder / "data.nc").open("w+b") as stream, h5netcdf.File(stream, "w") as file:
        file.dimensions = dict(shape)
        file.attrs["protocol"] = protocol
        for name, (dimension, labels) in {**coordinates, **counted}.items():
            is_text = labels.dtype.kind == "U"
            variable = file.create_variable(
                name, [dimension], h5py.string_dtype() if is_text else labels.dtype
            )
            variable[:] = labels.astype(object) if is_text else labels
            if units.get(name):
                variable.attrs["units"] = units[name]
        for name, values in variables.items():
            variable = file.create_variable(name, list(shape), values.dtype, fletcher32=True)
            variable[...] = values.reshape(list(shape.values()))
            if units.get(name):
                variable.attrs["units"] = units[name]
        file["failed"].attrs["dtype"] = "bool"
        file.attrs["coordinates"] = " ".join(["seed", "failed", *coordinates.keys() - shape.keys()])


class _SelfClosingFile(io.FileIO):
    """A file that closes when it is collected, since xarray reads lazily and never closes it."""

    def __del__(self) -> None:
        self.close()


def open_dataset(folder: Path) -> "xarray.Dataset":
    import xarray

    path = folder / "data.nc"
    try:
        return xarray.open_dataset(path, engine="h5netcdf", decode_timedelta=False)
    except OSError:
        # Perhaps the file system has no locks; given a Python file, HDF5 asks for none.
        stream = _SelfClosingFile(path)
        return xarray.open_dataset(stream, engine="h5netcdf", decode_timedelta=False)


def load_sweep(path: str | Path) -> "xarray.Dataset":
    """Open the results of a sweep.

    Parameters
    ----------
    path
        Its output folder.

    Returns
    -------
    xarray.Dataset
        A variable for each measure, over the points and trials. The coordinates `seed` and
        `failed` describe each run. A failed run has no measures (NaN).
    """
    if "sweep" not in (summary := read_summary(Path(path))):
        raise InputError(f"{path} holds a single run; open it with thalnest.load")
    try:
        check_files(Path(path), summary)
        data = open_dataset(Path(path))
    except (OSError, ValueError) as error:
        raise unreadable(Path(path), error) from error
    if data.nbytes < _LOADED_BYTES:
        data.load().close()
    return data


def over_trials(data: "xarray.Dataset") -> "tuple[xarray.Dataset, xarray.Dataset]":
    """Each point's mean and standard deviation, from as many trials at a time as fit in memory."""
    import xarray

    data = data.drop_vars(["seed", "failed"])
    step = max(int(data.sizes["trial"] * _LOADED_BYTES / 10 / max(data.nbytes, 1)), 1)
    parts = [slice(start, start + step) for start in range(0, data.sizes["trial"], step)]

    def total(term: Any) -> Any:
        return sum(term(data.isel(trial=part)).sum("trial") for part in parts)

    if not data.data_vars:
        return xarray.Dataset(), xarray.Dataset()
    count = total(lambda part: part.notnull())
    mean = total(lambda part: part) / count.where(count > 0)
    for name in mean.data_vars:
        mean[name].attrs = data[name].attrs
    is_partial = (count > 0) & (count < data.sizes["trial"])
    if partial := [str(name) for name in count.data_vars if is_partial[name].any()]:
        mean.attrs["caveat"] = (
            f"Some means of {', '.join(partial)} leave out trials that failed or left it undefined."
        )
    squares = total(lambda part: (part - mean) ** 2)
    return mean, (squares / (count - 1).where(count > 1)) ** 0.5

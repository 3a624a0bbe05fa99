"""NumPy's .npy and .npz files, as tables."""

import tokenize
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.core.errors import InputError
from thalnest.readers.account import listed
from thalnest.readers.text.table import Column, Columns, Table, column_entries

_MOST_BYTES, _MOST_COLUMNS = 2_000_000_000, 100_000
_DAMAGE = (
    EOFError,
    NotImplementedError,
    OSError,
    OverflowError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
    tokenize.TokenError,
    zipfile.BadZipFile,
    zlib.error,
)


def is_numpy_file(path: Path) -> bool:
    return path.suffix.lower() in (".npy", ".npz")


def load_arrays(path: Path) -> dict[str, NDArray[Any]]:
    """The file's arrays by name. The single array of a .npy file has the empty name."""
    try:
        if not zipfile.is_zipfile(path):
            # Mapping it first finds a damaged header before any memory is claimed.
            return {"": np.array(np.lib.format.open_memmap(path, mode="r"))}
        with path.open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
            if sum(member.file_size for member in archive.zip.infolist()) > _MOST_BYTES:
                raise ValueError(f"it holds over {_MOST_BYTES // 10**9} GB")
            return {name: np.asarray(archive[name]) for name in archive.files}
    except FileNotFoundError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    except (*_DAMAGE, MemoryError) as error:
        raise InputError(
            f"cannot read {path} ({error}); save plain arrays of numbers, "
            "as in numpy.savez(path, time_ms=..., cell=...)"
        ) from None


def array_table(
    source: str,
    arrays: dict[str, NDArray[Any]],
    trains: str | None = None,
    columns: Columns | None = None,
) -> Table:
    """A table with a column for each named array, or for each field or column of a single one."""
    notes = [f"{name}: {_text(each)}" for name, each in arrays.items() if name and not each.ndim]
    remarks = [f"not data: {listed(map(repr, notes))}"] if notes else []
    named = {name: each for name, each in arrays.items() if each.ndim}
    headings, parts = list(named), list(named.values())
    width = len(column_entries(columns or []))
    if len(parts) == 1 and (fields := parts[0].dtype.names):
        headings, parts = list(fields), [parts[0][name] for name in fields]
    elif (
        len(parts) == 1 and parts[0].ndim == 2 and (trains or width > 1 or 1 not in parts[0].shape)
    ):
        [matrix] = parts
        is_wide = not trains and len(matrix) == (width or 2) < matrix.shape[1]
        by_rows = trains == "rows" or is_wide
        notes += headings
        remarks += ["each row of the array is taken as a column"] * is_wide
        if matrix.shape[not by_rows] > _MOST_COLUMNS:
            raise InputError(f"{source} has over {_MOST_COLUMNS:,} columns; is it the right file?")
        headings, parts = [], list(matrix if by_rows else matrix.T)
    if headings in ([""], ["arr_0"], ["arr_0", "arr_1"]):
        headings = []
    plain = [_column(source, each) for each in parts]
    if not plain or (not trains and len(set(map(len, plain))) > 1):
        raise InputError(
            f"{source} needs arrays of one length, and has the lengths "
            f"{listed(map(len, plain)) or 'of none'}; if each is a spike train give trains=columns"
        )
    return Table(source, headings, plain, notes=notes, remarks=remarks)


def _text(value: Any) -> str:
    item = value.item() if isinstance(value, np.ndarray) else value
    return item.decode(errors="replace") if isinstance(item, bytes) else str(item)


def _column(source: str, array: NDArray[Any]) -> Column:
    if sum(length > 1 for length in array.shape) > 1 or array.dtype.kind not in "iufUS":
        raise InputError(
            f"{source} has an array of {array.dtype} with the shape {array.shape}; "
            "save a list of numbers or names for each column"
        )
    return list(map(_text, array.ravel().tolist())) if array.dtype.kind in "US" else array.ravel()

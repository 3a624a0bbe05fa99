"""The array behind a `Sampled` waveform, which may be too large to copy."""

import hashlib
import os
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import numpy as np

from thalnest.core.carried_units import require_our_units
from thalnest.core.errors import InputError
from thalnest.core.library import cache_folder
from thalnest.core.precision import Array

_MOST_BYTES_COPIED = 10**7
_VALUES_AT_A_TIME = 10**6


class SampleArray:
    """Rows in time, and a column for each cell or one for all."""

    def __init__(self, given: Any) -> None:
        self._path = str(Path(given).absolute()) if isinstance(given, str | os.PathLike) else None
        require_our_units("the array of Sampled", given)
        try:
            values = np.load(self._path, mmap_mode="r") if self._path else np.asarray(given)
        except OSError as error:
            raise InputError(f"cannot read {given}: {error.strerror or error}") from None
        except (ValueError, EOFError):
            values = None
        is_masked = np.ma.is_masked(given)
        if not isinstance(values, np.ndarray) or values.dtype.kind not in "biuf" or is_masked:
            raise InputError(f"Sampled takes an array of numbers or a .npy file, not {given!r:.60}")
        if values.ndim not in (1, 2) or not values.size:
            raise InputError(
                f"Sampled takes the shape (times,) or (times, cells), not {values.shape}; flatten "
                "the frames of a film with array.reshape(len(array), -1)"
            )
        self._is_copy = values.nbytes <= _MOST_BYTES_COPIED
        self._values = (np.array(values) if self._is_copy else values).reshape(len(values), -1)
        self.rows, self.columns = self._values.shape
        ends = np.array([(each.min(), each.max()) for each in self._pieces()], dtype=np.float64)
        if not np.isfinite(ends).all():
            raise InputError("the array of Sampled holds NaN or infinity; replace those values")
        self.extent = float(ends.min()), float(ends.max())
        self.checksum = self._checksum()

    def at(self, rows: Any) -> Array:
        return np.asarray(self._values[rows], dtype=np.float64)

    def require_unchanged(self) -> None:
        if not self._is_copy and self._checksum() != self.checksum:
            raise InputError(
                f"{self._path or 'the array'} has changed since Sampled was given it; a large "
                "array is not copied, so give each Sampled one of its own"
            )

    def stored(self) -> str:
        """The path of its file. An array that has none gets one in the cache."""
        if self._path:
            return self._path
        self.require_unchanged()
        digest = hashlib.sha256(repr((self._values.shape, self._values.dtype)).encode())
        for piece in self._pieces():
            digest.update(piece)
        path = cache_folder() / "sampled" / f"{digest.hexdigest()[:24]}.npy"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            np.save(draft := Path(f"{path}.{os.getpid()}.npy"), self._values)
            draft.replace(path)
        return str(path)

    def _pieces(self) -> Iterator[Any]:
        count = max(_VALUES_AT_A_TIME // self.columns, 1)
        for first in range(0, self.rows, count):
            yield np.ascontiguousarray(self._values[first : first + count])

    def _checksum(self) -> int:
        checksum = 0
        for piece in self._pieces():
            checksum = zlib.crc32(piece, checksum)
        return checksum

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SampleArray) and np.array_equal(self._values, other._values)

    def __hash__(self) -> int:
        return hash((self.rows, self.columns, self.extent))

    def __deepcopy__(self, copies: Any) -> Self:
        return self

    def __reduce__(self) -> Any:
        return SampleArray, (self._path or self._values,)

    def __repr__(self) -> str:
        return repr(self._path) if self._path else f"<{self.rows} times, {self.columns} columns>"

"""Arrays that grow while a simulation runs, and move to disk once they are large."""

import tempfile
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

_BYTES_KEPT_IN_MEMORY = 8_000_000


class DiskBuffer:
    def __init__(self, empty: NDArray[Any], folder: Path | None) -> None:
        """`empty` has no rows, and gives their type and shape."""
        self._parts = [empty]
        self._bytes = 0
        self._folder = folder
        self._file: IO[bytes] | None = None

    def append(self, rows: NDArray[Any]) -> None:
        self._parts.append(np.array(rows, dtype=self._parts[0].dtype, order="C"))
        self._bytes += self._parts[-1].nbytes
        if self._bytes > _BYTES_KEPT_IN_MEMORY:
            # The file has no name, so even a killed run leaves nothing behind.
            self._file = self._file or tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115
            self._file.writelines(part.tobytes() for part in self._parts[1:])
            del self._parts[1:]

    def extend(self, rows: NDArray[Any]) -> None:
        """For more rows than the memory may hold at once."""
        count = max(_BYTES_KEPT_IN_MEMORY // max(rows[:1].nbytes, 1), 1)
        for first in range(0, len(rows), count):
            self.append(rows[first : first + count])

    def rows(self) -> NDArray[Any]:
        if self._file is None:
            return np.concatenate(self._parts)
        self._file.flush()
        mapped = np.memmap(self._file, dtype=self._parts[0].dtype, mode="r")
        return mapped.reshape(-1, *self._parts[0].shape[1:])

    def take(self) -> NDArray[Any]:
        """All rows so far. The buffer then begins anew."""
        rows = self.rows()
        if self._file:
            self._file.close()
        self._parts, self._bytes, self._file = self._parts[:1], 0, None
        return rows

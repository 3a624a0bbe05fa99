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

    def take(self) -> NDArray[Any]:
        """All rows so far. The buffer then begins anew."""
        parts, file = self._parts, self._file
        self._parts, self._bytes, self._file = parts[:1], 0, None
        if file is None:
            return np.concatenate(parts)
        with file:
            file.flush()
            mapped = np.memmap(file, dtype=parts[0].dtype, mode="r")
        return mapped.reshape(-1, *parts[0].shape[1:])

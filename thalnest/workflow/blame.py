"""Reports an exception in a protocol's own code by its file and line."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from thalnest.core.errors import DataError, ThalnestError


@contextmanager
def blaming(path: Path, error_type: type[ThalnestError]) -> Iterator[None]:
    """Turns what the file at `path` raises into `error_type`. Our own errors pass unchanged."""
    try:
        yield
    except Exception as error:
        if isinstance(error, ThalnestError) and not isinstance(error, DataError):
            raise
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(path)]
        where = f"{path}{lines[-1] if lines else ''}"
        raise error_type(f"{where}: {type(error).__name__}: {error}") from error

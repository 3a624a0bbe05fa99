"""Keeps the NESTML of composed cells in files, since every model is known by its path."""

import atexit
import hashlib
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path

from thalnest.core.library import cache_folder


def stored(name: str, text: str) -> str:
    """The path of a file with this text. Any process with the same cache gets the same path."""
    relative = Path(hashlib.sha256(text.encode()).hexdigest()[:16], f"{name}.nestml")
    try:
        return _written(cache_folder() / "composed" / relative, text)
    except OSError:
        return _written(_scratch_folder() / relative, text)


def _written(path: Path, text: str) -> str:
    if not (path.is_file() and path.read_bytes() == text.encode()):
        path.parent.mkdir(parents=True, exist_ok=True)
        # Other ranks and workers may write it at the same moment.
        draft = path.with_name(f".{os.uname().nodename}-{os.getpid()}")
        draft.write_bytes(text.encode())
        draft.replace(path)
    return str(path)


@cache
def _scratch_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="thalnest-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)

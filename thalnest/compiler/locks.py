"""Keeps processes from building the same thing at once, where the file system allows."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def exclusively(folder: Path) -> Iterator[bool]:
    """Locks the folder, and yields whether that worked. Many clusters' file systems have no locks.

    The system releases the lock of a killed process. A lock file of our own making would stay, and
    block all later builds.
    """
    with (folder / "lock").open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX)
            is_held = True
        except OSError:
            is_held = False
        yield is_held

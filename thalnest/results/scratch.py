"""Hidden folders in which files are written before they take their place."""

import fcntl
import hashlib
import os
import platform
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from thalnest.core.errors import InputError

SCRATCH = ".thalnest-"


def check_links(folder: Path) -> None:
    """Making the target of a broken link could fill the disk below a drive that is not mounted."""
    for path in (folder, *folder.parents):
        if path.is_symlink() and not path.exists():
            raise InputError(
                f"{path} is a link to {path.readlink()}, which does not exist; create or mount "
                "that, or choose another folder"
            )


@contextmanager
def scratch_folder(destination: Path) -> Iterator[Path]:
    """On the disk of the destination. Those that killed processes have left for it are removed."""
    # An existing folder may be a mount point or the working directory, so it has to stay.
    parent = destination if destination.exists() else destination.parent
    # A cluster's locks may hold only within one machine, so each clears up only after itself.
    owner = os.fsencode(f"{platform.node()}:{destination.resolve()}")
    prefix = f"{SCRATCH}{hashlib.sha256(owner).hexdigest()[:12]}-"
    for earlier in parent.glob(f"{prefix}*"):
        with suppress(OSError), _locked(earlier) as is_abandoned:
            if is_abandoned:
                shutil.rmtree(earlier)
    scratch = parent / f"{prefix}{uuid.uuid4().hex}"
    scratch.mkdir(parents=True)
    try:
        with _locked(scratch):
            yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def _locked(folder: Path) -> Iterator[bool]:
    """Yields whether it got the lock, which the system takes from a process that is killed."""
    descriptor, is_held = os.open(folder, os.O_RDONLY), False
    try:
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_held = True
        yield is_held
    finally:
        os.close(descriptor)

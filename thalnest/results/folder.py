"""Output folders that appear whole or not at all, and replace nothing unasked."""

import json
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from thalnest.core.caller import overwrite_option
from thalnest.core.errors import InputError, SimulationError
from thalnest.results.files import read_summary, write_json


def default_folder(protocol: str, suffix: str, root: Path | None = None) -> Path:
    return Path(root or "results", f"{protocol.removesuffix('.py').replace('/', '-')}-{suffix}")


def unused_folder(protocol: str) -> Path:
    """results/<protocol>-1, or the first such name that is free."""
    folders = (default_folder(protocol, str(number)) for number in count(1))
    return next(folder for folder in folders if not os.path.lexists(folder))


def check_destination(folder: Path, overwrite: bool) -> None:
    """Fail now if the result could not be stored later."""
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file; choose a folder for the result")
        if folder.exists() and any(folder.iterdir()):
            if not (folder / "summary.json").exists():
                raise InputError(f"{folder} holds other files; choose a new or empty folder")
            if not overwrite:
                raise InputError(
                    f"{folder} holds a result; choose another folder, or {overwrite_option()}"
                )
        tempfile.TemporaryFile(dir=nearest_existing(folder)).close()
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}; choose another folder"
        ) from None


def nearest_existing(folder: Path) -> Path:
    folder = folder.absolute()
    return next(path for path in (folder, *folder.parents) if path.exists())


@contextmanager
def staged(folder: Path, overwrite: bool) -> Iterator[Path]:
    """Yield a scratch folder, whose files go to `folder` if the block succeeds."""
    existed = folder.exists()
    # An existing folder may be a mount point or the working directory, so it has to stay.
    stage = (folder if existed else folder.parent) / f".thalnest-{uuid.uuid4().hex}"
    try:
        stage.mkdir(parents=True)
        yield stage
        _list_files(stage)
    except BaseException as error:
        shutil.rmtree(stage, ignore_errors=True)
        if isinstance(error, OSError):
            raise SimulationError(f"could not write {folder}: {error.strerror or error}") from error
        raise
    if not overwrite and (folder / "summary.json").exists():
        raise SimulationError(f"another run has just written {folder}; this result is in {stage}")
    if folder.exists():
        _move_files(stage, folder)
    else:
        stage.rename(folder)


def _list_files(stage: Path) -> None:
    summary = json.loads((stage / "summary.json").read_bytes())
    write_json(stage / "summary.json", summary | {"files": sorted(p.name for p in stage.iterdir())})


def _move_files(stage: Path, folder: Path) -> None:
    """summary.json marks a whole result, so the old one goes first and the new one comes last."""
    try:
        outdated = read_summary(folder).get("files", [])
    except InputError:
        outdated = []
    (folder / "summary.json").unlink(missing_ok=True)
    for path in list(folder.iterdir()):
        # Protocols and models stay, since the user may have edited them.
        if path.name in outdated and path.suffix not in (".py", ".nestml"):
            path.unlink()
    for path in sorted(stage.iterdir(), key=lambda path: path.name == "summary.json"):
        path.replace(folder / path.name)
    stage.rmdir()

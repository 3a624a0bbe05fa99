"""Output folders that appear whole or not at all, and replace nothing unasked."""

import json
import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from thalnest.core.caller import overwrite_option
from thalnest.core.errors import InputError, SimulationError
from thalnest.core.kept_files import listed_files
from thalnest.core.library import is_model_file
from thalnest.results.checkpoint_files import is_free_for_checkpoint
from thalnest.results.checksums import with_checksums
from thalnest.results.files import write_json
from thalnest.results.scratch import SCRATCH, check_links, scratch_folder

# Stands in a folder while files are moved in, so that those of a killed save are known as ours.
_MOVING = f"{SCRATCH}moving.json"
CHECKPOINT = "checkpoint"  # the folder within that of an unfinished run


def default_folder(protocol: str, suffix: str, root: Path | None = None) -> Path:
    return Path(root or "results", f"{protocol.removesuffix('.py').replace('/', '-')}-{suffix}")


def unused_folder(protocol: str) -> Path:
    """results/<protocol>-1, or the first such name that is free."""
    folders = (default_folder(protocol, str(number)) for number in count(1))
    return next(folder for folder in folders if not os.path.lexists(folder))


def unfinished_folder(protocol: str, digest: str) -> Path:
    """The same for the same `digest` of a job, until a result is in it."""
    suffixes = (digest if number == 1 else f"{digest}-{number}" for number in count(1))
    folders = (default_folder(protocol, suffix) for suffix in suffixes)
    return next(folder for folder in folders if not (folder / "summary.json").exists())


def check_destination(folder: Path, overwrite: bool) -> None:
    """Fail now if the result could not be stored later."""
    try:
        check_links(folder)
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file; choose a folder for the result")
        if (folder / "summary.json").exists():
            if not overwrite:
                raise InputError(
                    f"{folder} holds a result; choose another folder, or {overwrite_option()}"
                )
        elif holds_files(folder) and not (folder / _MOVING).exists():
            raise InputError(f"{folder} holds other files; choose a new or empty folder")
        tempfile.TemporaryFile(dir=nearest_existing(folder)).close()
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}; choose another folder"
        ) from None


def holds_files(folder: Path) -> bool:
    """What a killed process has left of its scratch files and checkpoints does not count."""
    found = folder.iterdir() if folder.is_dir() else ()
    return any(not (each.name.startswith(SCRATCH) or _is_checkpoint(each)) for each in found)


def _is_checkpoint(path: Path) -> bool:
    return path.name == CHECKPOINT and path.is_dir() and is_free_for_checkpoint(path)


def nearest_existing(folder: Path) -> Path:
    folder = folder.absolute()
    return next(path for path in (folder, *folder.parents) if path.exists())


@contextmanager
def staged(folder: Path, overwrite: bool) -> Iterator[Path]:
    """Yield a scratch folder, whose files go to `folder` if the block succeeds."""
    with ExitStack() as cleanup:
        try:
            stage = cleanup.enter_context(scratch_folder(folder))
            yield stage
            _list_files(stage)
            if not folder.exists():
                with suppress(OSError):  # as when another run has just made it
                    stage.rename(folder)
                    return
            if not overwrite and (folder / "summary.json").exists():
                kept = stage.rename(stage.with_name(f"result-{uuid.uuid4().hex[:8]}"))
                raise SimulationError(
                    f"another run has just written {folder}; this result is in {kept}"
                )
            _move_files(stage, folder)
        except OSError as error:
            raise SimulationError(f"could not write {folder}: {error.strerror or error}") from error


def _list_files(stage: Path) -> None:
    summary, files = json.loads((stage / "summary.json").read_bytes()), sorted(stage.iterdir())
    summary["files"] = [path.name for path in files]
    write_json(stage / "summary.json", with_checksums(summary, files))


def _move_files(stage: Path, folder: Path) -> None:
    """summary.json marks a whole result, so the old one goes first and the new one comes last."""
    outdated = {*listed_files(folder / "summary.json"), *listed_files(folder / _MOVING)}
    files = sorted(stage.iterdir(), key=lambda path: path.name == "summary.json")
    write_json(stage / _MOVING, {"files": sorted(outdated | {path.name for path in files})})
    (stage / _MOVING).replace(folder / _MOVING)
    (folder / "summary.json").unlink(missing_ok=True)
    for path in list(folder.iterdir()):
        # Protocols and models stay, since the user may have edited them.
        if path.name in outdated and path.suffix != ".py" and not is_model_file(path):
            path.unlink()
    for path in files:
        path.replace(folder / path.name)
    (folder / _MOVING).unlink(missing_ok=True)


def replace_files(scratch: Path, folder: Path, summary: dict[str, Any]) -> None:
    """Moves some new files, such as figures, into a result, and enters them in its summary."""
    files = sorted(scratch.iterdir())
    if "checksums" in summary:
        listed = sorted({*summary["files"], *(path.name for path in files)})
        write_json(scratch / "summary.json", with_checksums(summary | {"files": listed}, files))
        files.append(scratch / "summary.json")
    for path in files:
        path.replace(folder / path.name)

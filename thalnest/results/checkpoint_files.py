"""A checkpoint as files: checkpoint.json, and the state of each rank that it names.

Every save writes states under new names, and only then replaces checkpoint.json. So a kill at any
moment leaves one whole checkpoint. A state is the bytes of its arrays, then the rest as JSON, and
then the length of that.
"""

import hashlib
import json
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from thalnest.core.errors import InputError, SimulationError
from thalnest.results.scratch import check_links

HEADER = "checkpoint.json"
_OURS = re.compile(r"[0-9a-f]{12}-(rank\d+\.state|header\.part)")
_ARRAY = "array at"  # a key that no state has, since those are names
_ALIGNMENT, _BYTES_AT_A_TIME = 64, 2**24


def holds_checkpoint(folder: Path) -> bool:
    return (folder / HEADER).is_file()


def is_free_for_checkpoint(folder: Path) -> bool:
    """Whether it holds one, or at most what a killed save has left."""
    return holds_checkpoint(folder) or all(map(_is_ours, folder.iterdir()))


def prepare_folder(folder: Path) -> None:
    with _writing(folder):
        check_links(folder)
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file; choose a folder for the checkpoint")
        folder.mkdir(parents=True, exist_ok=True)
        if not is_free_for_checkpoint(folder):
            raise InputError(f"{folder} holds other files; give the checkpoint a folder of its own")


def write_state(folder: Path, token: str, rank: int, state: Any) -> tuple[str, str]:
    """Returns the file's name and its checksum."""
    name, digest = f"{token}-rank{rank}.state", hashlib.sha256()
    with _writing(folder), _synced(folder / name) as file:

        def write(content: Any) -> None:
            digest.update(content)
            file.write(content)

        def placed(value: Any) -> Any:
            if not isinstance(value, np.ndarray):
                return value.item()
            write(bytes(-file.tell() % _ALIGNMENT))
            place = {_ARRAY: file.tell(), "type": value.dtype.str, "shape": value.shape}
            content = np.ascontiguousarray(value).reshape(-1).view(np.uint8)
            for first in range(0, len(content), _BYTES_AT_A_TIME):
                write(content[first : first + _BYTES_AT_A_TIME])
            return place

        write(text := json.dumps(state, default=placed).encode())
        write(len(text).to_bytes(8, "little"))
    return name, digest.hexdigest()


def write_header(folder: Path, token: str, header: Mapping[str, Any]) -> None:
    """From here on the states that it lists under "files" are the checkpoint."""
    draft, whole = folder / f"{token}-header.part", {**header, "checksum": _checksum(header)}
    with _writing(folder):
        with _synced(draft) as file:
            file.write(json.dumps(whole, indent=1).encode())
        draft.replace(folder / HEADER)
        _sync_names(folder)
    _remove(folder, lambda name: name not in header["files"])


def remove_unfinished(folder: Path, token: str) -> None:
    _remove(folder, lambda name: name.startswith(token))


def remove_checkpoint(folder: Path) -> None:
    with suppress(OSError):
        (folder / HEADER).unlink(missing_ok=True)
        _remove(folder, lambda name: True)
        folder.rmdir()


def read_header(folder: Path) -> dict[str, Any]:
    if not holds_checkpoint(folder):
        raise InputError(f"{folder} holds no checkpoint; name a folder that live.save has written")
    try:
        header = dict(json.loads((folder / HEADER).read_bytes()))
    except OSError as error:
        raise InputError(f"cannot read the checkpoint in {folder}: {error.strerror}") from None
    except (ValueError, TypeError):
        header = {}
    if header.pop("checksum", None) != _checksum(header):
        raise _damaged(folder, f"{HEADER} does not match its checksum")
    return header


def read_state(folder: Path, header: Mapping[str, Any], rank: int) -> Any:
    """Its arrays stay on the disk until they are used."""
    name, checksum = list(header["files"].items())[rank]
    if not _OURS.fullmatch(name) or not (folder / name).is_file():
        raise _damaged(folder, f"{name} is missing")
    try:
        with (folder / name).open("rb") as file:
            if hashlib.file_digest(file, "sha256").hexdigest() != checksum:
                raise _damaged(folder, f"{name} does not match its checksum")
            content = np.asarray(np.memmap(file, np.uint8, mode="r"))
    except OSError as error:
        raise InputError(f"cannot read the checkpoint in {folder}: {error.strerror}") from None

    def with_array(found: dict[str, Any]) -> Any:
        if _ARRAY not in found:
            return found
        count = int(np.prod(found["shape"]))
        return np.frombuffer(content, found["type"], count, found[_ARRAY]).reshape(found["shape"])

    length = int.from_bytes(content[-8:].tobytes(), "little")
    return json.loads(content[-8 - length : -8].tobytes(), object_hook=with_array)


def _is_ours(path: Path) -> bool:
    return bool(_OURS.fullmatch(path.name))


def _remove(folder: Path, is_spent: Callable[[str], bool]) -> None:
    with suppress(OSError):
        for path in filter(_is_ours, list(folder.iterdir())):
            if is_spent(path.name):
                path.unlink()


def _checksum(header: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(header).encode()).hexdigest()


def _damaged(folder: Path, cause: str) -> InputError:
    return InputError(f"the checkpoint in {folder} is damaged, as {cause}; restore it from a copy")


@contextmanager
def _synced(path: Path) -> Iterator[IO[bytes]]:
    """Its bytes are on the disk before any other file names it, even if the machine fails."""
    with path.open("xb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def _sync_names(folder: Path) -> None:
    with suppress(OSError):  # not every file system can
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SimulationError(
            f"could not write the checkpoint {folder}: {error.strerror}; choose a folder with "
            "room, which all ranks can reach"
        ) from error

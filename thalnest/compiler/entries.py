"""One entry of the cache: a folder with a compiled file, the remarks on it, and their checksums.

The loader would crash on a library that is cut short, and run one in which a bit has flipped.
"""

import hashlib
import shutil
from pathlib import Path

_REMARKS = "remarks.txt"
_CHECKSUMS = "checksums"  # as sha256sum prints them, so that docker/trim can renew them


def is_whole(library: Path) -> bool:
    try:
        stored = library.with_name(_CHECKSUMS).read_bytes()
        return stored == _checksums(library, library.with_name(_REMARKS))
    except OSError:
        return False


def remarks_on(library: Path) -> list[str]:
    """What a user should hear whenever the library is loaded."""
    return library.with_name(_REMARKS).read_text("utf-8").splitlines()


def store(built: Path, source: Path, library: Path) -> None:
    """Moves what was built in a scratch folder into the entry, in place of any damaged files."""
    make_folder(kept := library.with_name("source"))
    shutil.copytree(source, kept, dirs_exist_ok=True)
    remarks, checksums = source.with_name(_REMARKS), source.with_name(_CHECKSUMS)
    remarks.write_bytes((source / _REMARKS).read_bytes() if (source / _REMARKS).exists() else b"")
    built = built.replace(source.with_name(library.name))
    checksums.write_bytes(_checksums(built, remarks))
    for path in (remarks, checksums, built):
        target = library.with_name(path.name)
        if target.is_dir() and not target.is_symlink():
            shutil.rmtree(target)
        path.replace(target)


def make_folder(folder: Path) -> None:
    """Only for the cache's own names, since it deletes a file that is in the way."""
    if folder.is_file() or (folder.is_symlink() and not folder.exists()):
        folder.unlink(missing_ok=True)
    folder.mkdir(parents=True, exist_ok=True)


def _checksums(*paths: Path) -> bytes:
    lines = (f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n" for path in paths)
    return "".join(lines).encode()

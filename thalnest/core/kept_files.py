"""The copies of a user's model files that a result keeps, all in its own folder."""

import json
from collections.abc import Mapping
from pathlib import Path

from thalnest.core.errors import warn


def or_kept_copy(path: Path) -> Path:
    """The path, unless a stored protocol looks in a subfolder for a file that its result keeps."""
    if path.exists():
        return path
    folder = next((each for each in path.parents if each.exists()), path.parent)
    listed = listed_files(folder / "summary.json")
    if path.name not in listed or f"{path.stem}-2{path.suffix}" in listed or folder == path.parent:
        return path
    warn(f"there is no {path}, so the result's own copy is read: {folder / path.name}")
    return folder / path.name


def warn_of_edits(folder: Path, files: Mapping[str, bytes]) -> None:
    """For a run from the config in `folder`, which has read these files."""
    kept = (folder / name for name in listed_files(folder / "summary.json") if name in files)
    for copy in (each for each in kept if each.is_file() and each.read_bytes() != files[each.name]):
        warn(
            f"{copy.name} has changed since the result in {folder} was made, so this run may not "
            f"repeat it; the earlier text is in {copy}"
        )


def listed_files(summary: Path) -> list[str]:
    try:
        return list(map(str, json.loads(summary.read_bytes())["files"]))
    except (OSError, ValueError, KeyError, TypeError):
        return []

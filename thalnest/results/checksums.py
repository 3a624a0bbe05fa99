"""Checksums of a result's files. They stand in its summary, which also has one of itself."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from thalnest.core.caller import overwrite_option
from thalnest.core.errors import InputError, warn

_SUMMARY = "summary.json"
# The numbers come from these. People edit the others, or save them anew in a spreadsheet.
_DATA = ("data.h5", "data.nc")


def with_checksums(summary: Mapping[str, Any], files: list[Path]) -> dict[str, Any]:
    """The summary with the checksums of these files, beside those that it has of others."""
    new = {path.name: _of_file(path) for path in sorted(files) if path.name != _SUMMARY}
    checksums = summary.get("checksums", {}) | new
    whole = {**summary, "checksums": checksums}
    return whole | {"checksums": checksums | {_SUMMARY: _of_summary(whole)}}


def check_summary(folder: Path, summary: Mapping[str, Any]) -> None:
    """Results of version 0.1.0 have no checksums, and pass."""
    if "checksums" in summary:
        checksums = summary["checksums"]
        if not isinstance(checksums, dict) or checksums.get(_SUMMARY) != _of_summary(summary):
            raise _damaged(folder, _SUMMARY)


def check_files(folder: Path, summary: Mapping[str, Any]) -> None:
    """Refuses changed data, and warns of any other file that has changed."""
    checksums = summary.get("checksums", {})
    present = (
        path for path in sorted(folder.iterdir()) if path.name in checksums.keys() - {_SUMMARY}
    )
    changed = [path.name for path in present if _of_file(path) != checksums[path.name]]
    for name in (name for name in changed if name in _DATA):
        raise _damaged(folder, name)
    if changed:
        warn(
            f"in {folder}, {', '.join(changed)} changed after the result was saved; unless you "
            "did that yourself, restore it from a copy"
        )


def _damaged(folder: Path, name: str) -> InputError:
    return InputError(
        f"the result in {folder} is damaged, as {name} does not match its checksum; restore it "
        f"from a copy, or run it again with {overwrite_option()}. If you changed it on purpose, "
        f'delete "checksums" from {_SUMMARY}'
    )


def _of_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _of_summary(summary: Mapping[str, Any]) -> str:
    """Of its content without this checksum, so that the layout and line endings do not count."""
    others = {name: each for name, each in summary["checksums"].items() if name != _SUMMARY}
    text = json.dumps({**summary, "checksums": others}, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()

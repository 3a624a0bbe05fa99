"""Finds all files of a NEST recorder from any one. NEST writes one for each thread of each rank."""

import re
from pathlib import Path

from thalnest.core.errors import InputError

_NAME = re.compile(r"(?P<recorder>.+-\d+)-(?P<process>\d+)(?P<suffix>\.(?i:dat|gdf))")
_DATE = re.compile(r"(?<!\d)(\d{4}-\d\d-\d\d|\d\d-\d\d-\d{4}|\d\d-\d\d-\d\d)\.\w+$")
_HEADER = re.compile(rb"# NEST version|sender\ttime_")
_ROWS = re.compile(rb"\d+\t\d+\.\d+\s|sender\W+time|\Z")


def recorder_files(path: Path, named: set[Path]) -> tuple[str | None, list[Path]]:
    """The recorder's name and all its files, or None and just this file if it is not NEST's."""
    own = _NAME.fullmatch(path.name)
    if not (own and path.is_file()):
        return None, [path]
    matches = (_NAME.fullmatch(each.name) for each in path.parent.iterdir())
    files = {
        int(match["process"]): path.with_name(match[0])
        for match in matches
        if match
        and match.group("recorder", "suffix") == own.group("recorder", "suffix")
        and (len(match["process"]) == len(own["process"]) or "0" not in _first_digits(match, own))
    }
    is_sure = path.suffix.lower() == ".gdf" or bool(_HEADER.search(_start(path)))
    # NEST 2 can also write .dat files, which have no header. A silent thread's is empty.
    is_like = all(_ROWS.match(_start(each)) for each in files.values())
    if not (is_sure or (is_like and 0 in files and not _DATE.search(path.name))):
        return None, [path]
    # A name that ends like a date is NEST's only if there is a file for thread 0: no day is 0.
    if 0 not in files and _DATE.search(path.name):
        return None, [path]
    missing = min(set(range(len(files) + 1)) - files.keys())
    if missing < len(files) and not named.issuperset(each.resolve() for each in files.values()):
        raise InputError(
            f"{path} is one of several files of a NEST recorder, and that of thread {missing} is "
            "missing; restore it, or name each of the files that you mean"
        )
    return own["recorder"], [files[process] for process in sorted(files)]


def _first_digits(*matches: re.Match[str]) -> list[str]:
    """The first digit of each thread number that has several. A 0 means that all are padded."""
    return [match["process"][0] for match in matches if len(match["process"]) > 1]


def _start(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(200)
    except OSError:
        return b""  # the error is reported when the file is read

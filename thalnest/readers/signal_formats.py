"""Tells the formats of recorded signals by their first bytes."""

import re
from pathlib import Path

from thalnest.core.errors import InputError

_SIGNATURES = {
    "ABF": rb"ABF[ 2].{0,60}\0",
    "EDF": rb"(0 {7}|\xffBIOSEMI)[^\r\n]{160}\d\d\D\d\d\D[^\r\n]{82}",  # with a date
    "NWB": rb"\x89HDF\r\n",
}


def binary_format(path: Path) -> str | None:
    """ABF, EDF, NWB or None. Any HDF5 file counts as NWB."""
    try:
        with path.open("rb") as file:
            start = file.read(256)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    return next((name for name, mark in _SIGNATURES.items() if re.match(mark, start, re.S)), None)

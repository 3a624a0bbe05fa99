"""The earlier home of the table reader, which is now in `thalnest.readers`."""

from pathlib import Path

from thalnest.readers.sheet import read_sheet
from thalnest.readers.table import Table

__all__ = ["Table", "read_table"]


def read_table(path: Path, most_rows: int) -> Table:
    return read_sheet(path, most_rows).table()

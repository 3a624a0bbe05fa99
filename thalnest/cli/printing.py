"""Tables and summaries on standard output."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console
from rich.table import Table

from thalnest.core import launcher
from thalnest.core.formatting import short

if TYPE_CHECKING:
    from thalnest.core.parameters import Row
    from thalnest.results.result import Result
    from thalnest.workflow.reproduction import Entry

__all__ = ["print_parameters", "print_result", "print_scores", "print_sweep", "print_table"]

_MOST_ROWS = 30


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Prints a table without lines.

    Parameters
    ----------
    headers
        The title of each column.
    rows
        The text of each cell.
    """
    table = Table(box=None, pad_edge=False, header_style="none")
    for index, header in enumerate(headers):
        table.add_column(header, no_wrap=index == 0, overflow="fold")
    for row in rows:
        table.add_row(*row)
    # In a pipe or a job's log, one row stays one line.
    width = None if sys.stdout.isatty() and launcher.presumed_place()[1] == 1 else 1000
    console = Console(width=width, markup=False, emoji=False, highlight=False)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()), end="\n\n")


def print_parameters(rows: "Sequence[Row]") -> None:
    """Prints a table of parameters.

    Parameters
    ----------
    rows
        As `thalnest.core.parameters.rows` gives them.
    """
    print_table(
        ["Parameter", "Default", "Unit", "Bounds", "Meaning", "Source"],
        [[r.name, short(r.value), r.unit, r.bounds, r.description, r.source] for r in rows],
    )


def print_result(result: "Result") -> None:
    """Prints the measures of a run, and its claims.

    Parameters
    ----------
    result
        Of that run.
    """
    print_table(["Measure", "Value"], [[name, short(v)] for name, v in result.measures.items()])
    if result.claims:
        print_table(
            ["Claim", "Paper", "Measured", "Tolerance", "Status"],
            [
                [c.id, short(c.paper), short(c.measured, 5), short(c.tolerance, 2), c.status]
                for c in result.claims
            ],
        )


def print_scores(entries: "Sequence[Entry]") -> int:
    """Counts the claims. Returns 1 if one fails or a protocol could not be run.

    Parameters
    ----------
    entries
        One for each protocol of a reproduction.
    """
    kinds = ("holds", "differs", "fails")
    counts = {
        e.name: [sum(c["status"] == kind for c in e.claims) for kind in kinds] for e in entries
    }
    counts["in all"] = list(map(sum, zip(*counts.values(), strict=True)))
    errors = {entry.name: entry.error for entry in entries}
    rows = [[name, *map(str, numbers), errors.get(name, "")] for name, numbers in counts.items()]
    print_table(["Protocol", *kinds, ""], rows)
    return int(any(errors.values()) or counts["in all"][-1] > 0)


def print_sweep(folder: Path) -> int:
    """Prints a small sweep's means, and any failures. Returns 1 if no run succeeded.

    Parameters
    ----------
    folder
        That of the finished sweep.
    """
    from thalnest.results.dataset import load_sweep, over_trials
    from thalnest.results.files import read_summary

    data, summary = load_sweep(folder), read_summary(folder)
    if data.data_vars and data["seed"].size <= _MOST_ROWS * data.sizes["trial"]:
        means = over_trials(data)[0].expand_dims("row").to_dataframe().reset_index()
        varied = [name for name in means if name not in ("row", "point", *data.data_vars)]
        table = means[[*varied, *data.data_vars]].astype(object).where(means.notna(), None)
        print_table(list(table), [list(map(short, row)) for row in table.itertuples(index=False)])
    print(f"{summary['runs']} runs, {summary['failed']} failed")
    for failure in summary["failures"][:3]:
        print(f"  at {short(failure['point'])}, trial {failure['trial']}: {failure['reason']}")
    print(f"Report: {folder / 'report.html'}")
    return int(summary["failed"] == summary["runs"])

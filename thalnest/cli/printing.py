"""Tables and summaries on standard output."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich.console import Console
from rich.table import Table

from thalnest.formatting import short

if TYPE_CHECKING:
    from thalnest.parameters import Row
    from thalnest.results.result import Result


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=None, pad_edge=False)
    for index, header in enumerate(headers):
        table.add_column(header, no_wrap=index == 0, overflow="fold")
    for row in rows:
        table.add_row(*row)
    # In a pipe, one row stays one line.
    width = None if sys.stdout.isatty() else 1000
    console = Console(width=width, markup=False, emoji=False, highlight=False)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()), end="\n\n")


def print_parameters(rows: "Sequence[Row]") -> None:
    print_table(
        ["Parameter", "Default", "Unit", "Bounds", "Meaning", "Source"],
        [[r.name, short(r.value), r.unit, r.bounds, r.description, r.source] for r in rows],
    )


def print_result(result: "Result") -> None:
    print_table(["Measure", "Value"], [[name, short(v)] for name, v in result.measures.items()])
    if result.claims:
        print_table(
            ["Claim", "Paper", "Measured", "Tolerance", "Status"],
            [
                [c.id, short(c.paper), short(c.measured, 4), short(c.tolerance, 2), c.status]
                for c in result.claims
            ],
        )

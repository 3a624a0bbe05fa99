"""Tables and summaries on standard output."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console
from rich.table import Table

from thalnest.core import launcher
from thalnest.core.formatting import short, to_within

if TYPE_CHECKING:
    from thalnest.core.parameters import Row
    from thalnest.results.claims import Claim
    from thalnest.results.result import Result
    from thalnest.workflow.reproduction import Entry

_MOST_ROWS = 30


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Prints a table without borders."""
    table = Table(box=None, pad_edge=False, header_style="none")
    for index, header in enumerate(headers):
        table.add_column(header, no_wrap=index == 0, overflow="fold")
    for row in rows:
        table.add_row(*row)
    # In a pipe or a job's log, one row stays one line.
    width = None if sys.stdout.isatty() and launcher.presumed_rank_and_size()[1] == 1 else 1000
    console = Console(width=width, markup=False, emoji=False, highlight=False)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()), end="\n\n")


def print_parameters(rows: "Sequence[Row]") -> None:
    """Prints a table of parameters."""
    print_table(
        ["Parameter", "Default", "Unit", "Bounds", "Meaning", "Source"],
        [[r.name, short(r.value), r.unit, r.bounds, r.description, r.source] for r in rows],
    )


def print_result(result: "Result") -> None:
    """Prints the measures of a run, and its claims."""
    from thalnest.results.measures import measure_rows

    rows = measure_rows(result.measures, result.units)
    print_table(["Measure", "Value", "Unit"], [[name, short(v), unit] for name, v, unit in rows])
    if result.claims:
        headings = ["Claim", "Where", "Paper", "Measured", "Tolerance", "Printed model", "Basis"]
        print_table([*headings, "Status"], map(_claim_row, result.claims))


def _claim_row(claim: "Claim") -> list[str]:
    return [
        claim.id,
        claim.where,
        short(claim.paper),
        to_within(claim.measured, claim.tolerance),
        "" if isinstance(claim.paper, str) else short(round(claim.tolerance, 9), 2),
        "" if claim.printed is None else short(claim.printed, 5),
        claim.basis or "",
        claim.status,
    ]


def print_scores(entries: "Sequence[Entry]") -> int:
    """Prints each protocol's count of claims. Returns 1 if a claim fails or a protocol did."""
    from thalnest.results.claims import TALLY_HEADINGS, tally

    counts = {entry.name: tally(entry.claims) for entry in entries}
    counts["in all"] = list(map(sum, zip(*counts.values(), strict=True)))
    errors = {entry.name: entry.error for entry in entries}
    rows = [[name, *map(str, numbers), errors.get(name, "")] for name, numbers in counts.items()]
    print_table(["Protocol", *TALLY_HEADINGS, ""], rows)
    return int(any(errors.values()) or counts["in all"][-1] > 0)


def print_sweep(folder: Path) -> int:
    """Prints a small sweep's means, and any failures. Returns 1 if no run succeeded."""
    from thalnest.results.dataset import load_sweep, over_trials
    from thalnest.results.files import read_summary

    data, summary = load_sweep(folder), read_summary(folder)
    if data.data_vars and data["seed"].size <= _MOST_ROWS * data.sizes["trial"]:
        averaged = over_trials(data)[0]
        means = averaged.expand_dims("row").to_dataframe().reset_index()
        varied = [name for name in means if name not in ("row", "point", *data.data_vars)]
        table = means[[*varied, *data.data_vars]].astype(object).where(means.notna(), None)
        units = [data[name].attrs.get("units") for name in table]
        headings = [f"{n} ({u})" if u else n for n, u in zip(table, units, strict=True)]
        print_table(headings, [list(map(short, row)) for row in table.itertuples(index=False)])
        if caveat := averaged.attrs.get("caveat"):
            print(caveat)
    print(f"{summary['runs']} runs, {summary['failed']} failed")
    for failure in summary["failures"][:3]:
        print(f"  at {short(failure['point'])}, trial {failure['trial']}: {failure['reason']}")
    print(f"Report: {folder / 'report.html'}")
    return int(summary["failed"] == summary["runs"])

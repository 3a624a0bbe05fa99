"""Measures how each claim varies over seeds, and writes that into the papers' spread.json.

    python benchmarks/claim_spread.py [PAPER or PROTOCOL ...] [--seeds 10] [--out results/spread]

The runs are kept and reused, and measured anew each time. So after a change to a measure or a claim
this takes seconds. After a change to what is simulated, delete that protocol's folders. A protocol
whose first two seeds give the same claims is not run with the others. One that has `PRINTED`
parameters is also run once with those.
"""

import argparse
import json
import multiprocessing
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean, stdev
from typing import Any
from unittest import mock

import thalnest
from thalnest.core.formatting import short
from thalnest.core.library import protocol_files
from thalnest.papers.catalogue import CITATIONS
from thalnest.papers.judging import spread_file, stored
from thalnest.results.result import recording_of
from thalnest.workflow.protocol import Protocol, load_protocol

FIRST_SEED = 101  # far from those that people try, which therefore test the tolerances


def plain(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else value


def measured(name: str, seed: int, folder: Path, changes: dict[str, Any]) -> dict[str, Any]:
    """The value of each claim that the protocol makes at its defaults, in a run with changes."""
    protocol, folder = load_protocol(name), folder / name.replace("/", "-")
    if not (folder / "summary.json").exists():
        with mock.patch.object(Protocol, "figures", return_value={}):
            thalnest.run(name, seed=seed, out=folder, **changes)
    measures = protocol.measure(protocol.parameters(changes), recording_of(thalnest.load(folder)))
    claims = protocol.claims(protocol.parameters({}), measures)
    return {f"{name.split('/')[1]}/{claim.id}": plain(claim.measured) for claim in claims}


def spreads_of(name: str, seeds: range, out: Path) -> Iterator[tuple[str, list[float]]]:
    runs = [measured(name, seed, out / f"seed-{seed}", {}) for seed in seeds[:2]]
    if runs[0] != runs[1]:
        runs += [measured(name, seed, out / f"seed-{seed}", {}) for seed in seeds[2:]]
    for key in runs[0]:
        values = [run[key] for run in runs]
        if all(isinstance(value, int | float) for value in values):
            yield key, [float(f"{mean(values):.6g}"), float(f"{stdev(values):.3g}")]
        elif None in values:
            print(f"{key} is sometimes undefined, and gets no spread: {values}", flush=True)


def printed_values(name: str, out: Path) -> Iterator[tuple[str, float | str]]:
    if changes := getattr(load_protocol(name).module, "PRINTED", None):
        for key, value in measured(name, FIRST_SEED, out / "printed", changes).items():
            yield key, float(f"{value:.6g}") if isinstance(value, int | float) else short(value)


def update(paper: str, names: list[str], seeds: range, out: Path) -> None:
    """A paper's protocols may share sweeps, so they take turns."""
    rerun = {name.split("/")[1] for name in names}
    tables = {
        table: {k: v for k, v in stored(paper, table).items() if k.split("/")[0] not in rerun}
        for table in ("claims", "printed")
    }
    for name in names:
        tables["claims"].update(spreads_of(name, seeds, out))
        tables["printed"].update(printed_values(name, out))
    parts = [f'"seeds": {list(seeds)}']
    for table, entries in tables.items():
        rows = ",\n".join(f'  "{key}": {json.dumps(entries[key])}' for key in sorted(entries))
        parts += [f'"{table}": {{\n{rows}\n }}'] * bool(rows)
    spread_file(paper).write_text("{" + ",\n ".join(parts) + "}\n")
    print(spread_file(paper).read_text(), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chosen", nargs="*", default=list(CITATIONS))
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--out", type=Path, default=Path("results/spread"))
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    seeds = range(FIRST_SEED, FIRST_SEED + max(options.seeds, 2))
    papers = defaultdict(list)
    for name in protocol_files():
        if {name, name.split("/")[0]} & set(options.chosen) and load_protocol(name).has("claims"):
            papers[name.split("/")[0]].append(name)
    with ProcessPoolExecutor(options.workers, multiprocessing.get_context("spawn")) as pool:
        for job in [pool.submit(update, *each, seeds, options.out) for each in papers.items()]:
            job.result()


if __name__ == "__main__":
    main()

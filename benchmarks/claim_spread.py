"""Measures how each claim varies over seeds, and writes that into the papers' spread.json.

    python benchmarks/claim_spread.py [PAPER or PROTOCOL ...] [--seeds 10] [--out results/spread]

The runs are kept and reused, and measured anew each time. So after a change to a measure or a claim
this takes seconds. After a change to what is simulated, delete that protocol's folders. A protocol
whose first two seeds give the same claims is not run with the others. One that has `PRINTED`
parameters is also run once with those, and one with `VARIANTS` has further claims under those.

    python benchmarks/claim_spread.py PROTOCOL --scale paper [--set stimulus=sustained]

This runs one seed at the paper's scale, and pins the claims that are made only there.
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


def measured(
    name: str, seed: int, folder: Path, changes: dict[str, Any], is_printed: bool = False
) -> dict[str, Any]:
    """The value of each claim in a run with changes. Printed parameters make none of their own."""
    protocol, folder = load_protocol(name), folder / name.replace("/", "-")
    if not (folder / "summary.json").exists():
        with mock.patch.object(Protocol, "figures", return_value={}):
            thalnest.run(name, seed=seed, out=folder, **changes)
    measures = protocol.measure(protocol.parameters(changes), recording_of(thalnest.load(folder)))
    claims = protocol.claims(protocol.parameters({} if is_printed else changes), measures)
    return {f"{name.split('/')[1]}/{claim.id}": plain(claim.measured) for claim in claims}


def spreads_of(name: str, seeds: range, out: Path) -> Iterator[tuple[str, list[float]]]:
    variants: list[dict[str, Any]] = [{}, *getattr(load_protocol(name).module, "VARIANTS", ())]
    for index, changes in enumerate(variants):
        yield from spreads_with(name, seeds, out / f"variant-{index}" if index else out, changes)


def spreads_with(
    name: str, seeds: range, out: Path, changes: dict[str, Any]
) -> Iterator[tuple[str, list[float]]]:
    runs = [measured(name, seed, out / f"seed-{seed}", changes) for seed in seeds[:2]]
    if runs[0] != runs[1]:
        runs += [measured(name, seed, out / f"seed-{seed}", changes) for seed in seeds[2:]]
    for key in runs[0]:
        values = [run[key] for run in runs]
        if all(isinstance(value, int | float) for value in values):
            yield key, [float(f"{mean(values):.6g}"), float(f"{stdev(values):.3g}")]
        elif None in values:
            print(f"{key} is sometimes undefined, and gets no spread: {values}", flush=True)


def printed_values(name: str, out: Path) -> Iterator[tuple[str, float | str]]:
    if changes := getattr(load_protocol(name).module, "PRINTED", None):
        found = measured(name, FIRST_SEED, out / "printed", changes, is_printed=True)
        for key, value in found.items():
            yield key, float(f"{value:.6g}") if isinstance(value, int | float) else short(value)


def update(paper: str, names: list[str], seeds: range, out: Path) -> None:
    """A paper's protocols may share sweeps, so they take turns."""
    for name in names:
        found: dict[str, dict[str, Any]] = {
            "claims": dict(spreads_of(name, seeds, out)),
            "printed": dict(printed_values(name, out)),
        }
        tables, own = tables_of(paper), f"{name.split('/')[1]}/"
        for table, entries in found.items():
            others = {k: v for k, v in tables[table].items() if not k.startswith(own)}
            tables[table] = others | entries
        write(paper, list(seeds), tables)
        print(json.dumps(found), flush=True)


def pin(name: str, changes: dict[str, str], out: Path) -> None:
    paper = name.split("/")[0]
    folder = out / "-".join(["paper", *changes.values()])
    found = measured(name, FIRST_SEED, folder, load_protocol(name).module.PAPER_SCALE | changes)
    tables = tables_of(paper)
    tables["full"] |= {k: float(f"{v:.6g}") for k, v in found.items() if "/full-" in k}
    write(paper, stored(paper, "seeds"), tables)


def tables_of(paper: str) -> dict[str, dict[str, Any]]:
    stored.cache_clear()  # another protocol may have been measured meanwhile
    return {table: dict(stored(paper, table)) for table in ("claims", "printed", "full")}


def write(paper: str, seeds: list[int], tables: dict[str, dict[str, Any]]) -> None:
    parts = [f'"seeds": {seeds}']
    for table, entries in tables.items():
        rows = ",\n".join(f'  "{key}": {json.dumps(entries[key])}' for key in sorted(entries))
        parts += [f'"{table}": {{\n{rows}\n }}'] * bool(rows)
    spread_file(paper).write_text("{" + ",\n ".join(parts) + "}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chosen", nargs="*", default=list(CITATIONS))
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--out", type=Path, default=Path("results/spread"))
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--scale", choices=["quick", "paper"], default="quick")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=TEXT")
    options = parser.parse_args()
    if options.scale == "paper":
        for name in options.chosen:
            pin(name, dict(each.split("=", 1) for each in options.set), options.out)
        return
    if options.set:
        parser.error("--set needs --scale paper")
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

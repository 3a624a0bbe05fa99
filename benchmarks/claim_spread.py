"""Measures how each claim varies over seeds, and writes that into the papers' spread.json.

    python benchmarks/claim_spread.py [PAPER or PROTOCOL ...] [--seeds 10] [--out results/spread]

The runs are kept and reused, and measured anew each time. So after a change to a measure or a claim
this takes seconds. After a change to what is simulated, delete that protocol's folders. A protocol
whose first two seeds give the same measures is not run with the others.
"""

import argparse
import json
import multiprocessing
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import thalnest
from thalnest.core.library import protocol_files
from thalnest.papers.catalogue import CITATIONS
from thalnest.papers.judging import spread_file
from thalnest.results.result import recording_of
from thalnest.workflow.protocol import Protocol, load_protocol

FIRST_SEED = 101  # far from those that people try, which therefore test the tolerances


def measures_of(name: str, seed: int, out: Path) -> dict[str, Any]:
    protocol, folder = load_protocol(name), out / f"seed-{seed}" / name.replace("/", "-")
    if not (folder / "summary.json").exists():
        with mock.patch.object(Protocol, "figures", return_value={}):
            thalnest.run(name, seed=seed, out=folder)
    return protocol.measure(protocol.parameters({}), recording_of(thalnest.load(folder)))


def values_of(names: list[str], seeds: range, out: Path) -> dict[str, list[Any]]:
    """Each claim's value for each seed. These protocols may share sweeps, so they take turns."""
    values = defaultdict(list)
    for name in names:
        protocol, runs = load_protocol(name), [measures_of(name, s, out) for s in seeds[:2]]
        if runs[0] != runs[-1]:
            runs += [measures_of(name, seed, out) for seed in seeds[2:]]
        for measures in runs:
            for claim in protocol.claims(protocol.parameters({}), measures):
                values[f"{name}/{claim.id}"].append(claim.measured)
    return values


def write_spreads(paper: str, names: list[str], values: dict[str, list[Any]], seeds: range) -> None:
    path, rerun = spread_file(paper), {name.split("/")[1] for name in names}
    stored = json.loads(path.read_bytes())["claims"] if path.exists() else {}
    claims = {key: each for key, each in stored.items() if key.split("/")[0] not in rerun}
    for key, found in values.items():
        if None in found:
            print(f"{key} is undefined for some seeds, and gets no spread: {found}")
        else:
            statistics = np.mean(found), np.std(found, ddof=1)
            claims[key.removeprefix(f"{paper}/")] = [float(f"{each:.5g}") for each in statistics]
            print(f"{key}: {statistics[0]:.5g} ± {statistics[1]:.2g}")
    rows = ",\n".join(f"  {json.dumps(key)}: {claims[key]}" for key in sorted(claims))
    path.write_text(f'{{"seeds": {list(seeds)},\n "claims": {{\n{rows}\n}}}}\n')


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
        jobs = {p: pool.submit(values_of, names, seeds, options.out) for p, names in papers.items()}
        for paper, job in jobs.items():
            write_spreads(paper, papers[paper], job.result(), seeds)


if __name__ == "__main__":
    main()

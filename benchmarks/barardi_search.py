"""Searches for one reading of Barardi et al.'s network that has all three of its results.

    python benchmarks/barardi_search.py [--generations 10] [--children 60] [--workers 2]

They are the transition, depolarising spikes under strong input, and spindles at rest. The search
starts from readings that have one of them, and varies the best. Each generation has its own seed
and runs the parents again, so a reading must be good on several seeds to last. The finalists are
then run for longer, on seeds that the search has not used.
"""

import argparse
import multiprocessing
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

import thalnest
from thalnest.papers.barardi2015.ensemble import Ensemble

INPUTS = (0, 50, 150)  # Hz
ONSET, SETTLING = 500, 500  # ms; the input's start, and the time after it that is not measured
PARENTS, FINALISTS, UNUSED_SEEDS = 12, 6, range(901, 906)
RESULTS = ("transition", "depolarising spikes", "spindles at rest")


class Reading(NamedTuple):
    links: str = "symmetric"
    rewired: str = "re-re"
    tc_offset: int = 1
    holds_V: bool = False
    tau_gaba: int = 20
    trains: int = 10
    background: int = 0  # Hz; a steady drive through the sensory synapse, which the paper lacks
    g_tc_re: int = 200
    g_re_tc: int = 300
    g_re_re: int = 300


LEADS = [
    Reading(),  # the transition
    Reading(links="one-sided", tau_gaba=10, trains=1),  # the interval peak
    Reading(trains=1, g_re_tc=40),  # depolarising spikes
    Reading(trains=1, g_re_tc=40, tau_gaba=10),
    Reading(background=1500),  # spindles, from a steady drive
    Reading(background=1000, trains=20, g_re_tc=150),
]
CHOICES: dict[str, list[Any]] = {
    "links": ["one-sided", "symmetric"],
    "rewired": ["re-re", "all"],
    "tc_offset": [-2, -1, 0, 1, 2],
    "holds_V": [False, True],
    "background": [0, 100, 250, 500, 1000, 1500, 2500],
}
RANGES = {
    "tau_gaba": (5, 40),
    "trains": (1, 30),
    "g_tc_re": (10, 600),
    "g_re_tc": (20, 900),
    "g_re_re": (10, 900),
}


def varied(parent: Reading, random: np.random.Generator) -> Reading:
    changes: dict[str, Any] = {}
    for name in random.choice(Reading._fields, random.integers(1, 5), replace=False):
        if name in CHOICES:
            changes[name] = CHOICES[name][random.integers(len(CHOICES[name]))]
        else:
            value = getattr(parent, name) * random.lognormal(0, 0.6)
            changes[name] = round(np.clip(value, *RANGES[name]))
    return parent._replace(**changes)


def measured(reading: Reading, seed: int, duration: float) -> Any:
    """Rows of TC rates, depolarising spikes and spindle intervals, with a column for each input."""
    values = reading._asdict()
    trains, background = values.pop("trains"), values.pop("background")
    cell = {"holds_V": values.pop("holds_V")}
    p = Ensemble(**values, cell_params=cell, wirings=1, duration=duration, transient=ONSET)
    scan = {f"s{rate}": {"sensory_rate": background + trains * rate} for rate in INPUTS}
    spikes = thalnest.simulate(p.networks(scan), seed=seed).spikes
    rows = [p.replace(transient=ONSET + SETTLING).measures(spikes, label) for label in scan]
    return np.array(
        [
            [row["rate_tc"] for row in rows],
            [0 if row["rebound_tc"] is None else 1 - row["rebound_tc"] for row in rows],
            [row["spindle_intervals_tc"] or 0 for row in rows],
        ]
    )


def progress(measures: Any) -> Any:
    """How far each of the three results has come, from 0 to 1, where 1 means that it is there.

    The transition: the slope up to 50 Hz is at most a quarter of that above, over which the rate
    rises by a quarter or more. Depolarising spikes: 1 % or more at 150 Hz, and no more than that at
    rest. Spindles: half of the long intervals fit the band, and the cells fire at 1 Hz or more.
    """
    (rest, weak, strong), depolarising, spindling = measures
    flatness = 0.25 * (strong - weak) / 100 / max(abs(weak - rest) / 50, 1e-9)
    conditions = [
        (flatness, (strong - weak) / max(weak, 1) / 0.25),
        (depolarising[-1] / 0.01, 0.01 / max(depolarising[0], 1e-9)),
        (spindling[0] / 0.5, rest / 1),
    ]
    return np.clip(conditions, 0, 1).prod(axis=1)


class Search:
    def __init__(self, pool: ProcessPoolExecutor) -> None:
        self.pool = pool
        self.runs: dict[Reading, list[Any]] = defaultdict(list)

    def run(self, readings: list[Reading], seed: int, duration: float) -> list[Any]:
        jobs = [self.pool.submit(measured, reading, seed, duration) for reading in readings]
        return [job.result() for job in jobs]

    def judge(self, readings: list[Reading], seed: int) -> None:
        for reading, measures in zip(readings, self.run(readings, seed, 3000), strict=True):
            self.runs[reading].append(measures)

    def progress_of(self, reading: Reading) -> Any:
        """The mean over its seeds, so that a knee which is noise does not count for long."""
        return np.mean([progress(measures) for measures in self.runs[reading]], axis=0)

    def best(self, count: int, least_seeds: int = 1) -> list[Reading]:
        """Half by all three results, and the others by each pair, which keeps the leads alive."""
        tried = [reading for reading, runs in self.runs.items() if len(runs) >= least_seeds]
        chosen: list[Reading] = []
        aims = [(0, 1, 2)] * 3 + list(combinations(range(3), 2))
        for aim in (aims * count)[: min(count, len(tried))]:
            weights = np.where(np.isin(range(3), aim), 1, 0.1)
            left = [reading for reading in tried if reading not in chosen]
            chosen.append(max(left, key=lambda reading: self.progress_of(reading) @ weights))
        return chosen

    def confirm(self, reading: Reading) -> None:
        runs = np.array([self.run([reading], seed, 5500)[0] for seed in UNUSED_SEEDS])
        counts = np.sum([progress(measures) == 1 for measures in runs], axis=0)
        print(f"\n{reading}, after {len(self.runs[reading])} seeds of the search")
        for name, count in zip(RESULTS, counts, strict=True):
            print(f"  {name}: {count} of {len(runs)} unused seeds")
        rows = zip(runs.min(axis=0), runs.max(axis=0), strict=True)
        for name, row in zip(("TC rate", "depolarising", "spindle intervals"), rows, strict=True):
            spans = ", ".join(f"{low:.3f} to {high:.3f}" for low, high in zip(*row, strict=True))
            print(f"  {name} at {INPUTS} Hz: {spans}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--generations", type=int, default=10)
    parser.add_argument("--children", type=int, default=60)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    random, parents = np.random.default_rng(0), LEADS
    with ProcessPoolExecutor(options.workers, multiprocessing.get_context("spawn")) as pool:
        search = Search(pool)
        for generation in range(1, options.generations + 1):
            children = [varied(parents[i % len(parents)], random) for i in range(options.children)]
            search.judge(list(dict.fromkeys(parents + children)), seed=generation)
            parents = search.best(PARENTS)
            leader = parents[0]
            print(generation, search.progress_of(leader).round(2), leader, flush=True)
        for seed in (options.generations + 1, options.generations + 2):
            search.judge(search.best(PARENTS), seed)
        has = np.array([search.progress_of(reading) == 1 for reading in search.runs])
        print(f"\nOf {len(has)} readings, these had a result on each of their seeds:")
        for aim in (each for size in (1, 2, 3) for each in combinations(range(3), size)):
            print(f"  {' and '.join(RESULTS[i] for i in aim)}: {has[:, aim].all(axis=1).sum()}")
        for reading in search.best(FINALISTS, least_seeds=3):
            search.confirm(reading)


if __name__ == "__main__":
    main()

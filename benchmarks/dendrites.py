"""The cost of cells with compartments, by stiffness and by size.

python benchmarks/dendrites.py [stiffness|size ...] [--repeats 3]

All runs take turns on one thread. Times are of the simulation alone.
"""

import argparse
import os
import tempfile
import time
import warnings
from collections.abc import Mapping
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from measuring import ratios, simulated

from thalnest.circuits import Cell, Circuit, Population, nestml_cell
from thalnest.engine.simulate import compile_models
from thalnest.mechanisms import Compartment, compose
from thalnest.papers import named_cell

ROOT = Path(__file__).parent.parent
RELAY: Any = named_cell("destexhe1998.tc_dendrites")
SIZE, DURATION = 1000, 400.0
CURRENTS = np.linspace(50, 150, SIZE)  # pA; each cell bursts


def stepped(cell: Cell, currents: np.ndarray, duration: float = DURATION) -> Circuit:
    cells = Population("a", cell, len(currents), per_cell={"I_e": currents})
    return Circuit(duration=duration, parts=[cells])


def in_thalnest(circuit: Circuit) -> tuple[float, int]:
    simulation, recording = simulated(circuit, "fast")
    return simulation.simulate_s, len(recording.spikes["a"])


def compare(circuits: Mapping[str, Circuit], repeats: int) -> None:
    """Each beside the first."""
    rounds = [[in_thalnest(each) for each in circuits.values()] for _ in range(repeats)]
    for index, label in enumerate(circuits):
        first, own = ([each[column][0] for each in rounds] for column in (0, index))
        print(f"{label}: {median(own):.2f} s, {rounds[0][index][1]} spikes; {ratios(own, first)}")


def by_stiffness(repeats: int) -> None:
    tight = RELAY.replace(resistivity=RELAY.resistivity / 1000)
    circuits = {"3 compartments": RELAY, "1000 times the coupling": tight}
    compare({label: stepped(cell, CURRENTS) for label, cell in circuits.items()}, repeats)
    markov = nestml_cell(ROOT / "tests/models/markov_neuron.nestml")
    for label, speeds, factor in (("at rest", (0.001, 1, 1000), 0), ("firing", (1, 1000), 4)):
        cells = {f"13 states {label}, speed {k:g}": markov.replace(k=k) for k in speeds}
        compare({name: stepped(cell, factor * CURRENTS) for name, cell in cells.items()}, repeats)
    point = named_cell("destexhe1996.tc")
    levels = (0, 1000, -3000)
    compare({f"relay cell at {i} pA": stepped(point, i + CURRENTS - 100) for i in levels}, repeats)


def tree(count: int) -> Cell:
    """A binary tree. Every compartment has the channels of the relay cell's soma."""
    channels = RELAY.compartments["soma"].mechanisms
    shape = {"length": 40, "diameter": 8, "mechanisms": channels}
    parts = [
        Compartment(f"d{n}", parent=f"d{(n - 1) // 2}" if n else None, **shape)
        for n in range(count)
    ]
    return compose("tree_neuron", parts, celsius=34, resistivity=173, v_init=-74, ions={"ek": -100})


def by_size(repeats: int) -> None:
    circuits = {}
    for count in (3, 10, 20):
        started = time.perf_counter()
        circuits[count] = circuit = stepped(tree(count), count * CURRENTS[::2] / 15, 200)
        compile_models([circuit], "fast")
        print(f"{count} compartments are compiled in {time.perf_counter() - started:.0f} s")
    compare({f"{count} compartments": each for count, each in circuits.items()}, repeats)


def main() -> None:
    tasks = {"stiffness": by_stiffness, "size": by_size}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", metavar="|".join(tasks))
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as cache:
        os.environ["THALNEST_CACHE"] = cache  # so that compiling is timed
        compile_models([stepped(RELAY, CURRENTS)], "fast")
        for name in options.tasks or tasks:
            tasks[name](options.repeats)


if __name__ == "__main__":
    main()

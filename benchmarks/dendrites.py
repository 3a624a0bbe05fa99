"""Cells with compartments: against NEURON, and their cost by stiffness and by size.

python benchmarks/dendrites.py [neuron|stiffness|size ...] [--repeats 3]

All runs take turns on one thread. Times are of the simulation alone.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Mapping
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from measuring import in_new_process, ratios, simulated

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


def in_neuron(folder: str) -> tuple[float, int]:
    os.chdir(folder)
    from neuron import h

    spikes, senders, kept = h.Vector(), h.Vector(), list[Any]()
    shapes = list(RELAY.compartments.values())
    for current in CURRENTS:
        sections = [h.Section() for _ in shapes]
        for section, shape, parent in zip(sections, shapes, [None, *sections], strict=False):
            factor = shape.membrane_factor
            own = {name: v for each in shape.mechanisms for name, v in each.parameters.items()}
            section.L, section.diam, section.Ra = shape.length, shape.diameter, RELAY.resistivity
            section.cm = shape.capacitance * factor
            section.insert("pas").insert("burst")
            section.g_pas, section.e_pas = own["density_L"] * factor / 1000, own["E_L"]
            section.permeability_burst = own["density_T"] * factor
            section.depth_burst = own["Ca_depth"] * factor
            section.connect(parent(1)) if parent else section.insert("spikes")
        soma = sections[0]
        electrode, detector = h.IClamp(soma(0.5)), h.NetCon(soma(0.5)._ref_v, None, sec=soma)
        electrode.dur, electrode.amp = 1e9, current / 1000
        detector.threshold = 0
        detector.record(spikes, senders, len(kept))
        kept.append((sections, electrode, detector))
    context = h.ParallelContext()
    context.set_maxstep(10)
    h.dt = 0.025
    h.finitialize(RELAY.v_init)
    started = time.perf_counter()
    context.psolve(DURATION)
    return time.perf_counter() - started, len(spikes)


def against_neuron(repeats: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "benchmarks/nmodl", folder, dirs_exist_ok=True)
        path = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
        subprocess.run(
            "nrnivmodl", cwd=folder, env=os.environ | path, check=True, capture_output=True
        )
        circuit = stepped(RELAY, CURRENTS)
        runs = [
            (in_new_process(in_neuron, folder).value, in_thalnest(circuit)) for _ in range(repeats)
        ]
    theirs, ours = ([seconds for seconds, _ in each] for each in zip(*runs, strict=True))
    print(f"NEURON at 0.025 ms: {median(theirs):.2f} s, {runs[0][0][1]} spikes")
    print(f"thalnest: {median(ours):.2f} s, {runs[0][1][1]} spikes; {ratios(theirs, ours)}")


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
    tasks = {"neuron": against_neuron, "stiffness": by_stiffness, "size": by_size}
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

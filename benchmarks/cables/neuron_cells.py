"""The relay cells in NEURON or CoreNEURON: `neuron_cells.py JOB.json`, beside compiled mechanisms.

It writes result.npz. CoreNEURON prints a time of its own, which leaves out the model's transfer.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from neuron import coreneuron, h

Table = dict[str, Any]


def sections(job: Table, injected: float) -> list[Any]:
    chain: list[Any] = []
    for shape in job["compartments"]:
        section = h.Section().insert("burst")
        section.L, section.diam, section.Ra = shape["length"], shape["diameter"], job["resistivity"]
        section.cm = shape["capacitance"]
        for name, value in shape["burst"].items():
            setattr(section, f"{name}_burst", value)
        if chain:
            section.connect(chain[-1](1))
        chain.append(section)
    chain[0].insert("spikes").injected_spikes = injected
    return chain


def main(job: Table) -> None:
    context, times, cells = h.ParallelContext(), h.Vector(), h.Vector()
    chains = [sections(job, injected) for injected in job["injected"]]
    for cell, (soma, *_) in enumerate(chains):
        detector = h.NetCon(soma(0.5)._ref_v, None, sec=soma)
        detector.threshold = 0
        context.set_gid2node(cell, 0)
        context.cell(cell, detector)
    context.spike_record(-1, times, cells)
    context.set_maxstep(10)
    h.dt, h.secondorder = job["step"], 2  # Crank-Nicolson, which costs no more than implicit Euler
    coreneuron.enable, coreneuron.cell_permute = job["coreneuron"], 0
    h.finitialize(job["v_init"])
    started, cpu_started = time.perf_counter(), time.process_time()
    context.psolve(job["duration"])
    elapsed, seconds = time.perf_counter() - started, time.process_time() - cpu_started
    np.savez("result.npz", seconds=seconds, elapsed=elapsed, times=times, cells=cells)


if __name__ == "__main__":
    main(json.loads(Path(sys.argv[1]).read_text()))

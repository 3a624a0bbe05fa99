"""Hands a circuit to Brian2, which lives in an environment of its own."""

import json
import os
import subprocess
import sys
import time
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from thalnest import Spikes
from thalnest.circuits import Circuit
from thalnest.compiler.cache import cache_folder
from thalnest.engine.initial_state import initial_values
from thalnest.engine.instance import Instance
from thalnest.engine.trains import recorded_sources

# The newest Brian2 for Python 3.11, which fails with newer NumPy.
_PACKAGES = ["brian2==2.9.0", "numpy==2.2.*", "setuptools"]
_WORKLOADS = Path(__file__).parent / "brian" / "standalone.py"


def _python() -> Path:
    folder = cache_folder() / "brian2"
    if not (folder / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin/pip", "install", "--quiet", *_PACKAGES], check=True)
        (folder / "ready").touch()
    return folder / "bin/python"


def _sources(circuit: Circuit, step: float) -> dict[str, dict[str, object]]:
    """thalnest's own trains, ready-made. Drawing them would be most of Brian2's time."""
    active = [replace(each, recorded=True) for each in circuit.sources if not each.is_silent]
    tables: dict[str, dict[str, object]] = {}
    silent = [each for each in circuit.sources if each.is_silent]
    for name, spikes in recorded_sources(
        Instance(replace(circuit, sources=[*active, *silent]), 1)
    ).items():
        # Brian2 allows a source one spike in a step; this drops one in 500 at the most.
        times, cells = np.unique([spikes.times - step, spikes.cells], axis=1)
        tables[name] = {
            "size": spikes.size,
            "times": times.tolist(),
            "cells": cells.astype(int).tolist(),
        }
    return tables


class BrianProgram:
    """A circuit, compiled and run once. `spikes` are those of that run."""

    def __init__(
        self, circuit: Circuit, method: str, step: float, threads: int, folder: Path
    ) -> None:
        sources = _sources(circuit, step)
        job = {
            "model": circuit.populations[0].cell.model,
            "method": method,
            "step": step,
            "threads": threads,
            "duration": circuit.duration,
            "sources": sources,
            "populations": [
                {
                    "name": each.name,
                    "size": each.size,
                    "values": initial_values(each),
                    "per_cell": {key: np.asarray(v).tolist() for key, v in each.per_cell.items()},
                }
                for each in circuit.populations
            ],
            "projections": [
                vars(each) | {"synapse": each.synapse and dict(each.synapse)}
                for each in circuit.projections
                if each.source in sources or each.source in [p.name for p in circuit.populations]
            ],
            "gap_junctions": list(map(asdict, circuit.gap_junctions)),
        }
        folder.mkdir(parents=True)
        (folder / "job.json").write_text(json.dumps(job))
        environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        command = [_python(), _WORKLOADS, folder / "job.json", folder]
        started = time.perf_counter()
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(f"Brian2 failed with {method} at {step} ms:\n{done.stderr[-2000:]}")
        self.folder, self.cold_s = folder, time.perf_counter() - started

        recorded, first = np.load(folder / "spikes.npz"), 0
        self.spikes = {}
        for each in circuit.populations:
            cells = recorded["cells"] - first
            own = (cells >= 0) & (cells < each.size)
            self.spikes[each.name] = Spikes(recorded["times"][own], cells[own], each.size)
            first += each.size

    @property
    def simulate_s(self) -> float:
        """Of the last run: Brian2's own clock around its main loop."""
        return float((self.folder / "results/last_run_info.txt").read_text().split()[0])

    def run(self) -> float:
        """Runs it again, and returns the peak memory in MB."""
        process = subprocess.Popen(["./main"], cwd=self.folder, stdout=subprocess.DEVNULL)
        return os.wait4(process.pid, 0)[2].ru_maxrss * 1024 / 1e6

"""Hands a circuit to Brian2, which lives in an environment of its own."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from brian_job import brian_job

from thalnest import Spikes
from thalnest.circuits import Circuit
from thalnest.core.library import cache_folder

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


class BrianProgram:
    """A circuit, compiled and run once. `spikes` are those of that run."""

    def __init__(
        self, circuit: Circuit, method: str, step: float, folder: Path, draws_input: bool = False
    ) -> None:
        job = brian_job(circuit, method, step, draws_input)
        folder.mkdir(parents=True)
        (folder / "job.json").write_text(json.dumps(job))
        environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        command = [_python(), _WORKLOADS, folder / "job.json", folder]
        started = time.perf_counter()
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(f"Brian2 failed with {method} at {step} ms:\n{done.stderr[-2000:]}")
        self.folder, self.cold_s = folder, time.perf_counter() - started

        self.spikes = {
            name: Spikes(times, cells.astype(int), circuit.sizes[name])
            for name, (times, cells) in np.load(folder / "spikes.npz").items()
        }

    @property
    def simulate_s(self) -> float:
        """The time of the last run, by Brian2's own clock around its main loop."""
        return float((self.folder / "results/last_run_info.txt").read_text().split()[0])

    def run(self) -> float:
        """Runs it again, and returns the peak memory in MB."""
        process = subprocess.Popen(["./main"], cwd=self.folder, stdout=subprocess.DEVNULL)
        return os.wait4(process.pid, 0)[2].ru_maxrss * 1024 / 1e6

"""Hands a circuit to Brian2 or to ANNarchy. Both report the CPU time of their simulation alone."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from environments import run_peer
from network_job import network_job

from thalnest import Spikes
from thalnest.circuits import Circuit

HERE = Path(__file__).parent


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_mb: float


def _spikes(file: Path, circuit: Circuit) -> dict[str, Spikes]:
    return {
        name: Spikes(times, cells.astype(int), circuit.sizes[name])
        for name, (times, cells) in np.load(file).items()
    }


class BrianProgram:
    """A circuit, compiled and run once. `spikes` are those of that run."""

    def __init__(
        self, circuit: Circuit, method: str, step: float, folder: Path, draws_input: bool = False
    ) -> None:
        folder.mkdir(parents=True)
        job = network_job(circuit, method, step, draws_input)
        (folder / "job.json").write_text(json.dumps(job))
        run_peer("brian2", folder, "python", HERE / "brian/standalone.py", "job.json", folder)
        self.folder, self.form = folder, f"{method} at {step} ms"
        self.spikes = _spikes(folder / "spikes.npz", circuit)

    def run(self) -> Run:
        peak_mb = run_peer("brian2", self.folder, "./main").peak_mb
        seconds, *_ = (self.folder / "results/last_run_info.txt").read_text().split()
        return Run(float(seconds), peak_mb)


class AnnarchyProgram:
    """A network of AdEx cells that draws its input, compiled and run once."""

    def __init__(self, circuit: Circuit, step: float, folder: Path) -> None:
        folder.mkdir(parents=True)
        job = network_job(circuit, "midpoint", step, draws_input=True)
        (folder / "job.json").write_text(json.dumps(job))
        self.folder, self.form = folder, f"midpoint at {step} ms"
        self.run()
        self.spikes = _spikes(folder / "spikes.npz", circuit)

    def run(self) -> Run:
        script = HERE / "annarchy/awake_network.py"
        peak_mb = run_peer("annarchy", self.folder, "python", script, "job.json").peak_mb
        return Run(float((self.folder / "seconds.txt").read_text()), peak_mb)

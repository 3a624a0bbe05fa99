"""Saving and resuming the awake network, beside simulating one second of it.

    python benchmarks/checkpoints.py [--size 100000]

The run is a protocol's, as with --checkpoint-minutes. Saving includes the wait for the disk, and
resuming the checksums. Neither includes building the network.
"""

import argparse
import tempfile
import time
from pathlib import Path

from measuring import in_new_process

from thalnest.circuits import Circuit
from thalnest.engine.session import Session
from thalnest.engine.simulate import compile_models
from thalnest.workflow.checkpoints import open_checkpoint, save_checkpoint
from thalnest.workflow.job import Settings, make_job

SECOND = 10_000  # steps


def built(size: int) -> tuple[Circuit, Session]:
    job = make_job("overwiening2024/network", {"size": size, "duration": 2000})
    circuit = job.protocol.circuit(job.parameters())
    assert circuit
    return circuit, Session([circuit], [1], compile_models([circuit], "fast"))


def simulating_and_saving(size: int, folder: Path) -> tuple[float, float]:
    _, session = built(size)
    started = time.perf_counter()
    session.run_until(2 * SECOND, lambda _: None, pause=SECOND)
    simulated = time.perf_counter()
    save_checkpoint(session, Settings(), folder)
    return simulated - started, time.perf_counter() - simulated


def resuming(size: int, folder: Path) -> float:
    circuit, session = built(size)
    started = time.perf_counter()
    open_checkpoint(folder, circuit, Settings()).restore(session)
    return time.perf_counter() - started


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=100_000)
    size = parser.parse_args().size
    with tempfile.TemporaryDirectory() as name:
        simulate_s, save_s = in_new_process(simulating_and_saving, size, Path(name)).value
        resume_s = in_new_process(resuming, size, Path(name)).value
        megabytes = sum(path.stat().st_size for path in Path(name).iterdir()) / 1e6
    print(f"{size:,} cells: one second takes {simulate_s:.1f} s to simulate")
    print(f"Saving takes {save_s:.2f} s and {megabytes:.0f} MB, and resuming {resume_s:.2f} s")

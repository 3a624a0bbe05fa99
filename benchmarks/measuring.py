"""Runs a workload in a process of its own, so that its peak memory is its own too."""

import multiprocessing
import re
import statistics
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from thalnest import Recording
from thalnest.circuits import Circuit
from thalnest.engine.session import Session
from thalnest.engine.simulate import Simulation, compile_models, simulate


@dataclass(frozen=True)
class Measured:
    value: Any
    peak_mb: float


def _measured(workload: Callable[..., Any], *arguments: Any) -> Measured:
    value = workload(*arguments)
    # The peak from getrusage would be at least that of the parent.
    [kibibytes] = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return Measured(value, int(kibibytes) * 1024 / 1e6)


def in_new_process(workload: Callable[..., Any], *arguments: Any) -> Measured:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, workload, *arguments).result()


def ratios(longer: Sequence[float], shorter: Sequence[float]) -> str:
    """The median and range of the ratios of times that were measured in turn."""
    each = sorted(a / b for a, b in zip(longer, shorter, strict=True))
    return f"{statistics.median(each):.2f} x ({each[0]:.2f} to {each[-1]:.2f})"


def simulated(circuit: Circuit, solver: str, threads: int = 1) -> tuple[Simulation, Recording]:
    simulation = simulate([circuit], [1], compile_models([circuit], solver), threads)
    [recording] = simulation.outcomes
    if isinstance(recording, Exception):
        raise recording
    return simulation, recording


def cpu_timed(circuit: Circuit) -> tuple[float, Recording]:
    """The CPU seconds of the simulation alone, on the fast solver and one thread."""
    session = Session([circuit], [1], compile_models([circuit], "fast"), 1, None)
    started = time.process_time()
    session.run_until(circuit.steps_in(circuit.duration), lambda milliseconds: None)
    [recording] = session.take()
    if isinstance(recording, Exception):
        raise recording
    return time.process_time() - started, recording

"""Refuses a circuit that cannot fit in memory, before anything is built."""

from pathlib import Path

import psutil

from thalnest.circuits import Circuit
from thalnest.core.errors import InputError
from thalnest.engine.handlers import HANDLERS
from thalnest.engine.plan import Resources


def bytes_needed(
    circuit: Circuit, is_live: bool = False, solver: str = "fast", threads: int = 1
) -> float:
    """The threads are those of all ranks."""
    resources = Resources(solver, threads, is_live)
    return sum(handler.bytes_needed(circuit, resources) for handler in HANDLERS)


def bytes_available() -> int:
    """The machine's free memory, or less if a container or a batch system sets a limit."""
    limits = [psutil.virtual_memory().available]
    groups = Path("/proc/self/cgroup")
    for line in groups.read_text().splitlines() if groups.exists() else []:
        _, controllers, group = line.split(":", 2)
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        for folder in (Path(group), *Path(group).parents):
            limit = Path("/sys/fs/cgroup", controllers, str(folder).lstrip("/"), name)
            if limit.is_file() and (text := limit.read_text().strip()).isdigit():
                limits.append(int(text))
    return int(min(limits))


def check_memory(needed: float) -> None:
    if needed > (available := bytes_available()):
        raise InputError(
            f"this run needs about {needed / 1e9:.3g} GB of memory, and {available / 1e9:.3g} GB "
            "are available; make the circuit smaller, or spread it over more machines with MPI"
        )

"""Refuses a circuit that is too large for the memory or for NEST, before anything is built."""

import math
from pathlib import Path

import psutil

from thalnest.circuits import Circuit
from thalnest.core.caller import worded
from thalnest.core.errors import InputError
from thalnest.engine.handlers import HANDLERS
from thalnest.engine.plan import Resources

# NEST keeps a sender's index on its thread in 19 bits. It does not check that, and would take the
# spikes of a later node for those of an earlier one.
MOST_SENDERS_PER_THREAD = 2**19 - 1


def check_capacity(count: int, threads: int) -> None:
    """Refuses too many cells and sources for the threads of all ranks."""
    needed = math.ceil(count / MOST_SENDERS_PER_THREAD)
    if threads < needed:
        option = worded(f"--threads {needed}", f"threads={needed}")
        raise InputError(
            f"this circuit has {count:,} cells and sources, and NEST can serve only "
            f"{MOST_SENDERS_PER_THREAD:,} on one thread; use {option}, or as many MPI ranks"
        )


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

"""How much memory a circuit needs, and whether NEST can hold it, before anything is built."""

import math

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

"""Refuses a circuit that has more nodes than NEST can tell apart."""

import math

from thalnest.core.caller import worded
from thalnest.core.errors import InputError

# NEST keeps a sender's index on its thread in 19 bits. It does not check that, and would take the
# spikes of a later node for those of an earlier one.
MOST_SENDERS_PER_THREAD = 2**19 - 1


def check_capacity(count: int, threads: int) -> None:
    """For so many cells and sources. The threads are those of all ranks."""
    needed = math.ceil(count / MOST_SENDERS_PER_THREAD)
    if threads < needed:
        option = worded(f"--threads {needed}", f"threads={needed}")
        raise InputError(
            f"this circuit has {count:,} cells and sources, and NEST can serve only "
            f"{MOST_SENDERS_PER_THREAD:,} on one thread; use {option}, or as many MPI ranks"
        )

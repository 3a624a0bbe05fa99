"""Starts and resets the NEST kernel."""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any
from weakref import WeakSet

from thalnest.core import launcher
from thalnest.core.errors import InputError
from thalnest.core.imports import postponing


def import_nest() -> Any:
    """NEST, without its banner, and without it reading our command line."""
    if "nest" in sys.modules:
        return sys.modules["nest"]
    # A NEST with MPI would take an interactive shell's variables for those of a rank.
    is_stale = launcher.has_stale_variables()
    environment = launcher.environment_outside_job() if is_stale else {**os.environ}
    with _as_if_started(["nest"], environment | {"PYNEST_QUIET": "1"}), postponing("pandas"):
        import nest
    return nest


@contextmanager
def _as_if_started(arguments: list[str], environment: Mapping[str, str]) -> Iterator[None]:
    def become(arguments: list[str], environment: Mapping[str, str]) -> None:
        sys.argv = arguments
        os.environ.clear()
        os.environ.update(environment)

    earlier = sys.argv, {**os.environ}
    become(arguments, environment)
    try:
        yield
    finally:
        become(*earlier)


# A live run that its owner has lost can never go on, so it holds the kernel no longer.
open_live_runs: WeakSet[Any] = WeakSet()


def require_free_kernel() -> None:
    if open_live_runs:
        raise InputError(
            "a live run is open, and NEST has only one kernel; leave its 'with' block, or call "
            "its close(), first"
        )


def fresh_kernel(resolution: float, threads: int) -> Any:
    require_free_kernel()
    nest = import_nest()
    nest.ResetKernel()
    _check_ranks(nest.num_processes)
    nest.verbosity = nest.VerbosityLevel.ERROR
    nest.SetKernelStatus({"resolution": resolution, "local_num_threads": threads})
    # Gap junctions then exchange one potential at every step.
    nest.SetKernelStatus({"use_wfr": False, "wfr_interpolation_order": 0})
    # NEST logs each resizing of its spike buffer, which in a long run would fill the memory.
    nest.SetKernelStatus({"spike_buffer_shrink_limit": 0.0})
    return nest


def _check_ranks(seen_by_nest: int) -> None:
    if seen_by_nest > 1:
        launcher.world()  # even if no variable has told of a launcher
    if seen_by_nest != launcher.rank_count():
        raise InputError(
            f"NEST counts {seen_by_nest} ranks, and mpi4py {launcher.rank_count()}; load one MPI "
            "for both, and build NEST with it: thalnest build --mpi-nest"
        )

"""The processes of an MPI job, or the single process of an ordinary run."""

import sys
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from thalnest import launcher
from thalnest.errors import InputError

T = TypeVar("T")


@cache
def communicator() -> Any:
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        raise InputError(
            "running under mpirun or srun needs mpi4py and an MPI library; run: pip install mpi4py"
        ) from None
    if MPI.COMM_WORLD.size != launcher.rank_count():
        raise InputError(
            f"{launcher.rank_count()} ranks were started, but mpi4py sees {MPI.COMM_WORLD.size}; "
            "use the mpirun of the MPI that mpi4py loads, or srun --mpi=pmix"
        )
    report = sys.excepthook

    def report_and_abort(*exception: Any) -> None:
        report(*exception)
        launcher.abort_job(1)

    sys.excepthook = report_and_abort  # or a script that fails on one rank hangs the others
    return MPI.COMM_WORLD


def gather(value: T) -> list[T]:
    """Every rank's value on rank 0, and an empty list on the others."""
    return [value] if launcher.rank_count() == 1 else communicator().gather(value) or []


def gather_everywhere(value: T) -> list[T]:
    return [value] if launcher.rank_count() == 1 else list(communicator().allgather(value))


def wait_for_all() -> None:
    gather_everywhere(None)


def first_rank_first(task: Callable[[], T]) -> T:
    """Rank 0 does the task while the others wait; they then find its work in the cache."""
    if launcher.rank() > 0:
        wait_for_all()
        return task()
    done = task()
    wait_for_all()
    return done

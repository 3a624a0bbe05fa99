"""The processes of an MPI job, or the single process of an ordinary run."""

import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from thalnest.core import launcher
from thalnest.core.errors import ThalnestError

T = TypeVar("T")


def gather(value: T) -> list[T]:
    """Every rank's value on rank 0, and an empty list on the others."""
    return [value] if launcher.rank_count() == 1 else launcher.world().gather(value) or []


def gather_everywhere(value: T) -> list[T]:
    return [value] if launcher.rank_count() == 1 else list(launcher.world().allgather(value))


def scatter(values: list[T]) -> T:
    """Each rank's own of the values that rank 0 gives."""
    return values[0] if launcher.rank_count() == 1 else launcher.world().scatter(values or None)


def wait_for_all() -> None:
    gather_everywhere(None)


def count_on_this_machine() -> int:
    return gather_everywhere(socket.gethostname()).count(socket.gethostname())


@contextmanager
def failing_together() -> Iterator[None]:
    """One rank's error is raised on all, so a script that catches it leaves none waiting.

    All ranks meet at the end of the block, which must not communicate itself.
    """
    try:
        yield
    except ThalnestError as error:
        gather_everywhere(error)
        raise
    failures: list[ThalnestError | None] = gather_everywhere(None)
    for failure in filter(None, failures):
        raise failure


def first_rank_first(task: Callable[[], T]) -> T:
    """Rank 0 does the task while the others wait; they then find its work in the cache."""
    with failing_together():
        done = [task()] if launcher.rank() == 0 else []
    with failing_together():
        return done[0] if done else task()

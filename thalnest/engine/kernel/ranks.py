"""The processes of an MPI job, or the single process of an ordinary run."""

import pickle
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from thalnest.core import launcher
from thalnest.core.errors import ThalnestError

T = TypeVar("T")
# MPI counts the bytes of a message, and those of all ranks in a gather, in 31 bits.
_MOST_BYTES_GATHERED = 2**30
_TAG = 7468


class _TooLarge:
    """Is gathered in place of a value, which then follows by itself."""


def gather(value: T) -> list[T]:
    """Every rank's value on rank 0, and an empty list on the others."""
    if launcher.rank_count() == 1:
        return [value]
    values = launcher.world().gather(sent := _if_small(value)) or []
    if launcher.rank() > 0 and sent is _TooLarge:
        _unlimited().send(value, 0, _TAG)
    for rank in [rank for rank, each in enumerate(values) if each is _TooLarge]:
        values[rank] = _unlimited().recv(source=rank, tag=_TAG) if rank else value
    return values


def gather_everywhere(value: T) -> list[T]:
    if launcher.rank_count() == 1:
        return [value]
    values = launcher.world().allgather(_if_small(value))
    return [
        _unlimited().bcast(value, rank) if each is _TooLarge else each
        for rank, each in enumerate(values)
    ]


def bytes_of(value: Any) -> int:
    """The size of a value as a message."""
    arrays: list[pickle.PickleBuffer] = []  # which are measured, and not copied
    size = len(pickle.dumps(value, protocol=5, buffer_callback=arrays.append))
    return size + sum(each.raw().nbytes for each in arrays)


def _if_small(value: Any) -> Any:
    return value if bytes_of(value) * launcher.rank_count() < _MOST_BYTES_GATHERED else _TooLarge


def _unlimited() -> Any:
    """All ranks, for messages of any size. Its own gather is slow, as it asks each rank in turn."""
    from mpi4py.util import pkl5

    return pkl5.Intracomm(launcher.world())


def scatter(values: list[T]) -> T:
    """Each rank's own of the values that rank 0 gives."""
    return values[0] if launcher.rank_count() == 1 else _unlimited().scatter(values or None)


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

"""Ranks pass on values beyond the 2 GB that MPI can count. Here a lower limit stands for that."""

import sys

import numpy as np
import pytest
from launchers import mpirun

from thalnest.core import launcher
from thalnest.engine.kernel import ranks

pytestmark = pytest.mark.slow
LIMIT = 100_000  # bytes


class Limited:
    """The plain collectives fail beyond the limit, as MPI's do beyond theirs."""

    def __init__(self, world):
        self.world, self.rank, self.size = world, world.rank, world.size

    def gather(self, value):
        self.allgather(value)
        return self.world.gather(value)

    def allgather(self, value):
        from mpi4py import MPI

        assert self.world.allreduce(len(MPI.pickle.dumps(value))) < LIMIT
        return self.world.allgather(value)


def value_of(rank, size):
    return {"rank": rank, "samples": np.arange(rank, rank + 2 * size).reshape(2, -1).T}


def check_on_every_rank():
    from mpi4py.util import pkl5

    world = launcher.world()
    unlimited = pkl5.Intracomm(world)
    launcher.world, ranks._unlimited = lambda: Limited(world), lambda: unlimited
    ranks._MOST_BYTES_GATHERED = LIMIT
    # All small; one large, on either kind of rank; and each small, but too large together.
    for sizes in [(1, 2, 3), (1, 10**5, 0), (10**5, 1, 10**5), (3000, 3000, 3000)]:
        expected = [value_of(*each) for each in enumerate(sizes)]
        own = expected[world.rank]
        np.testing.assert_equal(ranks.gather(own), [] if world.rank else expected)
        np.testing.assert_equal(ranks.gather_everywhere(own), expected)
    sys.stdout.write("passed\n")


def test_values_beyond_the_limit_arrive_whole_and_in_order(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", ":".join(filter(None, sys.path)))
    done = mpirun(3, with_mpi=False, program=[__file__])
    assert (done.stdout, done.stderr) == ("passed\n" * 3, "")


if __name__ == "__main__":
    check_on_every_rank()

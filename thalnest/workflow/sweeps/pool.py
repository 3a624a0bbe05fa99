"""Runs batches in spawned processes.

NEST never runs in the calling process: forking after it has started threads is unsafe, and a NEST
with MPI would otherwise span all ranks of a job when each should simulate on its own.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import Any

import loky

from thalnest.core.errors import SimulationError
from thalnest.core.launcher import environment_outside_job
from thalnest.workflow.sweeps.store import RESUME, Batch
from thalnest.workflow.sweeps.worker import Worker

_worker_arguments: tuple[Any, ...] = ()
_worker: Worker | None = None


def run_batches(
    indices: Iterable[int],
    workers: int,
    worker_arguments: tuple[Any, ...],
    on_batch: Callable[[int, Batch], None],
) -> None:
    """Run batches in spawned processes, each of which makes a `Worker(*worker_arguments)`.

    `on_batch` is called in this process as each batch ends, with its index and the `Batch`.
    """
    waiting = iter(indices)
    running: dict[Future[Batch], int] = {}
    executor = loky.ProcessPoolExecutor(
        workers,
        initializer=_start,
        initargs=(os.getpid(), worker_arguments),
        env={"OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"},
    )
    try:
        while True:
            for index in islice(waiting, workers - len(running)):
                running[executor.submit(_run_batch, index)] = index
            if not running:
                return
            for future in sorted(wait(running, return_when=FIRST_COMPLETED).done, key=_has_failed):
                on_batch(running.pop(future), future.result())
    except loky.BrokenProcessPool as error:
        raise SimulationError(f"a worker died, perhaps for lack of memory; {RESUME}") from error
    except KeyboardInterrupt as interruption:
        interruption.add_note(RESUME)
        raise
    finally:
        executor.shutdown(kill_workers=bool(running))


def _has_failed(future: Future[Batch]) -> bool:
    return future.exception() is not None


def _start(parent: int, worker_arguments: tuple[Any, ...]) -> None:
    global _worker_arguments
    _worker_arguments = worker_arguments
    for name in os.environ.keys() - environment_outside_job().keys():
        del os.environ[name]
    os.environ["OMPI_MCA_ess_singleton_isolated"] = "1"  # noqa: SIM112 - spares Open MPI a daemon
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    threading.Thread(target=_exit_with, args=[parent], daemon=True).start()


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _run_batch(index: int) -> Batch:
    global _worker
    _worker = _worker or Worker(*_worker_arguments)  # here, so that its errors reach the parent
    return _worker.run_batch(index)

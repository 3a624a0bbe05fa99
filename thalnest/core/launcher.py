"""This process's rank in a job that mpirun, srun or the like started.

The answer comes from MPI. The launchers' environment variables only decide whether to ask it, since
starting MPI takes time, and hangs in a process that is not one of the job's ranks.
"""

import importlib.util
import os
import sys
import threading
from functools import cache
from typing import Any, NamedTuple, NoReturn

from thalnest.core.errors import InputError

# Once the ranks have simulated one network, they hold copies of one recording.
simulated_together = threading.Event()


class _Announcement(NamedTuple):
    rank: int
    size: int | None  # not every launcher gives it


# The variables for the rank and the size. A launcher that can run inside another comes first.
_MPIRUN = {
    "OMPI_COMM_WORLD_RANK": "OMPI_COMM_WORLD_SIZE",
    "MV2_COMM_WORLD_RANK": "MV2_COMM_WORLD_SIZE",
    "PALS_RANKID": "PMI_SIZE",
    "ALPS_APP_PE": "PMI_SIZE",
}
_PROCESS_MANAGERS = {"PMI_RANK": "PMI_SIZE", "PMI_ID": "PMI_SIZE", "PMIX_RANK": "PMIX_SIZE"}
_PREFIXES = (
    *("OMPI_", "ORTE_", "OPAL_", "PRTE_", "HYDRA_", "HYDI_", "MPI_LOCAL", "MV2_COMM_"),
    *("PMI_", "PMIX_", "SLURM_", "PALS_", "ALPS_"),
)
# These describe the installation, not the job.
_KEPT = ("OPAL_PREFIX", "OMPI_CXX", "OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM")


def _announced() -> _Announcement | None:
    """The rank and size in the innermost launcher's environment variables."""
    variables = dict(_MPIRUN)
    is_srun_task = not _is_below_slurm_shell()
    if is_srun_task or "MPI_LOCALNRANKS" in os.environ:  # MPICH's mpirun sets that
        variables |= _PROCESS_MANAGERS
    if os.environ.get("PMIX_NAMESPACE", "").startswith("slurm"):
        variables.pop("PMIX_RANK", None)  # Slurm's own variables also tell the size
    if is_srun_task and "SLURM_STEP_NUM_TASKS" in os.environ:
        variables["SLURM_PROCID"] = "SLURM_STEP_NUM_TASKS"
    for rank, size in variables.items():
        if (number := _number(rank)) is not None:
            return _Announcement(number, _number(size))
    return None


def _number(variable: str) -> int | None:
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else None


def _is_below_slurm_shell() -> bool:
    """Whether Slurm's variables are merely inherited from the shell of `srun --pty`."""
    if "SLURM_PTY_PORT" not in os.environ or _number("SLURM_PROCID"):
        return False
    import psutil

    try:
        task = psutil.Process(int(os.environ["SLURM_TASK_PID"]))
        if task.terminal() is None:
            # That shell has started a further step, whose tasks are ranks, or a batch job.
            return any(".batch]" in " ".join(each.cmdline()) for each in task.parents())
        # A shell gives each command a process group of its own; a mere wrapper does not.
        return os.getpgid(task.pid) != os.getpgrp() or hasattr(sys, "ps1")
    except (KeyError, ValueError, OSError, psutil.Error):
        return True


def has_stale_variables() -> bool:
    """Whether MPI would take this lone process for one rank of many."""
    return _is_below_slurm_shell() and _announced() is None


def _running_mpi() -> Any:
    mpi = sys.modules.get("mpi4py.MPI")
    return mpi if mpi and mpi.Is_initialized() and not mpi.Is_finalized() else None


def presumed_rank_and_size() -> tuple[int, int]:
    """The rank, and a lower bound on the number of ranks. It never starts MPI or fails."""
    if (mpi := _running_mpi()) and mpi.COMM_WORLD.size > 1:
        return mpi.COMM_WORLD.rank, mpi.COMM_WORLD.size
    rank, size = _announced() or (0, 1)
    return rank, max(size or 1, rank + 1)


def _rank_and_size() -> tuple[int, int]:
    if presumed_rank_and_size()[1] == 1:
        announced = _announced()
        # Without a size, rank 0 may be alone. If it is not, the others report the missing mpi4py.
        if announced is None or announced.size == 1 or not importlib.util.find_spec("mpi4py"):
            return 0, 1
    return world().rank, world().size


def rank() -> int:
    """This process's number in an MPI job, so that a script can leave its output to rank 0.

    Returns
    -------
    int
        From 0. It is 0 if the script was not started by mpirun, srun or the like.
    """
    return _rank_and_size()[0]


def rank_count() -> int:
    return _rank_and_size()[1]


@cache
def world() -> Any:
    """The communicator of all ranks. This starts MPI."""
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        raise InputError(
            "running under mpirun or srun needs mpi4py and an MPI library; run: pip install mpi4py"
        ) from None
    if MPI.COMM_WORLD.size == 1 < presumed_rank_and_size()[1]:
        raise InputError(
            "several ranks were started, but to mpi4py each is alone; "
            "use the mpirun of the MPI that mpi4py loads, or srun --mpi=pmix"
        )
    report = sys.excepthook

    def report_and_abort(*exception: Any) -> None:
        report(*exception)
        abort_job(1)

    if MPI.COMM_WORLD.size > 1:
        sys.excepthook = report_and_abort  # or a script that fails on one rank hangs the others
    return MPI.COMM_WORLD


def abort_job(status: int) -> NoReturn:
    """End all ranks. An orderly exit of one would wait for the others for ever."""
    sys.stdout.flush()
    sys.stderr.flush()
    if mpi := _running_mpi():
        mpi.COMM_WORLD.Abort(status)
    os._exit(status)


def environment_outside_job() -> dict[str, str]:
    """An environment in which a child process does not take itself for one of the job's ranks."""
    return {
        name: value
        for name, value in os.environ.items()
        if name in _KEPT or not name.startswith(_PREFIXES)
    }

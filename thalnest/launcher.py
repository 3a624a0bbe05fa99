"""This process's place in a job that mpirun or srun started."""

import os
import sys
from typing import NoReturn

_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "SLURM_PROCID")
_PREFIXES = ("OMPI_", "PMI_", "PMIX_", "ORTE_", "OPAL_", "PRTE_", "HYDRA_", "HYDI_", "SLURM_")
# These describe the installation, not the job.
_KEPT = ("OPAL_PREFIX", "OMPI_CXX", "OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM")


def _rank_and_size() -> tuple[int, int]:
    for size, rank in zip(_SIZE_VARIABLES, _RANK_VARIABLES, strict=True):
        if size in os.environ:
            return int(os.environ.get(rank, 0)), int(os.environ[size])
    return 0, 1


def rank() -> int:
    return _rank_and_size()[0]


def rank_count() -> int:
    return _rank_and_size()[1]


def local_rank_count() -> int:
    """The ranks on this machine, where the launcher tells."""
    return int(
        os.environ.get("OMPI_COMM_WORLD_LOCAL_SIZE") or os.environ.get("MPI_LOCALNRANKS", "1")
    )


def abort_job(status: int) -> NoReturn:
    """End all ranks. An orderly exit of one would wait for the others for ever."""
    sys.stdout.flush()
    sys.stderr.flush()
    if (mpi := sys.modules.get("mpi4py.MPI")) and mpi.Is_initialized() and not mpi.Is_finalized():
        mpi.COMM_WORLD.Abort(status)
    os._exit(status)


def environment_outside_job() -> dict[str, str]:
    """An environment in which a child process does not take itself for one of the job's ranks."""
    return {
        name: value
        for name, value in os.environ.items()
        if name in _KEPT or not name.startswith(_PREFIXES)
    }

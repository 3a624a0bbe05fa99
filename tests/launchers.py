"""Starts real parallel jobs, which stay on this machine."""

import getpass
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress

import psutil
from helpers import ROOT

MPI_NEST = ROOT / ".venv" / "nest-mpi"
WITH_MPI_NEST = f"{MPI_NEST}:{ROOT}"
AS_ROOT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
LOOPBACK = {"OMPI_MCA_btl": "self,vader", "OMPI_MCA_pml": "ob1"}
LOOPBACK |= {"OMPI_MCA_oob_tcp_if_include": "lo", "OMPI_MCA_mpi_yield_when_idle": "1"}

_SLURM_CONF = """
ClusterName=tests
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MailProg=/bin/true
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=all Nodes=ALL Default=YES State=UP
"""


def mpirun(ranks, *arguments, with_mpi=True, program=("-m", "thalnest"), wrapper=(), **environment):
    assert MPI_NEST.is_dir(), f"run: thalnest build --mpi-nest --into {MPI_NEST}"
    environment |= AS_ROOT | LOOPBACK | ({"PYTHONPATH": WITH_MPI_NEST} if with_mpi else {})
    command = ["mpirun", "-np", ranks, "--oversubscribe", "--bind-to", "none", "--timeout", 400]
    command += [*wrapper, sys.executable, *program, *arguments]
    return subprocess.run(
        list(map(str, command)),
        env=os.environ | environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )


def _free_ports(count):
    with ExitStack() as stack:
        servers = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
        return [stack.enter_context(server).getsockname()[1] for server in servers]


@contextmanager
def _daemon(command, environment, log):
    with log.open("w") as file:
        process = psutil.Popen(command, env=environment, stdout=file, stderr=file)
    try:
        yield
    finally:
        family = [process]
        with suppress(psutil.NoSuchProcess):
            family += process.children(recursive=True)
        for member in family:
            with suppress(psutil.NoSuchProcess):
                member.kill()
        process.wait()


def wait_until(condition, explain=str):
    deadline = time.monotonic() + 400
    while not condition():
        assert time.monotonic() < deadline, explain()
        time.sleep(0.1)


@contextmanager
def one_node_slurm(folder):
    """Yields the environment in which sbatch and srun use it, and thalnest has NEST with MPI."""
    host = socket.gethostname().partition(".")[0]
    settings = {"host": host, "user": getpass.getuser(), "ports": _free_ports(2), "folder": folder}
    (folder / "slurm.conf").write_text(_SLURM_CONF.format(**settings))
    # Nothing may lead to a Slurm within which the tests themselves run.
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("SLURM", "SBATCH"))}
    environment |= AS_ROOT | LOOPBACK | {"SLURM_CONF": str(folder / "slurm.conf")}
    environment |= {"PYTHONPATH": WITH_MPI_NEST, "SLURM_PMIX_DIRECT_CONN": "false"}
    environment["PATH"] = f"{sys.prefix}/bin:{environment['PATH']}:/usr/sbin"

    def output(*command):
        return subprocess.run(command, env=environment, capture_output=True, text=True).stdout

    def logs():
        return "\n".join(path.read_text() for path in folder.glob("*.log"))

    with ExitStack() as daemons:
        for name, its_folder in (("slurmctld", "state"), ("slurmd", "spool")):
            (folder / its_folder).mkdir()
            daemons.enter_context(_daemon([name, "-D"], environment, folder / f"{name}.log"))
        wait_until(lambda: output("sinfo", "--noheader", "--format=%t").strip() == "idle", logs)
        try:
            yield environment
        finally:
            output("scancel", "--partition=all")
            wait_until(lambda: not output("squeue", "--noheader"), logs)

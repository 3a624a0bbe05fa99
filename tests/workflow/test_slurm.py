"""The job scripts and interactive shells, on a real Slurm of one node that these tests start."""

import os
import pty
import re
import shlex
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import pytest
from helpers import MOTIF, ROOT, SWEEP, assert_same_sweep, same_spikes
from launchers import one_node_slurm, wait_until

import thalnest

pytestmark = pytest.mark.slow

ODD_NAME = "a $(touch b); c*"
NETWORK_SCRIPT, SWEEP_SCRIPT = (ROOT / f"docker/slurm/{k}.sbatch" for k in ("network", "sweep"))
# Makes the first attempt outlast its time limit on any machine.
CRAWLS_AT_FIRST = """
if not os.environ.get("SLURM_RESTART_COUNT"):
    from thalnest.engine.life_cycle import Handler

    Handler.after_window = lambda *_: time.sleep(0.2)
"""


@pytest.fixture(scope="module")
def cluster():
    # Slurm keeps sockets there, and their paths must be short.
    with tempfile.TemporaryDirectory() as folder, one_node_slurm(Path(folder)) as environment:
        yield environment


@pytest.fixture
def shell(cluster):
    return lambda *command: subprocess.check_output(list(map(str, command)), env=cluster, text=True)


@pytest.fixture
def sbatch(shell):
    """Gives the states in which the job's tasks ended, and their logs."""

    def call(*arguments):
        job = shell("sbatch", "--parsable", *arguments).strip()
        wait_until(lambda: not shell("squeue", "--noheader"))  # sbatch --wait asks too seldom
        states = re.findall(r"JobState=(\w+)", shell("scontrol", "show", "job", job))
        return states, "".join(map(Path.read_text, Path().glob("slurm-*.out")))

    return call


def test_the_network_script_spreads_one_circuit_over_its_tasks(shell, sbatch):
    job = ["--ntasks=2", "--cpus-per-task=2", NETWORK_SCRIPT, MOTIF]
    states, log = sbatch(*job, "--set", "rate=80", "--out", ODD_NAME)
    assert (states, log.count("Report:")) == (["COMPLETED"], 1), log
    spread = thalnest.load(ODD_NAME)
    assert (spread.ranks, spread.threads) == (2, 2)
    shell("thalnest", "run", f"{ODD_NAME}/config.toml", "--out", "alone")
    assert same_spikes(spread, thalnest.load("alone"))
    assert len(spread.spikes["cells"]) > 10
    assert not Path("b").exists()


def test_a_job_that_hits_its_time_limit_finishes_in_the_next_with_the_same_spikes(shell):
    """Slurm looks at time limits twice a minute, and holds a requeued job for two."""
    Path("slow.py").write_text(MOTIF.read_text() + CRAWLS_AT_FIRST)
    run = ["slow.py", "--set", "duration=30000", "--set", "probed=true"]
    job = ["--ntasks=2", "--cpus-per-task=1", "--time=2", "--signal=B:USR1@70", NETWORK_SCRIPT]
    number = shell("sbatch", "--parsable", *job, *run, "--checkpoint-minutes=60").strip()
    wait_until(lambda: "Restarts=1" in shell("scontrol", "show", "job", number))
    wait_until(lambda: "PENDING" in shell("scontrol", "show", "job", number))
    time.sleep(3)  # a node refuses a job that starts in the second in which it last ended
    shell("scontrol", "update", f"job={number}", "TimeLimit=30", "StartTime=now")
    wait_until(lambda: not shell("squeue", "--noheader"))
    log = Path(f"slurm-{number}.out").read_text()
    assert "JobState=COMPLETED" in (told := shell("scontrol", "show", "job", number)), told + log
    assert re.search(r"(?s)saved at (\S+) ms.*resuming at \1 of 30000", log), log
    [folder] = Path("results").iterdir()
    unbroken = thalnest.run(MOTIF, duration=30000, probed=True, threads=2)
    assert same_spikes(thalnest.load(folder), unbroken)
    assert thalnest.load(folder).measures == unbroken.measures


def test_bad_input_ends_the_whole_job(sbatch):
    states, log = sbatch("--ntasks=2", "--cpus-per-task=1", NETWORK_SCRIPT, MOTIF, "--set", "rat=8")
    assert states in (["FAILED"], ["CANCELLED"])
    assert "did you mean 'rate'" in log


def test_the_sweep_script_shares_the_batches_among_an_array(shell, sbatch):
    job = ["--array=1,3", "--cpus-per-task=2", SWEEP_SCRIPT, *SWEEP[1:]]
    states, log = sbatch(*job, "--out", ODD_NAME)
    assert states == ["COMPLETED"] * 2, log
    assert all(f"Shard {index}/2 is done" in log for index in (0, 1))
    shell("thalnest", "merge", ODD_NAME)
    shell("thalnest", *SWEEP, "--out", "alone")
    assert_same_sweep(ODD_NAME, "alone")


def typed_into(command, environment, lines):
    """What a terminal shows when these lines are typed into the command."""
    terminal, its_end = pty.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), its_end)
    with subprocess.Popen(command, env=environment, start_new_session=True, **streams):
        os.close(its_end)
        # As one line, since a command that reads the terminal would swallow the later ones.
        os.write(terminal, f"{'; '.join(lines)}; exit\n".encode())
        shown = b""
        with suppress(OSError):  # which is how a terminal ends
            while more := os.read(terminal, 4096):
                shown += more
    os.close(terminal)
    return shown.decode(errors="replace")


@pytest.mark.parametrize("plugin", ["none", "pmix"])
def test_an_interactive_shell_is_no_rank_but_can_start_some(cluster, plugin):
    run = f"thalnest run {shlex.quote(str(MOTIF))} --out"
    lines = [f"{run} lone", f"srun --overlap --mpi=pmix -n 2 {run} step"]
    if plugin == "none":
        lines.append(f"mpirun --oversubscribe --bind-to none -np 2 {run} mpirun")
        lines.append(f"sbatch --wait -n 1 --mem=1G --wrap {shlex.quote(f'{run} batch')}")
    command = ["srun", "-n", "2", "--mem=4G", "--time=5", f"--mpi={plugin}", "--pty", "bash"]
    shown = typed_into([*command, "--norc"], cluster, lines)
    ranks = {path.parent.name: thalnest.load(path).ranks for path in Path().glob("*/summary.json")}
    further = {"mpirun": 2, "batch": 1} if plugin == "none" else {}
    assert ranks == {"lone": 1, "step": 2, **further}, shown

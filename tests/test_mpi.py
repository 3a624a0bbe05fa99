"""Real MPI jobs on this machine, with the ready-made NEST and the one that scripts/test builds."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import COUPLED_PAIR, MOTIF, NETWORK, ROOT, SWEEP, assert_same_sweep, same_spikes

import thalnest

MPI_NEST = ROOT / ".venv" / "nest-mpi"
LOOPBACK = ["--oversubscribe", "--bind-to", "none", "--mca", "btl", "self,vader"]
LOOPBACK += ["--mca", "oob_tcp_if_include", "lo", "--mca", "pml", "ob1"]
AS_ROOT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}


def mpirun(ranks, *arguments, with_mpi=True, program=("-m", "thalnest"), **environment):
    assert MPI_NEST.is_dir(), f"run: thalnest build --mpi-nest --into {MPI_NEST}"
    environment |= AS_ROOT | ({"PYTHONPATH": str(MPI_NEST)} if with_mpi else {})
    command = ["mpirun", "-np", ranks, *LOOPBACK, sys.executable, *program, *arguments]
    return subprocess.run(
        list(map(str, command)),
        env=os.environ | environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=400,
    )


def network_on(ranks, threads, *options):
    out = f"{ranks}x{threads}"
    small = ["--set", "duration=150", "--set", "size=400", "--set", "delay=1"]
    small += ["--set", "noise_current=50"]
    done = mpirun(ranks, "run", NETWORK, *small, *options, "--threads", threads, "--out", out)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("Report:") == 1
    return thalnest.load(out)


def test_two_ranks_give_the_spikes_of_two_threads_each_once(solver):
    ranks, threads = (network_on(*split, "--solver", solver) for split in [(2, 1), (1, 2)])
    assert (ranks.ranks, threads.ranks) == (2, 1)
    assert same_spikes(ranks, threads)
    np.testing.assert_array_equal(ranks.traces["re"]["V_m"], threads.traces["re"]["V_m"])
    spikes = ranks.spikes["re"]
    assert len(set(zip(spikes.times, spikes.cells, strict=True))) == len(spikes) > 500
    assert same_spikes(thalnest.run("2x1/config.toml"), ranks)


def test_every_split_of_four_processes_gives_the_same_spikes():
    first, *others = (network_on(*split) for split in [(1, 4), (2, 2), (4, 1)])
    assert all(same_spikes(first, other) for other in others)


def test_more_ranks_than_cells():
    assert mpirun(2, "run", "cell/current-clamp", "--out", "out").returncode == 0
    assert thalnest.load("out").measures == thalnest.run("cell/current-clamp").measures


@pytest.mark.parametrize("with_mpi", [False, True])
def test_a_sweep_on_two_ranks_gives_the_same_data(unbroken_sweep, with_mpi):
    done = mpirun(2, *SWEEP, "--out", "out", with_mpi=with_mpi)
    assert (done.returncode, done.stderr) == (0, "")
    if not with_mpi:
        assert_same_sweep("out", unbroken_sweep)
    else:  # another build of NEST may draw other connections
        assert mpirun(1, *SWEEP, "--out", "alone").returncode == 0
        assert_same_sweep("out", "alone")


def test_a_network_on_a_nest_without_mpi_is_refused():
    done = mpirun(2, "run", NETWORK, "--out", "out", with_mpi=False)
    assert done.returncode == 2
    assert "thalnest build --mpi-nest" in done.stderr
    assert not Path("out").exists()


def test_a_failing_rank_ends_the_sweep_and_it_resumes(cli, unbroken_sweep):
    # Only rank 1 has runs at 20 Hz in its first batch; rank 0 then stalls at 30 Hz.
    done = mpirun(2, *SWEEP, "--out", "out", with_mpi=False, DIE_AT_RATE="20", STALL_AT_RATE="30")
    assert done.returncode == 1
    assert "a worker died" in done.stderr
    assert cli(*SWEEP, "--out", "out").status == 0
    assert_same_sweep("out", unbroken_sweep)


def test_a_diverging_cell_ends_all_ranks(solver):
    settings = ["--set", "a=-1000", "--set", "weight=-1", "--set", "duration=100"]
    done = mpirun(2, "run", MOTIF, *settings, "--solver", solver)
    assert done.returncode == 1
    assert "diverged" in done.stderr


def test_an_error_on_one_rank_of_a_script_ends_the_job():
    Path("taken").write_text("only rank 0 looks at the output folder")
    done = mpirun(2, f"import thalnest; thalnest.run({str(MOTIF)!r}, out='taken')", program=["-c"])
    assert done.returncode == 1
    assert "taken is a file" in done.stderr


def test_the_slurm_scripts_pass_their_arguments_on_as_text(tmp_path):
    for name in ("srun", "thalnest"):
        (tmp_path / name).write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
        (tmp_path / name).chmod(0o755)
    slurm = {"SLURM_ARRAY_TASK_ID": "2", "SLURM_ARRAY_TASK_COUNT": "5", "SLURM_CPUS_PER_TASK": "3"}

    def arguments_from(script):
        command = ["bash", ROOT / "docker/slurm" / script, "--out", "a $(b); c*"]
        environment = slurm | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
        return subprocess.check_output(command, env=environment, text=True).splitlines()

    given = ["--out", "a $(b); c*"]
    assert arguments_from("sweep.sbatch") == ["sweep", *given, "--shard", "2/5", "--workers", "3"]
    assert arguments_from("network.sbatch")[-6:] == ["thalnest", "run", *given, "--threads", "3"]


def test_gap_junctions_couple_cells_on_different_ranks():
    assert mpirun(2, "run", COUPLED_PAIR, "--out", "out").returncode == 0
    alone = thalnest.run(COUPLED_PAIR)
    assert thalnest.load("out").measures == pytest.approx(alone.measures, rel=1e-12)

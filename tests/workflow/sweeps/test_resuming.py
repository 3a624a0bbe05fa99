"""However a sweep is stopped, the same command finishes it."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from helpers import MOTIF, SWEEP, assert_refused, assert_same_sweep
from launchers import wait_until

from thalnest.workflow.sweeps import merge

COMMAND = [*SWEEP, "--out", "out"]


def saved_batches():
    return {path: path.stat().st_mtime_ns for path in Path("out").glob("unfinished/*/*.json")}


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.slow
def test_after_a_signal(cli, unbroken_sweep, monkeypatch, stop):
    process = subprocess.Popen(
        [sys.executable, "-m", "thalnest", *map(str, COMMAND)],
        env=os.environ | {"STALL_AT_RATE": "40"},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until(Path("stalled").exists)
    # A terminal sends Ctrl-C to the workers too.
    (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
    _, error = process.communicate(timeout=60)
    wait_until(lambda: has_ended(int(Path("stalled").read_text())))
    if stop != signal.SIGKILL:
        assert (process.returncode, error.count("\n")) == (128 + stop, 1)
        assert "same command resumes" in error
    assert len(saved_batches()) == 4

    monkeypatch.setenv("DIE_AT_RATE", "10")  # if a saved batch were run again
    assert cli(*COMMAND, "--workers", "2").status == 0
    assert_same_sweep("out", unbroken_sweep)
    assert not Path("out/unfinished").exists()


@pytest.mark.slow
def test_after_a_dead_worker_with_no_folder_named(cli, unbroken_sweep, monkeypatch):
    monkeypatch.setenv("DIE_AT_RATE", "50")
    # One of two workers can die before the other has ended the first batch. A lone one cannot.
    for workers in ("2", "1"):
        outcome = cli(*SWEEP, "--workers", workers)
        assert outcome.status == 1
        assert "a worker died" in outcome.err
    monkeypatch.setenv("DIE_AT_RATE", "10")
    assert cli(*SWEEP).status == 0
    [folder] = Path("results").iterdir()
    assert_same_sweep(folder, unbroken_sweep)


def test_after_a_full_disk_while_saving_and_while_merging(cli, unbroken_sweep, monkeypatch):
    def disk_full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", lambda _: len(saved_batches()) < 3 or disk_full())
        outcome = cli(*COMMAND)
    assert (outcome.status, len(saved_batches())) == (1, 3)
    assert "No space left" in outcome.err
    with monkeypatch.context() as patch:
        patch.setattr(merge, "write_dataset", disk_full)
        outcome = cli(*COMMAND)
    assert (outcome.status, len(saved_batches())) == (1, 9)
    assert cli(*COMMAND).status == 0
    assert_same_sweep("out", unbroken_sweep)


def test_other_parameters_are_refused_and_nothing_is_lost(cli):
    Path("motif.py").write_text(MOTIF.read_text())
    command = ["sweep", "motif.py", *COMMAND[2:]]
    assert cli(*command, "--shard", "0/9").status == 0
    before = saved_batches()
    assert_refused(cli(*command, "--set", "a=1"), "differs in its parameters")
    assert_refused(cli(*command, "--seed", "2"), "differs in its seed")
    assert_refused(cli(*command, "--vary", "a=0,1"), "differs in its sweep")
    assert_refused(cli("run", "motif.py", "--out", "out"), "other files")
    Path("motif.py").write_text(MOTIF.read_text().replace("I_e=-20", "I_e=0"))
    assert_refused(cli(*command), "differs in its protocol source")
    assert saved_batches() == before


@pytest.mark.slow
def test_a_finished_sweep_is_kept_unless_overwriting_is_asked(cli):
    command = ["sweep", MOTIF, "--trials", "2", "--out", "out"]
    assert cli(*command).status == 0
    written = Path("out/data.nc").stat().st_mtime_ns
    assert cli(*command).status == 0
    assert_refused(cli(*command, "--seed", "2"), "--overwrite")
    assert Path("out/data.nc").stat().st_mtime_ns == written
    assert cli(*command, "--overwrite").status == 0
    assert Path("out/data.nc").stat().st_mtime_ns > written
    assert cli(*command, "--seed", "2", "--overwrite").status == 0
    assert "seed = 2" in Path("out/config.toml").read_text()

"""A protocol's run that is stopped and given the same command again."""

import signal
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest
from cut_runs import assert_identical
from helpers import MOTIF, ROOT, assert_refused
from launchers import wait_until

import thalnest
from thalnest.workflow import checkpointed_runs

RANDOM = f"""
import sys
from dataclasses import replace
sys.path.insert(0, {str(ROOT / "tests")!r})
import thalnest
from random_circuits import Generator

class Parameters(thalnest.Parameters):
    number: int = thalnest.parameter(0, "", "Seed of the circuit")

def experiment(p):
    generator = Generator(p.number, cells=("adex", "hh"))
    circuit = generator.circuit()
    # Long delays make time slices that straddle the windows.
    delay = [0.1, 0.7, 2.3][p.number % 3]
    projections = [replace(each, delay=delay) for each in circuit.projections]
    circuit = replace(circuit, duration=433.3, projections=projections)
    return circuit.adding(generator.probes(circuit))

def measure(p, recording):
    return {{}}
"""
RUN = ["run", MOTIF, "--set", "duration=450", "--set", "probed=true"]
OFTEN = ["--checkpoint-minutes", 1e-9]


@pytest.fixture
def stopping(monkeypatch):
    """Ends every run at its first checkpoint, as a kill would."""
    save = checkpointed_runs.save_checkpoint

    def save_and_stop(*arguments, **notes):
        save(*arguments, **notes)
        raise KeyboardInterrupt

    monkeypatch.setattr(checkpointed_runs, "save_checkpoint", save_and_stop)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::thalnest.ThalnestWarning")
@pytest.mark.parametrize("number", range(6))
def test_a_random_circuit_that_is_stopped_in_every_window_equals_the_unbroken_run(number, stopping):
    Path("random.py").write_text(RANDOM)
    options = {"number": number, "threads": 1 + number % 2}
    for attempts in count(1):  # noqa: B007
        try:
            thalnest.run("random.py", out="out", checkpoint_minutes=1e-9, **options)
            break
        except KeyboardInterrupt:
            assert Path("out/checkpoint/checkpoint.json").exists()
    assert attempts == 6
    assert_identical(thalnest.load("out"), thalnest.run("random.py", **options))
    assert not Path("out/checkpoint").exists()


@pytest.mark.slow
def test_sigterm_saves_and_the_same_command_resumes_without_a_named_folder(cli):
    command = [*RUN[:2], "--set", "duration=40000", "--checkpoint-minutes", 0.002]
    arguments = [sys.executable, "-m", "thalnest", *map(str, command)]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
        wait_until(lambda: any(Path().glob("results/*/checkpoint/*.json")) or process.poll())
        process.send_signal(signal.SIGTERM)
        told = process.communicate()[1]
    assert process.returncode == 128 + signal.SIGTERM, told
    time = told.split("saved at ")[1].split()[0]
    outcome = cli(*command)
    assert (outcome.status, f"resuming at {time} of 40000 ms" in outcome.err) == (0, True)
    [folder] = Path("results").iterdir()
    assert_identical(thalnest.load(folder), thalnest.run(MOTIF, duration=40000))


def test_an_unfinished_run_is_not_displaced_unasked(cli, stopping):
    assert cli(*RUN, *OFTEN, "--out", "out").status == 128 + signal.SIGINT
    assert_refused(cli(*RUN, "--out", "out"), "unfinished run", "--checkpoint-minutes")
    assert_refused(cli(*RUN, *OFTEN, "--out", "out", "--seed", 2), "seed = 1", "--overwrite")
    assert_refused(cli(*RUN, *OFTEN, "--out", "out", "--threads", 2), "threads = 1")
    assert_refused(cli(*RUN, *OFTEN, "--out", "out", "--set", "rate=3"), "rate was 40.0")
    assert "resuming at 100 " in cli(*RUN, *OFTEN, "--out", "out", "--overwrite").err
    assert "begins anew" in cli(*RUN, *OFTEN, "--out", "out", "--overwrite", "--seed", 2).err
    assert cli(*RUN, "--out", "out", "--overwrite").status == 0
    assert not Path("out/checkpoint").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([*RUN, "--checkpoint-minutes", 0], "above 0"),
        ([*RUN, *OFTEN, "--solver", "reference"], "reference solver"),
        (["run", "beyond/closed-loop", *OFTEN], "function that steers"),
        (["run", "wang2021/bifurcation", *OFTEN], "no circuit of its own"),
    ],
)
def test_what_cannot_be_saved_is_refused_at_the_start(cli, arguments, words):
    assert_refused(cli(*arguments), words)
    assert not any(Path().iterdir())

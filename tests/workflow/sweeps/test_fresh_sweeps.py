"""A sweep takes any value, gives each run its own seed, and is never stale."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import MOTIF, ROOT, assert_refused, assert_same_sweep
from hypothesis import given
from hypothesis import strategies as st

import thalnest
from thalnest.workflow import reproduction
from thalnest.workflow.protocol import load_protocol
from thalnest.workflow.sweeps.design import Design, Runs

INNER = """
import os
import thalnest

class Parameters(thalnest.Parameters):
    x: float | None = 1

def experiment(p):
    return lambda p, recording: {}

def measure(p, recording):
    return {"y": float(os.environ.get("GAIN", 1)) * (-1 if p.x is None else p.x)}
"""
STUDY = """
import thalnest

class Parameters(thalnest.Parameters):
    pass

def experiment(p):
    return thalnest.Sweep("line", "inner.py", vary={"x": [1, 2]})

def measure(p, recording):
    return {"total": recording.curves["line"]["y"].sum()}
"""


@pytest.fixture(autouse=True)
def protocols(in_empty_folder):
    Path("inner.py").write_text(INNER)
    Path("study.py").write_text(STUDY)


def test_overwriting_runs_a_protocols_sweeps_again_unless_they_are_kept(cli, monkeypatch):
    assert thalnest.run("study.py", out="out").measures == {"total": 3}
    monkeypatch.setenv("GAIN", "10")
    assert cli("run", "study.py", "--out", "out", "--overwrite", "--keep-sweeps").status == 0
    assert thalnest.load("out").measures == {"total": 3}
    assert thalnest.run("study.py", out="out", overwrite=True).measures == {"total": 30}


def test_overwriting_discards_earlier_batches_and_resumes_its_own(cli, monkeypatch):
    command = ["sweep", "inner.py", "--vary", "x=1,2", "--out", "out"]
    assert cli(*command, "--shard", "0/1").status == 0
    monkeypatch.setenv("GAIN", "10")
    assert cli(*command, "--overwrite", "--shard", "0/2").status == 0
    monkeypatch.setenv("GAIN", "100")
    assert cli(*command, "--overwrite").status == 0
    assert thalnest.load_sweep("out")["y"].values.ravel().tolist() == [10, 200]


def test_reproducing_anew_runs_a_shared_sweep_once():
    names = [f"brown2019/{name}" for name in ("heterogeneous", "homogeneous", "network", "top-20")]
    protocols = list(map(load_protocol, names))
    assert reproduction._first_to_ask_for_a_sweep(protocols, "quick") == set(names[:2])


def test_a_sweep_is_another_once_its_input_file_is_edited(cli):
    command = ["sweep", "cell/current-clamp", "--set", "current=c.csv", "--set", "duration=50"]
    Path("c.csv").write_text("time_ms,current_pA\n0,0\n50,0\n")
    assert cli(*command, "--out", "out").status == 0
    Path("c.csv").write_text("time_ms,current_pA\n0,900\n50,900\n")
    assert_refused(cli(*command, "--out", "out"), "--overwrite")


@pytest.mark.slow
def test_none_on_an_axis_is_run_stored_and_repeated(cli):
    data = thalnest.sweep("inner.py", vary={"x": [None, 2]}, out="out")
    assert data["y"].sel(x="null", trial=0) == -1
    assert cli("sweep", "out/config.toml", "--out", "again").status == 0
    assert_same_sweep("out", "again")
    stored = ROOT / "tests/formats/sweep-2"
    assert thalnest.sweep(stored / "config.toml").equals(thalnest.load_sweep(stored))
    assert cli("sweep", "inner.py", "--point", "x=None", "--point", "x=2").status == 0


def test_waveforms_are_values_like_any_other():
    waves = [thalnest.Sinusoid(amplitude=height, frequency=10) for height in (0, 900)]
    varied = thalnest.sweep("cell/current-clamp", vary={"current": waves}, duration=100)
    fixed = thalnest.sweep("cell/current-clamp", current=waves[1], duration=100)
    alone = thalnest.run("cell/current-clamp", current=waves[1], duration=100)
    assert varied["spike_count"].values.ravel().tolist() == [0, alone.measures["spike_count"]]
    assert fixed["spike_count"] == alone.measures["spike_count"] > 0


@given(st.lists(st.integers(0, 2), min_size=1, max_size=8), st.integers(1, 3), st.integers(1, 3))
def test_no_two_runs_share_a_seed_and_a_first_occurrence_keeps_its_own(values, steps, trials):
    def seeds(listed):
        design = Design(points=[{"x": x} for x in listed], vary={"z": range(steps)}, trials=trials)
        runs = Runs(design, seed=1)
        return [runs.seed(*divmod(number, trials)) for number in range(len(runs))]

    assert len(set(seeds(values))) == len(values) * steps * trials
    assert set(seeds(set(values))) <= set(seeds(values))


def test_repeated_samples_are_independent_runs_that_repeat_alone():
    data = thalnest.sweep(MOTIF, sample={"rate": [60]}, samples=4).sel(trial=0)
    assert len(np.unique(data["sum"])) == 4
    alone = thalnest.run(MOTIF, rate=60, seed=int(data["seed"][3]))
    assert data["sum"][3] == alone.measures["sum"]


def test_measures_whose_names_would_collide_each_keep_their_column():
    measures = {"a/b": 1, "a_b": 2, "x": 3, "measured_x": 4, "": 5, ".": 6}
    Path("p.py").write_text(f"{INNER}\ndef measure(p, recording):\n    return {measures}\n")
    data = thalnest.sweep("p.py", vary={"x": [7]}, workers=np.int64(1))
    names = ["a_b_", "a_b", "measured_x_", "measured_x", "measured_", "measured_."]
    assert [data[name].item() for name in names] == list(measures.values())


@pytest.mark.parametrize(("sample", "seeds"), [("shards-1-repeats", 1), ("shards-2", 2)])
def test_stored_shards_merge_with_the_seeds_that_they_ran_with(cli, sample, seeds):
    assert cli("merge", shutil.copytree(ROOT / "tests/formats" / sample, "out")).status == 0
    data = thalnest.load_sweep("out")
    assert data["own_seed"].values.tolist() == data["seed"].values.tolist()
    assert len(np.unique(data["seed"])) == seeds


def test_shards_whose_repeats_shared_a_seed_are_not_mixed_with_new_ones(cli):
    shutil.copytree(ROOT / "tests/formats/shards-1-repeats", "out")
    plan = json.loads(Path("out/unfinished/plan.json").read_text())
    Path("p.py").write_text(plan["protocol_source"])
    outcome = cli("sweep", "p.py", "--point", "x=1", "--point", "x=1", "--out", "out")
    assert_refused(outcome, "seeds of repeated points", "the thalnest that began it")

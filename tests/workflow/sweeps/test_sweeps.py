import csv
import json
from pathlib import Path

import numpy as np
import pytest
from helpers import MOTIF, NETWORK, ROOT, SWEEP, assert_refused, assert_same_sweep
from hypothesis import given
from hypothesis import strategies as st

import thalnest
from thalnest.cli.values import parse_axes
from thalnest.results import dataset

CLAMP = "cell/current-clamp"


def test_the_data_are_labelled_and_each_run_repeats_alone(unbroken_sweep):
    data = thalnest.load_sweep(unbroken_sweep)
    assert dict(data.sizes) == {"rate": 6, "weight": 2, "trial": 3}
    assert list(data.data_vars) == ["count", "sum"]
    assert data["rate"].attrs["units"] == "Hz"
    assert len(np.unique(data["seed"])) == 36
    for rate, weight, trial in [(60, 2, 0), (30, 4, 2)]:
        run = data.sel(rate=rate, weight=weight, trial=trial)
        alone = thalnest.run(MOTIF, rate=rate, weight=weight, seed=int(run["seed"]))
        assert run["sum"] == alone.measures["sum"] > 0


def test_the_csv_and_figures_show_the_same_data(unbroken_sweep):
    data = thalnest.load_sweep(unbroken_sweep)
    rows = list(csv.DictReader((unbroken_sweep / "data.csv").read_text().splitlines()))
    assert len(rows) == 36
    for row in rows:
        run = data.sel({key: int(row[key]) for key in ("rate", "weight", "trial")})
        assert (float(row["sum"]), int(row["seed"])) == (run["sum"], run["seed"])
    assert {path.name for path in unbroken_sweep.glob("*.png")} == {"count.png", "sum.png"}


def test_statistics_in_parts_equal_those_of_the_whole(unbroken_sweep, monkeypatch):
    data = thalnest.load_sweep(unbroken_sweep)
    data["sum"][3, 1, 0] = np.nan
    monkeypatch.setattr(dataset, "_LOADED_BYTES", 1)
    mean, sd = dataset.over_trials(data)
    np.testing.assert_allclose(mean["sum"], np.nanmean(data["sum"], axis=-1))
    np.testing.assert_allclose(sd["sum"], np.nanstd(data["sum"], axis=-1, ddof=1))


def test_two_workers_after_a_threaded_run_give_the_same_data(unbroken_sweep):
    thalnest.run(MOTIF, threads=2)
    vary = {"rate": range(10, 70, 10), "weight": np.array([2, 4])}
    data = thalnest.sweep(MOTIF, vary=vary, trials=3, workers=2)
    assert data.identical(thalnest.load_sweep(unbroken_sweep))


@pytest.mark.slow
def test_three_shards_merge_into_the_same_data(cli, unbroken_sweep):
    for shard in ("2/3", "0/3"):
        assert cli(*SWEEP, "--shard", shard, "--out", "out").status == 0
    assert_refused(cli("merge", "out"), "3 of the 9 batches")
    assert cli(*SWEEP, "--shard", "1/3", "--out", "out").status == 0
    assert cli("merge", "out").status == 0
    assert_same_sweep("out", unbroken_sweep)


def test_the_config_repeats_the_sweep(cli, unbroken_sweep):
    assert_refused(cli("run", unbroken_sweep / "config.toml"), "thalnest sweep")
    assert cli("sweep", unbroken_sweep / "config.toml", "--out", "out").status == 0
    assert_same_sweep("out", unbroken_sweep)


def test_a_listed_point_gets_the_seeds_that_it_has_in_a_grid(cli, unbroken_sweep):
    points = ["--point", "weight=4.0,rate=30", "--point", "weight=2,rate=50"]
    assert cli("sweep", MOTIF, *points, "--trials", "2", "--out", "out").status == 0
    in_grid = thalnest.load_sweep(unbroken_sweep)["sum"].sel(rate=30, weight=4)
    np.testing.assert_array_equal(thalnest.load_sweep("out")["sum"][0], in_grid[:2])


@pytest.mark.slow
def test_thousands_of_sampled_cells_share_a_kernel_and_obey_the_closed_form():
    data = thalnest.sweep(
        CLAMP,
        sample={"cell_params.I_e": {"low": 160, "high": 500}, "cell_params.t_ref": [2, 5]},
        samples=1500,
        cell_params={"Delta_T": 0, "b": 0, "V_reset": -65},
        steps=[],
        duration=100,
        out="out",
    )
    current, held = data["cell_params.I_e"], data["cell_params.t_ref"]
    charging = np.ceil(160 * np.log(current / (current - 150)))  # in steps
    expected = (1000 + 10 * held) // (charging + 10 * held)
    np.testing.assert_array_equal(data["spike_count"].sel(trial=0), expected)
    assert current.mean() == pytest.approx(330, abs=10)
    assert set(held.values) == {2, 5}


@pytest.mark.filterwarnings("ignore:the duration is 7.5 ms")
def test_measures_get_traces_and_durations_may_differ():
    data = thalnest.sweep(MOTIF, vary={"duration": [20, 7.5]}, trials=2, probed=True)
    for duration in (20, 7.5):
        run = data.sel(duration=duration, trial=1)
        alone = thalnest.run(MOTIF, duration=duration, probed=True, seed=int(run["seed"]))
        assert run["peak"] == alone.measures["peak"]


def test_a_diverging_point_is_recorded_and_the_rest_go_on(cli, solver):
    settings = ["--set", "weight=-1", "--set", "duration=100", "--solver", solver]
    outcome = cli("sweep", MOTIF, "--vary", "a=0,-1000,4", *settings, "--out", "out")
    assert outcome.status == 0
    assert "3 runs, 1 failed" in outcome.out
    data = thalnest.load_sweep("out").sel(trial=0)
    assert data["failed"].values.tolist() == data["count"].isnull().values.tolist() == [0, 1, 0]
    [failure] = json.loads(Path("out/summary.json").read_text())["failures"]
    assert failure["point"] == {"a": -1000}
    assert "diverged" in failure["reason"]
    assert "diverged" in Path("out/data.csv").read_text().splitlines()[2]


@pytest.mark.slow
@pytest.mark.parametrize(
    "axes",
    [
        [],
        ["steps=[[1, 300]],[[2, 900], [9, 0]]"],
        ["cell=overwiening2024.tc_awake,overwiening2024.re_sleep", "cell_params.I_e=900,0,400"],
        ["cell_params.a=0:7:1", "cell_params.I_e=0:700:100", "cell_params.b=0,50"],
    ],
    ids=["none", "lists", "text", "three"],
)
def test_any_kind_of_axis_is_stored_and_drawn(cli, axes):
    options = [word for axis in axes for word in ("--vary", axis)]
    assert cli("sweep", CLAMP, *options, "--set", "duration=20", "--out", "out").status == 0
    assert len(thalnest.load_sweep("out").sizes) == len(axes) + 1
    assert Path("out/spike_count.png").exists() == bool(axes)


@given(start=st.integers(-500, 500), step=st.integers(1, 300), count=st.integers(1, 40))
def test_a_range_includes_its_stop_without_rounding_errors(start, step, count):
    expected = [(start + index * step) / 100 for index in range(count)]
    assert parse_axes([f"x={expected[0]}:{expected[-1]}:{step / 100}"]) == {"x": expected}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--vary", "cortcal_rate=1,2"], "did you mean 'cortical_rate'"),
        (["--vary", "cortical_rate=1,2,-3"], "at {cortical_rate = -3}"),
        (["--vary", "cortical_rate=1,nan"], "finite"),
        (["--vary", "cortical_rate=1,1.0"], "twice"),
        (["--vary", "cortical_rate=1,,2"], "empty entry"),
        (["--vary", "cortical_rate=1:5"], "START:STOP:STEP"),
        (["--vary", "cortical_rate=1:5:0"], "START:STOP:STEP"),
        (["--vary", "cortical_rate=5:1:1"], "START:STOP:STEP"),
        (["--vary", "cortical_rate=0:1e12:1"], "larger step"),
        (["--vary", "size=1000,1000000000"], "GB of memory"),
        (["--vary", "delay=1", "--vary", "delay=2"], "twice"),
        (["--vary", "delay=1", "--point", "delay=2"], "two ways"),
        (["--point", "delay=1", "--point", "size=400"], "same parameters"),
        (["--sample", "cortical_rate=1:5"], "number of samples"),
        (["--sample", "cortical_rate=5:1", "--samples", "3"], "higher high"),
        (["--trials", "0"], "trials"),
        (["--trials", "10000000000"], "too many"),
        (["--workers", "0"], "workers"),
        (["--shard", "3/3"], "from 0 to N - 1"),
    ],
)
def test_a_bad_sweep_gets_one_line_before_compiling(cli, monkeypatch, tmp_path, arguments, words):
    monkeypatch.setenv("THALNEST_CACHE", str(tmp_path / "cache"))
    assert_refused(cli("sweep", NETWORK, *arguments), words)
    assert list(tmp_path.iterdir()) == []


def test_format_1_opens_whole_and_its_config_runs():
    folder = ROOT / "tests/formats/sweep-1"
    stored = thalnest.load_sweep(folder)
    assert stored["spike_count"].shape == (3, 2)
    assert thalnest.sweep(folder / "config.toml").identical(stored)


def test_with_threads_too_a_runs_seed_repeats_it():
    data = thalnest.sweep(MOTIF, trials=3, threads=2)
    for trial in range(3):
        alone = thalnest.run(MOTIF, seed=int(data["seed"][trial]), threads=2)
        assert data["sum"][trial] == alone.measures["sum"]


def test_a_point_that_cannot_be_wired_is_recorded_and_the_rest_go_on():
    Path("motif.py").write_text(MOTIF.read_text().replace("30}", '30, "allow_multapses": False}'))
    data = thalnest.sweep("motif.py", vary={"sources": [40, 20, 50]}, out="out")
    assert data["failed"].values.ravel().tolist() == [False, True, False]
    assert "room for only 20" in Path("out/data.csv").read_text()

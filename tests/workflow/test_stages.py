"""A protocol's `experiment` lists its stages, and a newcomer's mistakes each get one clear line."""

import re
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, assert_refused, same_spikes, write_protocol

import thalnest


def test_each_stage_gets_what_the_earlier_ones_made():
    alone = thalnest.run(write_protocol("def experiment(p): return cell(p)"))
    path = write_protocol("""
        def experiment(p):
            return [cell(p), peak, thalnest.drop_traces, doubled]

        def doubled(p, recording):
            assert not recording.traces
            return {"doubled": {"V_m": 2 * recording.curves["peak"]["V_m"]}}
    """)
    thalnest.run(path, out="out")
    result, highest = thalnest.load("out"), alone.traces["tc"]["V_m"].max()
    assert same_spikes(result, alone)
    assert len(result.spikes["tc"]) > 0
    assert result.traces == {}
    assert result.measures == {"peak": highest, "doubled": 2 * highest}
    assert thalnest.sweep(path)["doubled"].item() == 2 * highest


def test_stages_may_be_yielded():
    path = write_protocol("""
        def experiment(p):
            yield lambda p, recording: {"one": {"y": p.x}}
            yield lambda p, recording: {"two": {"y": recording.curves["one"]["y"] + 1}}
    """)
    assert thalnest.run(path, x=4).measures == {"one": 4, "two": 5}


def test_a_sweep_computes_each_run_once_and_outlives_one_that_cannot_start():
    path = write_protocol("""
        def experiment(p):
            return read

        def read(p, recording):
            with open("calls", "a") as calls:
                calls.write(f"{p.x:g} ")
            if p.x == 2:
                raise thalnest.InputError("no such data")
            return thalnest.Recording(curves={"data": {"y": np.array([p.x])}})
    """)
    data = thalnest.sweep(path, vary={"x": [1, 2, 3]}).sel(trial=0)
    np.testing.assert_array_equal(data["data"], [1, np.nan, 3])
    assert data["failed"].values.tolist() == [False, True, False]
    assert Path("calls").read_text() == "1 2 3 "


def test_the_points_of_a_sweep_may_differ_in_their_stages():
    path = write_protocol("""
        def experiment(p):
            return up if p.x > 0 else down

        @thalnest.batched
        def up(points, seeds):
            return [{"y": {"y": p.x}, "together": {"y": len(points)}} for p in points]

        @thalnest.batched
        def down(points, seeds):
            return [{"y": {"y": 10 * p.x}, "together": {"y": len(points)}} for p in points]
    """)
    data = thalnest.sweep(path, vary={"x": [1, -1, 2, -2, 3]}).sel(trial=0)
    assert data["y"].values.tolist() == [1, -10, 2, -20, 3]
    assert data["together"].values.tolist() == [3, 2, 3, 2, 3]


def test_a_batched_stage_gets_each_runs_seed():
    path = write_protocol("""
        def experiment(p):
            return thalnest.batched(lambda points, seeds: [{"own": {"y": s}} for s in seeds])
    """)
    data = thalnest.sweep(path, trials=3)
    assert data["own"].values.tolist() == data["seed"].values.tolist()
    assert thalnest.run(path, seed=7).measures == {"own": 7}


def test_a_sweep_is_a_stage_whose_table_later_ones_read(cli):
    write_protocol("def experiment(p): return lambda p, _: {'y': {'y': p.x**2}}", "inner.py")
    path = write_protocol("""
        def experiment(p):
            return [thalnest.Sweep("squares", "inner.py", vary={"x": [2, 3]}), total]

        def total(p, recording):
            return {"total": {"y": recording.curves["squares"]["y"].sum()}}
    """)
    assert thalnest.run(path).measures["total"] == 13
    assert_refused(cli("sweep", path), "consists of sweeps", "thalnest run")


SWEEP = "thalnest.Sweep('a', 'cell/current-clamp')"


@pytest.mark.parametrize(
    ("returned", "words"),
    [
        ("None", "is its return missing?"),
        ("[]", "empty list"),
        ("cell", "cell() is a stage of the experiment, so must take (p, recording)"),
        ("[cell(p), lambda recording: {}]", "must take (p, recording)"),
        ("[cell(p), peak(p)]", "TypeError: peak() missing"),
        ("thalnest.Recording()", "return the Circuit without simulating it"),
        ("{'iv': {'V_m': [1]}}", "compute curves in a function"),
        ("__import__('xarray').Dataset()", "thalnest.Sweep in place of thalnest.sweep"),
        ("cell(p).populations", "not a Population"),
        ("[cell(p), [peak]]", "one list of those"),
        ("[cell(p), cell(p)]", "side_by_side"),
        ("[peak, cell(p)]", "must be the first stage"),
        ("[cell(p), thalnest.batched(peak)]", "peak() starts a new recording"),
        ("thalnest.batched(cell)", "must take (points, seeds)"),
        ("thalnest.batched(64)", "above its def"),
        (f"[cell(p), peak, {SWEEP}]", "must come before"),
        (f"[{SWEEP}, {SWEEP}]", "a name of its own"),
        ("thalnest.Sweep('cell/current-clamp', {'x': [1]})", "Sweep(name, protocol)"),
        ("thalnest.Sweep('a', 'cell/current-clamp', trials=0)", "trials must be"),
    ],
)
def test_a_mistake_in_the_stages_is_refused_before_any_work(cli, returned, words):
    path = write_protocol(f"def experiment(p): return {returned}")
    assert_refused(cli("run", path, "--out", "out"), words)
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "source", ["def experimnet(p): return cell(p)", "def experiment(): pass", "experiment = [peak]"]
)
def test_a_file_without_a_usable_experiment_is_told_what_it_needs(cli, source):
    assert_refused(cli("run", write_protocol(source)), "needs a function experiment(p)")


@pytest.mark.parametrize("returned", ["None", "{'V_m': np.ones(3)}", "cell(p)", "[1, 2]"])
def test_a_stage_that_returns_no_curves_is_named_and_the_spikes_are_kept(cli, returned):
    path = write_protocol(f"""
        def experiment(p): return [cell(p), mine]
        def mine(p, recording): return {returned}
    """)
    outcome = cli("run", path, "--out", "out")
    assert outcome.status == 1
    assert "mine() must return a Recording, or curves by name" in outcome.err
    assert len(thalnest.load("out").spikes["tc"]) > 0


@pytest.mark.parametrize("returned", ["None", "{'a': {'y': 1}}", "[{}, {}]"])
def test_a_batched_stage_must_answer_for_each_point(returned):
    path = write_protocol(f"def experiment(p): return thalnest.batched(lambda *_: {returned})")
    with pytest.raises(thalnest.SimulationError, match="the curves of each point"):
        thalnest.run(path)


def examples(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def run_example(*blocks, **values):
    Path("example.py").write_text("\n".join(blocks))
    return thalnest.run("example.py", **values)


def test_the_manuals_stages_do_what_it_says():
    whole, averaging, reading, batching = examples("protocols.md")
    averaged = run_example(whole, averaging)
    assert averaged.traces == {}
    assert averaged.measures["peak"] > -55

    no_measures = "def measure(p, recording): return {}"
    decay = run_example(whole, batching, no_measures, weight=3).curves["decay"]["conductance"]
    assert decay[[0, 5]] == pytest.approx([3, 3 / np.e])

    Path("spikes.csv").write_text("cell,time_ms\n0,12.5\n1,20.5\n")
    with_file = "class Parameters(thalnest.Parameters):\n    file: str = 'spikes.csv'"
    [spikes] = run_example(whole, reading, no_measures, with_file).spikes.values()
    assert spikes.times.tolist() == [12.5, 20.5]


def test_the_protocol_of_the_sweeps_page_runs():
    assert run_example("import thalnest", examples("sweeps.md")[-1]).measures["gain"] > 0


STEERED = """
def steer(p, live):
    first = live.advance(50)
    live.set("tc", I_e=0)
    return thalnest.Recording.joined([first, live.advance()])

def noisy(p):
    return cell(p).adding(drives=[thalnest.circuits.Drive("tc", thalnest.Noise(sd=50, tau=5))])

def last(p, recording):
    return {"last": {"V_m": recording.traces["tc"]["V_m"][-1]}}

def experiment(p):
    return [thalnest.Live(noisy(p), steer), last]
"""


@pytest.mark.slow
def test_a_live_stage_gets_the_seed_of_its_run_also_in_a_sweep():
    name = write_protocol(STEERED)
    data = thalnest.sweep(name, vary={"x": [1, 2]}, trials=2)
    assert len(set(data["last"].values.flat)) == 4
    assert data["last"].max() < -55  # the current has been turned off
    alone = thalnest.run(name, x=2, seed=int(data["seed"][1, 1]))
    assert alone.measures["last"] == data["last"][1, 1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "return thalnest.Recording.joined",
            "thalnest.Recording.joined",
            "must return a Recording",
        ),
        ("steer(p, live)", "steer(live)", r"function of \(p, live\)"),
        ("I_e=0", "I_e=1 / 0", "ZeroDivisionError"),
    ],
)
def test_a_mistake_in_a_live_stage_is_named_and_frees_the_kernel(old, new, message):
    with pytest.raises(thalnest.ThalnestError, match=message):
        thalnest.run(write_protocol(STEERED.replace(old, new)))
    assert thalnest.run(write_protocol(STEERED)).measures


def test_an_emptied_table_stays_empty_in_a_config_and_in_a_sweep():
    name = write_protocol("""
        class Parameters(thalnest.Parameters):
            x: float = 1
            table: dict[str, float] = {"a": 1}

        def experiment(p):
            return lambda p, recording: {"entries": {"count": [len(p.table)]}}
    """)
    assert thalnest.run(name, table={}, out="out").measures == {"entries": 0}
    assert thalnest.run("out/config.toml").measures == {"entries": 0}
    assert thalnest.sweep(name, vary={"x": [1, 2]}, table={})["entries"].max() == 0
    assert thalnest.sweep(name, points=[{"x": 2, "table": {}}], out="listed")["entries"].max() == 0

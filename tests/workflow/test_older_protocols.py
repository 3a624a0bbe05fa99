"""Protocols with the older entry points run as they did, and sweeps of version 0.1.0 resume."""

import json
import shutil
from pathlib import Path

import pytest
from helpers import ROOT, assert_refused, same_spikes, write_protocol

import thalnest
from thalnest.core.library import protocol_files
from thalnest.workflow.protocol import load_protocol

INNER = "def curves(p, recording): return {'y': {'y': p.x**2}}"
READ = "thalnest.Recording(curves={'read': {'y': np.array([p.x])}})"
TABLE = "{'protocol': 'inner.py', 'vary': {'x': [2, 3]}}"


def test_no_built_in_protocol_has_an_older_entry_point():
    assert [name for name in protocol_files() if load_protocol(name).older_entry_points] == []


@pytest.mark.parametrize(
    ("older", "stages"),
    [
        ("circuit = cell", "cell(p)"),
        ("circuit, KEEPS_TRACES = cell, False", "cell(p)"),
        ("circuit, recording = cell, lambda p: 1 / 0", "cell(p)"),
        ("circuit, curves = cell, peak", "[cell(p), peak]"),
        ("circuit, curves, KEEPS_TRACES = cell, peak, 0", "[cell(p), peak, thalnest.drop_traces]"),
    ],
)
def test_an_older_circuit_runs_as_its_stages_do(older, stages):
    old = thalnest.run(write_protocol(older))
    new = thalnest.run(write_protocol(f"def experiment(p): return {stages}"))
    assert same_spikes(old, new)
    assert (old.traces.keys(), old.measures) == (new.traces.keys(), new.measures)


@pytest.mark.parametrize(
    ("source", "measures"),
    [
        (INNER, {"y": 25}),
        (f"def recording(p): return {READ}\n{INNER}", {"read": 5, "y": 25}),
        ("def batch_curves(points, seeds): return [{'b': {'y': p.x}} for p in points]", {"b": 5}),
    ],
)
def test_older_protocols_without_a_circuit_run_and_sweep(source, measures):
    path = write_protocol(source)
    assert thalnest.run(path, x=5).measures == measures
    data = thalnest.sweep(path, vary={"x": [4, 5]}).sel(x=5, trial=0)
    assert {name: data[name].item() for name in data.data_vars} == measures


def test_the_tables_of_older_sweeps_are_the_only_curves():
    write_protocol(INNER, "inner.py")
    path = write_protocol(
        f"def recording(p): return {READ}\ndef sweeps(p): return {{'s': {TABLE}}}"
    )
    curves = thalnest.run(path).curves
    assert {name: table["y"].tolist() for name, table in curves.items()} == {"s": [4, 9]}


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def circuit(p): pass", "circuit() must return"),
        ("circuit, batch_curves = cell, peak", "curves() in place of batch_curves()"),
        ("def recording(p): return 1 / 0", "ZeroDivisionError"),
        ("def sweeps(p): return {'s': {}}", 'needs a "protocol"'),
        (f"def sweeps(p): return {{'s': {TABLE} | {{'trails': 2}}}}", "did you mean 'trials'"),
    ],
)
def test_a_faulty_older_protocol_is_refused(cli, source, words):
    assert_refused(cli("run", write_protocol(source)), words)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "addition",
    [
        "experiment = 'the third of May'",
        "class experiment:\n    def __init__(self, name): pass",
        "def experiment(rat, day): pass",
        "def experiment(): pass",
        "def experiment(p): return 2\ndef measure(p, recording): return {'y': experiment(p) ** 2}",
        "def experiment(p):\n    curves = {'y': {'y': p.x**2}}\n    return curves\n"
        "def curves(p, recording): return experiment(p)",
        "from my_lab import *",
    ],
)
def test_an_older_protocol_may_have_its_own_use_for_the_name_experiment(addition, monkeypatch):
    Path("my_lab.py").write_text("def experiment(name): pass")
    monkeypatch.syspath_prepend(Path.cwd())
    assert thalnest.run(write_protocol(f"{INNER}\n{addition}"), x=2).measures == {"y": 4}


def test_a_helper_that_builds_on_an_older_entry_point_stays_one_with_a_warning():
    path = write_protocol(f"""
        {INNER}
        def experiment(p): return curves(p, None)
        if __name__ == "__main__":
            print(experiment(Parameters()))
    """)
    with pytest.warns(thalnest.ThalnestWarning, match="starts from curves"):
        assert thalnest.run(path, x=2).measures == {"y": 4}


@pytest.mark.parametrize("command", ["run", "sweep"])
@pytest.mark.parametrize(
    "source",
    [
        "circuit = cell\ndef experiment(p): return [circuit(p), peak]",
        "curves = peak\nexperiment = lambda p: [cell(p), curves]",
        "curves, experiment = peak, cell\ndef figures(result):\n    experiment = {}\n"
        "    return experiment",
    ],
)
def test_a_file_that_could_start_either_way_is_refused(cli, command, source):
    assert_refused(cli(command, write_protocol(source)), "either could start a run", "rename")


def test_a_new_protocol_may_use_an_older_name_for_what_could_be_no_entry_point():
    path = write_protocol("""
        recording = "rat 3"
        def curves(height): return {"y": {"y": height}}
        def experiment(p): return lambda p, recording: curves(p.x)
    """)
    assert thalnest.run(path, x=3).measures == {"y": 3}


def test_what_such_a_file_has_stored_still_redraws_and_resumes(cli, monkeypatch):
    path = write_protocol(f"{INNER}\ndef experiment(p): pass")
    sweep = ["sweep", path, "--vary", "x=2,3", "--out", "swept"]
    with monkeypatch.context() as release:  # it knew of no rival
        release.setattr("thalnest.workflow.protocol.Protocol.check_entry_point", lambda _: None)
        assert cli("run", path, "--out", "out").status == cli(*sweep, "--shard", "0/2").status == 0
    assert cli("report", "out").status == cli(*sweep).status == 0
    assert thalnest.load_sweep("swept")["y"].values.ravel().tolist() == [4, 9]


FORMATS = ROOT / "tests/formats"
BEGUN = FORMATS / "shards-2-built-in"
RESUMING = ["sweep", "overwiening2024/noise-adaptation", "--vary", "noise=50,100"]


@pytest.mark.parametrize("begun", [BEGUN, FORMATS / "shards-2-built-in-eb783a8"])
@pytest.mark.parametrize("is_named", [True, False])
@pytest.mark.slow
def test_the_releases_sweep_of_a_built_in_protocol_resumes(cli, is_named, begun):
    [batches] = [path.parent.name for path in begun.rglob("0.json")]
    default = f"results/overwiening2024-noise-adaptation-sweep-{batches[:8]}"
    folder = shutil.copytree(begun, Path("out" if is_named else default))
    saved = folder / "unfinished" / batches / "0.json"
    marked = json.loads(saved.read_text())
    marked["outcomes"][0]["awake"] = -1  # shows that this batch is not run again
    saved.write_text(json.dumps(marked))
    assert cli(*RESUMING, *(["--out", folder] if is_named else [])).status == 0
    kept, new = thalnest.load_sweep(folder)["awake"].values.ravel()
    assert kept == -1
    assert new == thalnest.run(RESUMING[1], noise=100).measures["awake"]


def test_naming_a_built_in_protocol_runs_no_other_text_from_the_folder(cli):
    path = shutil.copytree(BEGUN, Path("out")) / "unfinished/plan.json"
    plan = json.loads(path.read_text())
    plan["protocol_source"] += "open('ran', 'w').close()\n"
    path.write_text(json.dumps(plan))
    assert_refused(cli(*RESUMING, "--out", "out"), "differs in its protocol source")
    assert not Path("ran").exists()


RING = ["sweep", "ring.py", "--vary", "rate=5000,6000"]
FINISHED = FORMATS / "sweep-2-eb783a8"


def version_of(folder):
    return json.loads(Path(folder, "summary.json").read_text())["versions"]["thalnest"]


@pytest.mark.parametrize("is_sharded", [False, True])
def test_a_sweep_that_version_0_1_0_began_ends_with_the_data_that_it_gave(cli, is_sharded):
    shutil.copy(FINISHED / "protocol.py", "ring.py")
    shutil.copytree(FORMATS / "shards-2-eb783a8", "out")
    assert_refused(cli(*RING, "--out", "out", "--seed", "2"), "differs in its seed")
    assert cli(*RING, "--out", "out", *["--shard", "1/2"] * is_sharded).status == 0
    assert not is_sharded or cli("merge", "out").status == 0
    assert thalnest.load_sweep("out").equals(thalnest.load_sweep(FINISHED))
    assert version_of("out") == "0.1.0"


def test_a_sweep_that_version_0_1_0_finished_is_reused_until_it_is_overwritten(cli):
    shutil.copy(FINISHED / "protocol.py", "ring.py")
    identity = json.loads((FINISHED / "summary.json").read_text())["identity"]
    default = shutil.copytree(FINISHED, Path(f"results/ring-sweep-{identity[:8]}"))
    shutil.copytree(FINISHED, "out")
    assert cli(*RING).status == cli(*RING, "--out", "out").status == 0
    assert (list(Path("results").iterdir()), version_of("out")) == ([default], "0.1.0")
    assert cli(*RING, "--out", "out", "--overwrite").status == 0
    assert version_of("out") == thalnest.__version__


def test_a_sweep_of_any_other_version_is_not_resumed(cli):
    shutil.copy(FINISHED / "protocol.py", "ring.py")
    path = shutil.copytree(FORMATS / "shards-2-eb783a8", Path("out")) / "unfinished/plan.json"
    path.write_text(path.read_text().replace('"0.1.0"', '"0.0.9"'))
    assert_refused(cli(*RING, "--out", "out"), "differs in its versions")

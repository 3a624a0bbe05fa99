"""What a result says about itself, in every format and on any file system."""

import csv
import errno
import fcntl
import json
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers import MODELS, MOTIF, ROOT, assert_refused, same_spikes
from hypothesis import given
from hypothesis import strategies as st
from made_up import plain

import thalnest
from thalnest import Bounds, Recording, Spikes, Traces
from thalnest.compiler import cache
from thalnest.compiler.modules import devices_module
from thalnest.results.config import read_config, write_config
from thalnest.results.sonata import read_recording, write_recording

FORMATS = ROOT / "tests/formats"
OWN_MODEL = f"""
from pathlib import Path
import thalnest
from thalnest.circuits import *

class Parameters(thalnest.Parameters):
    duration: float = 5  # of a stimulus

def circuit(p):
    return Circuit(
        duration=300,
        populations=[
            Population("own", nestml_cell({str(MODELS / "receptor_neuron.nestml")!r})),
            Population("tc", named_cell("overwiening2024.tc_awake")),
        ],
        currents=[Current("tc", [[0, 400], [100, 0]])],
        probes=[Probe("own", ["w", "opening", "drift"], start=100), Probe("tc", ["w"])],
    )

def measure(p, recording):
    return {{}}

def figures(result):
    from thalnest.report import trace_figure
    Path("ran").touch()
    return {{"traces": trace_figure(result.traces, result.spikes)}}
"""


@pytest.fixture
def own_result():
    Path("own.py").write_text(OWN_MODEL)
    return thalnest.run("own.py", out="out")


def test_the_length_and_the_models_units_survive_storing(own_result):
    for result in (own_result, thalnest.load("out")):
        [segment] = result.to_neo().segments
        assert {float(train.t_stop.rescale("s")) for train in segment.spiketrains} == {0.3}
        assert 0 < result.spikes["tc"].times.max() < 110
        units = {
            (signal.annotations["population"], signal.name): signal.dimensionality.string
            for signal in segment.analogsignals
        }
        expected = {("own", "w"): "dimensionless", ("own", "opening"): "nS", ("tc", "w"): "pA"}
        assert units == expected | {("own", "drift"): "mV/ms"}
        assert result.to_xarray()["traces/own"]["opening"].attrs == {"units": "nS"}


def test_neo_gets_uneven_samples_and_units_that_it_lacks():
    values = {"R": np.ones((3, 1)), "calcium": np.ones((3, 1))}
    traces = Traces(np.array([1.0, 2, 5]), values, {"R": "GOhm", "calcium": "nmol/l"})
    result = replace(thalnest.load(FORMATS / "result-2"), traces={"cell": traces})
    resistance, calcium = result.to_neo().segments[0].irregularlysampledsignals
    assert resistance.times.magnitude.tolist() == [1, 2, 5]
    assert resistance.rescale("ohm").magnitude[0, 0] == pytest.approx(1e9)
    assert calcium.rescale("mol/m**3").magnitude[0, 0] == pytest.approx(1e-6)


def test_saving_a_loaded_result_runs_none_of_its_code(own_result):
    Path("ran").unlink()
    with Path("out/protocol.py").open("a") as file:
        file.write("Path('ran').touch()\n")
    thalnest.save(thalnest.load("out"), "copy")
    assert not Path("ran").exists()
    for name in ("traces.png", "protocol.py", "config.toml"):
        assert Path("copy", name).read_bytes() == Path("out", name).read_bytes()
    assert "data:image/png" in Path("copy/report.html").read_text()

    with pytest.raises(thalnest.InputError, match="unknown protocol"):
        thalnest.save(replace(own_result, protocol="own.py/", protocol_source=None), "other")
    thalnest.save(own_result, "fresh")
    assert Path("fresh/traces.png").exists()


def test_format_2_opens_whole_and_is_a_sonata_file():
    stored, again = (
        thalnest.load(FORMATS / "result-2"),
        thalnest.run(FORMATS / "result-2/config.toml", out="out"),
    )
    assert (stored.duration, stored.traces["cell"].units) == (60, {"V_m": "mV"})
    assert same_spikes(stored, again)
    with h5py.File("out/data.h5") as file:
        assert (file.attrs["magic"], file.attrs["magic"].dtype) == (0x0A7A, "uint32")
        assert (file.attrs["version"].tolist(), file.attrs["version"].dtype) == ([0, 1], "uint32")


def test_format_1_gains_the_units_on_which_all_models_agree():
    shutil.copytree(FORMATS / "result-1", "old")
    with h5py.File("old/data.h5", "r+") as file:
        file.copy("traces/cell/values/V_m", "traces/cell/values/w")
    assert thalnest.load("old").traces["cell"].units == {"V_m": "mV", "w": "pA"}
    shutil.copy(MODELS / "receptor_neuron.nestml", "old")
    thalnest.save(thalnest.load("old"), "new")
    assert json.loads(Path("new/summary.json").read_text())["format"] == 4
    assert thalnest.load("new").traces["cell"].units == {"V_m": "mV"}
    assert thalnest.load("new").to_neo().segments[0].spiketrains[0].t_stop == 60


def test_the_shards_of_format_1_merge(cli):
    assert cli("merge", shutil.copytree(FORMATS / "shards-1", "out")).status == 0
    assert thalnest.load_sweep("out").equals(thalnest.load_sweep(FORMATS / "sweep-1"))


def test_what_version_0_1_0_stored_opens_and_its_configs_repeat_it():
    stored = thalnest.load(FORMATS / "result-3-eb783a8")
    again = thalnest.run(FORMATS / "result-3-eb783a8/config.toml")
    assert (stored.versions["thalnest"], stored.measures) == ("0.1.0", again.measures)
    for old in (stored, thalnest.load(FORMATS / "recording-3-eb783a8")):
        assert len(old.spikes["tc"])
        assert same_spikes(old, again)
        assert plain(old.wiring) == plain(again.wiring)
        assert plain(old.positions) == plain(again.positions)
        np.testing.assert_allclose(old.traces["tc"]["V_m"], again.traces["tc"]["V_m"], atol=1e-6)
        assert (old.bounds, again.bounds["tc"].edges) == ({}, "wrap")
    swept = FORMATS / "sweep-2-eb783a8"
    assert thalnest.sweep(swept / "config.toml").equals(thalnest.load_sweep(swept))


def test_whatever_is_stored_names_the_version_that_made_it(monkeypatch):
    monkeypatch.setattr("importlib.metadata.version", lambda _: "stale")
    thalnest.run(MOTIF, out="run")
    thalnest.sweep(MOTIF, out="sweep")
    Recording(thalnest.load("run").spikes).save("recording")
    thalnest.save(thalnest.load(FORMATS / "result-3-eb783a8"), "copy")
    cited = re.search("^version: (.*)", (ROOT / "CITATION.cff").read_text(), re.MULTILINE)[1]
    assert cited == thalnest.__version__ != "0.1.0"
    for folder in ("run", "sweep", "recording", "copy"):
        version = "0.1.0" if folder == "copy" else cited
        summary = json.loads(Path(folder, "summary.json").read_text())
        assert summary["versions"]["thalnest"] == version
        assert f"thalnest {version}" in Path(folder, "report.html").read_text()


NAMES = st.text("aL2/%F.+- é", max_size=4)


@given(st.lists(NAMES, unique=True, min_size=1, max_size=4))
def test_any_name_comes_back_from_the_data_file(names):
    arrays, units = dict.fromkeys(names, np.ones(1)), dict.fromkeys(names, "nS")
    cells = dict.fromkeys(names, np.ones(1, int))
    spikes = dict.fromkeys(names, Spikes(np.ones(1), np.zeros(1, int), 1, arrays, units))
    traces = dict.fromkeys(names, Traces(np.ones(1), arrays, units, cells, names[0]))
    named = dict.fromkeys(names, arrays)
    bounds = dict.fromkeys(names, Bounds(np.ones(1), np.ones(1), "wrap"))
    recording = Recording(spikes, traces, named, 2.5, arrays, per_cell=named, bounds=bounds)
    write_recording(Path("data.h5"), recording)
    assert plain(read_recording(Path("data.h5"))) == plain(recording)


TABLES = st.dictionaries(
    st.sampled_from("abc"),
    st.recursive(
        st.none() | st.integers(0, 9),
        lambda inner: st.lists(inner | st.dictionaries(st.sampled_from("xy"), inner), max_size=3),
    ),
)


@given(TABLES, st.lists(TABLES, max_size=3))
def test_a_config_keeps_none_wherever_it_stands(parameters, points):
    config = {"protocol": "p", "parameters": parameters, "sweep": {"points": points}}
    write_config(Path("config.toml"), config)
    assert read_config(Path("config.toml")) == config


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('format = "2"', "format must be a whole number"),
        ("format = 3", "upgrade thalnest"),
        ("seed =\u00a01", "retype the no-break space"),
        ("solver = \u201cfast\u201d", "retype the left double quotation mark"),
        ("seed =", r"line 2, column 7\)$"),
    ],
)
def test_a_faulty_config_is_refused_with_the_true_cause(line, words):
    Path("config.toml").write_text(f'protocol = "p"\r\n{line}\n', encoding="utf-8")
    with pytest.raises(thalnest.InputError, match=words):
        read_config(Path("config.toml"))


def test_no_text_becomes_a_formula():
    formulas = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t=1"]
    result = thalnest.load(FORMATS / "result-2")
    measures = {text: text for text in formulas} | {"number": -1.5, "text": "a-b"}
    spikes, traces = {"=A1": result.spikes["cell"]}, {"../up": result.traces["cell"]}
    written = replace(result, measures=measures, spikes=spikes, traces=traces).to_csv("tables")
    assert sorted(written) == sorted(Path("tables").iterdir())
    rows = list(csv.reader(Path("tables/measures.csv").read_text().splitlines()))
    assert rows[1:] == [
        *([f"'{text}"] * 2 for text in formulas),
        ["number", "-1.5"],
        ["text", "a-b"],
    ]
    assert Path("tables/spikes.csv").read_text().splitlines()[1].startswith("'=A1,")

    Path("p.py").write_text(
        MOTIF.read_text().replace("    probed:", "    note: str = ''\n    probed:")
    )
    data = thalnest.sweep("p.py", vary={"note": ["=1+1"], "weight": [-1]}, out="out")
    assert data["note"].values.tolist() == ["=1+1"]
    assert Path("out/data.csv").read_text().splitlines()[1].startswith("'=1+1,-1,")


@pytest.mark.slow
def test_results_open_on_a_file_system_without_locks(python, unbroken_sweep):
    refusal = "#include <errno.h>\nint flock(int file, int how) { errno = ENOLCK; return -1; }\n"
    compiler = ["gcc", "-shared", "-fPIC", "-x", "c", "-", "-o", "nolocks.so"]
    subprocess.run(compiler, input=refusal, text=True, check=True)
    code = f"""
import h5py, pytest, thalnest
from thalnest.results import dataset
with pytest.raises(OSError, match="lock"):
    h5py.File({str(FORMATS / "result-1/data.h5")!r})
print(len(thalnest.load({str(FORMATS / "result-1")!r}).spikes["cell"]))
print(thalnest.sweep({str(MOTIF)!r}, trials=2)["count"].size)
dataset._LOADED_BYTES = 0
print(int(thalnest.load_sweep({str(unbroken_sweep)!r})["count"].sum()))
"""
    done = python("-c", code, LD_PRELOAD=Path("nolocks.so").absolute())
    assert (done.returncode, done.stderr) == (0, "")
    total = int(thalnest.load_sweep(unbroken_sweep)["count"].sum())
    assert done.stdout.split() == ["4", "2", str(total)]


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_models_compile_without_locks_and_spare_a_neighbours_build(monkeypatch, tmp_path, number):
    def refuse(*_):
        raise OSError(number, "no locks")

    def build(module, level, compiler, folder, log):
        (folder / "source").mkdir()
        (folder / "module.so").touch()
        return folder / "module.so"

    monkeypatch.setenv("THALNEST_CACHE", str(tmp_path))
    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(cache, "compile_module", build)
    [library] = cache.libraries([devices_module()])
    library.unlink()
    (neighbours := library.parent / "scratch-in-use").mkdir()
    assert cache.libraries([devices_module()]) == [library]
    assert neighbours.exists()


def test_a_fault_of_the_system_is_not_called_damage(cli, monkeypatch):
    def stale(*_):
        raise OSError(errno.ESTALE, "Stale file handle")

    monkeypatch.setattr("thalnest.results.files.read_recording", stale)
    outcome = cli("report", shutil.copytree(FORMATS / "result-2", "out"))
    assert_refused(outcome, "cannot read", "Stale file handle")


def test_a_stored_summary_stays_text_in_a_notebook():
    path = shutil.copytree(FORMATS / "result-2", Path("out")) / "summary.json"
    marked = {"seed": "<i>", "protocol": "<i>", "measures": {"<i>": "<i>"}}
    path.write_text(json.dumps(json.loads(path.read_text()) | marked))
    assert thalnest.load("out")._repr_html_().count("&lt;i&gt;") == 4

import errno
import json
import re
import shutil
from pathlib import Path

import libsonata
import numpy as np
import pytest
from helpers import MOTIF, NETWORK, ROOT, assert_refused, same_spikes

import thalnest
from thalnest.results import files

STORED = ROOT / "tests/formats/result-1"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("result")
    changes = {"sensory_rate": [[50, 20]], "tc_params": {"b": 20}, "duration": 200}
    return thalnest.run(NETWORK, seed=7, threads=2, out=folder, **changes), folder


def test_a_result_comes_back_whole(saved):
    result, folder = saved
    loaded = thalnest.load(folder)
    assert same_spikes(result, loaded)
    np.testing.assert_array_equal(result.traces["re"]["V_m"], loaded.traces["re"]["V_m"])
    assert repr(loaded) == repr(result)
    assert list(thalnest.plot(loaded)) == ["activity", "traces"]


def test_the_folder_has_what_scripts_rely_on(saved):
    _, folder = saved
    names = {"summary.json", "config.toml", "data.h5", "report.html", "activity.png", "traces.png"}
    names |= {"provenance.json", "methods.json", "methods.md", "methods.tex", "circuit.svg"}
    assert {path.name for path in folder.iterdir()} == names
    summary = json.loads((folder / "summary.json").read_text())
    assert {"format", "protocol", "parameters", "seed", "versions", "measures", "claims"} < {
        *summary
    }
    assert set(summary["timing"]) == {"compile_s", "build_s", "simulate_s"}
    sources = re.findall(r'(?:src|href)="(.{5})', (folder / "report.html").read_text())
    assert sources == ["data:"] * 3


def test_libsonata_reads_the_spikes(saved):
    result, folder = saved
    reader = libsonata.SpikeReader(str(folder / "data.h5"))
    assert sorted(reader.get_population_names()) == ["re", "tc"]
    for name, spikes in result.spikes.items():
        assert len(spikes) > 100
        assert reader[name].sorting == "by_time"
        assert reader[name].get() == list(zip(spikes.cells, spikes.times, strict=True))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_the_config_repeats_the_run_however_an_editor_saved_it(saved, encoding):
    result, folder = saved
    text = "# für Zoë\n" + (folder / "config.toml").read_text()
    Path("again.toml").write_text(text, encoding=encoding, newline="\r\n")
    assert same_spikes(thalnest.run("again.toml"), result)


def test_arguments_override_a_config(saved):
    result = thalnest.run(saved[1] / "config.toml", seed=8, tc_params={"a": 1})
    assert (result.seed, result.threads) == (8, 2)
    assert result.parameters["tc_params"] == {"b": 20, "a": 1}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("protocol = ", "not valid TOML"),
        ("seed = 1", "names no protocol"),
        ("protocol = 3", "text in quotes"),
        (f"protocol = '{NETWORK}'\nduration = 5", "[parameters]"),
        (f"format = 99\nprotocol = '{NETWORK}'", "upgrade thalnest"),
    ],
)
def test_a_faulty_config_is_refused(cli, text, words):
    Path("config.toml").write_text(text)
    assert_refused(cli("run", "config.toml"), words)


def test_a_failed_write_leaves_the_old_result_and_no_new_folder(saved, monkeypatch):
    def disk_full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    shutil.copytree(STORED, "old")
    monkeypatch.setattr(files, "write_recording", disk_full)
    for folder in ("old", "new"):
        with pytest.raises(thalnest.SimulationError, match="No space left"):
            thalnest.save(saved[0], folder, overwrite=True)
    assert [path.name for path in Path().iterdir()] == ["old"]
    assert same_spikes(thalnest.load("old"), thalnest.load(STORED))


def test_a_damaged_result_is_reported():
    shutil.copytree(STORED, "result")
    Path("result/data.h5").write_bytes(b"cut short")
    with pytest.raises(thalnest.InputError, match="damaged"):
        thalnest.load("result")


def test_format_1_opens_whole_and_its_config_runs():
    stored = thalnest.load(STORED)
    assert stored.parameters["cell_params"] == {"b": 20}
    assert stored.spikes["cell"].times.tolist() == stored.measures["spike_times"] != []
    assert stored.traces["cell"]["V_m"].shape == (600, 1)
    again = thalnest.run(STORED / "config.toml")
    assert again.measures == stored.measures
    np.testing.assert_allclose(again.traces["cell"]["V_m"], stored.traces["cell"]["V_m"], atol=0.1)


def test_overwriting_removes_the_old_results_files_and_no_others(saved):
    shutil.copytree(saved[1], "out")
    Path("out/mine.png").touch()
    thalnest.run("cell/current-clamp", out="out", overwrite=True)
    assert {path.name for path in Path("out").glob("*.png")} == {"response.png", "mine.png"}


def test_a_config_keeps_none_and_gives_way_to_another_scale():
    optional = "    cap: float | None = 5.0\n    probed:"
    Path("p.py").write_text(
        MOTIF.read_text().replace("    probed:", optional) + "PAPER_SCALE = {'duration': 70}"
    )
    thalnest.run("p.py", cap=None, out="out")
    again = thalnest.run("out/config.toml", scale="paper").parameters
    assert (again["cap"], again["duration"]) == (None, 70)

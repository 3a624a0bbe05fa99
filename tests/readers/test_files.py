"""Users' files in, and results out."""

import csv
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers import NETWORK, ROOT, assert_refused, same_spikes
from hypothesis import given
from hypothesis import strategies as st

import thalnest
from thalnest.circuits.waveforms import read_waveform

CLEAN = "cell,time_ms\n1,12.5\n2,13.25\n1,20.1\n7,1250.75\n"
EXPECTED = ([12.5, 13.25, 20.1, 1250.75], [0, 1, 0, 2], 3)


def written(text, encoding="utf-8", name="spikes.csv"):
    Path(name).write_bytes(text.encode(encoding))
    return name


def plain(found):
    [spikes] = found.values()
    return spikes.times.tolist(), spikes.cells.tolist(), spikes.size


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.upper().replace(",", "\t"),
        "sep=;\nMaus 3 für;\n;\nNeuron ID;Time (ms)\n1;12,5\n\n7;1.250,75\n2;13,25\n1;20,1\n;\n",
        'Spike Time [s], Unit, note\n"0.0125",1,a\n1.25075,7,\n0.01325,2,b\n2.01e-2,1.0,c',
        "time (µs)|cell\n12500|a\n13250|b\n20100|a\n1250750|c\n",
        "# made with NumPy 2\n# cell time\n1.0 12.5\n2.0  13.25\n1.0 20.1\n7.0 1250.75\n",
        "1\t12.5\t\n2\t13.25\t\n1\t20.1\t\n7\t1250.75\t\n",
    ],
)
def test_a_table_reads_alike_however_it_was_saved(text, encoding):
    assert plain(thalnest.read_spikes(written(text, encoding))) == EXPECTED


def test_one_column_with_decimal_commas():
    assert plain(thalnest.read_spikes(written("Zeit in s\n0,5\n0,25\n"))) == ([250, 500], [0, 0], 1)


@given(
    spikes=st.lists(st.tuples(st.integers(0, 9), st.floats(0, 1e7)), min_size=1),
    delimiter=st.sampled_from(";\t"),
    decimal=st.sampled_from(".,"),
)
def test_any_spikes_survive_a_table(spikes, delimiter, decimal):
    rows = [f"{time:.4f}{delimiter}{cell}".replace(".", decimal) for cell, time in spikes]
    times, cells, _ = plain(
        thalnest.read_spikes(written("\n".join([f"t{delimiter}id", *rows])), size=10)
    )
    assert list(zip(times, cells, strict=True)) == sorted((float(f"{t:.4f}"), c) for c, t in spikes)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("cell,time\n", "no spikes"),
        ("1,12\n2,13\n", "which column has the times"),
        ("cell\n1\n2\n", "which column has the times"),
        ("cell\ttime\n1\t1,250\n2\t980\n", "line 2: the comma in '1,250' could mark"),
        ("cell,time\n1,12,5\n2,13,25\n", "line 2 has 3 values"),
        ("time,cell\n1.5,1\n#DIV/0!,2\n2.5,1\n", "line 3: '#DIV/0!' is not a number"),
        ("cell,time\n1,nan\n", "'nan' is not a number"),
        ("cell,time\n1,-4\n", "from 0 on"),
        ("cell,start time,end time\n1,2,3\n", "could be the time"),
        ("cell,time (samples)\n1,300\n", "counts time in samples"),
        ("cell,time_s\n1,1700000000.5\n", "check the unit"),
        ("PK\x03\x04", "save it as CSV"),
        pytest.param("t\n" + "1\n" * 5_000_000, "over 2,000,000 rows", id="long"),
    ],
)
def test_an_unclear_table_is_refused(cli, text, words):
    assert_refused(cli("analyse", written(text)), words)
    assert not Path("results").exists()


def test_one_of_nests_ascii_files_stands_for_all_threads(nest, tmp_path):
    nest.set(local_num_threads=3, data_path=str(tmp_path))
    cells = nest.Create("iaf_psc_alpha", 2, [{"I_e": 400.0}, {"I_e": 500.0}])
    recorders = [
        nest.Create("spike_recorder", {"record_to": where}) for where in ("ascii", "memory")
    ]
    nest.Connect(cells, recorders[0] + recorders[1])
    nest.Simulate(200)
    files = sorted(tmp_path.glob("*.dat"))
    assert len(files) == 3
    times, _, size = plain(thalnest.read_spikes(files[0]))
    assert (times, size) == (pytest.approx(sorted(recorders[1].events["times"])), 2)


def test_early_sonata_in_seconds_and_other_hdf5(cli):
    with h5py.File("old.h5", "w") as file:
        file["spikes/gids"], file["spikes/timestamps"] = (
            [7, 1, 2, 1],
            [1.25075, 0.0125, 0.01325, 0.0201],
        )
        file["spikes/timestamps"].attrs["units"] = np.bytes_("s")
    assert plain(thalnest.read_spikes("old.h5")) == EXPECTED
    h5py.File("other.h5", "w").close()
    assert_refused(cli("analyse", "other.h5"), "not a SONATA spike file")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files") / "network"
    thalnest.run(NETWORK, duration=600, transient=0, out=folder)
    return folder


@pytest.mark.slow
def test_a_results_own_files_analyse_to_its_measures(cli, saved):
    result = thalnest.load(saved)
    assert cli("report", shutil.copytree(saved, "copy"), "--csv", "tables").status == 0
    for file, out in ((saved / "data.h5", "sonata"), ("tables/spikes.csv", "table")):
        assert (
            cli("analyse", file, "--set", "duration=600", "--set", "size=500", "--out", out).status
            == 0
        )
        assert same_spikes(thalnest.load(out), result)
        assert thalnest.load(out).measures["rate_re"] == pytest.approx(result.measures["rate_re"])
    assert thalnest.run("table/config.toml").measures == thalnest.load("sonata").measures
    with Path("tables/traces_tc.csv").open() as file:
        last = list(csv.DictReader(file))[-1]
    assert (float(last["time_ms"]), float(last["V_m_2"])) == (
        600,
        result.traces["tc"]["V_m"][-1, 2],
    )
    assert_refused(cli("report", "copy", "--csv", "tables"), "exists")


def test_neo_xarray_and_the_notebook_show_the_same_data(saved):
    result = thalnest.load(saved)
    spikes, traces = result.spikes["re"], result.traces["re"]
    [segment] = result.to_neo().segments
    [train] = [t for t in segment.spiketrains if t.annotations == {"population": "re", "cell": 7}]
    np.testing.assert_allclose(train.rescale("s").magnitude, spikes.times[spikes.cells == 7] / 1000)
    signal = segment.analogsignals[1]
    np.testing.assert_allclose(signal.rescale("V").magnitude, traces["V_m"] / 1000)
    np.testing.assert_allclose(signal.times.magnitude, traces.times)
    tree = result.to_xarray()
    assert tree["traces/re"]["V_m"].sel(time=300, cell=1) == traces["V_m"][2999, 1]
    np.testing.assert_array_equal(tree["spikes/re"]["time"], spikes.times)
    page = replace(result, measures={"<b>": 1.5})._repr_html_()
    assert "<td>&lt;b&gt;</td><td>1.5</td>" in page


@pytest.mark.parametrize("kind", ["result-1", "sweep-1"])
def test_a_report_is_drawn_again_without_nest_or_a_change_of_the_data(python, kind):
    folder = Path(shutil.copytree(ROOT / "tests/formats" / kind, "copy"))
    before = {path: path.read_bytes() for path in folder.iterdir()}
    code = "import sys; sys.modules['nest'] = None; import thalnest.cli; thalnest.cli.main()"
    done = python("-c", code, "report", folder)
    assert (done.returncode, done.stderr) == (0, "")
    assert "data:image/png" in (folder / "report.html").read_text()
    assert all(path.read_bytes() == content for path, content in before.items())


def test_a_waveform_in_other_units_drives_a_cell_and_stays_in_its_config():
    Path("job").mkdir()
    written("Strom\nTime (s);Current (nA)\n0,2;0,3\n0;0\n0,1;0\n", "utf-16", "job/ramp.csv")
    assert read_waveform("job/ramp.csv").points == ((0, 0), (100, 0), (200, 300))
    written(
        'protocol = "cell/current-clamp"\n[parameters]\ncurrent = "ramp.csv"', name="job/a.toml"
    )
    result = thalnest.run("job/a.toml", out="out")
    shutil.rmtree("job")
    assert result.measures["spike_times"][0] > 150
    assert thalnest.run("out/config.toml").measures == result.measures
    with pytest.raises(thalnest.InputError, match=r"line 4: each time .* occur once"):
        read_waveform(written("t,level\n0,1\n5,2\n5,3\n"))


def test_spike_times_from_a_file_drive_a_cell():
    name = written("time_s\n0.5\n0.2\n")
    times = thalnest.run("cell/current-clamp", input_spikes=name, input_weight=25).measures[
        "spike_times"
    ]
    assert times == pytest.approx([205, 505], abs=4)


def test_a_name_that_the_terminal_cannot_show_is_escaped():
    rows = "".join(f"{time},1,Größe\n" for time in range(10, 1000, 10))
    Path("named.csv").write_text("time (ms),cell,population\n" + rows, encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "-m", "thalnest", "analyse", "named.csv", "--out", "a"],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert r"Gr\xf6\xdfe" in done.stdout

"""A stored result is whole and unchanged, or says that it is not."""

import json
import shutil
import signal
from pathlib import Path

import h5py
import made_up
import numpy as np
import pytest
import xarray
from helpers import ROOT
from made_up import plain

import thalnest
from thalnest import InputError, Recording, SimulationError
from thalnest.core.errors import ThalnestWarning
from thalnest.results.files import write_bare_recording
from thalnest.results.folder import staged

FORMATS = ROOT / "tests/formats"
WHOLE = made_up.recording()
SMALL = Recording(WHOLE.spikes, duration=4.0, start=100.0)


def flip(path, position, bit=0):
    content = bytearray(path.read_bytes())
    content[position] ^= 1 << bit
    path.write_bytes(content)


def store(folder, recording, overwrite=False):
    with staged(Path(folder), overwrite) as stage:
        write_bare_recording(recording, stage, {"thalnest": thalnest.__version__})


@pytest.mark.parametrize("name", ["data.h5", "summary.json"])
def test_no_flipped_bit_changes_what_is_loaded(name):
    path = shutil.copytree(FORMATS / "result-4", Path("out")) / name
    expected, random, refusals = plain(thalnest.load("out")), np.random.default_rng(0), 0
    for position in random.integers(path.stat().st_size, size=200):
        flip(path, position, bit := int(random.integers(8)))
        try:
            assert plain(thalnest.load("out")) == expected
        except InputError:
            refusals += 1
        flip(path, position, bit)
    assert refusals > 180


def test_other_readers_of_hdf5_notice_damage_too():
    store("out", WHOLE)
    path = Path("out/data.h5")
    flip(path, path.read_bytes().index(WHOLE.spikes["tc"].times.tobytes()) + 6)
    with h5py.File(path) as file, pytest.raises(OSError, match="read"):
        file["spikes/tc/timestamps"][()]
    with pytest.raises(InputError, match=r"^the result in out is damaged, as data\.h5 does not"):
        thalnest.read_spikes(path)


def test_a_damaged_sweep_is_refused_and_a_changed_table_pointed_out(unbroken_sweep):
    folder = shutil.copytree(unbroken_sweep, Path("out"))
    flip(folder / "data.csv", -4)
    with pytest.warns(ThalnestWarning, match=r"data\.csv changed"):
        seeds = thalnest.load_sweep(folder)["seed"].values
    flip(folder / "data.nc", (folder / "data.nc").read_bytes().index(seeds.tobytes()))
    with pytest.raises(InputError, match=r"data\.nc does not match"):
        thalnest.load_sweep(folder)
    with pytest.raises(OSError, match="read"):
        xarray.load_dataset(folder / "data.nc", engine="h5netcdf")


def test_data_that_were_changed_on_purpose_open_after_the_named_cure():
    store("out", WHOLE)
    with h5py.File("out/data.h5", "r+") as file:
        file["spikes/tc/timestamps"][0] = 100.25
    with pytest.raises(InputError, match='delete "checksums"'):
        thalnest.load("out")
    summary = json.loads(Path("out/summary.json").read_text())
    del summary["checksums"]
    Path("out/summary.json").write_text(json.dumps(summary))
    assert thalnest.load("out").spikes["tc"].times[0] == 100.25


@pytest.mark.filterwarnings("error")
def test_figures_that_are_drawn_anew_get_new_checksums(cli):
    store("out", SMALL)
    assert cli("report", "out").status == 0
    assert plain(thalnest.load("out")) == plain(SMALL)
    flip(Path("out/activity.png"), 99)
    with pytest.raises(ThalnestWarning, match=r"activity\.png changed"):
        thalnest.load("out")


KILLED = """
import os, pathlib, signal, sys
from thalnest.results.folder import staged

def replace(path, target, moved=[], real=pathlib.Path.replace):
    if len(moved) == int(sys.argv[1]):
        os.kill(os.getpid(), signal.SIGKILL)
    moved.append(real(path, target))

pathlib.Path.replace = replace
with staged(pathlib.Path("out"), overwrite=True) as stage:
    for name in ("summary.json", "data.h5", "other.png"):
        (stage / name).write_text("{}")
    if sys.argv[1] == "-1":
        os.kill(os.getpid(), signal.SIGKILL)
"""


@pytest.mark.parametrize(
    ("before", "moves"), [("nothing", -1), ("folder", -1), ("folder", 3), ("result", 1)]
)
def test_a_killed_save_leaves_nothing_in_the_way(python, before, moves):
    if before != "nothing":
        Path("out").mkdir()
    if before == "result":
        store("out", WHOLE)
        Path("out/notes.txt").touch()
    assert python("-c", KILLED, moves).returncode == -signal.SIGKILL
    SMALL.save("out")
    assert plain(thalnest.load("out")) == plain(SMALL)
    left = {str(path) for path in Path().rglob("*")} - {"out", "out/notes.txt"}
    assert left == {f"out/{x}" for x in ("activity.png", "data.h5", "report.html", "summary.json")}
    assert Path("out/notes.txt").exists() == (before == "result")


def test_a_save_that_is_under_way_is_left_alone_and_keeps_its_result():
    def overtaken():
        with staged(Path("out"), overwrite=False) as stage:
            write_bare_recording(WHOLE, stage, {})
            store("out", SMALL)

    with pytest.raises(SimulationError, match="another run has just written") as told:
        overtaken()
    store("out", SMALL, overwrite=True)
    assert plain(thalnest.load(str(told.value).split()[-1])) == plain(WHOLE)


def test_tables_appear_whole_or_not_at_all(monkeypatch):
    def interrupted(_):
        yield ("tc", 0, 1.0)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("thalnest.results.tables._rows", interrupted)
        with pytest.raises(KeyboardInterrupt):
            SMALL.to_csv("tables")
    assert list(Path("tables").iterdir()) == []


@pytest.mark.parametrize("target", ["scratch/absent", "link"])
@pytest.mark.parametrize("out", ["link", "link/below"])
def test_a_broken_link_is_refused(target, out):
    Path("link").symlink_to(target)
    for write in (SMALL.save, SMALL.to_csv):
        with pytest.raises(InputError, match=f"link is a link to {target}, which does not exist"):
            write(out)
    assert [path.name for path in Path().iterdir()] == ["link"]


def test_a_sound_link_stays_a_link():
    Path("disk").mkdir()
    Path("link").symlink_to("disk")
    store("link", SMALL)
    assert Path("link").is_symlink()
    assert plain(thalnest.load("disk")) == plain(SMALL)

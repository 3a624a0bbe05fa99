"""A recording is stored, exported, shown and joined with all that it holds."""

import csv
import errno
import json
import shutil
from dataclasses import fields, replace
from pathlib import Path

import libsonata
import made_up
import numpy as np
import pandas
import pytest
from helpers import ROOT, write_protocol
from made_up import plain

import thalnest
from thalnest import InputError, Recording, SimulationError, Spikes, Traces
from thalnest.circuits import Circuit, Grid, Line, PoissonSources, Population, side_by_side
from thalnest.papers import named_cell
from thalnest.results import files, tables
from thalnest.results.result import recording_of
from thalnest.results.sonata import read_recording, write_recording

FORMATS = ROOT / "tests/formats"
WHOLE = made_up.recording()
SMALL = Recording(WHOLE.spikes, duration=4.0, start=100.0)


def test_the_made_up_recording_fills_every_field():
    empty = [each.name for each in fields(Recording) if not getattr(WHOLE, each.name)]
    assert empty == ["curves", "provenance"]  # which only protocols and circuits give


@pytest.mark.parametrize(("number", "expected"), [(3, replace(WHOLE, bounds={})), (4, WHOLE)])
def test_the_samples_of_formats_3_and_4_open_whole(number, expected):
    assert plain(thalnest.load(FORMATS / f"recording-{number}")) == plain(expected)
    assert plain(recording_of(thalnest.load(FORMATS / f"result-{number}"))) == plain(expected)


def test_a_simulation_and_each_live_part_say_where_their_sheets_end():
    cell = named_cell("overwiening2024.tc_awake")
    circuit = Circuit(
        duration=20,
        populations=[
            Population("torus", cell, positions=Grid(3, 2, 50, edges="wrap")),
            Population("scattered", cell, positions=[10, 30, 20]),
            Population("nowhere", cell),
        ],
        sources=[PoissonSources("row", 4, 1, positions=Line(4, 10, edges="reflect"))],
    )
    expected = {
        "torus": ([0, 0], [150, 100], "wrap"),
        "scattered": ([20], [20], "open"),
        "row": ([0], [40], "reflect"),
    }

    def boxes(recording):
        bounds = recording.bounds.items()
        return {name: (b.centre.tolist(), b.lengths.tolist(), b.edges) for name, b in bounds}

    assert boxes(thalnest.simulate(circuit)) == expected
    doubled = boxes(thalnest.simulate(side_by_side({"a": circuit, "b": circuit})))
    assert doubled == {f"{copy}_{name}": box for copy in "ab" for name, box in expected.items()}
    with thalnest.start(circuit) as live:
        parts = [live.advance(1), live.advance()]
    assert [boxes(each) for each in (*parts, Recording.joined(parts))] == [expected] * 3


@pytest.mark.parametrize("sample", ["result-1", "result-2"])
def test_earlier_formats_probed_the_first_cells(sample):
    result = thalnest.load(FORMATS / sample)
    assert result.traces["cell"].cells["V_m"].tolist() == [0]
    assert (result.start, result.positions, result.wiring) == (0, {}, {})


def test_a_saved_recording_comes_back_with_its_figures(cli):
    WHOLE.save("out")
    assert plain(thalnest.load("out")) == plain(WHOLE)
    drawn = {path.stem for path in Path("out").glob("*.png")}
    assert drawn == {"activity", "traces", "space_tc", "wiring_tc_tc", "wiring_eye_tc", "weights"}
    assert Path("out/report.html").read_text().count("data:image/png") == len(drawn)

    with pytest.raises(InputError, match="holds a result"):
        thalnest.save(SMALL, "out")
    SMALL.save("out", overwrite=True)
    assert plain(thalnest.load("out")) == plain(SMALL)
    Path("out/activity.png").unlink()
    assert cli("report", "out", "--csv", "tables").status == 0
    assert [path.name for path in Path("out").glob("*.png")] == ["activity.png"]
    assert [path.name for path in Path("tables").iterdir()] == ["spikes.csv"]


def test_a_failed_write_keeps_the_old_recording_and_a_failed_figure_the_new(monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    shutil.copytree(FORMATS / "recording-4", "out")
    with monkeypatch.context() as patch:
        patch.setattr(files, "write_recording", fail)
        with pytest.raises(SimulationError, match="No space left"):
            SMALL.save("out", overwrite=True)
    assert plain(thalnest.load("out")) == plain(WHOLE)
    monkeypatch.setattr("thalnest.report.recordings.recording_figures", lambda _: 1 / 0)
    with pytest.raises(SimulationError, match="saved in out, without figures"):
        SMALL.save("out", overwrite=True)
    assert plain(thalnest.load("out")) == plain(SMALL)


@pytest.mark.parametrize(("sample", "newest"), [("result-4", 4), ("sweep-2", 2)])
def test_a_later_format_is_refused(sample, newest):
    path = shutil.copytree(FORMATS / sample, Path("out")) / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": newest + 1}))
    with pytest.raises(InputError, match=f"reads up to {newest}"):
        thalnest.load("out")


def test_libsonata_reads_the_wiring():
    write_recording(Path("data.h5"), WHOLE)
    storage = libsonata.EdgeStorage("data.h5")
    assert storage.open_population("eye__tc").source == "eye"
    edges = storage.open_population("tc__tc")
    every = edges.select_all()
    assert edges.source_nodes(every).tolist() == [0, 0, 3]
    assert edges.target_nodes(every).tolist() == [1, 2, 1]
    assert edges.get_attribute("syn_weight", every).tolist() == [1, 2, 3]
    assert edges.get_attribute("delay", every).tolist() == [0.5, 1, 2]


def test_pairs_whose_names_run_together_stay_apart():
    one, other = WHOLE.wiring.values()
    none = replace(one, **{name: array[:0] for name, array in vars(one).items()})
    recording = Recording(wiring={("a__b", "c"): one, ("a", "b__c"): other, ("L2/3", "."): none})
    write_recording(Path("data.h5"), recording)
    assert plain(read_recording(Path("data.h5"))) == plain(recording)


STAGES = """
import made_up
from dataclasses import replace

def made(p, recording):
    return made_up.recording()

def curve(p, recording):
    return {"c": {"y": [1]}}
"""


def test_stages_keep_every_field():
    source = "def experiment(p): return [made, curve, thalnest.drop_traces]"
    thalnest.run(write_protocol(STAGES + source), out="out")
    expected = replace(WHOLE, traces={}, curves={"c": {"y": np.ones(1)}})
    assert plain(recording_of(thalnest.load("out"))) == plain(expected)
    older = thalnest.run(write_protocol(STAGES + "def recording(p): return made(p, None)"))
    assert plain(recording_of(older)) == plain(WHOLE)


@pytest.mark.parametrize(
    ("array", "place"),
    [
        ("r.spikes['tc'].times", "spikes of tc"),
        ("r.traces['tc']['lfp']", "traces of tc"),
        ("r.positions['eye']", "positions of eye"),
        ("r.wiring['eye', 'tc'].delays", "wiring of eye -> tc"),
        ("r.weights['tc', 'tc'].values", "weights of tc -> tc"),
        ("r.per_cell['tc']['g_L']", "per_cell of tc"),
        ("r.bounds['tc'].lengths", "bounds of tc"),
    ],
)
def test_nan_is_an_error_wherever_it_stands(array, place):
    spoil = f"r = made_up.recording(); {array}.flat[-1] = np.nan"
    source = f"{spoil}\ndef spoilt(p, recording): return r\ndef experiment(p): return spoilt"
    with pytest.raises(SimulationError, match=f"spoilt.* NaN or infinity in the {place}"):
        thalnest.run(write_protocol(STAGES + source))
    exec(spoil, names := {"made_up": made_up, "np": np})
    with pytest.raises(InputError, match=place):
        names["r"].save("out")


def test_neo_gets_the_cells_their_places_and_the_start():
    block = WHOLE.to_neo()
    [segment] = block.segments
    train = segment.spiketrains[3]
    assert (train.t_start, train.t_stop, train.magnitude.tolist()) == (100, 104, [100.5, 104])
    assert train.annotations["position"].rescale("mm").magnitude == pytest.approx([0.025, 0.01])
    assert train.annotations["per_cell"] == {"g_L": 12}
    potential, _, field, current = segment.analogsignals
    assert potential.times.magnitude.tolist() == [101, 102, 103, 104]
    assert potential.array_annotations["cell"].tolist() == [3, 1]
    assert potential.array_annotations["x"].rescale("um").magnitude.tolist() == [25, -25]
    assert field.rescale("V").magnitude[0] == pytest.approx([1e-7, 2e-7, 3e-7])
    assert list(field.array_annotations) == ["electrode"]
    assert (current.annotations["population"], current.array_annotations["y"][0]) == ("tc", -10)
    assert segment.events[0].array_annotations["weight"].tolist() == [3, 2.5]
    assert block.annotations["wiring"]["eye -> tc"]["delays"].rescale("s") == 0.0015
    assert block.annotations["positions"]["eye"].shape == (2, 1)
    box = block.annotations["bounds"]["tc"]
    assert box["lengths"].rescale("mm").magnitude == pytest.approx([0.1, 0.04])
    assert box["edges"] == "wrap"


def test_xarray_selects_by_the_true_cell():
    tree = WHOLE.to_xarray()
    traces = tree["traces/tc"]
    assert traces["V_m"].sel(cell=1, time=102) == -58
    assert traces["w"].sel(cell_w=2, time=102) == 4
    assert (traces["lfp"].dims, traces["lfp"].units) == (("time", "electrode"), "uV")
    assert (tree["traces/clamp"].population, tree.start, tree.duration) == ("tc", 100, 4)
    assert tree["positions/tc"]["y"].sel(cell=2) == -10
    box = tree["positions/tc"].attrs
    assert (box["edges"], box["lengths"].tolist()) == ("wrap", [100, 40])
    assert tree["per_cell/tc"]["g_L"].sel(cell=2) == 11
    assert tree["wiring/tc/tc"]["delay"].values.tolist() == [0.5, 1, 2]
    assert tree["weights/tc/tc"]["weight"].values.tolist() == [3, 2.5]


def test_tables_name_the_true_cells_and_pandas_reads_the_same_from_the_files(monkeypatch):
    monkeypatch.setattr(tables, "_VALUES_AT_ONCE", 10)
    frames, paths = WHOLE.to_pandas(), WHOLE.to_csv("tables")
    assert [path.stem for path in paths] == list(frames)
    for path in paths:
        pandas.testing.assert_frame_equal(pandas.read_csv(path), frames[path.stem])
    lines = {path.stem: path.read_text().splitlines() for path in paths}
    assert lines["traces_tc"][:2] == [
        "time_ms,V_m_3,V_m_1,w_2,lfp_electrode_0,lfp_electrode_1,lfp_electrode_2",
        "101.0,-69.0,-59.0,2.0,0.1,0.2,0.3",
    ]
    assert lines["positions_tc"][::4] == ["cell,x_um,y_um", "3,25.0,10.0"]
    assert lines["bounds"] == [
        "group,edges,axis,centre_um,length_um",
        "tc,wrap,x,0.0,100.0",
        "tc,wrap,y,0.0,40.0",
        "eye,open,x,1.0,12.0",
    ]
    assert lines["per_cell_tc"][::4] == ["cell,g_L", "3,12.0"]
    assert lines["wiring"][::4] == [
        "source,target,source_cell,target_cell,weight,delay_ms",
        "eye,tc,1,0,4.0,1.5",
    ]
    assert lines["weights"][::2] == [
        "source,target,source_cell,target_cell,time_ms,weight",
        "tc,tc,3,1,104.0,2.5",
    ]
    with pytest.raises(InputError, match="exists"):
        WHOLE.to_csv("tables")


def test_a_results_tables_begin_with_its_measures_and_keep_the_shape_of_curves():
    curves = {"map": {"z": np.array([[1.0, 2], [3, 4]])}}
    frames = replace(thalnest.load(FORMATS / "result-2"), curves=curves).to_pandas()
    assert frames["measures"].set_index("measure")["value"]["spike_count"] == 4
    assert frames["curves_map"].iloc[2].tolist() == ["z", "1 0", 3]


def named(name):
    return Recording(
        traces={name: Traces(np.ones(1), {name: np.ones((1, 1))})},
        wiring={(name, name): WHOLE.wiring["eye", "tc"]},
        weights={(name, name): WHOLE.weights["tc", "tc"]},
        per_cell={name: {name: np.ones(1)}},
    )


def test_no_name_becomes_a_formula_or_markup():
    for path in named("=A1").to_csv("tables"):
        texts = [text for row in csv.reader(path.read_text().splitlines()) for text in row]
        assert {text[:4] for text in texts if "A1" in text} == {"'=A1"}
    page = named("<i>")._repr_html_()
    assert (page.count("<i>"), page.count("&lt;i&gt;")) == (0, 8)


def test_it_shows_itself_briefly():
    assert repr(SMALL) == "<Recording of 100 to 104 ms; spikes: tc>"
    assert repr(WHOLE.spikes["tc"]) == "<Spikes: 4 spikes of 4 cells>"
    assert repr(WHOLE.traces["clamp"]) == "<Traces: I (2, 1) from 102 to 104 ms>"
    assert repr(WHOLE.wiring["eye", "tc"]) == "<Wiring: 1 synapse>"
    assert repr(WHOLE.weights["tc", "tc"]) == "<Weights: 2 values from 100.5 to 104 ms>"
    many = Recording({f"column{i}": WHOLE.spikes["tc"] for i in range(500)})
    assert repr(many).endswith("column3, 496 more>")
    assert many._repr_html_().count("<tr>") == 22


def part(start, stop):
    def within(each):
        return (each.times > start) & (each.times <= stop)

    def events(each):
        arrays = {k: v[within(each)] for k, v in vars(each).items() if isinstance(v, np.ndarray)}
        return replace(each, **arrays)

    return replace(
        WHOLE,
        spikes={name: events(each) for name, each in WHOLE.spikes.items()},
        weights={pair: events(each) for pair, each in WHOLE.weights.items()},
        traces={
            name: replace(events(each), values={k: v[within(each)] for k, v in each.values.items()})
            for name, each in WHOLE.traces.items()
        },
        start=start,
        duration=stop - start,
    )


def test_the_parts_join_to_the_whole():
    joined = Recording.joined(part(*span) for span in [(100.0, 100.1), (100.1, 102), (102, 104)])
    assert plain(joined) == plain(WHOLE)


FIRST, SECOND = part(100, 102), part(102, 104)
UNWRAPPED = replace(WHOLE.bounds["tc"], edges="open")
OTHER_CELL = replace(SECOND.traces["clamp"], cells={"I": np.array([0])})


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ([], "one or more"),
        (FIRST, "a list"),
        ([SECOND, FIRST], "starts at 100 ms, but the one before it ends at 104"),
        ([FIRST, part(102.1, 104)], "none missing"),
        ([FIRST, replace(SECOND, duration=None)], "no duration"),
        ([FIRST, replace(SECOND, curves={"c": {}})], "has curves"),
        ([FIRST, replace(SECOND, spikes={"tc": Spikes([], [], 5)})], "populations"),
        ([FIRST, replace(SECOND, traces={"clamp": OTHER_CELL})], "probes of clamp"),
        ([FIRST, replace(SECOND, positions={"eye": np.zeros((2, 1))})], "positions of eye"),
        ([FIRST, replace(SECOND, bounds={"tc": UNWRAPPED})], "bounds of tc"),
    ],
)
def test_parts_that_do_not_follow_each_other_are_refused(parts, words):
    with pytest.raises(InputError, match=words):
        Recording.joined(parts)

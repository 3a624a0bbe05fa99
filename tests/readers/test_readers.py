"""A reader gives the file's meaning and says what it read, or refuses with the cause."""

import re
from collections import Counter
from pathlib import Path

import fuzz_readers
import h5py
import neo
import numpy as np
import pytest
import quantities as pq
from helpers import ROOT, assert_refused

import thalnest
from thalnest import InputError, read_spikes, read_waveform
from thalnest.circuits import Drive
from thalnest.readers.plain_tables import read_table

ROWS = "1 0.5\n2 1.25\n"
CLAMP = "cell/current-clamp"


def file(text, name="s.txt"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def trains(*sources, **options):
    [spikes] = read_spikes(*sources, **options).values()
    return [spikes.times[spikes.cells == cell].tolist() for cell in range(spikes.size)]


def test_random_files_are_read_rightly_or_refused(tmp_path):
    outcomes = Counter(fuzz_readers.trial(seed, tmp_path) for seed in range(800))
    assert min(outcomes["intact", True], outcomes["with_splinters", True]) > 40


@pytest.mark.parametrize(
    ("above", "scale"),
    [
        ("# cell time (s)", 1000),
        ("# neuron_1 time_s", 1000),
        ("neuron id spike time in seconds", 1000),
        ("% unit, t [µs]", 0.001),
        ("cell time/ns", 1e-6),
        ("# times are given in s", 1000),
        ("cell time\n- s", 1000),
        ("Recording of the left VPM\n", 1),
        ("Left VPM", 1),
        ("# mean rate over time: 5 spikes/s", 1),
        ("Session 12\n", 1),
        ("# second run, lasting 10 s", 1),
        ("# dt = 0.1 ms", 1),
        ("# 12 units, 60 s\ncell time", 1),
        ("# unit 3, 60 s (day 2)\ncell time", 1),
        ("cell timeMilliSeconds", 1),
        ("# times in micro-seconds", 0.001),
        ("# spike times in the VPM of 3 rats", 1),
        ("cell tiempo (segundos)", 1000),
    ],
)
def test_what_stands_above_the_rows_gives_their_unit(above, scale):
    np.testing.assert_allclose(trains(file(f"{above}\n{ROWS}")), [[0.5 * scale], [1.25 * scale]])


@pytest.mark.parametrize(
    ("heading", "scale"),
    [(name, 1) for name in ("I_Na", "I_A", "I_T", "I_KA", "g_Na", "current_Na", "a current")]
    + [(name, 1000) for name in ("I_nA", "I/nA", "nA", "CURRENT_NA", "g (µS)", "spikes/ms")]
    + [("rate_per_ms", 1000), ("I_nanoAmps", 1000), ("V_m_mV", 1)],
)
def test_only_a_unit_scales_a_level(heading, scale):
    assert read_waveform(file(f"time,{heading}\n0,0.25\n")).points == ((0, 0.25 * scale),)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,I_NA\n0,1", "may or may not be nA"),
        ("Time,Current Na\n0,1", "sodium or nA"),
        ("time,I (uA/cm2)\n0,1", "divides its unit"),
        ("# current in uA/cm2\ntime,I\n0,1", "may name the unit"),
        ("time,I (furlongs)\n0,1", "no known unit"),
        ("time,I (a.u.)\n0,1", "no known unit"),
        ("time,I (nA ms)\n0,1", "beside its unit"),
        ("time,I (ms*nA)\n0,1", "beside its unit"),
        ("Time,Current N A\n0,1", "may or may not be a unit"),
        ("time,I (n A)\n0,1", "may be a prefix"),
        ("time_milli_s,I\n0,1", "may be a prefix"),
        ("time,stimnA\n0,1", "may or may not be a unit"),
        ("# current in units of 10 pA\ntime,I\n0,1", "may name the unit"),
        ("# I in A\ntime,I\n0,1", "may name the unit"),
        ("# rate in spikes/ms\ntime,I\n0,1", "may name the unit"),
        ("# fs = 20 kHz\ntime,I\n0,1\n1,2", "may count samples"),
        ("time,voltage,I\n0,1,2", "is a voltage"),
        ("duration (ms),I\n100,1\n200,2", "a time and a level"),
        ("time,I\n0,2e-10", "as if they were in amperes"),
        ("time,command (mV)\n0,1", "in mV, where pA are needed"),
        ("time,cell\n0,1", "a time and a level"),
        ("5 0\n3 1\n4 2", "a time and a level"),
    ],
)
def test_an_unclear_current_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        thalnest.run(CLAMP, current=file(text))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0.5\n1.5\nNaN\n2.5", "line 3: 'NaN' is not a number"),
        ("NaN\n0.5\n1.5", "line 1: 'NaN' is neither a title nor a row"),
        ("0.5x\n1.5", "line 1: '0.5x' is neither a title nor a row"),
        ("1 0.5\n2\n3 1.5", "line 2 has 1 value"),
        ("1 0.5 0.7\n2 0.3", "trains=rows"),
        ("1.5 2.5 3.5\n2.5 3.5 4.5", "trains=rows or trains=columns"),
        ("cell time_jiffies\n" + ROWS, "'jiffies', which is no known unit"),
        ("cell time_100us\n" + ROWS, "may scale its unit"),
        ("# seconds\n" + ROWS, "may name the unit"),
        ("# times in s\ncell time_ms\n" + ROWS, "says ms, but 'times in s' says s"),
        ("time cell\n" + ROWS, "'0.5' is not a whole number"),
        ("cell time\n1 0.5\n# cell time_s\n2 0.5", "line 3: .* may begin a new part"),
        ("# cell 1\n0.5\n# cell 2\n0.7", "may begin a new part"),
        ("pop,cell,time\ntc,0,1.5\nGrand total,1,1.5", "line 3: .* looks like a summary"),
        ("pop,cell,time\ntc,0,1.5\n,1,2.5", "line 3 names no population"),
        ("cell,time\n1,1.5\nnoise,2.5", "line 3: .* a name among numbers"),
        ("cell,time,trial\n1,2.5,1\n1,3.5,2", "several values in column 'trial'"),
        ("cell,time,V_m\n1,1,-70\n1,2,-70\n1,3,-70", "samples of 'V_m', not spikes"),
        ("# NEST version: 3.10.0\nsender\ttime_ms\tw\n1\t1.000\t0.5", "not spikes"),
        ("time,unit\n1.5,s", "holds units of time"),
        ("# time unit: 0.1 ms\n" + ROWS, "may name the unit"),
        ("# times in tenths of a second\n" + ROWS, "may name the unit"),
        ("# times in 1e-4 s\ncell time\n" + ROWS, "may name the unit"),
        ("# times in days\n" + ROWS, "may name the unit"),
        ("# times are not in seconds\n" + ROWS, "may name the unit"),
        ("# sampling rate: 30000 Hz\ncell,time\n1,15000", "may count samples"),
        ("cell,ISI (ms)\n1,0.5", "which column has the times"),
        ("cell,spikes/s\n1,0.5", "which column has the times"),
        ("ISI\n0.5\n0.2", "which column has the times"),
        ("n cells,time\n1,0.5", "which the cells"),
        ("0,1\n1,0.5\n2,1.25", "line 1 .* may number the columns"),
        ("2\n0.5\n1.25", "line 1 .* count the rows"),
        ("".join(f"{row},{row}.5\n" for row in range(12)), "may number the rows"),
        ("0\n1\n0\n0", "raster"),
        ("cell,time,count\n1,10,0\n1,25,3", "may count the spikes"),
        ("cell,time,structure\n1,0.5,VPM\n1,1.5,TRN", "several values in column 'structure'"),
        ("cell,time,x\n1,1,a\n1,5,a\n1,2,b\n1,4,b", "several values in column 'x'"),
        ("0.5\n1.5\n\n0.2\n0.9", "line 4: the times begin again"),
        ("cell,time\n1,1\n1,5\ncell,time\n1,2\n1,4", "line 5: the times begin again"),
        ("id;t\n1;1.250\n2;980", "could mark decimals or thousands"),
    ],
)
def test_unclear_spikes_are_refused(text, words):
    with pytest.raises(InputError, match=words):
        read_spikes(file(text))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("/scatter\n500\t1\n2000\t1\n1000\t2", {}),
        ("1 0.5\n1 2\n2 1", {"unit": "s"}),
        ("15000 1 9\n60000 1 9\n30000 2 9", {"unit": "30 kHz", "columns": "time,cell,-"}),
        (
            "a b\n1 5000\n1 20000\n2 10000",
            {"unit": "0.1 ms", "columns": {"time": "b", "cell": "a"}},
        ),
        ("cell,time (s),trial\n1,0.5,1\n1,2,2\n2,1,1", {"columns": ["cell", "time", "-"]}),
        ("# times in s\n0.5 2\n1", {"trains": "rows"}),
        ("a 500 2000\nb 1000", {"trains": "rows", "columns": "cell,time"}),
        ("onset,neuron\n500,1\n2000,1\n1000,2", {"columns": "time=onset"}),
        ("cell,time,trial\n1,500,1\n1,2000,2\n2,1000,1", {"columns": "-=trial"}),
        ("cell,time,spike\n1,500,1\n1,2000,2\n\n2,1000,1", {}),
        ("unit_10 (s),unit_3h (s)\n0.5,1\n2,", {"trains": "columns"}),
        ("unit_10,unit_3h\n500,1000\n2000,", {"trains": "columns"}),
        ("first,other\n500,1000\n2000,", {"trains": "columns"}),
    ],
)
def test_options_say_what_a_file_does_not(text, options):
    assert trains(file(text), **options) == [[500, 2000], [1000]]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"unit": "ms"}, "the option says ms, but the heading 'time_s' says s"),
        ({"unit": "mV"}, "no unit of time"),
        ({"columns": "time"}, "has 2 columns, and 1 are named"),
        ({"columns": "time,time"}, "nothing twice"),
        ({"columns": "time=onset"}, "one column headed 'onset'"),
        ({"trains": "columns"}, "not trains"),
        ({"columns": "cell,-"}, "must include the time"),
        ({"size": 2.5}, "whole number"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        read_spikes(file("cell time_s\n" + ROWS), **options)


def test_a_blank_line_between_trains_is_a_silent_cell():
    assert trains(file("1.5 2.5 3.5\n\n0.5\n")) == [[1.5, 2.5, 3.5], [], [0.5]]


def test_names_of_populations_never_merge():
    names = ["PV+", "PV-", "L2/3", "L2-3", "L2_3", "tc", "TC"]
    found = read_spikes(file("population,time\n" + "".join(f"{n},1.5\n" for n in names)))
    assert list(found) == ["PV_plus", "PV_minus", "L2_3_2", "L2_3_3", "L2_3", "tc", "TC"]
    assert "kept 'tc' and 'TC' apart" in found.account


def test_only_the_files_of_one_nest_recorder_are_gathered():
    for day in (15, 16):
        file(f"sender\ttime_ms\n1\t{day}.5\n", f"rat_2024-03-{day}.dat")
    assert trains("rat_2024-03-15.dat") == [[15.5]]
    for name, text in {"0": "1\t2.000\t\n", "1": "", "2": "2\t3.000\t\n", "5-0": "3\t1.0"}.items():
        file(text, f"spikes-12-{name}.gdf")
    assert trains("spikes-12-1.gdf", "./spikes-12-2.gdf") == [[2], [3]]
    Path("spikes-12-1.gdf").unlink()
    with pytest.raises(InputError, match="thread 1 is missing"):
        read_spikes("spikes-12-0.gdf")


def test_files_join_unless_they_may_be_different_recordings():
    assert trains(file("1.5\n3.5", "a"), file("2.5", "b")) == [[1.5, 3.5], [2.5]]
    assert trains(file("1 1.5\n1 3.5", "a"), file("1 4.5", "b")) == [[1.5, 3.5, 4.5]]
    with pytest.raises(InputError, match="both have cell 1"):
        read_spikes("a", file("1 2.5", "b"))


def test_numpy_files():
    times, cells, expected = np.float32([100.1, 2000.3, 7.7]), [3, 3, 8], [[100.1, 2000.3], [7.7]]
    np.save("fields.npy", np.rec.fromarrays([cells, times], names="neuron,time"))
    np.savez("named.npz", senders=cells, times=times / np.float32(1000), unit="s")
    np.save("padded.npy", [[100.1, 2000.3], [7.7, np.nan]])
    assert trains("fields.npy") == trains("padded.npy", trains="rows") == expected
    np.testing.assert_allclose(np.hstack(trains("named.npz")), np.hstack(expected), rtol=2e-7)
    np.save("samples.npy", np.uint64([[15000], [30000]]))
    assert trains("samples.npy", unit="30 kHz") == [[500, 1000]]
    np.savez("brian.npz", i=cells, t=times)
    np.save("pickled.npy", np.array([[1.5], [2.5, 3.5]], dtype=object))
    for name, words in {
        "samples.npy": "samples",
        "brian.npz": "Brian",
        "pickled.npy": "plain",
    }.items():
        with pytest.raises(InputError, match=words):
            read_spikes(name)


def test_nwb_keeps_its_silent_units_and_checks_its_index():
    with h5py.File("a.nwb", "w") as nwb:
        nwb["units/id"], nwb["units/spike_times"] = [4, 6, 9], [0.5, 1.5, 1.0]
        nwb["units/spike_times_index"] = np.uint8([2, 2, 3])
    assert trains("a.nwb") == [[500, 1500], [], [1000]]
    assert read_spikes("a.nwb").labels == {"spikes": [4, 6, 9]}
    with h5py.File("a.nwb", "r+") as nwb:
        nwb["units/spike_times_index"][2] = 2
    with pytest.raises(InputError, match="does not divide the spike_times"):
        read_spikes("a.nwb")


@pytest.mark.parametrize(("unit", "scale"), [("milliseconds", 1), (b"Seconds", 1000), ("us", 1e-3)])
def test_sonata_in_any_unit(unit, scale):
    with h5py.File("a.h5", "w") as sonata:
        sonata["spikes/tc/node_ids"], sonata["spikes/tc/timestamps"] = [0], np.float32([100.1])
        sonata["spikes/tc/timestamps"].attrs["units"] = unit
    assert trains("a.h5") == [[pytest.approx(100.1 * scale, rel=1e-12)]]


def test_neo_objects():
    segment, block = neo.Segment(), neo.Block()
    for times in ([0.5, 1.5] * pq.s, [] * pq.s, [7.5] * pq.ms):
        segment.spiketrains.append(neo.SpikeTrain(times, t_stop=2 * pq.s))
    block.segments.append(segment)
    for sources in ([block], [segment], [segment.spiketrains], list(segment.spiketrains)):
        assert trains(*sources) == [[500, 1500], [], [7.5]]
    block.segments.append(neo.Segment())
    with pytest.raises(InputError, match="2 segments"):
        read_spikes(block)
    signal = neo.AnalogSignal([0.1, 0.2], units="nA", sampling_rate=2 * pq.kHz)
    assert read_waveform(signal).points == ((0, 100), (0.5, 200))
    assert Drive("cell", signal).waveform == read_waveform(signal)


def test_the_user_is_told_what_the_manual_shows(cli, python):
    file("Left VPM\nNeuron,Time (s),Quality\n4,0.5,a\n9,1,b\n4,1.25,a\n", "spikes.csv")
    [shown] = re.findall("```text\n(.*?)```", (ROOT / "docs/files.md").read_text(), re.DOTALL)
    done = python("-c", "import thalnest; thalnest.read_spikes('spikes.csv')")
    assert (done.stdout, done.stderr) == ("", shown)
    assert shown.removeprefix("Read ") in cli("analyse", "spikes.csv").out


def test_options_reach_the_readers_from_the_command_line_and_configs(cli):
    file("9 1 3\n9 2 4\n")
    assert_refused(cli("analyse", "s.txt"), "columns=cell,time")
    assert (
        cli("analyse", "s.txt", "--columns", "-,cell,time", "--unit", "s", "--out", "o").status == 0
    )
    assert thalnest.run("o/config.toml").spikes["spikes"].times.tolist() == [3000, 4000]
    Path("job").mkdir()
    file("0.1 0\n0.3 0.01\n", "job/c.txt")
    current = '{file="c.txt", unit="nA", time_unit="s", columns="level,time"}'
    file(f'protocol = "{CLAMP}"\n[parameters]\nduration = 5\ncurrent = {current}', "job/a.toml")
    assert thalnest.run("job/a.toml").parameters["current"]["points"] == [[0, 100], [10, 300]]


def test_recorded_cells_have_their_own_variation_and_a_fast_rhythm():
    fast, slow = np.arange(1, 4000, 1000 / 130), np.arange(1, 4000, 100)
    np.savez("a.npz", time=np.r_[fast, slow], cell=[0] * len(fast) + [1] * len(slow))
    measures = thalnest.run("recorded/spikes", files=["a.npz"]).measures
    assert measures["interval_cv"] == pytest.approx(0, abs=1e-6)
    assert measures["frequency"] == pytest.approx(130, abs=0.5)


def test_padding_with_zeros_is_not_taken_for_spikes():
    np.save("a.npy", [[1.5, 2.5, 0], [0, 2, 3]])
    for name in ("a.npy", file("1.5 2.5 0\n0 2 3")):
        with pytest.raises(InputError, match=r"(line|train) 1 has zeros"):
            read_spikes(name, trains="rows")


def test_named_columns_settle_which_way_an_array_lies():
    np.save("a.npy", [[3, 1.5, 9], [4, 2.5, 9]])
    assert trains("a.npy", columns="cell,time,-") == [[1.5], [2.5]]


def test_a_file_without_spikes_keeps_its_place_among_cells():
    files = [file(f"time\n{rows}", name) for name, rows in {"a": 1.5, "b": "", "c": 2.5}.items()]
    assert trains(iter(files)) == [[1.5], [], [2.5]]
    assert trains("b", file(ROWS)) == [[0.5], [1.25]]


def test_the_dat_files_of_nest_2_are_gathered_and_numbered_trials_are_not():
    for thread, text in enumerate(["1\t2.500\t\n", "", "2\t3.500\t\n"]):
        file(text, f"ex-4-{thread}.dat")
        file(f"{thread}.5\n", f"trial-4-{thread}.dat")
    assert trains("ex-4-0.dat") == [[2.5], [3.5]]
    assert trains("trial-4-1.dat") == [[1.5]]


def test_nwb_with_whole_numbers_needs_their_unit():
    with h5py.File("a.nwb", "w") as nwb:
        nwb["units/id"], nwb["units/spike_times"] = [4], [15000]
        nwb["units/spike_times_index"] = [1]
    with pytest.raises(InputError, match="may count samples"):
        read_spikes("a.nwb")
    assert trains("a.nwb", unit="30 kHz") == [[500]]


def test_sonatas_unit_may_stand_on_a_group():
    with h5py.File("a.h5", "w") as sonata:
        sonata["spikes/tc/node_ids"], sonata["spikes/tc/timestamps"] = [0], [15000]
        sonata["spikes/tc/trial"] = [1]
    assert trains("a.h5", unit="30 kHz") == [[500]]
    with h5py.File("a.h5", "r+") as sonata:
        sonata["spikes/tc"].attrs["Units"] = "us"
    assert trains("a.h5") == [[15]]
    assert "left out trial" in read_spikes("a.h5").account


def test_neo_trials_and_pynn_populations_do_not_merge():
    segments = [neo.Segment(), neo.Segment()]
    for name in ("tc", "re"):
        for segment in segments:
            segment.spiketrains.append(neo.SpikeTrain([1], 2, "s", source_population=name))
    assert {k: s.size for k, s in read_spikes(segments[0], segments[0]).items()} == {
        "tc": 1,
        "re": 1,
    }
    with pytest.raises(InputError, match="2 segments"):
        read_spikes(segments)


def test_single_precision_times_in_text_are_their_decimals():
    np.savetxt("a.txt", np.float32([100.1, 104.3]))
    assert trains("a.txt") == [[100.1, 104.3]]


def test_unnamed_seconds_are_pointed_out():
    name = file("0.1\n0.25\n0.3")
    assert "check the unit" in read_spikes(name).account
    assert "check the unit" not in read_spikes(name, unit="s").account


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, "the first 60000 ms"),
        ({"transient": 59_900, "duration": 90_000}, "the last 27100 ms"),
        ({"transient": 59_900, "duration": 62_000}, "9 of 30 spikes come after"),
    ],
)
def test_a_window_that_does_not_fit_the_spikes_is_pointed_out(settings, words):
    np.savetxt("a.txt", np.arange(60_000, 63_000, 100))
    with pytest.warns(UserWarning, match=words):
        thalnest.run("recorded/spikes", files=["a.txt"], **settings)


def test_the_earlier_interface_to_tables_remains():
    table = read_table(Path(file("cell time_s\n" + ROWS)), 10)
    assert (table.path.name, table.columns[0]) == ("s.txt", ("1", "2"))
    assert table.quantities(table.find("onset", "time"), "time").tolist() == [500, 1250]


@pytest.mark.parametrize("labels", [(12, 17, 31), (1, 2, 3)])
def test_the_numbers_of_cells_are_not_taken_for_their_first_spikes(labels):
    times = [[4.5, 5.25, 8.5], [3.5, 6.5, 9.75], [7.25, 7.5, 40.5]]
    rows = [[label, *train] for label, train in zip(labels, times, strict=True)]

    def table(lines):
        return file("".join("\t".join(map(str, line)) + "\n" for line in lines))

    with pytest.raises(InputError, match="may name the cells"):
        trains(table(zip(*rows, strict=True)), trains="columns")
    with pytest.raises(InputError, match="add columns=cell,time"):
        trains(table(rows), trains="rows")
    assert trains(table(rows), trains="rows", columns="cell,time") == times
    headed = [[f"unit_{label}", *train] for label, *train in rows]
    assert trains(table(zip(*headed, strict=True)), trains="columns") == times


def test_short_columns_may_end_in_nan_but_not_hold_it():
    padded = file("1.5,2.5\n3.5,4.5\n5.5,NaN\n")
    assert trains(padded, trains="columns") == [[1.5, 3.5, 5.5], [2.5, 4.5]]
    with pytest.raises(InputError, match="may name the cells"):
        trains(file("12;17\n1.5;2.5\n1,003.5;4.5\n1,005.5;NaN\n"), trains="columns")
    with pytest.raises(InputError, match="line 2"):
        trains(file("1.5,2.5\n3.5,NaN\n5.5,6.5\n"), trains="columns")


def test_a_slow_cell_in_seconds_and_trains_end_to_end_are_pointed_out():
    slow = "".join(f"{2 * index + 0.5}\n" for index in range(100))
    assert "mean of a cell's intervals is 2 ms" in read_spikes(file(slow)).account
    assert "WARNING" not in read_spikes(file(slow), unit="s").account
    assert "go back 1 time;" in read_spikes(file(slow + "0.7\n9.1\n"), unit="s").account

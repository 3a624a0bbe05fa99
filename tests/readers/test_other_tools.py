"""What Neo, BMTK and pClamp hand over keeps its cells and its units."""

from pathlib import Path

import neo
import pytest

from thalnest import InputError, read_spikes, read_waveform

RECORDS = [
    '"AcquisitionMode=Episodic Stimulation"',
    '"Comment="',
    '"YTop=200,4000"',
    '"SyncTimeUnits=12.5"',
    '"SweepStartTimesMS=0.000,5000.000"',
    '"Signals="\t"Vm mV"\t"AO #1"',
]


def train(time, **annotations):
    return neo.SpikeTrain([time] if time else [], 100, "ms", **annotations)


def spike_of_each(trains, **options):
    read = read_spikes(trains, quiet=True, **options)
    return {
        (name, read.labels[name][cell] if name in read.labels else cell): time
        for name, spikes in read.items()
        for cell, time in zip(spikes.cells.tolist(), spikes.times.tolist(), strict=True)
    }


@pytest.mark.parametrize("key", ["cell", "source_index", "unit_id", "id"])
@pytest.mark.parametrize("cells", [[2, 0, 1], [10, 2, 7], ["10", "2", "7"], [2.0, 1.0]])
def test_a_neo_train_keeps_the_cell_that_it_names(key, cells):
    trains = [train(int(cell) + 1, **{key: cell}) for cell in cells]
    expected = {("spikes", int(cell)): int(cell) + 1 for cell in cells}
    assert spike_of_each(trains) == spike_of_each(trains, size=20) == expected


def test_populations_number_their_own_cells_and_keep_the_silent_ones():
    trains = [
        train(time, source_population=name, source_index=cell, source_id=50 + index)
        for index, (name, cell, time) in enumerate([("re", 1, 5), ("tc", 1, 6), ("tc", 0, None)])
    ]
    assert spike_of_each(trains) == {("re", 1): 5, ("tc", 1): 6}
    assert read_spikes(trains, quiet=True)["tc"].size == 2


def test_ids_that_recur_at_each_electrode_leave_the_order_and_the_account_says_so():
    trains = [train(4, unit_id=1), train(3, unit_id=1)]
    assert spike_of_each(trains) == {("spikes", 0): 4, ("spikes", 1): 3}
    assert "in the order of the trains" in read_spikes(trains, quiet=True).account


@pytest.mark.parametrize(
    ("second", "words"), [({"cell": 3}, "2 spike trains .* cell=3"), ({}, "only 1 of the 2")]
)
def test_trains_whose_cells_are_in_doubt_are_refused(second, words):
    with pytest.raises(InputError, match=words):
        read_spikes([train(1, cell=3), train(2, **second)])


def waveform(text, **options):
    Path("file.txt").write_bytes(text.encode())
    return [list(point) for point in read_waveform("file.txt", quiet=True, **options).points]


@pytest.mark.parametrize(
    ("above", "words"),
    [
        *((f"time,{name}", "amplitude") for name in ("amps", "Amp", "stim_amp", "I_amps")),
        ("# current amps of the steps\ntime,I", "may name the unit"),
        ("time,I (A)", "no cell bears"),
        ("time,current in amperes", "no cell bears"),
        ("time,volts", "no cell bears"),
    ],
)
def test_a_doubtful_or_absurd_unit_gives_way_to_the_users(above, words):
    with pytest.raises(InputError, match=words):
        waveform(f"{above}\n0,-65\n")
    assert waveform(f"{above}\n0,-65\n", unit="nA") == [[0, -65_000]]


@pytest.mark.parametrize(
    ("heading", "level"), [("amps", 2e-10), ("I (amps)", 2e-10), ("amp (nA)", 0.2), ("amp_pA", 200)]
)
def test_amperes_and_amplitudes_are_read_where_they_are_plain(heading, level):
    assert waveform(f"time,{heading}\n0,{level}\n") == [[0, 200]]


def test_an_absurd_unit_in_a_note_needs_confirming():
    text = "# current in mA\ntime,I\n0,2\n"
    with pytest.raises(InputError, match="confirm it with unit=mA"):
        waveform(text)
    assert waveform(text, unit="mA") == [[0, 2e9]]


def atf(titles, rows, records=RECORDS):
    header = ["ATF\t1.0", f"{len(records)}\t{len(titles)}     ", *records]
    return "\r\n".join([*header, "\t".join(f'"{title}"' for title in titles), *rows, ""])


@pytest.mark.parametrize("records", [RECORDS, []])
@pytest.mark.parametrize("title", ["Trace #1 (nA)", "Trace #10 (nA)", "IN 0 (nA)"])
@pytest.mark.parametrize("delimiter", ["\t", ","])
def test_an_axon_text_file_is_a_waveform(records, title, delimiter):
    text = atf(["Time (s)", title], ["0\t0", "5e-4\t-0.25"], records).replace("\t", delimiter)
    assert waveform(text) == [[0, 0], [0.5, -250]]


def test_one_of_an_axon_files_sweeps_must_be_chosen():
    text = atf(["Time (ms)", "Trace #1 (pA)", "Trace #2 (pA)"], ["0\t1\t2", "1\t3\t4"])
    with pytest.raises(InputError, match=r"both .* could be the level"):
        waveform(text)
    assert waveform(text, columns="level=Trace #2 (pA)") == [[0, 2], [1, 4]]


def test_an_axon_files_comment_may_name_its_unit_and_a_bad_row_is_named():
    titles = ["Time (s)", "Trace #1"]
    assert waveform(atf(titles, ["0\t2"], ['"Comment=my current in nA"'])) == [[0, 2000]]
    with pytest.raises(InputError, match="line 11"):
        waveform(atf(titles, ["0\t2", "1\tx", "2\t2"]))

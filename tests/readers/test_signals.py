"""`read_signals` gives back what was written into each format, in our units."""

import sys
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import edfio
import h5py
import numpy as np
import psutil
import pynwb
import pytest
from axon_files import GAIN, PULSES, RAMP, STEP, abf1, abf2
from numpy.testing import assert_allclose, assert_array_equal
from pynwb.ecephys import ElectricalSeries
from pynwb.icephys import CurrentClampSeries, CurrentClampStimulusSeries

import thalnest
from thalnest import InputError, read_signals
from thalnest.readers.signal_formats import binary_format

RAW = np.random.default_rng(1).integers(-30000, 30000, (3, 128, 2))  # sweeps, samples, channels
WAVE = np.sin(np.arange(400) / 7)
ATF = """ATF\t1.0
2\t5
"Comment=gain=2, 34.5 °C"
"Signals="\t"Vm"\t"Im"\t"Vm"\t"Im"
"Time (s)"\t"Trace #1 (µV)"\t"Trace #1 (nA)"\t"Trace #3 (µV)"\t"Trace #3 (nA)"
0\t-100.5\t0.25\t300\t1
5e-5\t-200\t0.5\t400\t2
1e-4\t-250\t0.75\t500\t3
"""


def atf(text=ATF):
    Path("cell.atf").write_text(text, encoding="cp1252", newline="\r\n")
    return Path("cell.atf")


def edf():
    signals = [
        edfio.EdfSignal(0.2 * WAVE, 200, label="C3", physical_dimension="mV"),
        edfio.EdfSignal(50 * WAVE[:200], 100, label="EMG", physical_dimension="uV"),
        edfio.EdfSignal(np.array([96.0, 97]), 1, label="SpO2", physical_dimension="%"),
        edfio.EdfSignal(WAVE, 200, label="EMG"),
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1, None, "N2")]).write("nächte.edf")
    return Path("nächte.edf")


def nwb(fill=None):
    file = pynwb.NWBFile("made up", "one", datetime(2020, 1, 2, tzinfo=UTC))
    device = file.create_device(name="amplifier")
    electrode = file.create_icephys_electrode(name="pipette", description="", device=device)
    (fill or numbered_sweeps)(file, electrode)
    with pynwb.NWBHDF5IO("cell.nwb", "w") as io:
        io.write(file)
    return Path("cell.nwb")


def clamp(kind, name, electrode, data, number=None, start=60.0, **more):
    number = None if number is None else np.uint32(number)
    timing = {"rate": 20e3, "starting_time": start, "sweep_number": number}
    return kind(name=name, data=data, electrode=electrode, gain=1.0, **timing, **more)


def numbered_sweeps(file, electrode):
    for name, raw, number in zip("cab", RAW, (4, 10, 11), strict=True):
        shared = {"number": number, "start": 7.0 * number}
        scale = {"conversion": 1e-6, "offset": -0.07}
        file.add_acquisition(
            clamp(CurrentClampSeries, name, electrode, raw[:, 0], **shared, **scale)
        )
        if number != 10:
            current = np.full(128, number * 1e-12)
            file.add_stimulus(clamp(CurrentClampStimulusSeries, name, electrode, current, **shared))


WRITERS = {
    "ABF1": lambda: abf1(RAW, ["mV", "pA"]),
    "ABF2": lambda: abf2(RAW, ["mV", "deg C"], [(STEP, 1, 1, 9)]),
    "ATF": atf,
    "EDF": edf,
    "NWB": nwb,
}


@pytest.mark.parametrize("write", [abf1, abf2])
def test_an_abf_file_gives_sweeps_and_commands(write):
    recording = read_signals(write(RAW, ["µV", "nA"], [(STEP, 0.5, 0.25, 20), (RAMP, 2, 0, 11)]))
    first, second, command = (recording.traces[name] for name in ("IN 0", "IN 1", "Cmd 0"))
    assert_allclose(first.times, 0.03 * np.arange(128))  # no whole number of Hz
    assert recording.duration == pytest.approx(3.84)
    assert_allclose(first["V"], RAW[..., 0].T * GAIN / 1000)
    assert_allclose(second["I"], RAW[..., 1].T * GAIN * 1000)
    assert (first.units, command.units) == ({"V": "mV"}, {"I_command": "pA"})
    for sweep, level in enumerate([500, 750, 1000]):  # pClamp holds for the first 64th of a sweep
        played = [-125] * 2 + [level] * 20 + [*np.linspace(level, 2000, 11)] + [-125] * 95
        assert_allclose(command["I_command"][:, sweep], played)


def test_a_train_of_pulses_is_drawn():
    command = read_signals(abf2(RAW, ["mV", "pA"], [(PULSES, 1, 0, 30, 10, 2)])).traces["Cmd 0"]
    assert np.flatnonzero(command["I_command"][:, 0] == 1000).tolist() == [2, 3, 12, 13, 22, 23]


@pytest.mark.parametrize(
    ("epoch", "options", "reason"),
    [
        ((STEP, 1, 0, 9), {"origin": 2}, "from another file"),
        ((STEP, 1, 0, 9), {"alternates": 1}, "alternate"),
        ((STEP, 1, 0, 9), {"user_list": True}, "user list"),
        ((STEP, 1, 0, 200), {}, "do not fit"),
        ((PULSES, 1, 0, 35, 10, 2), {}, "whole periods"),
    ],
)
def test_an_uncertain_command_is_left_out_and_reported(epoch, options, reason, caplog):
    assert list(read_signals(abf2(RAW, ["mV", "pA"], [epoch], **options)).traces) == [
        "IN 0",
        "IN 1",
    ]
    assert reason in caplog.text


def test_sweeps_of_unequal_length_are_listed_apart():
    traces = read_signals(abf2([RAW[0], RAW[1, :50], RAW[2]], ["mV", "pA"], mode=1)).traces
    assert traces["IN 0 (1)"].cells["V"].tolist() == [0, 2]
    assert_allclose(traces["IN 0 (1)"]["V"], RAW[[0, 2], :, 0].T * GAIN)
    assert_allclose(traces["IN 0 (2)"]["V"][:, 0], RAW[1, :50, 0] * GAIN)


def test_sweeps_without_an_index_are_told_apart():
    import pyabf.abfWriter

    sweeps = np.outer([10, 20, 30], np.sin(np.arange(2000) / 9))
    pyabf.abfWriter.writeABF1(sweeps, "old.abf", 10_000)
    (traces,) = read_signals("old.abf").traces.values()
    assert_allclose(traces["I"], sweeps.T, atol=0.01)


@pytest.mark.parametrize("unit", ["mmHg", "MV", "A", ""])
def test_an_unknown_or_absurd_unit_is_not_converted(unit, caplog):
    traces = read_signals(abf1(RAW, ["mV", unit])).traces["IN 1"]
    assert traces.units == {"value": unit}
    assert_allclose(traces["value"], RAW[..., 1].T * GAIN)
    assert "not converted" in caplog.text


def test_an_atf_file_gives_channels_and_sweeps():
    traces = read_signals(atf()).traces
    assert traces["Vm"].times.tolist() == [0, 0.05, 0.1]
    assert_allclose(traces["Vm"]["V"], [[-0.1005, 0.3], [-0.2, 0.4], [-0.25, 0.5]])
    assert_allclose(traces["Im"]["I"], [[250, 1000], [500, 2000], [750, 3000]])
    assert traces["Im"].cells["I"].tolist() == [0, 2]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("\t400", "\tNaN", "line 7"),
        ("\t500\t3\n", "", "line 8"),
        ("1e-4", "0", "line 8: the time must rise"),
        ("Time (s)", "Time", "with its unit"),
        ('\t"Im"\n', "\n", "names 3"),
        ("Signals=", "Others=", "two columns for sweep 0"),
        ("2\t5", "2\t7", "7 headings"),
        ("0.75", "\0", "damaged ATF"),
        ("ATF", "", "does not begin as"),
    ],
)
def test_an_unclear_atf_file_is_refused(old, new, words):
    with pytest.raises(InputError, match=words):
        read_signals(atf(ATF.replace(old, new)))


def test_an_edf_file_keeps_each_channels_rate(caplog):
    traces = read_signals(edf()).traces
    assert list(traces) == ["C3", "EMG #1", "SpO2", "EMG #3"]
    assert_allclose(traces["C3"]["lfp"][:, 0], 200 * WAVE, atol=0.51 * 400 / 65535)
    assert_allclose(traces["EMG #1"]["lfp"][:, 0], 50 * WAVE[:200], atol=0.51 * 100 / 65535)
    assert [each.times[1] for each in traces.values()] == [5, 10, 1000, 5]
    assert (traces["C3"].units, traces["SpO2"].units) == ({"lfp": "uV"}, {"value": "%"})
    assert "left out 1 annotation" in caplog.text


def test_an_edf_file_with_gaps_is_refused():
    path = edf()
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D"))
    with pytest.raises(InputError, match="discontinuous"):
        read_signals(path)


def test_nwb_sweeps_are_paired_by_their_numbers():
    (traces,) = read_signals(nwb()).traces.values()
    assert_allclose(traces.times, 0.05 * np.arange(128))
    assert_allclose(traces["V"], RAW[..., 0].T / 1000 - 70)
    assert_allclose(traces["I_command"][0], [4, 11])
    assert {k: v.tolist() for k, v in traces.cells.items()} == {
        "V": [4, 10, 11],
        "I_command": [4, 11],
    }


def test_nwbs_table_of_recordings_cuts_and_pairs_series():
    def fill(file, electrode):
        response = clamp(CurrentClampSeries, "both", electrode, WAVE / 1000)
        stimulus = clamp(
            CurrentClampStimulusSeries, "step", electrode, np.ones(200) / 1e9, start=0.0
        )
        for start in (200, 0):
            part = {"response_start_index": start, "response_index_count": 200}
            file.add_intracellular_recording(
                electrode=electrode, stimulus=stimulus, response=response, **part
            )

    traces = read_signals(nwb(fill)).traces["pipette"]
    assert_allclose(traces["V"].T, [WAVE[200:], WAVE[:200]])
    assert_allclose(traces["I_command"], np.full((200, 2), 1000))
    assert traces.times[0] == 0


def test_nwb_series_with_one_sweep_number_are_not_paired():
    def fill(file, electrode):
        for name in "ab":
            file.add_acquisition(clamp(CurrentClampSeries, name, electrode, WAVE, number=1))

    assert list(read_signals(nwb(fill)).traces) == ["a", "b"]


def test_other_nwb_series_keep_their_columns_and_times():
    def fill(file, electrode):
        where = {"location": "VPM"}
        group = file.create_electrode_group("shank", "", device=electrode.device, **where)
        for _ in range(2):
            file.add_electrode(group=group, **where)
        sites = file.create_electrode_table_region([0, 1], "both")
        scale = {"conversion": 1e-6, "channel_conversion": [1.0, 0.5]}
        timing = {"rate": 1000.0, "starting_time": 2.0}
        file.add_acquisition(
            ElectricalSeries(name="probe", data=RAW[0], electrodes=sites, **scale, **timing)
        )
        speed = {"data": [1.0, 2, 4], "unit": "cm/s", "timestamps": [0.1, 0.2, 0.7]}
        file.add_acquisition(pynwb.TimeSeries(name="speed", **speed))

    traces = read_signals(nwb(fill)).traces
    assert_allclose(traces["probe"]["lfp"], RAW[0] * [1, 0.5])
    assert_allclose(traces["probe"].times, 2000 + np.arange(128))
    assert traces["speed"].times.tolist() == [100, 200, 700]


def test_nwbs_stated_unit_counts_and_not_the_schemas():
    with h5py.File(nwb(), "r+") as file:
        file["acquisition/c/data"].attrs.update({"unit": "mV", "conversion": 1.0, "offset": 0.0})
    assert_allclose(read_signals("cell.nwb").traces["pipette"]["V"][:, 0], RAW[0, :, 0])


def test_nan_is_left_out_at_the_end_and_refused_elsewhere():
    def fill(file, electrode):
        for number, data in enumerate([[0.01, 0.02, np.nan], [0.01, np.nan, 0.02]]):
            file.add_acquisition(clamp(CurrentClampSeries, str(number), electrode, data, number))

    with pytest.raises(InputError, match="no number at sample 1 of sweep 1 of 'pipette'"):
        read_signals(nwb(fill))
    assert_allclose(read_signals("cell.nwb", sweeps=0).traces["pipette"]["V"], [[10], [20]])


def test_channels_and_sweeps_are_chosen():
    path = abf2(RAW, ["mV", "pA"])
    (traces,) = read_signals(path, channels="IN 1", sweeps=range(1, 3)).traces.values()
    assert_allclose(traces["I"], RAW[1:, :, 1].T * GAIN)
    for choice, words in [
        ({"channels": ["Vm"]}, "IN 0"),
        ({"sweeps": [3]}, "choose from 0, 1, 2"),
        ({"sweeps": []}, "no sweep is chosen"),
    ]:
        with pytest.raises(InputError, match=words):
            read_signals(path, **choice)


@pytest.mark.parametrize("kind", WRITERS)
def test_it_is_saved_drawn_and_exported(kind):
    recording = read_signals(WRITERS[kind]())
    recording.save("saved")
    loaded = thalnest.load("saved")
    for name, traces in recording.traces.items():
        assert loaded.traces[name].units == traces.units
        for variable, samples in traces.values.items():
            assert_array_equal(loaded.traces[name][variable], samples)
    assert "traces" in recording.plot()
    assert len(recording.to_csv("tables")) == len(recording.to_xarray()["traces"])
    signals = recording.to_neo().segments[0].analogsignals
    assert len(signals) == sum(len(each.values) for each in recording.traces.values())


@pytest.mark.parametrize("kind", ["ABF1", "ABF2", "EDF", "NWB"])
@pytest.mark.parametrize("kept", [0.1, 0.95])
def test_a_file_that_is_cut_short_is_refused(kind, kept):
    path = WRITERS[kind]()
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(InputError, match=f"as {kind[:3]}: .*; copy it anew"):
        read_signals(path)


@pytest.mark.parametrize(
    ("kind", "module"),
    [("ABF2", "neo.rawio"), ("ABF2", "pyabf"), ("EDF", "pyedflib"), ("NWB", "pynwb")],
)
def test_a_missing_back_end_is_named(kind, module, monkeypatch):
    path = WRITERS[kind]()
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r"pip install .*\[signals\]"):
        read_signals(path)


def test_a_file_too_large_for_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=1000))
    with pytest.raises(InputError, match="choose fewer channels"):
        read_signals(edf())


@pytest.mark.parametrize("kind", ["ABF1", "ABF2", "EDF", "NWB"])
@pytest.mark.parametrize("reader", ["read_spikes", "read_waveform"])
def test_the_other_readers_point_here(kind, reader):
    with pytest.raises(InputError, match=r"thalnest\.read_signals"):
        getattr(thalnest, reader)(WRITERS[kind]())


def test_a_padded_table_is_not_taken_for_edf():
    Path("steps.txt").write_text("".join(f"{time:<14}12.25\n" for time in range(20)))
    assert binary_format(Path("steps.txt")) is None


@pytest.mark.parametrize("unit", ["dB", "1/", "a.u.", "5", "m s"])
def test_a_unit_that_neo_lacks_becomes_an_annotation(unit):
    traces = thalnest.Traces(np.arange(400.0), {"value": WAVE[:, None]}, {"value": unit})
    (signal,) = thalnest.Recording(traces={"sound": traces}).to_neo().segments[0].analogsignals
    assert_array_equal(signal.magnitude[:, 0], WAVE)
    assert unit != "dB" or signal.annotations["unit"] == "dB"


@pytest.mark.parametrize("position", [15, 76 + 16 * 11 + 11])  # the counts of sweeps and of tags
def test_an_absurd_count_in_a_header_is_refused(position):
    data = bytearray(WRITERS["ABF2"]().read_bytes())
    data[position] = 100
    Path("cell.abf").write_bytes(data)
    with pytest.raises(InputError, match="its header states"):
        read_signals("cell.abf")

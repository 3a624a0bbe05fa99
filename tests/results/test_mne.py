"""MNE gets a recording's field potentials, on their clock and in its unit."""

import sys
from dataclasses import replace

import made_up
import numpy as np
import pyedflib
import pytest
from helpers import ROOT

import thalnest
from thalnest import InputError, Recording, Traces

TIMES = 0.1 * np.arange(1, 20_001)
MICROVOLTS = np.sin(TIMES[:, None] / 50) * [80, -30]


def field(times=TIMES, values=MICROVOLTS, unit="uV"):
    return Traces(times, {"lfp": values[: len(times)]}, {"lfp": unit})


def test_each_electrode_is_a_channel_in_volts(capsys):
    raw = made_up.recording().to_mne()
    assert (raw.ch_names, raw.get_channel_types()) == (["tc_0", "tc_1", "tc_2"], ["eeg"] * 3)
    assert (raw.info["sfreq"], raw.first_time) == (1000, 0.101)
    assert raw.get_data() == pytest.approx(np.outer([1e-7, 2e-7, 3e-7], [1, 2, 3, 4]), rel=1e-12)
    assert capsys.readouterr().out == ""


def test_a_result_gives_the_same():
    result = thalnest.load(ROOT / "tests/formats/result-4")
    assert np.array_equal(result.to_mne().get_data(), made_up.recording().to_mne().get_data())


def test_probes_can_be_chosen_and_ordered():
    probes = {"py": field(), "tc": field(values=2 * MICROVOLTS), "re": field(TIMES[::2])}
    recording = Recording(traces=probes)
    assert recording.to_mne("re").info["sfreq"] == 5000
    raw = recording.to_mne(["tc", "py"])
    assert raw.ch_names == ["tc_0", "tc_1", "py_0", "py_1"]
    assert np.allclose(raw.get_data(units="uV").T, np.hstack([2 * MICROVOLTS, MICROVOLTS]))


def test_it_survives_edf_late_in_a_run():
    Recording(traces={"py": field(TIMES + 359_000.3)}).to_mne().export("py.edf", verbose=False)
    with pyedflib.EdfReader("py.edf") as file:
        assert file.getSignalLabels() == ["py_0", "py_1"]
        assert (file.getSampleFrequency(1), file.getPhysicalDimension(1)) == (10_000, "uV")
        assert np.abs(file.readSignal(1) - MICROVOLTS[:, 1]).max() < 0.01


def test_changing_the_channels_leaves_the_recording_alone():
    recording = made_up.recording()
    recording.to_mne().apply_function(lambda volts: 0 * volts)
    assert made_up.plain(recording) == made_up.plain(made_up.recording())


@pytest.mark.parametrize(
    ("traces", "probes", "message"),
    [
        ({}, None, "add a FieldProbe"),
        ({"py": replace(field(), values={"V_m": MICROVOLTS})}, None, "add a FieldProbe"),
        ({"py": field(), "tc": field(TIMES[::2])}, None, r"every 0.2 ms.*to_mne\('py'\)"),
        ({"py": field(), "tc": field(TIMES + 0.05)}, None, "from 0.15 ms.*same interval and start"),
        ({"py": field()}, "pyr", "did you mean 'py'"),
        ({"py": field()}, [], "one or more of the names"),
        ({"py": field()}, 0, "one or more of the names"),
        ({"py": field(TIMES[:1])}, None, "has 1 sample,"),
        ({"py": field(np.delete(TIMES, 70))}, None, "not evenly spaced"),
        ({"py": field(TIMES[::-1])}, None, "not evenly spaced"),
        ({"py": field(unit="mV")}, None, "is in 'mV'"),
        ({"py": field(values=MICROVOLTS * np.nan)}, None, "NaN"),
    ],
)
def test_what_has_no_single_meaning_is_refused(traces, probes, message):
    with pytest.raises(InputError, match=message):
        Recording(traces=traces).to_mne(probes)


def test_without_mne_it_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "mne", None)
    with pytest.raises(InputError, match=r'pip install "\.\[mne\]"'):
        made_up.recording().to_mne()

"""A result says how it was made, wherever it goes."""

import dataclasses
import json
import pickle
from pathlib import Path

import pytest
from helpers import ROOT

import thalnest
from thalnest import InputError, Recording, ThalnestWarning
from thalnest.circuits import AdEx, Circuit, Line, Population, Projection, nestml_cell
from thalnest.core.library import model_files
from thalnest.workflow import methods
from thalnest.workflow.job import Settings
from thalnest.workflow.provenance import with_provenance

PLAIN = Circuit(duration=20, parts=[Population("tc", AdEx(I_e=321))])
WIRED = Circuit(
    duration=20,
    parts=[
        Population("tc", AdEx(I_e=321), positions=Line(3, 10)),
        Projection("tc", "tc", weight=lambda d: 1 + d / 77, delay=1),
    ],
)
PRINTED = ("methods.md", "methods.tex", "circuit.svg", "report.html")
PROTOCOL = """
import thalnest
from thalnest.circuits import AdEx, Circuit, Population

class Parameters(thalnest.Parameters): ...

def afresh(p, recording):
    return thalnest.Recording(spikes=recording.spikes)

def experiment(p):
    circuit = Circuit(duration=20, parts=[Population("tc", AdEx(I_e=321))])
    return [FIRST, afresh]

def measure(p, recording):
    return {"seed": recording.provenance["seed"]}
"""


def files_of(folder, names=PRINTED):
    return [Path(folder, name).read_text() for name in names]


def test_a_recording_keeps_its_account_through_files_and_pickles(cli):
    recording = thalnest.simulate(WIRED, seed=5, threads=2)
    account = json.loads(json.dumps(recording.provenance, allow_nan=False))
    settings = [account[key] for key in ("seed", "trial", "solver", "threads", "ranks")]
    assert settings == [5, 0, "fast", 2, 1]
    assert account["versions"]["thalnest"] == thalnest.__version__
    assert account["models"] == {"thal_adex_neuron": model_files()["thal_adex_neuron"].read_text()}
    assert "1 + d / 77" in account["circuit"]["projections"][0]["weight"]["source"]
    assert "provenance" not in repr(recording)

    recording.save("first")
    printed = files_of("first")
    assert printed[:2] == [WIRED.methods(), WIRED.methods("latex")]
    assert all(each in printed[3] for each in ("<mfrac>", "image/svg+xml", "321 pA", "Seed 5"))
    thalnest.load("first").save("loaded")
    pickle.loads(pickle.dumps(recording)).save("pickled")
    for name in PRINTED:
        Path("first", name).unlink()
    assert cli("report", "first").status == 0
    for folder in ("first", "loaded", "pickled"):
        assert thalnest.load(folder).provenance == account
        assert files_of(folder) == printed


@pytest.mark.parametrize(
    "first", ["circuit", "thalnest.Live(circuit, lambda p, live: afresh(p, live.advance()))"]
)
def test_a_run_keeps_it_through_stages_that_make_new_recordings(first, cli):
    Path("mine.py").write_text(PROTOCOL.replace("FIRST", first))
    result = thalnest.run("mine.py", seed=9, out="out")
    assert result.measures == {"seed": 9}
    assert cli("report", "out").status == 0
    thalnest.load("out").save("copy")
    for folder in ("out", "copy"):
        assert thalnest.load(folder).provenance == result.provenance
        assert files_of(folder)[0] == PLAIN.methods()
        assert "<mfrac>" in files_of(folder)[3]


def test_each_trial_has_its_number_and_the_users_own_function():
    accounts = [each.provenance for each in thalnest.trials(WIRED, 3, seed=4)]
    assert [(each["seed"], each["trial"]) for each in accounts] == [(4, 0), (4, 1), (4, 2)]
    assert accounts[0] == thalnest.simulate(WIRED, seed=4).provenance


def test_joined_parts_have_the_account_of_the_last():
    settings = Settings()
    with thalnest.start(PLAIN) as live:
        parts = [with_provenance(live.advance(10), PLAIN, settings, live=x) for x in ([], ["set"])]
    whole = Recording.joined(parts)
    assert whole.provenance["live"] == ["set"]
    assert whole.provenance["circuit"] is parts[0].provenance["circuit"]  # so it was made once
    whole.save("out")
    assert "the circuit as it started" in files_of("out")[0]


@pytest.mark.slow
def test_it_tells_of_a_file_as_that_was_when_it_ran():
    text = (ROOT / "tests/models/passive_neuron.nestml").read_text()
    Path("passive_neuron.nestml").write_text(text)
    circuit = Circuit(duration=20, parts=[Population("a", nestml_cell("passive_neuron.nestml"))])
    first, expected = thalnest.simulate(circuit), circuit.methods()
    Path("passive_neuron.nestml").write_text(f"{text}# edited\n")
    with pytest.warns(ThalnestWarning, match="edited"):
        second = thalnest.simulate(circuit)
    Path("passive_neuron.nestml").unlink()
    first.save("out")
    assert files_of("out")[0] == expected
    assert thalnest.load("out").provenance["models"] == {"passive_neuron": text}
    assert second.provenance["models"]["passive_neuron"].endswith("# edited\n")


def test_simulating_does_not_write_the_methods(monkeypatch):
    calls = []
    monkeypatch.setattr(methods, "methods_data", lambda circuit: calls.append(circuit) or {})
    recording = thalnest.simulate(PLAIN)
    assert not calls
    recording.save("out")
    assert len(calls) == 1


def test_what_no_circuit_made_has_none():
    for name in ("result-1", "result-3-eb783a8", "recording-3", "recording-4"):
        assert thalnest.load(ROOT / "tests/formats" / name).provenance == {}
    recording = thalnest.simulate(PLAIN)
    recording.save("out")
    Recording(spikes=recording.spikes).save("out", overwrite=True)
    assert thalnest.load("out").provenance == {}
    assert not list(Path("out").glob("methods.*"))


def test_notes_can_be_added_if_json_holds_them():
    recording = thalnest.simulate(PLAIN)
    dataclasses.replace(recording, provenance=recording.provenance | {"rig": 2}).save("out")
    assert thalnest.load("out").provenance["rig"] == 2
    assert files_of("out")[0] == PLAIN.methods()
    with pytest.raises(InputError, match="provenance must consist of"):
        dataclasses.replace(recording, provenance={"rig": object()}).save("other")


def test_edited_files_put_no_markup_into_a_report():
    thalnest.simulate(PLAIN).save("out")
    path = Path("out/methods.json")
    stored = path.read_text()
    path.write_text(stored.replace("Leak conductance", "<b>").replace('"exp"', '"<b>"'))
    with pytest.warns(ThalnestWarning, match="methods.json changed"):
        thalnest.load("out").save("copy")
    assert "<b>" not in files_of("copy")[3]
    assert files_of("copy")[3].count("&lt;b&gt;") == 2
    path.write_text(stored.replace('"fraction"', '"<b>"'))
    with pytest.warns(ThalnestWarning, match="methods.json changed"):
        loaded = thalnest.load("out")
    with pytest.warns(ThalnestWarning, match="the report has no methods"):
        loaded.save("bare")
    assert thalnest.load("bare").spikes.keys() == {"tc"}

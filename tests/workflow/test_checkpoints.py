"""A live run that is saved and resumed equals the unbroken one, bit for bit."""

import os
import pickle
import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from cut_runs import SteeredRun, assert_identical, assert_resumed_alike
from helpers import ROOT
from launchers import mpirun

import thalnest
from thalnest import InputError, Noise, SimulationError, ThalnestWarning, circuits
from thalnest.circuits import Circuit, PoissonSources, Population, Probe, Projection
from thalnest.compiler import cpu
from thalnest.engine.checkpoints.limits import STATES_IN_NEST
from thalnest.papers import krishnan2016, named_cell
from thalnest.results import checkpoint_files
from thalnest.workflow import checkpoints

CUT_RUNS = ROOT / "tests" / "cut_runs.py"
RELAY = named_cell("overwiening2024.tc_awake")
CELLS = Population("tc", RELAY, 9, per_cell={"I_e": np.linspace(200, 700, 9)})
DRIVE = [PoissonSources("in", 30, 40), Projection("in", "tc", weight=0.5, delay=1)]
SMALL = Circuit(duration=200, parts=[CELLS, *DRIVE, Probe("tc")])


def saved(circuit=SMALL, at=55.5, span=60, **options):
    """Saves a run as "warm", and returns how it goes on."""
    with thalnest.start(circuit, checkpoints=True, **options) as live:
        live.advance(at)
        live.save("warm")
        return live.advance(span)


def resumed(circuit=SMALL, span=60):
    with thalnest.resume("warm", circuit) as live:
        return live.advance(span)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::thalnest.ThalnestWarning")
@pytest.mark.parametrize("seeds", [range(4), pytest.param(range(4, 12), marks=pytest.mark.slow)])
def test_steered_random_circuits_resume_in_a_new_process(seeds, python):
    unbroken = {}
    for seed in seeds:
        run = SteeredRun(seed)
        unbroken[seed] = run.unbroken()
        with run.start() as live:
            for step, part in run.go_on(live, Path(str(seed))).items():
                assert_identical(part, unbroken[seed][step])  # so saving disturbs nothing
    done = python(CUT_RUNS, *seeds)
    assert done.returncode == 0, done.stderr
    for seed in seeds:
        assert assert_resumed_alike(Path(str(seed)), unbroken[seed]) > 10


ON_RANKS = """
import pickle, sys, warnings
from pathlib import Path
sys.path.insert(0, sys.argv[1])
import thalnest
from cut_runs import SteeredRun
warnings.simplefilter("ignore", thalnest.ThalnestWarning)
for seed in sys.argv[2:]:
    run = SteeredRun(int(seed))
    with run.start() as live:
        parts = run.go_on(live, Path(seed))
    if thalnest.rank() == 0:
        Path(f"{seed}.pickle").write_bytes(pickle.dumps(parts))
"""


@pytest.mark.slow
def test_they_resume_on_two_ranks_and_on_no_other_number():
    """A job's first simulation compresses its spikes and later ones do not, so all ways occur."""
    done = mpirun(2, ROOT / "tests", 2, 4, program=("-c", ON_RANKS))
    assert done.returncode == 0, done.stderr
    done = mpirun(2, 4, 2, program=(CUT_RUNS,))
    assert done.returncode == 0, done.stderr
    for seed in (2, 4):
        assert_resumed_alike(Path(str(seed)), pickle.loads(Path(f"{seed}.pickle").read_bytes()))
    with pytest.raises(InputError, match="has ranks = 2, and this run has 1"):
        thalnest.resume("2/1000", SteeredRun(2).circuit)


@pytest.mark.slow
def test_the_sleeping_network_resumes_amid_a_change_of_stage():
    network = krishnan2016.Network(size=25)
    circuit = krishnan2016.circuit(network, [(0, "n2"), (600, "n3")], duration=1500)
    circuit = circuit.adding(network.field_probe(name="field"))
    later = saved(circuit, at=712.3, span=700, threads=2)
    assert_identical(resumed(circuit, 700), later)
    assert len(later.spikes["py"]) > 100


@pytest.mark.parametrize("name", STATES_IN_NEST)
def test_each_of_nests_synapses_that_is_accepted_resumes(name):
    values = {"bernoulli_synapse": {"p_transmit": 0.5}, "quantal_stp_synapse": {"n": 5}}
    values |= {"tsodyks_synapse": {"tau_fac": 30}, "tsodyks2_synapse": {"tau_fac": 30}}
    values |= {"vogels_sprekeler_synapse": {"Wmax": 9}}
    synapse = circuits.nest_synapse(name, **values.get(name, {}))
    loop = [
        Projection(source, "tc", weight=0.4, delay=2, synapse=synapse) for source in ("tc", "in")
    ]
    circuit = SMALL.adding(loop, circuits.WeightProbe("tc", "tc"))
    later = saved(circuit, at=130, span=150, threads=2)
    assert_identical(resumed(circuit, 150), later)
    assert len(later.weights["tc", "tc"]) > 50


@pytest.mark.slow
def test_a_resumed_run_can_be_saved_again_at_once():
    circuit = SMALL.adding(Projection("in", "tc", weight=1, delay=0.1, synapse=circuits.TwoState()))
    later = saved(circuit)
    with thalnest.resume("warm", circuit) as live:
        live.save("warm")
    assert_identical(resumed(circuit), later)
    assert len(list(Path("warm").iterdir())) == 2


@pytest.mark.slow
def test_a_cells_own_noise_resumes():
    cell = circuits.nestml_cell(ROOT / "tests/models/restless_neuron.nestml")
    circuit = Circuit(duration=200, parts=[Population("tc", cell, 5), Probe("tc", cells=None)])
    later = saved(circuit, threads=2)
    assert_identical(resumed(circuit), later)
    assert len(np.unique(later.traces["tc"]["V_m"][-1])) == 5


def test_one_state_branches_and_each_branch_tells_what_was_done_to_it():
    with thalnest.start(SMALL, seed=7) as live:
        live.add(circuits.Drive("tc", Noise(sd=50, tau=5)))
        live.advance(50)
        live.save("warm")
        control = live.advance()
    branches = {}
    for current in (None, 0.0):
        with thalnest.resume("warm/checkpoint.json", replace(SMALL, duration=900)) as live:
            if current is not None:
                live.set("tc", I_e=current)
            branches[current] = live.advance(150)
    assert_identical(branches[None], control)
    assert len(branches[0.0].spikes["tc"]) < len(control.spikes["tc"])
    provenance = branches[0.0].provenance
    added, changed = provenance["live"]
    assert (provenance["seed"], added["time"], added["add"][0]["kind"]) == (7, 0, "Drive")
    assert changed == {"time": 50, "set": "tc", "cells": None, "values": {"I_e": 0}}


def test_parts_of_two_runs_are_not_joined_without_a_word():
    with thalnest.start(SMALL, seed=9) as live:
        stranger = live.advance(55.5)
    with thalnest.start(SMALL) as live:
        first = live.advance(55.5)
    saved()
    later = resumed(replace(SMALL, duration=100))
    thalnest.Recording.joined([first, later]).save("whole")
    assert "The run went to 115.5 ms" in Path("whole/methods.md").read_text()
    with pytest.warns(ThalnestWarning, match="differ in their seed"):
        thalnest.Recording.joined([stranger, later])


@pytest.mark.slow
@pytest.mark.skipif(len(cpu.usable_levels()) < 2, reason="it needs two instruction sets")
def test_a_processor_with_other_vectors_resumes_it_with_a_warning(monkeypatch):
    later = saved()
    monkeypatch.setenv("THALNEST_CPU", "portable")
    with pytest.warns(ThalnestWarning, match="rounding may differ"):
        again = resumed()
    np.testing.assert_allclose(again.traces["tc"]["V_m"], later.traces["tc"]["V_m"], atol=1e-3)


@pytest.mark.parametrize(
    ("circuit", "difference"),
    [
        (SMALL.changing("tc", cell=RELAY.replace(b=3)), r"populations\[0\].cell.values.b .* now 3"),
        (
            SMALL.adding(circuits.Current("tc", 5)),
            r"currents\[0\] was nothing, and is now a Current",
        ),
        (replace(SMALL, resolution=0.05), "resolution was 0.1, and is now 0.05"),
    ],
)
def test_another_circuit_is_refused_with_the_difference(circuit, difference):
    saved()
    with pytest.raises(InputError, match=f"another circuit: {difference}"):
        resumed(circuit)


UNSEEDED = {
    "I_e of tc": SMALL.changing(
        "tc", per_cell={"I_e": lambda d: np.random.rand(9)}, positions=circuits.Line(9, 10)
    ),
    "from in": SMALL.adding(
        Projection("in", "tc", weight=1, delay=1, rule=lambda _: np.random.randint(9, size=(2, 20)))
    ),
}


@pytest.mark.parametrize("what", UNSEEDED)
def test_a_function_that_gives_other_values_is_found_out(what):
    saved(UNSEEDED[what])
    with pytest.raises(InputError, match=f"a function gave other values for .*{what}"):
        resumed(UNSEEDED[what])


def test_another_release_is_refused(monkeypatch):
    saved()
    other = checkpoints._release() | {"nest version": "4.0"}
    monkeypatch.setattr(checkpoints, "_release", lambda: other)
    with pytest.raises(
        InputError, match=r"another release: its nest version is 3.* here it is 4.0"
    ):
        resumed()


@pytest.mark.parametrize("pattern", ["*.json", "*.state"])
@pytest.mark.parametrize("damage", ["flip", "cut", "empty", "remove"])
def test_damage_is_found(pattern, damage):
    saved()
    [path] = Path("warm").glob(pattern)
    content = path.read_bytes()
    flipped = content.replace(b"55.5", b"55.6") if pattern == "*.json" else b"\1" + content[1:]
    path.write_bytes({"flip": flipped, "cut": content[:-9]}.get(damage, b""))
    if damage == "remove":
        path.unlink()
    with pytest.raises(InputError, match=r"is damaged|holds no checkpoint"):
        resumed()


@pytest.mark.parametrize(
    ("parts", "options", "name"),
    [
        ([Population("l4", circuits.nest_cell("iaf_psc_alpha"))], {}, "l4, of NEST's own iaf_psc"),
        (
            [Projection("in", "tc", weight=1, delay=1, synapse="cont_delay_synapse")],
            {},
            "cont_delay_synapse",
        ),
        ([], {"solver": "reference"}, "reference solver"),
    ],
)
def test_what_cannot_be_saved_is_refused_by_name_before_it_is_built(parts, options, name):
    with pytest.raises(InputError, match=f"cannot hold .*{name}"):
        thalnest.start(SMALL.adding(parts), checkpoints=True, **options)


def test_a_refused_save_leaves_the_run_and_the_folder_alone(monkeypatch):
    later = saved()
    Path("notes").mkdir()
    Path("notes/mine.txt").write_text("mine")
    with thalnest.resume("warm", SMALL) as live:
        with pytest.raises(InputError, match="holds other files"):
            live.save("notes")
        with monkeypatch.context() as full_disk:
            full_disk.setattr(os, "fsync", lambda _: Path("/dev/full").write_bytes(b"1"))
            with pytest.raises(SimulationError, match="No space left"):
                live.save("warm")
        assert_identical(live.advance(60), later)
    assert_identical(resumed(), later)
    assert len(list(Path("warm").iterdir())) == 2


KILLED = """
import os, sys
sys.path[:0] = sys.argv[2:]
import thalnest
from test_checkpoints import SMALL
syncs, fsync, fatal = iter(range(1, 9)), os.fsync, int(sys.argv[1])
os.fsync = lambda file: os.kill(os.getpid(), 9) if next(syncs) == fatal else fsync(file)
with thalnest.resume("warm", SMALL) as live:
    live.advance(30)
    live.save("warm")
"""


@pytest.mark.slow
@pytest.mark.parametrize(("sync", "time"), [(1, 55.5), (2, 55.5), (3, 85.5)])
def test_a_kill_during_a_save_leaves_a_whole_checkpoint(sync, time, python):
    """The state, the header and the folder are synced in turn."""
    later = saved().spikes["tc"].times
    done = python("-c", KILLED, sync, ROOT / "tests", ROOT / "tests/workflow")
    assert done.returncode == -signal.SIGKILL, done.stderr
    with thalnest.resume("warm", SMALL) as live:
        assert live.time == time
        np.testing.assert_array_equal(
            live.advance(115.5 - time).spikes["tc"].times, later[later > time]
        )
        live.save("warm")
    assert len(list(Path("warm").iterdir())) == 2


def test_a_state_holds_only_numbers_and_text():
    state = {
        "rows": np.arange(6).reshape(2, 3)[:, ::2],
        "none": np.empty((0, 4)),
        "x": [np.int64(3)],
    }
    name, checksum = checkpoint_files.write_state(Path(), "0" * 12, 0, state)
    np.testing.assert_equal(
        checkpoint_files.read_state(Path(), {"files": {name: checksum}}, 0), state
    )

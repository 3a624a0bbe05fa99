"""Making and editing cells, and that such a cell is one like any other."""

import pickle
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_refused, same_spikes, simulated
from hypothesis import given
from hypothesis import strategies as st

import thalnest
from thalnest import InputError, theory
from thalnest.circuits import (
    Circuit,
    Current,
    GapJunctions,
    Population,
    Probe,
    Projection,
    SpikeSources,
    nestml_cell,
)
from thalnest.core.library import mechanism_files
from thalnest.mechanisms import Compartment, compose, mechanism
from thalnest.nestml.graph.read import read_model
from thalnest.nestml.graph.values import Remarks
from thalnest.nestml.info import model_info
from thalnest.papers import named_cell

RELAY, PYRAMIDAL = named_cell("destexhe1996.tc"), named_cell("destexhe1998.py")
OWN = """model own:
    # thalnest: I_own is a current of k
    equations:
        recordable inline I_own pA = g_own * bernoulli(2.) * (V_m - E_K)
    parameters:
        g_own nS = 1 nS
    input:
        V_m mV <- continuous
        E_K mV <- continuous
    function bernoulli(x real) real:
        return x
"""


def cylinder(*mechanisms, **options):
    soma = Compartment("soma", length=50, diameter=20, mechanisms=mechanisms)
    return compose("own_neuron", [soma], **options)


def point(*mechanisms):
    return compose("point_neuron", [Compartment("soma", C_m=100, mechanisms=mechanisms)])


def own(text=OWN):
    Path("own.nestml").write_text(text)
    return mechanism("own.nestml")


def rebound(cell, solver="fast", **options):
    circuit = Circuit(
        duration=500,
        populations=[Population("tc", cell, **options)],
        currents=[Current("tc", [[50, -200], [300, 0]])],
        probes=[Probe("tc", ["V_m"])],
    )
    return simulated(circuit, solver)


def twins():
    """The relay cell, with its T-current in two instances."""
    return RELAY.replace(g_T=200).adding(mechanism("T", name="T2", g=379, b=0))


@pytest.mark.slow
def test_a_passive_cylinder_charges_as_its_geometry_says():
    cell = cylinder(mechanism("leak", density=0.1, E=-70), v_init=-70).replace(capacitance=2, I_e=9)
    populations = [Population("cell", cell, 2, per_cell={"diameter": [20, 5]})]
    probes = [Probe("cell", ["V_m"], cells=2)]
    traces = simulated(Circuit(duration=60, populations=populations, probes=probes)).traces["cell"]
    conductances = 0.1e-3 * np.pi * 50e-4 * np.array([20e-4, 5e-4]) * 1e9
    expected = -70 - 9 / conductances * np.expm1(-traces.times[:, None] / 20)
    np.testing.assert_allclose(traces["V_m"], expected, atol=1e-3)


@pytest.mark.slow
def test_two_instances_act_as_one_of_their_summed_conductance(solver):
    whole, split = rebound(RELAY, solver), rebound(twins(), solver)
    assert len(whole.spikes["tc"]) > 2
    np.testing.assert_allclose(split.spikes["tc"].times, whole.spikes["tc"].times, atol=0.11)


@pytest.mark.slow
def test_an_edited_cell_takes_synapses_junctions_and_a_holding_potential():
    def run(cell):
        parts = [
            Population("tc", cell, 2, held_at=-75, per_cell={"g_KL": [3, 6]}),
            SpikeSources("input", 1, [10, 12, 14, 16], [0] * 4),
            *(Projection("input", "tc", weight=9, delay=1, receptor=r) for r in ("ampa", "gaba_b")),
            GapJunctions("tc", "tc", conductance=2),
            Probe("tc", ["I_GABA_B", "Ca_in"], cells=2),
        ]
        return simulated(Circuit(duration=200, parts=parts)).traces["tc"]

    whole, split = run(RELAY), run(twins())
    for name in ("I_GABA_B", "Ca_in"):
        assert np.ptp(whole[name]) > 0
        np.testing.assert_allclose(split[name], whole[name], atol=0.01 * abs(whole[name]).max())
    rests = [theory.resting_state(theory.System(cell))[0] for cell in (RELAY, twins())]
    assert rests[0] == pytest.approx(rests[1], abs=1e-6)


def test_edits_keep_the_values_and_values_need_no_other_model():
    cell = RELAY.replace(g_KL=5, E_K=-95, V_m=-60, C_m=200, h_open=0.2).adding(mechanism("A", g=7))
    cell = cell.without("K", "KL", "A", "Na").adding(mechanism("KL"), RELAY.mechanisms["K"])
    assert (cell.g_KL, cell.E_K, cell.V_m, cell.C_m, cell.h_open) == (3, -95, -60, 200, 0.2)
    assert (cell.V_T, cell.n, cell.v_init) == (-25, 0, -70)
    assert list(cell.mechanisms)[:4] == ["leak", "T", "calcium", "h"]
    assert cell.replace(g_T=1).mechanisms["T"].parameters["g_T"] == 1
    assert len({RELAY.adding(mechanism("A", g=g)).model for g in (1, 2)}) == 1
    assert cell.adding(mechanism("A"), ions={"ek": -90}).E_K == -90


@pytest.mark.slow
def test_the_written_file_is_the_same_cell():
    cell = RELAY.adding(mechanism("A", density=0.3, shift_act=4)).replace(celsius=33, k_on=0.2)
    cell.write("mutant.nestml", name="mutant_neuron")
    read = nestml_cell("mutant.nestml")
    assert model_info("mutant.nestml").name == "mutant_neuron"
    starts = [dict(each) | each.initial_state() for each in (cell, read)]
    defaults = model_info("mutant.nestml").defaults
    assert {name: defaults[name] for name in starts[0]} == pytest.approx(starts[0], rel=1e-14)
    assert same_spikes(rebound(cell), rebound(read))
    with pytest.raises(InputError, match="not its values"):
        nestml_cell(cell.model)


def test_a_cell_survives_pickling_and_an_emptied_cache(python, monkeypatch):
    monkeypatch.setenv("THALNEST_CACHE", str(Path("cache").absolute()))
    cells = [RELAY.replace(g_T=1), RELAY.adding(mechanism("A", g=5))]
    Path("cells.pickle").write_bytes(pickle.dumps(cells))
    assert pickle.loads(pickle.dumps(cells)) == cells
    shutil.rmtree("cache")
    code = "import pickle; a, b = pickle.load(open('cells.pickle', 'rb'))\n"
    done = python("-c", code + "print(a.without('h').g_T, b.without('h').g_A)")
    assert done.stdout.split() == ["1.0", "5.0"], done.stderr


@pytest.mark.slow
def test_a_sweep_over_a_channel_on_two_workers():
    Path("mine.py").write_text(
        "import thalnest\n"
        "from thalnest.circuits import *\n"
        "from thalnest.mechanisms import mechanism\n"
        "from thalnest.papers import named_cell\n"
        "class Parameters(thalnest.Parameters):\n"
        "    g: float = thalnest.parameter(0.0, 'nS', 'Of the second T-current')\n"
        "def experiment(p):\n"
        "    second = mechanism('T', name='T2', g=p.g, b=0)\n"
        "    cell = named_cell('destexhe1996.tc').replace(g_T=0).adding(second)\n"
        "    parts = [Population('tc', cell), Current('tc', [[50, -200], [300, 0]])]\n"
        "    return Circuit(duration=500, parts=parts)\n"
        "def measure(p, recording):\n"
        "    return {'spikes': len(recording.spikes['tc'])}\n"
    )
    data = thalnest.sweep("mine.py", vary={"g": [0, 579]}, workers=2)
    assert data["spikes"].values.ravel().tolist() == [0, len(rebound(RELAY).spikes["tc"])]


@given(st.lists(st.sampled_from(sorted(mechanism_files())), max_size=5), st.booleans())
def test_any_choice_of_mechanisms_makes_a_model_with_all_their_currents(names, has_pool):
    channels = [mechanism(n, name=f"x{i}") for i, n in enumerate(names) if n != "calcium"]
    cell = cylinder(*channels, *[mechanism("calcium")] * has_pool, ions={"cai": 1e-4})
    file, remarks = model_info(cell.model), Remarks()
    assert {f"I_{each.name}" for each in channels} <= read_model(
        file.tree, remarks
    ).observables.keys()
    assert remarks.on_the_model == remarks.on_reference_solver == []
    assert file.defaults.keys() == file.variables.keys()


def test_ions_are_as_in_neuron():
    assert cylinder(mechanism("K"), mechanism("Na")).E_K == -77
    assert cylinder(mechanism("T"), ions={"eca": 120}).E_Ca == 120
    with pytest.warns(thalnest.ThalnestWarning, match="eca is ignored"):
        cell = cylinder(mechanism("T"), mechanism("CaL"), ions={"eca": 120, "cai": 1e-4})
    assert "E_Ca" not in dict(cell)
    assert cylinder(mechanism("calcium"), ions={"cai": 1e-3}).Ca_in == 1e-3


def test_a_function_of_ones_own_does_not_replace_the_librarys():
    text = Path(RELAY.adding(own()).model).read_text()
    assert "g_own * bernoulli_own(2.)" in text
    assert "1.28 * bernoulli(" in text


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: PYRAMIDAL.adding(mechanism("KCa")), "KCa reads the ca .* nothing supplies"),
        (lambda: RELAY.without("calcium"), r"h reads the ca .* mechanism\('calcium'\)"),
        (lambda: RELAY.adding(mechanism("calcium", name="b")), "two mechanisms write .* cai"),
        (lambda: point(mechanism("leak", density=0.1)), "density, but the cell has no area"),
        (lambda: point(mechanism("calcium")), "has no area"),
        (lambda: RELAY.adding(mechanism("T_reticular")), "already has a mechanism called T"),
        (lambda: RELAY.adding(mechanism("A", name="L")), "I_L clashes, as both leak and L"),
        (lambda: RELAY.adding(mechanism("A", name="e")), "I_e of e clashes"),
        (lambda: RELAY.without("H"), "did you mean 'h'"),
        (lambda: RELAY.replace(ek=-90), "ek is called E_K"),
        (lambda: RELAY.adding("A"), r"make one with mechanism\('A'\)"),
        (lambda: RELAY.adding(Path("ka.mod")), r"nmodl\('ka.mod'\)"),
        (lambda: RELAY.adding(mechanism("A", g=-1)), "g_A"),
        (lambda: RELAY.write("cell.txt"), "must end in .nestml"),
        (lambda: RELAY.write("no/cell.nestml"), "cannot write"),
        (lambda: named_cell("brown2019.tc").adding(mechanism("A")), "not made of mechanisms"),
        (lambda: cylinder(mechanism("Na", V_T=-50), mechanism("K", V_T=-55)), "shares V_T"),
        (lambda: cylinder(mechanism("leak")).replace(C_m=1), "follows the length"),
        (lambda: cylinder(mechanism("A", density=1)).replace(g_A=1), "density_A in place of"),
        (lambda: cylinder(ions={"ENa": 50}), "did you mean 'ena'"),
        (lambda: cylinder(celsius=float("nan")), "finite number"),
        (lambda: mechanism("IA"), "unknown mechanism 'IA'"),
        (lambda: mechanism("A", g=1, density=1), "not both"),
        (lambda: mechanism("A", g=1, g_A=2), "given twice"),
        (lambda: mechanism("A", gbar=1), "unknown parameter of A"),
        (lambda: mechanism("A", celsius=30), "belongs to the cell"),
        (lambda: mechanism("A", ek=-90), "belongs to the ion k"),
        (lambda: mechanism("A", name="a b"), "letters and digits"),
        (lambda: mechanism("AMPA", g=2), "unknown parameter of AMPA"),
        (lambda: mechanism("GABA_B", w=2), "sum of the weights"),
        (lambda: mechanism(str(thalnest.core.library.model_files()[RELAY.model])), "not known"),
        (lambda: Compartment("soma", length=5), "a length and a diameter"),
        (lambda: Compartment("soma", length=5, diameter=0), "above 0"),
        (lambda: compose("a_synapse", Compartment("soma", C_m=1)), "a_synapse_neuron"),
        (lambda: compose("cell", [mechanism("A")]), "list of compartments"),
        (lambda: own(OWN.replace("# thalnest: I_own", "# I_own")), "I_own reaches no equation"),
        (lambda: own(OWN.replace("own pA", "own nA")), "inline expression in pA"),
        (lambda: cylinder(own(OWN.replace("E_K", "E_X"))), "reads E_X, but nothing"),
        (lambda: own() and nestml_cell("own.nestml"), "is a mechanism, and no whole cell"),
    ],
)
def test_a_mistake_gets_its_cause_before_compiling(mistake, words):
    with pytest.raises(InputError, match=words):
        mistake()


def test_the_commands_know_the_library(cli):
    assert re.search(r"^KCa +Calcium-activated", cli("list").out, re.MULTILINE)
    assert "function tau_h_A" in cli("show", "A").out
    assert_refused(cli("run", "cell/mechanism", "--set", "mechanism=B"), "unknown mechanism")

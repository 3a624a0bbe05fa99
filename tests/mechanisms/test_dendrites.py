"""Cells with several compartments, against cable theory and the published relay cell."""

import pickle

import numpy as np
import pytest
from helpers import simulated
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

import thalnest
from thalnest import InputError, ThalnestWarning, theory
from thalnest.circuits import (
    Block,
    Change,
    Circuit,
    Current,
    Drive,
    FieldProbe,
    GapJunctions,
    Population,
    Probe,
    Projection,
    SpikeSources,
    VoltageClamp,
    nestml_cell,
)
from thalnest.mechanisms import Compartment, compose, mechanism
from thalnest.papers import destexhe1998, named_cell
from thalnest.report import compartment_figure

# Each with its parent, length, diameter and factor for the membrane.
TREE = {
    "soma": (None, 30, 20, 1),
    "trunk": ("soma", 120, 3, 2),
    "left": ("trunk", 200, 1, 1),
    "right": ("trunk", 90, 1.5, 3),
}
SITES, LEAK, REST = list(TREE), 0.1, -70
RELAY = named_cell("destexhe1998.tc_dendrites")


def passive_tree():
    def mechanisms(name):
        receptors = {"trunk": ["AMPA"], "left": ["AMPA", "GABA_A"]}.get(name, [])
        return [mechanism("leak", density=LEAK, E=REST), *map(mechanism, receptors)]

    compartments = [
        Compartment(n, parent=p, length=a, diameter=d, membrane_factor=k, mechanisms=mechanisms(n))
        for n, (p, a, d, k) in TREE.items()
    ]
    return compose("passive_tree_neuron", compartments, resistivity=150, v_init=REST)


CELL = passive_tree()


def cable(resistivity=150):
    """The capacitances in pF and the conductance matrix in nS. Each far end is a node too."""
    size, matrix = len(TREE), np.zeros((2 * len(TREE),) * 2)
    areas = np.array([np.pi * a * d * k * 1e-8 for _, a, d, k in TREE.values()])  # cm²
    for index, (parent, length, diameter, _) in enumerate(TREE.values()):
        ohms = resistivity * (length / 2 * 1e-4) / (np.pi * (diameter / 2 * 1e-4) ** 2)
        for end in [size + index] + ([size + SITES.index(parent)] if parent else []):
            matrix[np.ix_([index, end], [index, end])] += np.array([[1, -1], [-1, 1]]) * 1e9 / ohms
    ends = matrix[:size, size:] @ np.linalg.solve(matrix[size:, size:], matrix[size:, :size])
    return areas * 1e6, matrix[:size, :size] - ends + np.diag(areas * LEAK * 1e6)


def everywhere(target="a", **options):
    return [Probe(target, at=site, **options) for site in SITES]


def potentials(recording, name="a", column=0):
    traces = recording.traces[name]
    names = ["V_m", *(f"V_m_{site}" for site in SITES[1:])]
    return np.column_stack([traces[each][:, column] for each in names]) - REST


def run(*parts, duration=200, solver="fast", cell=CELL):
    return simulated(Circuit(duration=duration, parts=[Population("a", cell), *parts]), solver)


@given(
    st.sampled_from(SITES), st.sampled_from([1.5e4, 150, 0.15, 1.5e-4]), st.sampled_from([-30, 30])
)
def test_a_passive_tree_follows_its_closed_form(site, resistivity, current):
    capacitances, conductances = cable(resistivity)
    final = np.linalg.solve(conductances, current / 10 * (np.array(SITES) == site))
    parts = [Current("a", [[0, current / 10]], at=site), *everywhere(interval=0.5)]
    found = run(*parts, duration=20, cell=CELL.replace(resistivity=resistivity, V_th=500))
    rates = conductances / capacitances[:, None]
    exact = [final - expm(-rates * time) @ final for time in found.traces["a"].times]
    np.testing.assert_allclose(potentials(found), exact, atol=2e-3 * abs(final).max())


def test_tight_coupling_makes_no_false_spikes():
    cell = CELL.replace(resistivity=0.01)
    assert not len(run(Drive("a", thalnest.Noise(mean=0, sd=60, tau=1)), cell=cell).spikes["a"])


def test_currents_drives_and_changes_add_up_where_they_are_placed(solver):
    found = run(
        Current("a", [[0, 5]], at="left"),
        Change("a", "I_e", [[1, 2]], at="left"),
        Current("a", [[0, -20]], at="soma"),
        Drive("a", 11, at="right"),
        *everywhere(),
        solver=solver,
    )
    exact = np.linalg.solve(cable()[1], [-20, 0, 7, 11])
    np.testing.assert_allclose(potentials(found)[-1], exact, rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("site", ["soma", "left"])
def test_a_clamp_holds_only_its_own_compartment(site):
    found = run(VoltageClamp("a", [[0, -40]], at=site), Probe("a", ["I_clamp"]), *everywhere())
    resistances = np.linalg.inv(cable()[1])[SITES.index(site)]
    current = 30 / resistances[SITES.index(site)]
    assert found.traces["a"]["I_clamp"][-1, 0] == pytest.approx(current, rel=1e-4)
    np.testing.assert_allclose(potentials(found)[-1], current * resistances, rtol=1e-4)


@pytest.mark.slow
def test_a_cell_that_is_clamped_at_a_dendrite_still_fires():
    parts = [VoltageClamp("a", [[0, -70]], at="distal"), Current("a", [[5, 40_000], [5.5, 0]])]
    assert len(run(*parts, duration=20, cell=RELAY).spikes["a"]) == 1


@pytest.mark.slow
def test_gap_junctions_join_the_compartments_that_they_name(solver):
    junctions = GapJunctions("a", "b", conductance=3, at=("left", None))
    parts = [Population("b", CELL), junctions, Current("b", [[0, 50]])]
    found = run(*parts, *everywhere("a"), *everywhere("b"), solver=solver)
    matrix = np.kron(np.eye(2), cable()[1])
    matrix[np.ix_([2, 4], [2, 4])] += [[3, -3], [-3, 3]]
    ours = np.hstack([potentials(found, name)[-1] for name in "ab"])
    np.testing.assert_allclose(ours, np.linalg.solve(matrix, 50 * np.eye(8)[4]), rtol=1e-4)


SPIKE = SpikeSources("s", 1, [1], [0])
ONTO_DENDRITES = [
    Projection("s", "a", weight=1, delay=1, at="trunk"),
    Projection("s", "a", weight=2, delay=1, receptor="ampa", at="left"),
]


@pytest.mark.parametrize(
    ("blocks", "peaks"),
    [
        ([], [1, 2]),
        ([Block("s", "a", 0.5, receptor="ampa")], [0.5, 1]),
        ([Block("s", "a", 0.5, at="left")], [1, 1]),
    ],
)
def test_synapses_and_blocks_reach_their_compartments(blocks, peaks):
    probes = [Probe("a", ["g_AMPA"], at=site, name=site) for site in ("trunk", "left")]
    found = run(SPIKE, *ONTO_DENDRITES, *blocks, *probes, duration=5).traces
    assert [found[site]["g_AMPA"].max() for site in ("trunk", "left")] == pytest.approx(peaks)
    assert found["left"].units == {"g_AMPA": "nS"}


def test_a_field_probe_counts_the_synapses_of_all_compartments():
    probes = [FieldProbe("a"), Probe("a", ["I_syn_trunk", "I_syn_left"])]
    found = run(SPIKE, *ONTO_DENDRITES, *probes, duration=5).traces["a"]
    inward = found["I_syn_trunk"] + found["I_syn_left"]
    assert inward.max() > 100
    np.testing.assert_allclose(found["lfp"], -0.01 * 230 / (4 * np.pi * 50) * inward)


def test_held_at_and_theory_let_the_dendrites_settle():
    resistances = np.linalg.inv(cable()[1])[0]
    system = theory.System(CELL)
    np.testing.assert_allclose(theory.iv_curve(system, [-60]), 10 / resistances[0])
    cells = Population("a", CELL.replace(I_e=10 / resistances[0]), held_at=-60)
    found = simulated(Circuit(duration=1, parts=[cells, *everywhere()]))
    np.testing.assert_allclose(potentials(found)[-1], 10 * resistances / resistances[0], rtol=1e-6)


def test_a_live_run_takes_inputs_at_a_dendrite():
    circuit = Circuit(duration=300, parts=[Population("a", CELL), *everywhere()])
    with thalnest.start(circuit) as live:
        live.add(Current("a", [[0, 4]], at="right"))
        live.set("a", I_e_right=6)
        found = live.advance()
    exact = np.linalg.solve(cable()[1], [0, 0, 0, 10])
    np.testing.assert_allclose(potentials(found)[-1], exact, rtol=1e-4)


# From the authors' code in NEURON 9.0.2, converged. The levels are those at 480 and 800 ms.
@pytest.mark.parametrize(
    ("channels", "current", "spikes", "levels"),
    [
        ("distal", 50, [568.136], [-74.5559, -68.161]),
        ("distal", 75, [534.082, 545.361], [-74.5559, -65.206]),
        ("somatic", 50, [563.430], [-74.5313, -68.117]),
        ("somatic", 75, [532.153, 543.475], [-74.5313, -65.170]),
        ("uniform", 50, [], [-76.1610, -70.488]),
        ("uniform", 75, [], [-76.1610, -67.696]),
    ],
)
def test_the_relay_cell_gives_the_originals_bursts(channels, current, spikes, levels):
    cell = destexhe1998.with_t_channels(RELAY, channels)
    found = run(Current("a", [[480, current]]), Probe("a"), duration=800, cell=cell)
    np.testing.assert_allclose(found.spikes["a"].times, spikes, atol=0.2)
    np.testing.assert_allclose(found.traces["a"]["V_m"][[4799, -1], 0], levels, atol=0.01)


@pytest.mark.parametrize(
    ("channels", "peaks"),
    [("distal", [-68.95, -61.95, -55.18, -33.93]), ("somatic", [-68.68, -57.55, -42.59, -30.95])],
)
def test_a_shunt_tells_distal_from_somatic_channels(channels, peaks):
    shunt = dict.fromkeys(["density_L", "density_L_proximal", "density_L_distal"], 0.15)
    cell = destexhe1998.with_t_channels(RELAY, channels).replace(density_Na=0, density_K=0, **shunt)
    steps = [Current("a", [[480, i]], cells=[n]) for n, i in enumerate([200, 300, 325, 400])]
    parts = [Population("a", cell, 4), *steps, Probe("a", cells=4, start=480)]
    found = simulated(Circuit(duration=800, parts=parts)).traces["a"]["V_m"]
    np.testing.assert_allclose(found.max(axis=0), peaks, atol=0.05)


@pytest.mark.slow
def test_the_relay_cell_rests_where_the_original_does():
    assert theory.resting_state(theory.System(RELAY))[0] == pytest.approx(-74.556, abs=0.01)


def test_editing_keeps_the_values_of_each_compartment():
    cell = RELAY.replace(density_T_distal=1e-4, length_proximal=20, Ca_out=1.5)
    edited = cell.adding(mechanism("A", density=2), at=["soma", "distal"]).without("T", at="soma")
    edited = pickle.loads(pickle.dumps(edited))
    assert (edited.density_T_distal, edited.length_proximal, edited.Ca_out) == (1e-4, 20, 1.5)
    assert (edited.density_A, edited.density_A_distal) == (2, 2)
    assert {"density_T", "density_A_proximal"}.isdisjoint(dict(edited))
    assert not [name for name in dict(cell.without("T")) if name.startswith("density_T")]
    again = compose(
        "again_neuron",
        edited.compartments.values(),
        **{"celsius": 34, "resistivity": 173, "v_init": -74},
        ions={"ek": -100, "cao": 1.5},
    )
    assert (dict(again), again.initial_state()) == (dict(edited), edited.initial_state())


def test_a_written_cell_keeps_its_compartments():
    CELL.replace(diameter_left=2).write("tree.nestml")
    cell = nestml_cell("tree.nestml")
    Circuit(duration=1, parts=[Population("a", cell), SPIKE, *ONTO_DENDRITES, *everywhere()])
    assert cell.diameter_left == 2


def test_an_ion_follows_nernst_only_where_it_has_a_pool():
    channel, shape = mechanism("T_reticular", density=1), {"length": 20, "diameter": 5}
    soma = Compartment("soma", **shape, mechanisms=[channel, mechanism("calcium")])
    dendrites = [Compartment(name, **shape, parent="soma", mechanisms=[channel]) for name in "xy"]
    with pytest.warns(ThalnestWarning, match="eca is ignored"):
        cell = compose("a_neuron", [soma, *dendrites], ions={"eca": 100})
    with pytest.warns(ThalnestWarning, match="eca is ignored"):
        edited = cell.replace(E_Ca_y=90).adding(mechanism("leak"))
    assert (edited.E_Ca_x, edited.E_Ca_y, hasattr(edited, "E_Ca")) == (100, 90, False)


@pytest.mark.slow
def test_points_are_joined_by_a_coupling():
    leak = mechanism("leak", g=10, E=REST)
    soma = Compartment("soma", C_m=1, parent="dend", coupling=40)
    cell = compose("pair_neuron", [soma, Compartment("dend", C_m=100, mechanisms=[leak])])
    found = run(Current("a", [[0, 100]]), Probe("a", ["V_m", "V_m_dend"]), cell=cell).traces["a"]
    assert [found["V_m"][-1, 0], found["V_m_dend"][-1, 0]] == pytest.approx([-57.5, -60])


def piece(name, parent=None, **options):
    return Compartment(name, parent=parent, **{"length": 10, "diameter": 2} | options)


@pytest.mark.parametrize(
    ("compartments", "words"),
    [
        ([piece("soma"), *(piece(f"d{n}", "soma") for n in range(30))], "30 .* not 31.* NEURON"),
        ([piece("soma"), piece("dend")], "dend is not joined"),
        ([piece("soma"), piece("dend", "sma")], "parent of dend"),
        ([piece("soma"), piece("a", "b"), piece("b", "a")], "loop, a on b on a"),
        ([piece("soma"), piece("Soma", "soma")], "two compartments are called"),
        ([Compartment("soma", C_m=10), piece("dend", "soma")], "give dend a coupling"),
        ([piece("soma", mechanisms=[mechanism("A")]), piece("A", "soma")], "clashes"),
        ([piece("soma"), piece("d", "soma", mechanisms=[mechanism("KCa")])], "in d, KCa reads"),
    ],
)
def test_a_bad_tree_is_refused(compartments, words):
    with pytest.raises(InputError, match=words):
        compose("bad_neuron", compartments)


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ([Probe("a", at="axon")], "axon.*soma"),
        ([Probe("a", ["g_AMPA"], at="right")], "g_AMPA_right"),
        ([Probe("a", ["V_m_left"], at="soma")], "belongs to left"),
        ([Projection("s", "a", weight=1, delay=1, at="soma")], "soma has no receptors"),
        ([Projection("s", "a", weight=1, delay=1, at="left")], "several receptors"),
        ([Projection("s", "a", weight=1, delay=1, at="trunk", receptor="gaba_a")], "at trunk"),
        ([Projection("s", "a", weight=-1, delay=1, at="trunk")], "negative weight"),
        ([*ONTO_DENDRITES, Block("s", "a", 1, at="soma")], "to a at soma"),
        ([VoltageClamp("a", -60), VoltageClamp("a", -60, at="left")], "same compartment"),
        ([VoltageClamp("a", -60), Probe("a", ["I_clamp"], at="left")], "no clamp holds left"),
        ([GapJunctions("a", "a", conductance=1, at=("soma", "left"))], "same compartment"),
        ([Population("b", named_cell("brown2019.tc")), Current("b", [[0, 9]], at="x")], "compose"),
    ],
)
def test_a_part_that_is_placed_badly_is_refused(parts, words):
    with pytest.raises(InputError, match=words):
        Circuit(duration=1, parts=[Population("a", CELL), SPIKE, *parts])


def test_a_start_for_the_soma_alone_is_warned_of():
    with pytest.warns(ThalnestWarning, match="only the first compartment"):
        simulated(Circuit(duration=1, parts=[Population("a", CELL, initial={"V_m": -80})]))


def test_the_figure_has_each_compartment_at_its_distance():
    found = run(Current("a", [[0, 20]], at="left"), *everywhere(), duration=20)
    tree, along, in_time = compartment_figure(CELL, found.traces["a"]).axes
    spans = [(each.get_x(), each.get_width()) for each in tree.patches]
    assert spans == [(0, 30), (30, 120), (150, 200), (150, 90)]
    peaks = [line.get_xydata()[0] for line in along.lines if line.get_marker() == "^"]
    expected = np.column_stack([[15, 90, 250, 195], potentials(found)[-1] + REST])
    np.testing.assert_allclose(peaks, expected)
    assert len(in_time.lines) == 4


def linear_pair(C_m, coupling):
    """Without receptors its equations are linear, and so are solved by a propagator."""
    leak = mechanism("leak", g=3, E=REST)
    compartments = [
        Compartment("soma", C_m=C_m),
        Compartment("dend", C_m=124, parent="soma", coupling=coupling, mechanisms=[leak]),
    ]
    return compose("linear_pair_neuron", compartments, v_init=REST, threshold=500)


@pytest.mark.parametrize("coupling", [1e2, 1e5, 1e8])
def test_stiff_linear_equations_stay_exact(coupling):
    found = run(Current("a", [[0, 100]]), Probe("a"), cell=linear_pair(0.75, coupling))
    conductances = np.array([[coupling, -coupling], [-coupling, coupling + 3]])
    final = np.linalg.solve(conductances, [100, 0])
    exact = final - expm(-200 * conductances / [[0.75], [124]]) @ final
    assert found.traces["a"]["V_m"][-1, 0] - REST == pytest.approx(exact[0], abs=1e-3)


@pytest.mark.parametrize("conductance", [5, 5000])
@pytest.mark.parametrize("C_m", [0.75, 1e-4])
def test_a_junction_at_a_tiny_compartment_is_neither_smoothed_nor_unstable(C_m, conductance):
    cells = Population("a", linear_pair(C_m, 100), 2, per_cell={"I_e_dend": [100, 0]})
    parts = [cells, GapJunctions("a", "a", conductance=conductance), Probe("a", cells=2)]
    found = simulated(Circuit(duration=100, parts=parts)).traces["a"]
    one = np.array([[100, -100], [-100, 103]])
    matrix = np.kron(np.eye(2), one) + conductance * np.kron([[1, -1], [-1, 1]], [[1, 0], [0, 0]])
    final = np.linalg.solve(matrix, [0, 100, 0, 0])
    rates = matrix / np.array([C_m, 124] * 2)[:, None]
    exact = np.array([final - expm(-rates * time) @ final for time in found.times[99::100]])
    np.testing.assert_allclose(found["V_m"][99::100] - REST, exact[:, ::2], atol=0.1)


@pytest.mark.slow
def test_compartments_bring_their_cells_values_into_another():
    reticular = named_cell("destexhe1998.re_dendrites").replace(E_K=-95)
    again = compose("again_neuron", reticular.compartments)
    assert dict(again).items() >= dict(reticular).items()
    assert theory.System(again).initial_state == pytest.approx(
        theory.System(reticular).initial_state
    )
    assert compose("again_neuron", RELAY.compartments, celsius=24).resistivity == 173
    mixed = [RELAY.compartments["soma"], reticular.compartments["proximal"]]
    with pytest.raises(InputError, match="cells with celsius = 34 and 36"):
        compose("mixed_neuron", mixed)
    mixed[1] = RELAY.replace(rearm_depth=7).compartments["proximal"]
    with pytest.raises(InputError, match=r"cell.replace\(rearm_depth="):
        compose("mixed_neuron", mixed)


def test_each_gate_of_the_reticular_cell_has_its_own_q10():
    warm, cool = (
        theory.System(named_cell("destexhe1998.re_dendrites"), celsius=c) for c in (36, 26)
    )
    state = warm.initial_state + 0.01
    ratios = dict(
        zip(warm.variables, warm.slopes(state[None])[0] / cool.slopes(state[None])[0], strict=True)
    )
    assert (ratios["a"], ratios["b"]) == pytest.approx((5, 3))


def test_a_field_probe_takes_a_named_current_from_all_compartments():
    spike = SpikeSources("s", 1, [2], [0]), Projection("s", "a", weight=1, delay=1, at="trunk")
    probes = FieldProbe("a", name="all"), FieldProbe("a", currents=["I_AMPA"], name="named")
    traces = run(*spike, *probes, duration=20).traces
    np.testing.assert_array_equal(traces["named"]["lfp"], traces["all"]["lfp"])
    assert traces["all"]["lfp"].min() < 0


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (Change("a", "E_K", -90, at="soma"), "serves the whole cell"),
        (Change("a", "celsius", 30, at="distal"), "serves the whole cell"),
        (Change("a", "v_init", -60), "only sets how the cells start"),
    ],
)
def test_a_change_that_would_not_do_what_it_says_is_refused(part, message):
    cell = RELAY.adding(mechanism("KL"), at="distal")
    with pytest.raises(InputError, match=message):
        Circuit(duration=50, parts=[Population("a", cell), part])


def test_a_dipole_is_the_far_field_of_a_source_and_a_sink():
    """All that is injected into the soma leaves the cell through its dendrite."""
    probe = FieldProbe("a", dipole=200, distance=10_000, resistivity=300)
    found = run(Current("a", [[0, 100]]), probe, cell=linear_pair(0.75, 100), duration=800)
    volts = 3 * 100e-12 / (4 * np.pi) * (1 / 9.9e-3 - 1 / 10.1e-3)  # in SI units
    assert found.traces["a"]["lfp"][-1, 0] == pytest.approx(1e6 * volts, rel=1e-3)


@pytest.mark.parametrize(
    "name",
    ["krishnan2016.re", "krishnan2016.interneuron", "destexhe1996.tc", "destexhe1998.tc_dendrites"],
)
def test_a_cell_that_is_composed_again_or_grows_a_dendrite_keeps_every_value(name):
    cell = named_cell(name)
    last = list(cell.compartments)[-1]
    currents = {"I_e": 50} | ({} if last == "soma" else {f"I_e_{last}": -7, f"V_m_{last}": -59})
    cell = cell.replace(V_m=-61, rearm_depth=3, V_th=-5, celsius=30, **currents)
    before = dict(cell)
    assert dict(compose("same_neuron", cell.compartments)).items() >= before.items()
    twig = Compartment("twig", C_m=5, parent=last, coupling=10, mechanisms=[mechanism("leak")])
    grown = cell.adding(twig)
    assert list(grown.compartments) == [*cell.compartments, "twig"]
    assert dict(grown).items() >= before.items()
    assert compose("warmer_neuron", cell.compartments, v_init=-80).V_m is None


def test_the_methods_still_cite_a_published_cell_that_has_grown_a_dendrite():
    twig = Compartment("twig", C_m=5, parent="soma", coupling=10, mechanisms=[mechanism("leak")])
    cell = compose("my_neuron", [*named_cell("krishnan2016.tc").compartments.values(), twig])
    methods = Circuit(duration=10, parts=[Population("tc", cell)]).methods()
    assert "Compared with the preset krishnan2016.tc" in methods

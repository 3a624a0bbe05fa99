"""Inputs to chosen cells, changes of parameters, and blocks, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from experiments import COUNTER, PASSIVE, at
from helpers import MODELS

import thalnest
from thalnest import Noise, Ramps, Sinusoid
from thalnest.circuits import (
    Block,
    Change,
    Circuit,
    Current,
    Drive,
    FieldProbe,
    Line,
    Population,
    Probe,
    Projection,
    SpikeSources,
    TwoState,
    nest_cell,
    nestml_cell,
)

TAU = 20  # ms, of the passive cell


def passive(size=3, duration=300, **parts):
    cells = Population("a", PASSIVE, size)
    return Circuit(duration=duration, populations=[cells], probes=[Probe("a", cells=None)], **parts)


def potentials(circuit, **options):
    traces = thalnest.simulate(circuit, **options).traces["a"]
    return traces.times[:, None], traces["V_m"]


def rise(times, onset):
    return -np.expm1(-np.maximum(times - onset, 0) / TAU)


def test_currents_drives_and_changes_reach_only_their_cells_and_add_up(solver):
    circuit = passive(
        size=4,
        currents=[Current("a", [[10, 100]], cells=[2, 0]), Current("a", [[50, 30]], cells=[2])],
        drives=[Drive("a", [[70, -40]], cells=[False, True, True, False])],
        changes=[Change("a", "I_e", [[90, 10]], cells=range(2, 4))],
    )
    t, found = potentials(circuit, solver=solver, threads=2)
    expected = -70 + rise(t, 10) * [10, 0, 10, 0] + rise(t, 50) * [0, 0, 3, 0]
    expected += rise(t, 70) * [0, -4, -4, 0] + rise(t, 90) * [0, 0, 1, 1]
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_each_cell_keeps_its_own_value_until_the_first_step(solver):
    circuit = passive(2, changes=[Change("a", "E_L", [[100, -60]])])
    circuit = circuit.changing("a", per_cell={"E_L": [-70, -80]})
    t, found = potentials(circuit, solver=solver)
    expected = -70 + rise(t, 0) * [0, -10] + rise(t, 100) * [10, 20]
    np.testing.assert_allclose(found, expected, atol=1e-4)


@pytest.mark.parametrize("precision", [0, 0.001, 0.02])
def test_a_ramp_is_followed_within_its_precision(precision):
    ramp = Ramps(points=[[20, -70], [220, -50]])
    t, found = potentials(passive(1, 600, changes=[Change("a", "E_L", ramp, precision=precision)]))

    def response(onset):
        return 0.1 * (np.maximum(t - onset, 0) - TAU * rise(t, onset))

    np.testing.assert_allclose(found, -70 + response(20) - response(220), atol=1e-4 + 2 * precision)
    assert found[-1] == pytest.approx(-50, abs=1e-6)


def test_a_sinusoidal_change_of_the_current_equals_the_same_drive():
    wave = Sinusoid(amplitude=100, frequency=40, start=5)
    _, changed = potentials(passive(1, 150, changes=[Change("a", "I_e", wave, precision=0)]))
    _, driven = potentials(passive(1, 150, drives=[Drive("a", wave)]))
    np.testing.assert_allclose(changed, driven, atol=1e-9)
    assert np.ptp(driven) > 4


def test_each_cell_has_its_own_noise_in_a_change():
    change = Change("a", "I_e", Noise(sd=100, tau=5))
    _, found = potentials(passive(400, 100, changes=[change]))
    assert found[-1].std() == pytest.approx(10 * np.sqrt(5 / 25), rel=0.15)


def bombarded(cell, *blocks, variables=("g_ex",), duration=210, **projection):
    """One spike arrives at 10, 20, ... ms."""
    times = np.arange(9, duration, 10)
    return Circuit(
        duration=duration + 5,
        populations=[Population("b", cell, 3)],
        sources=[SpikeSources("a", 1, times, 0 * times)],
        projections=[Projection("a", "b", **{"weight": 2, "delay": 1} | projection)],
        changes=blocks,
        probes=[Probe("b", variables, cells=None, interval=5)],
    )


def arrivals(circuit, variable="g_ex", **options):
    """What each spike added, with a row for each."""
    summed = thalnest.simulate(circuit, **options).traces["b"][variable]
    return np.diff(summed[::2], axis=0)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_block_scales_spikes_as_they_arrive_and_washes_out(solver, threads):
    first = Block("a", "b", [[30, 1], [50.1, 0.25], [120, 0]], cells=[1, 2])
    second = Block(None, "b", Ramps(points=[[0, 0], [200, 1]]), cells=[2], receptor="excitation")
    times = np.arange(10, 211, 10)
    left = np.select([times < 30, times <= 50, times < 120], [1, 0, 0.75], 1)
    expected = 2 * np.column_stack([0 * left + 1, left, left * np.maximum(1 - times / 200, 0)])
    found = arrivals(bombarded(COUNTER, first, second), solver=solver, threads=threads)
    np.testing.assert_allclose(found, expected, atol=1e-3)


@pytest.mark.slow
def test_a_block_leaves_a_synapses_own_dynamics_alone():
    depressing = {"synapse": TwoState(U=0.5, tau_rec=50)}
    free = arrivals(bombarded(COUNTER, **depressing))
    blocked = arrivals(bombarded(COUNTER, Block("a", "b", [[35, 1], [65, 0]]), **depressing))
    assert free[1, 0] < 0.7 * free[0, 0]
    np.testing.assert_allclose(
        blocked, free * ~np.isin(np.arange(21), [3, 4, 5])[:, None], atol=1e-9
    )


def test_a_block_of_one_receptor_spares_the_others():
    cell = nestml_cell(MODELS / "receptor_neuron.nestml", tau_slow=1e15)
    circuit = bombarded(cell, variables=["g_slow", "opening"], receptor="slow")
    circuit = circuit.adding(projections=[replace(circuit.projections[0], receptor="fast")])
    free, blocked = (
        thalnest.simulate(replace(circuit, changes=changes)).traces["b"]
        for changes in ([], [Block("a", "b", 0.5, receptor="slow")])
    )
    np.testing.assert_allclose(blocked["g_slow"], free["g_slow"] / 2)
    np.testing.assert_array_equal(blocked["opening"], free["opening"])
    assert free["g_slow"][-1, 0] == pytest.approx(42)


def test_a_block_works_on_nests_own_cells():
    cell = nest_cell("iaf_psc_exp", tau_syn_ex=1e15, V_th=1e6)
    circuit = bombarded(cell, Block("a", "b", [[100, 0.5]]), variables=["I_syn_ex"])
    np.testing.assert_allclose(arrivals(circuit, "I_syn_ex", threads=2)[:, 0], [2] * 9 + [1] * 12)


def test_probes_of_one_population_share_a_name_if_they_sample_alike():
    probes = [
        Probe("a", ["g_ex"], cells=[3, 1]),
        Probe("a", ["g_in", "g_ex"], cells=[2, 3]),
        Probe("a", ["g_ex"], cells=2, interval=1),
        Probe("a", ["g_in"], cells=[1], name="mine"),
    ]
    cells = Population("a", COUNTER, 4, per_cell={"g_ex": range(4), "g_in": range(10, 14)})
    traces = thalnest.simulate(Circuit(duration=10, populations=[cells], probes=probes)).traces
    found = {
        (key, name): at(each, name, 5).round(6).tolist()
        for key, each in traces.items()
        for name in each.values
    }
    assert found == {
        ("a", "g_ex"): [3, 1, 2],
        ("a", "g_in"): [12, 13],
        ("a_2", "g_ex"): [0, 1],
        ("mine", "g_in"): [11],
    }
    assert traces["a"].cells["g_ex"].tolist() == [3, 1, 2]
    assert (len(traces["a_2"].times), traces["a_2"].population) == (10, "a")


@pytest.mark.parametrize("of_nest", [False, True])
def test_the_field_is_the_sum_of_the_currents_over_their_distances(of_nest):
    cell = nest_cell("aeif_cond_exp", E_ex=0, E_in=-80, tau_syn_ex=9) if of_nest else PASSIVE
    per_cell = {"g_ex": [1, 2, 0], "g_in": [0, 3, 5]}
    circuit = Circuit(
        duration=10,
        populations=[Population("a", cell, positions=Line(3, 30), per_cell=per_cell)],
        probes=[
            FieldProbe("a", electrodes=[0, 30], distance=40),
            Probe("a", ["V_m", "g_ex", "g_in"], cells=None, interval=0.5),
        ],
    )
    traces = thalnest.simulate(circuit).traces["a"]
    amperes = 1e-12 * (-traces["g_ex"] * traces["V_m"] + traces["g_in"] * (-80 - traces["V_m"]))
    metres = 1e-6 * np.array([[50, np.hypot(60, 40)], [40, 50], [50, 40]])
    volts = -2.3 / (4 * np.pi) * amperes @ (1 / metres)
    np.testing.assert_allclose(traces["lfp"], 1e6 * volts)
    assert traces.units["lfp"] == "uV"


@pytest.mark.parametrize("name", ["iaf_psc_alpha", "aeif_psc_exp", "iaf_chxk_2008", "iaf_cond_exp"])
def test_excitation_makes_the_field_negative_and_inhibition_positive(name):
    for weight in (5, -5):
        circuit = replace(bombarded(nest_cell(name), weight=weight), probes=[FieldProbe("b")])
        circuit = circuit.changing("b", initial={"V_m": -60}).adding(
            currents=[Current("b", [[0, 20]])]
        )
        assert thalnest.simulate(circuit).traces["b"]["lfp"].mean() * weight < 0


def test_a_signed_port_can_be_named_as_a_receptor():
    inhibited = bombarded(COUNTER, variables=["g_in"], receptor="inhibition")
    np.testing.assert_allclose(arrivals(inhibited, "g_in"), 2)

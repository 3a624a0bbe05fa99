"""The voltage clamp, against closed forms."""

import sys
from pathlib import Path

import numpy as np
import pytest
from experiments import PASSIVE, at
from helpers import MODELS

import thalnest
from thalnest import Ramps, Sinusoid
from thalnest.circuits import (
    Change,
    Circuit,
    Current,
    Drive,
    GapJunctions,
    Population,
    Probe,
    Projection,
    SpikeSources,
    VoltageClamp,
    nestml_cell,
)
from thalnest.papers import named_cell

LIBRARY = Path(sys.prefix, "models", "neurons")


def clamped(cell, *drives, size=1, duration=150, solver="fast", variables=(), **parts):
    circuit = Circuit(
        duration=duration,
        populations=[Population("a", cell, size)],
        drives=drives,
        probes=[Probe("a", ["V_m", "I_clamp", *variables], cells=None)],
        **parts,
    )
    recording = thalnest.simulate(circuit, solver=solver)
    return recording.traces["a"], recording.spikes["a"]


def test_a_step_draws_the_leak_and_the_slow_current_and_spares_other_cells(solver):
    cell = PASSIVE.replace(a=4, tau_w=30, I_e=20)
    clamp = VoltageClamp("a", [[0, -70], [20, -50]], cells=[1])
    traces, _ = clamped(cell, clamp, size=2, solver=solver)
    since = traces.times - 0.05 - 20  # the current is the mean over a step
    expected = (since > 0) * (10 * 20 + 4 * 20 * -np.expm1(-since / 30)) - 20
    np.testing.assert_allclose(traces["I_clamp"][:, 1], expected, atol=1e-3)
    assert traces["V_m"][:, 1].tolist() == [-70] * 200 + [-50] * 1300
    assert not traces["I_clamp"][:, 0].any()
    assert traces["V_m"][-1, 0] == pytest.approx(-70 + 20 / 14, abs=0.01)
    assert traces.units["I_clamp"] == "pA"


def test_a_cell_is_free_before_the_first_step_and_after_its_release():
    traces, _ = clamped(PASSIVE, VoltageClamp("a", [[30, -90]], until=60))
    t = traces.times
    expected = np.select([t <= 30, t <= 60], [-70, -90], -70 - 20 * np.exp(-(t - 60) / 20))
    np.testing.assert_allclose(traces["V_m"][:, 0], expected, atol=1e-5)


def test_a_moving_command_also_charges_the_membrane(solver):
    ramp = VoltageClamp("a", Ramps(points=[[10, -70], [130, -10]]), cells=[0])
    wave = VoltageClamp("a", Sinusoid(amplitude=20, frequency=25, baseline=-70), cells=[1])
    traces, _ = clamped(PASSIVE, ramp, wave, size=2, solver=solver)
    t = traces.times - 0.05
    of_ramp = 10 * 0.5 * np.clip(t - 10, 0, 120) + 200 * 0.5 * ((t > 10) & (t < 130))
    of_wave = 100 * (1 - np.cos(np.pi * t / 20)) + 200 * 10 * np.pi / 20 * np.sin(np.pi * t / 20)
    np.testing.assert_allclose(traces["I_clamp"], np.column_stack([of_ramp, of_wave]), atol=0.02)


def test_it_measures_synapses_currents_and_drives(solver):
    traces, _ = clamped(
        PASSIVE,
        VoltageClamp("a", -70),
        Drive("a", [[100, 7]]),
        solver=solver,
        currents=[Current("a", [[120, 5]])],
        sources=[SpikeSources("s", 1, [9], [0])],
        projections=[Projection("s", "a", weight=2, delay=1)],
    )
    t = traces.times - 0.05
    expected = -140 * np.exp(-(t - 10) / 5) * (t > 10) - 7 * (t > 100) - 5 * (t > 120)
    np.testing.assert_allclose(traces["I_clamp"][:, 0], expected, atol=0.01)


def test_a_cell_does_not_fire_or_adapt_at_its_threshold():
    cell = PASSIVE.replace(V_th=-50, V_peak=0, b=50)
    traces, spikes = clamped(cell, VoltageClamp("a", -50), variables=["w"])
    assert (len(spikes), traces["w"].max(), set(traces["V_m"].flat)) == (0, 0, {-50})
    with pytest.raises(thalnest.InputError, match="capped at V_spike = -50 mV"):
        clamped(cell, VoltageClamp("a", [[0, -70], [5, -40]]))


def test_a_cap_is_heeded_however_it_is_lowered():
    cells, clamp = Population("a", PASSIVE, 2), VoltageClamp("a", -40)
    circuit = Circuit(duration=20, populations=[cells], drives=[clamp])
    refused = pytest.raises(thalnest.InputError, match="capped at V_spike = -50 mV")
    lowering = Change("a", "V_th", [[10, -50]])
    with refused:
        circuit.changing("a", per_cell={"V_th": [100, -50]})
    with refused:
        circuit.adding(changes=[lowering])
    with thalnest.start(circuit) as live:
        with refused:
            live.set("a", V_th=-50, cells=[1])
        with refused:
            live.add(lowering)
        live.set("a", V_th=-30)
        with pytest.raises(thalnest.InputError, match="-30 mV, so they would be wrong at -20"):
            live.add(VoltageClamp("a", -20))


def test_a_refractory_cell_follows_a_ramp_and_no_set_potential_moves_the_clamp():
    cells = Population("a", PASSIVE.replace(V_th=-50, t_ref=5, V_reset=-60), initial={"V_m": -40})
    ramp = VoltageClamp("a", Ramps(points=[[1, -80], [21, -60]]))
    waiting = [VoltageClamp("a", [])]
    circuit = Circuit(duration=30, populations=[cells], drives=waiting, probes=[Probe("a")])
    with thalnest.start(circuit) as live:
        assert len(live.advance(1).spikes["a"]) == 1
        live.add(ramp)
        traces = live.advance(20).traces["a"]
        np.testing.assert_allclose(traces["V_m"][:, 0], traces.times - 81)
        live.set("a", V_m=-75)
        np.testing.assert_allclose(live.advance().traces["a"]["V_m"], -60)


@pytest.mark.slow
def test_a_pair_of_clamped_cells_shows_their_gap_junction(solver):
    cell, clamps = (
        named_cell("brown2019.trn"),
        [VoltageClamp("a", -70 - 10 * i, cells=[i]) for i in (0, 1)],
    )
    junction = [GapJunctions("a", "a", conductance=3)]
    alone, coupled = (
        at(clamped(cell, *clamps, size=2, solver=solver, gap_junctions=each)[0], "I_clamp", 100)
        for each in ([], junction)
    )
    np.testing.assert_allclose(coupled - alone, [30, -30], atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["wang2021.trn_full", "wang2021.trn_reduced"])
def test_its_current_is_the_sum_of_the_ionic_ones(name):
    ionic = ["I_Na", "I_K", "I_T", "I_L", "I_KL"]
    clamp = VoltageClamp("a", [[0, -95], [400, -60]])
    traces, _ = clamped(named_cell(name), clamp, duration=500, variables=ionic)
    total = sum(traces[each][4020:] for each in ionic)
    assert total.min() < -500
    np.testing.assert_allclose(traces["I_clamp"][4021:], (total[1:] + total[:-1]) / 2, atol=1)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["iaf_psc_exp", "iaf_psc_delta", "iaf_psc_alpha"])
def test_a_model_that_has_a_time_constant_in_place_of_a_leak(model, solver):
    cell = nestml_cell(LIBRARY / f"{model}_neuron.nestml")
    traces, spikes = clamped(cell, VoltageClamp("a", [[10, -40]]), solver=solver)
    assert at(traces, "I_clamp", 100) == pytest.approx(250 / 10 * 30)
    assert len(spikes) == 0


def test_a_model_without_an_injected_current_is_refused():
    with pytest.raises(thalnest.InputError, match="add a parameter I_e"):
        clamped(nestml_cell(MODELS / "receptor_neuron.nestml"), VoltageClamp("a", 0))


@pytest.mark.slow
def test_the_protocol_finds_the_half_inactivation_of_the_t_current():
    # The gate's steady state is a Boltzmann function with its midpoint at -83 mV.
    potentials = list(range(-120, -55, 2))
    result = thalnest.run(
        "cell/voltage-clamp",
        cell="wang2021.trn_full",
        current="I_T",
        potentials=potentials,
        out="out",
    )
    assert result.measures["half_inactivation"] == pytest.approx(-83, abs=1)
    assert Path("out/families.png").exists()


def test_the_f_i_protocol_gives_the_rates_of_a_leaky_integrator():
    leaky = dict(PASSIVE.replace(V_th=-50, V_reset=-70, t_ref=2))
    currents = np.array([150, 250, 400])
    result = thalnest.run("cell/f-i", cell_params=leaky, currents=currents, out="out")
    periods = 2 + 20 * np.log(currents[1:] / (currents[1:] - 200))
    expected = [0, *(1000 / (np.ceil(periods * 10) / 10))]
    assert result.measures["steady_rates"] == pytest.approx(expected)
    assert result.measures["initial_rates"] == pytest.approx(expected)
    assert result.measures["rheobase"] == 250


def test_a_clamp_whose_probing_current_has_no_effect_is_refused():
    text = (
        (MODELS / "passive_neuron.nestml")
        .read_text()
        .replace("+ I_e +", "+ E_syn / (1 mV) * I_e +")
    )
    Path("scaled.nestml").write_text(text)
    parts = [Population("a", nestml_cell("scaled.nestml")), VoltageClamp("a", -60)]
    with pytest.raises(thalnest.InputError, match="I_e does not reach the held potential"):
        Circuit(duration=50, parts=parts)

"""Destexhe's cells and the saturating synapse, against SciPy on equations written out anew."""

import numpy as np
import pytest
from experiments import at
from scipy.integrate import solve_ivp

import thalnest
from thalnest.circuits import (
    Block,
    Change,
    Circuit,
    Current,
    Depressing,
    GapJunctions,
    Normal,
    Population,
    Probe,
    Projection,
    SpikeSources,
    TwoState,
    VoltageClamp,
    nestml_cell,
)
from thalnest.circuits.circuit import circuit_warnings
from thalnest.papers import named_cell
from thalnest.papers.destexhe1996 import synapse

exp = np.exp
# pF; the densities of leak, sodium and potassium in mS/cm²; E_L and V_T in mV.
MEMBRANES = {
    "destexhe1996.tc": (289.5, 0.01, 90, 10, -70, -25),
    "destexhe1996.re": (142.6, 0.05, 200, 20, -90, -55),
    "destexhe1998.py": (289.5, 0.1, 50, 5, -70, -55),
    "destexhe1998.interneuron": (141.0, 0.15, 50, 10, -70, -55),
}
KINETICS = {"ampa": (0.47, 0.18, 0.2), "nmda": (0.072, 0.0066, 1), "gaba_a": (10, 0.162, 0.2)}
KINETICS |= {"gaba_b": (0.045, 0.0012, 0.3)}
TC = named_cell("destexhe1996.tc")


def logistic(x):
    return 1 / (1 + exp(-x))


def calcium_slope(density, calcium):
    return max(0, -5.182e-5 * density) + (2.4e-4 - calcium) / 5


def relay_currents(v, b, calcium, bound, locked, opened):
    i_t = 2 * logistic((v + 59) / 6.2) ** 2 * b * (v - 13.32 * np.log(2 / calcium))
    tau_b = (30.8 + (211.4 + exp((v + 115.2) / 5)) / (1 + exp((v + 86) / 3.2))) / 3.737
    r, tau_r = (
        logistic(-(v + 75) / 5.5),
        20 + 1000 / (exp((v + 71.5) / 14.2) + exp(-(v + 89) / 11.6)),
    )
    locking = 0.001 * (bound / 0.01 * opened - locked)
    return i_t + 0.015 * (opened + 2 * locked) * (v + 40) + 3 / 289.5 * (v + 100), [
        (logistic(-(v + 83) / 4) - b) / tau_b,
        calcium_slope(i_t, calcium),
        0.0004 * ((calcium / 0.002) ** 4 * (1 - bound) - bound),
        locking,
        (r * (1 - opened - locked) - (1 - r) * opened) / tau_r - locking,
    ]


def reticular_currents(v, a, b, calcium):
    i_t = 3 * a**2 * b * (v - 13.32 * np.log(2 / calcium))
    tau_a = (3 + 1 / (exp((v + 27) / 10) + exp(-(v + 102) / 15))) / 3.003
    tau_b = (85 + 1 / (exp((v + 48) / 4) + exp(-(v + 407) / 50))) / 3.003
    slopes = [(logistic((v + 52) / 7.4) - a) / tau_a, (logistic(-(v + 80) / 5) - b) / tau_b]
    return i_t, [*slopes, calcium_slope(i_t, calcium)]


def pyramidal_currents(v, p):
    tau_p = 1000 / (3.3 * exp((v + 35) / 20) + exp(-(v + 35) / 20))
    return 0.07 * p * (v + 100), [(logistic((v + 35) / 10) - p) / tau_p]


OTHER_CURRENTS = {
    "destexhe1996.tc": (relay_currents, [0, 2.4e-4, 0, 0, 0]),
    "destexhe1996.re": (reticular_currents, [logistic(-18 / 7.4), logistic(-2), 2.4e-4]),
    "destexhe1998.py": (pyramidal_currents, [0]),
    "destexhe1998.interneuron": (lambda v: (0, []), []),
}


def integrated(name, steps, times):
    """The times at which V rises through 0, and V at the given ones."""
    capacitance, g_l, g_na, g_k, e_l, v_t = MEMBRANES[name]
    others, start = OTHER_CURRENTS[name]

    def slopes(t, y, current):
        v, m, h, n = y[:4]
        u = v - v_t
        rates = [
            (0.32 * (13 - u) / np.expm1((13 - u) / 4), 0.28 * (u - 40) / np.expm1((u - 40) / 5)),
            (0.128 * exp((17 - u) / 18), 4 * logistic((u - 40) / 5)),
            (0.032 * (15 - u) / np.expm1((15 - u) / 5), 0.5 * exp((10 - u) / 40)),
        ]
        density, rest = others(v, *y[4:])
        density += g_l * (v - e_l) + g_na * m**3 * h * (v - 50) + g_k * n**4 * (v + 100)
        gates = [a * (1 - x) - b * x for x, (a, b) in zip(y[1:4], rates, strict=True)]
        return [current / capacitance - density, *gates, *rest]

    def rising(t, y, current):
        return y[0]

    rising.direction = 1
    state, spikes, potentials = [-70, 0, 0, 0, *start], [], []
    for (begin, current), (end, _) in zip(steps, [*steps[1:], (times[-1], 0)], strict=True):
        options = {"args": [current], "events": rising, "rtol": 1e-9, "atol": 1e-12}
        part = solve_ivp(slopes, (begin, end), state, "LSODA", dense_output=True, **options)
        state = part.y[:, -1]
        spikes += list(part.t_events[0])
        potentials += list(part.sol(times[(begin < times) & (times <= end)])[0])
    return np.array(spikes), np.array(potentials)


def alone(name, steps, **options):
    return Circuit(
        duration=900,
        populations=[Population("a", named_cell(name))],
        currents=[Current("a", steps)],
        probes=[Probe("a")],
        **options,
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", MEMBRANES)
def test_a_cell_rebounds_and_fires_as_scipy_integrates_it(name, solver):
    steps = [(0, 0), (150, -150), (450, 0), (700, 1500 if name.endswith("tc") else 700), (780, 0)]
    recording = thalnest.simulate(alone(name, steps), solver=solver)
    traces = recording.traces["a"]
    spikes, potentials = integrated(name, steps, traces.times)
    assert len(spikes) >= 2
    # A spike is stamped up to one step late.
    np.testing.assert_allclose(recording.spikes["a"].times - 0.05, spikes, rtol=0, atol=0.15)
    is_calm = abs(np.gradient(potentials, 0.1)) < 0.5
    is_calm &= abs(traces.times[:, None] - spikes).min(axis=1) > 3
    np.testing.assert_allclose(traces["V_m"][is_calm, 0], potentials[is_calm], rtol=0, atol=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("name", MEMBRANES)
def test_a_step_longer_than_a_spike_loses_none(name):
    steps = [(700, 1500 if name.endswith("tc") else 700), (780, 0)]
    fine, coarse = (thalnest.simulate(alone(name, steps, resolution=h)) for h in (0.1, 1.0))
    np.testing.assert_allclose(coarse.spikes["a"].times, fine.spikes["a"].times, rtol=0, atol=1.2)


def bound_share(receptor, spikes, times):
    """The pulse's kinetics, integrated on a grid of 0.1 ms, and the G protein that they drive."""
    alpha, beta, pulse = KINETICS[receptor]
    releases = []
    for spike in spikes:
        if not releases or spike - releases[-1] > 1.3 - 1e-9:
            releases.append(spike)
    is_on = [any(0 < t - 0.05 - each < pulse for each in releases) for t in times]
    states = [np.zeros(2)]
    for transmitter in is_on:

        def slopes(t, y, binding=alpha * transmitter):
            return [binding * (1 - y[0]) - beta * y[0], 0.18 * y[0] - 0.034 * y[1]]

        states.append(solve_ivp(slopes, (0, 0.1), states[-1], rtol=1e-10, atol=1e-13).y[:, -1])
    return *np.transpose(states[1:]), np.array(is_on)


def under(spikes, *projections, size=1, cell=TC, **parts):
    return Circuit(
        duration=200,
        populations=[Population("a", cell, size)],
        sources=[SpikeSources("s", 3, np.repeat(spikes, 3), [0, 1, 2] * len(spikes))],
        projections=[Projection("s", "a", delay=1, **each) for each in projections],
        **parts,
    )


@pytest.mark.slow
@pytest.mark.parametrize("receptor", KINETICS)
def test_a_receptor_follows_the_kinetics_of_its_pulse(receptor, solver):
    spikes = np.r_[10, 10.5, 11.3, 12.5, 12.6, np.arange(30, 80, 2.0)]
    name = receptor.upper()
    probe = Probe("a", ["V_m", f"g_{name}", f"I_{name}", "I_syn"])
    synapses = {"weight": 0.7, "receptor": receptor, "synapse": synapse(receptor)}
    traces = thalnest.simulate(under(spikes, synapses, probes=[probe]), solver=solver).traces["a"]
    bound, protein, is_on = bound_share(receptor, spikes + 1, traces.times)
    conductance, v = traces[f"g_{name}"][:, 0], traces["V_m"][:, 0]
    if receptor == "gaba_b":  # a jump is half a pulse early, which the slow cascade shows as 1 %
        expected = 2.1 * protein**4 / (protein**4 + 100)
        np.testing.assert_allclose(conductance, expected, rtol=0, atol=0.01 * expected.max())
    else:
        is_between = ~is_on & ~np.roll(is_on, -1)
        np.testing.assert_allclose(conductance[is_between], 2.1 * bound[is_between], 1e-6, 1e-9)
    reversal = {"gaba_a": -85, "gaba_b": -95}.get(receptor, 0)
    unblocked = 1 / (1 + exp(-0.062 * v) / 3.57) if receptor == "nmda" else 1
    for current in (f"I_{name}", "I_syn"):
        np.testing.assert_allclose(traces[current][:, 0], conductance * unblocked * (reversal - v))


@pytest.mark.slow
@pytest.mark.parametrize("receptor", ["gaba_b", 4])
def test_gaba_b_is_proportional_to_each_cells_own_weights(receptor, solver):
    slow = {"receptor": receptor, "synapse": synapse("gaba_b")}
    weights = np.array([[1, 1, 1], [2, 0.5, 9.5], [0, 0, 0], [100, 100, 100]])
    circuit = under(
        np.arange(10, 60, 2.0),
        {"weight": weights, **slow},
        {"weight": 1, "cells": [0], **slow},
        size=4,
        probes=[Probe("a", ["g_GABA_B"], cells=None)],
    )
    opened = at(thalnest.simulate(circuit, threads=2, solver=solver).traces["a"], "g_GABA_B", 150)
    assert opened[0] > 0.1
    np.testing.assert_allclose(opened / opened[0], [1, 2, 0, 50])
    blocked = circuit.adding(changes=[Block("s", "a", 1, receptor="gaba_b")])
    assert thalnest.simulate(blocked).traces["a"]["g_GABA_B"].max() == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", list(MEMBRANES)[:3])
def test_tsodyks_markram_synapses_and_gap_junctions_work_on_them(name):
    cell = named_cell(name)
    depressing = Depressing(U=0.4, tau_rec=100, tau_psc=cell.tau_AMPA)
    circuit = under(
        [10, 110],
        {"weight": 1, "receptor": "ampa", "synapse": depressing},
        {"weight": 1, "receptor": "gaba_a", "synapse": TwoState(U=0.4, tau_rec=100)},
        size=2,
        cell=cell,
        gap_junctions=[GapJunctions("a", "a", conductance=2)],
        drives=[VoltageClamp("a", -80, cells=[0]), VoltageClamp("a", -70, cells=[1])],
        probes=[Probe("a", ["g_AMPA", "g_GABA_A", "I_clamp"])],
    )
    assert circuit_warnings(circuit) == {}
    traces = thalnest.simulate(circuit).traces["a"]
    assert at(traces, "g_AMPA", 11) == pytest.approx(3 * 0.4)
    assert at(traces, "g_GABA_A", 111) == pytest.approx(3 * 0.4 * (1 - 0.4 / np.e), rel=1e-6)
    uncoupled = thalnest.simulate(Circuit(**vars(circuit) | {"gap_junctions": []})).traces["a"]
    assert at(traces, "I_clamp", 50) - at(uncoupled, "I_clamp", 50) == pytest.approx(-20)


@pytest.mark.parametrize(
    ("synapses", "message"),
    [
        ({}, "several receptors; choose from ampa, nmda, gaba_a, gaba_b"),
        ({"weight": -1}, "choose from"),
        ({"receptor": "gabab"}, "did you mean 'gaba_b'"),
        ({"receptor": "gaba_b", "synapse": synapse("gaba_a")}, "has tau_GABA_B = 833"),
        ({"receptor": "nmda", "synapse": synapse("ampa")}, "has tau_NMDA = 151"),
    ],
)
def test_a_synapse_that_does_not_fit_its_receptor_is_refused(synapses, message):
    with pytest.raises(thalnest.InputError, match=message):
        under([10], {"weight": 1} | synapses)


def test_a_sum_of_weights_cannot_be_given():
    circuit, refusal = under([10]), pytest.raises(thalnest.InputError, match="sum of the weights")
    for attempt in (
        lambda: nestml_cell("thal_relay_neuron", w_GABA_B=1),
        lambda: named_cell("destexhe1996.tc", {"w_GABA_B": 1}),
        lambda: circuit.changing("a", initial={"w_GABA_B": 1}),
        lambda: circuit.changing("a", per_cell={"w_GABA_B": Normal(40, 1)}),
        lambda: circuit.adding(changes=[Change("a", "w_GABA_B", 1)]),
    ):
        with refusal:
            attempt()

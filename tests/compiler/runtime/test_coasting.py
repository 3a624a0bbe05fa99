"""A calm stiff cell takes one implicit step for several time steps, and misses nothing by that."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from cut_runs import assert_identical
from helpers import MODELS
from scipy.integrate import solve_ivp

import thalnest
from thalnest.circuits import (
    Circuit,
    Current,
    Drive,
    Population,
    Probe,
    Projection,
    SpikeSources,
    nestml_cell,
)
from thalnest.mechanisms import Compartment, compose, mechanism

FILE = MODELS / "coasting_neuron.nestml"
PHASES = np.arange(8)  # of a disturbance, within the longest coast
ERROR_MV = 0.007  # the solver's tolerance; a disturbance noticed one step late costs 0.25 or more


def cells(size=8, file=FILE, **per_cell):
    return Population("a", nestml_cell(file, I_e=100), size, per_cell=per_cell)


def circuit_of(*parts):
    return Circuit(duration=60, parts=[*parts, Probe("a", ["V_d"], cells=None)])


def exact(changes):
    """V_d after each step. `changes` has, by step, what is added to V_d, g and the current."""

    def slopes(_, y, current):
        soma, dendrite, g = y
        leak = 200 * np.tanh((dendrite + 70) / 20)
        axial = 100 * (dendrite - soma)
        return [(axial + current) / 0.2, (-axial - leak - g * dendrite) / 200, -g / 5]

    y, current, found = np.array([-70.0, -70, 0]), 100, []
    for start, stop in pairwise([0, *sorted(changes), 600]):
        kick, conductance, more = changes.get(start, (0, 0, 0))
        y, current = y + np.array([0, kick, conductance]), current + more
        times = np.arange(start, stop + 1) / 10
        options = {"args": (current,), "rtol": 1e-10, "atol": 1e-10}
        course = solve_ivp(slopes, times[[0, -1]], y, "Radau", times, **options).y
        found[-1:], y = [*course[1, 0 if start else 1 :]], course[:, -1]
    return np.array(found)


def assert_follows(circuit, changes_at):
    potentials = thalnest.simulate(circuit).traces["a"]["V_d"]
    for phase in PHASES:
        np.testing.assert_allclose(potentials[:, phase], exact(changes_at(phase)), atol=ERROR_MV)


def test_a_calm_cell_moves_along_parabolas_of_eight_steps():
    potentials = thalnest.simulate(circuit_of(cells(1, countdown=[-999]))).traces["a"]["V_d"][:, 0]
    jerks = abs(np.diff(potentials[399:], 3))
    within, across = (np.isin(np.arange(len(jerks)) % 8, each) for each in (range(6), (6, 7)))
    assert jerks[within].max() < 1e-12 < 1e-8 < jerks[across].max()
    np.testing.assert_allclose(potentials, exact({}), atol=ERROR_MV)


def test_a_spike_ends_the_coast():
    spikes = SpikeSources("in", 8, 19 + PHASES / 10, PHASES)
    synapses = Projection("in", "a", weight=20, delay=1, rule="one_to_one")
    circuit = circuit_of(cells(countdown=[-999] * 8), spikes, synapses)
    assert_follows(circuit, lambda phase: {200 + phase: (0, 20, 0)})


@pytest.mark.slow
@pytest.mark.parametrize("kind", [Current, Drive])
def test_a_new_parameter_or_input_ends_the_coast(kind):
    steps = [kind("a", [[20 + phase / 10, 1000]], cells=[phase]) for phase in PHASES]
    circuit = circuit_of(cells(countdown=[-999] * 8), *steps)
    assert_follows(circuit, lambda phase: {200 + phase: (0, 0, 1000)})


def test_a_statement_ends_the_coast():
    def changes_at(phase):
        return {200 + phase: (0, 0, 500), 201 + phase: (0, 0, -500), 500 + phase: (-1, 0, 0)}

    assert_follows(circuit_of(cells(countdown=200 + PHASES)), changes_at)


@pytest.mark.slow
def test_no_pulse_that_a_clock_times_is_leapt_over():
    pulse = "(clock > 20 ms and clock < 20.2 ms ? 1000 pA : 0 pA)"
    text = FILE.read_text().replace("+ I_pulse", f"+ {pulse}").replace("coasting_", "clocked_")
    text = text.replace("    state:", "    state:\n        clock ms = 0 ms")
    Path("clocked.nestml").write_text(
        text.replace("        g' =", "        clock' = 1\n        g' =")
    )
    circuit = circuit_of(cells(file="clocked.nestml", countdown=[-999] * 8, clock=-PHASES / 10))
    assert_follows(circuit, lambda phase: {200 + phase: (0, 0, 1000), 202 + phase: (0, 0, -1000)})


EDGE = np.cos(0.15)  # which the oscillator passes for 0.3 ms in each cycle
TIMERS = {
    "oscillator": ("-s", "c", lambda t: -np.cos(t)),
    # It passes the edge in the middle of a long step, and moves by 0.004 in 0.1 ms.
    "decay": ("(3 - c) / 49.4", "0", lambda t: 3 - 4 * np.exp(-t / 49.4)),
}
OF_AN_OSCILLATOR = {
    "x > 0 ? 1000 : 0": lambda x: 1000 * (x > 0),
    "max(exp(x) - 1, 0) * 120000": lambda x: max(np.expm1(x), 0) * 120_000,
    "1000 / (1 + (100 * x - 1) ** 4)": lambda x: 1000 / (1 + (100 * x - 1) ** 4),
}
OF_A_DECAY = {
    "(x > -0.004 and x < 0.004) ? 1000 : 0": lambda x: 1000 * (abs(x) < 0.004),
    "max(1 - (200 * x) ** 2, 0) * 2000": lambda x: max(1 - (200 * x) ** 2, 0) * 2000,
    "(abs(x + 0.005) + abs(x - 0.005) - 2 * abs(x)) * 200000": (
        lambda x: max(1 - 200 * abs(x), 0) * 2000
    ),
    "2000 * exp(-((300 * x) ** 2))": lambda x: 2000 * np.exp(-((300 * x) ** 2)),
}


def assert_gets_every_pulse(timer, pulse, shape):
    c_slope, s_slope, course = TIMERS[timer]
    lines = f"inline x real = c - {EDGE}", f"c' = ({c_slope}) / ms", f"s' = ({s_slope}) / ms"
    text = FILE.read_text().replace("+ I_pulse", f"+ ({pulse}) * pA")
    text = text.replace("    state:", "    state:\n        c real = -1\n        s real = 0")
    text = text.replace("    equations:", "\n        ".join(["    equations:", *lines]))
    Path("paced.nestml").write_text(text.replace("coasting_", "paced_"))
    found = thalnest.simulate(circuit_of(cells(1, "paced.nestml", countdown=[-999]))).traces["a"]

    def slopes(t, y):
        current, axial = shape(course(t) - EDGE), 100 * (y[1] - y[0])
        return [(axial + 100 + current) / 0.2, -axial / 200 - np.tanh((y[1] + 70) / 20)]

    options = {"rtol": 1e-9, "atol": 1e-9, "max_step": 0.02}
    expected = solve_ivp(slopes, [0, 60], [-70, -70], "LSODA", found.times, **options).y[1]
    np.testing.assert_allclose(found["V_d"][:, 0], expected, atol=0.1)  # a lost pulse costs 1 mV


@pytest.mark.slow
@pytest.mark.parametrize("pulse", OF_AN_OSCILLATOR)
def test_no_pulse_that_an_oscillator_times_is_leapt_over(pulse):
    assert_gets_every_pulse("oscillator", pulse, OF_AN_OSCILLATOR[pulse])


@pytest.mark.slow
@pytest.mark.parametrize("pulse", OF_A_DECAY)
def test_no_pulse_that_a_decay_times_is_leapt_over(pulse):
    assert_gets_every_pulse("decay", pulse, OF_A_DECAY[pulse])


def test_neither_neighbours_nor_pauses_nor_a_checkpoint_change_a_bit():
    countdowns = np.random.default_rng(1).integers(1, 300, 13)
    circuit = circuit_of(cells(13, countdown=countdowns))
    whole = thalnest.simulate(circuit)
    alone = thalnest.simulate(circuit_of(cells(1, countdown=countdowns[5:6])))
    np.testing.assert_array_equal(alone.traces["a"]["V_d"][:, 0], whole.traces["a"]["V_d"][:, 5])
    with thalnest.start(circuit, threads=2) as live:
        parts = [live.advance(span) for span in (3.3, 17.4, 20.6)]
        live.save("coasting")
    with thalnest.resume("coasting", circuit) as live:
        assert_identical(thalnest.Recording.joined([*parts, live.advance()]), whole)


def test_a_fast_gate_that_switches_within_a_long_step_is_not_smeared_over_it():
    gate = "        m' = ((V_d > -65 mV ? 1.0 : 0.0) - m) / (0.0001 ms)\n        g' ="
    text = FILE.read_text().replace("        g' =", gate).replace("coasting_", "switching_")
    Path("switching.nestml").write_text(
        text.replace("    state:", "    state:\n        m real = 0")
    )
    population = cells(16, "switching.nestml", countdown=[-999] * 16, I_e=np.linspace(70, 100, 16))
    circuit = Circuit(duration=60, parts=[population, Probe("a", ["V_d", "m"], cells=None)])
    traces = thalnest.simulate(circuit).traces["a"]
    is_clear = abs(traces["V_d"] + 65) > ERROR_MV
    assert (traces["m"][-1] > 0.5).all()
    np.testing.assert_allclose(traces["m"][is_clear], traces["V_d"][is_clear] > -65, atol=0.01)


@pytest.mark.slow
def test_two_inputs_that_change_by_powers_of_two_do_not_hide_each_other():
    names, leak = ["soma", *(f"d{n}" for n in range(1, 6))], mechanism("leak", density=0.04)
    parts = [Compartment("soma", length=20, diameter=20, mechanisms=[leak, mechanism("K", g=100)])]
    for parent, name in pairwise(names):
        parts.append(Compartment(name, length=20, diameter=4, parent=parent, mechanisms=[leak]))
    powers = [(up, down) for up in (1, 2) for down in range(1, 9)]

    def potentials(nudge):
        drives = [
            Drive("a", [[1, first], [100.1, first * factor]], cells=[cell], at=at)
            for cell, (up, down) in enumerate(powers)
            for at, first, factor in (("soma", -10, 2.0**up), ("d5", -16, nudge / 2**down))
        ]
        chain = Population("a", compose("chain_neuron", parts), len(powers))
        circuit = Circuit(duration=102, parts=[chain, *drives, Probe("a", cells=None)])
        return thalnest.simulate(circuit).traces["a"]["V_m"]

    np.testing.assert_allclose(potentials(1), potentials(1 + 1e-9), atol=1e-6)

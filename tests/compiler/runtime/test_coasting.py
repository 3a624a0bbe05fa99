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


@pytest.mark.parametrize("kind", [Current, Drive])
def test_a_new_parameter_or_input_ends_the_coast(kind):
    steps = [kind("a", [[20 + phase / 10, 1000]], cells=[phase]) for phase in PHASES]
    circuit = circuit_of(cells(countdown=[-999] * 8), *steps)
    assert_follows(circuit, lambda phase: {200 + phase: (0, 0, 1000)})


def test_a_statement_ends_the_coast():
    def changes_at(phase):
        return {200 + phase: (0, 0, 500), 201 + phase: (0, 0, -500), 500 + phase: (-1, 0, 0)}

    assert_follows(circuit_of(cells(countdown=200 + PHASES)), changes_at)


def test_no_pulse_that_a_clock_times_is_leapt_over():
    pulse = "(clock > 20 ms and clock < 20.2 ms ? 1000 pA : 0 pA)"
    text = FILE.read_text().replace("+ I_pulse", f"+ {pulse}").replace("coasting_", "clocked_")
    text = text.replace("    state:", "    state:\n        clock ms = 0 ms")
    Path("clocked.nestml").write_text(
        text.replace("        g' =", "        clock' = 1\n        g' =")
    )
    circuit = circuit_of(cells(file="clocked.nestml", countdown=[-999] * 8, clock=-PHASES / 10))
    assert_follows(circuit, lambda phase: {200 + phase: (0, 0, 1000), 202 + phase: (0, 0, -1000)})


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

import warnings

import numpy as np
import pytest
from helpers import MODELS, same_spikes
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import thalnest
from thalnest import theory
from thalnest.circuits import (
    Circuit,
    Drive,
    GapJunctions,
    HodgkinHuxley,
    Population,
    Probe,
    VoltageClamp,
    nest_cell,
    nestml_cell,
)
from thalnest.papers import named_cell

PASSIVE = MODELS / "coupled_neuron.nestml"


def passive_errors(conductances, per_cell, resolution, duration=20):
    """Against the matrix exponential, in each sample. `conductances` is a symmetric matrix."""
    size, parts = len(conductances), []
    for i, j in zip(*np.nonzero(np.triu(conductances, 1)), strict=True):
        pair = lambda random, i=i, j=j: ([i], [j])  # noqa: E731
        parts.append(GapJunctions("a", "a", conductance=conductances[i, j], rule=pair))
    parts += [Population("a", nestml_cell(PASSIVE), size, per_cell=per_cell)]
    parts += [Probe("a", cells=None, interval=1)]
    circuit = Circuit(duration=duration, resolution=resolution, parts=parts)
    traces = thalnest.simulate(circuit).traces["a"]
    matrix = np.diag(10 + conductances.sum(axis=1)) - conductances
    steady = np.linalg.solve(matrix, per_cell["I_e"]) - 70
    rates = matrix / np.array(per_cell["C_m"])[:, None]
    exact = [steady + expm(-rates * time) @ (per_cell["V_m"] - steady) for time in traces.times]
    return abs(traces["V_m"] - exact).max(axis=1)


def test_the_error_is_of_second_order_in_the_time_step():
    per_cell = {"I_e": [200, 0, -50], "C_m": [100, 50, 200], "V_m": [-60, -70, -80]}
    chain = np.array([[0, 20, 0], [20, 0, 10], [0, 10, 0]])
    coarse, fine = (passive_errors(chain, per_cell, step).max() for step in (0.1, 0.025))
    assert coarse < 0.05
    assert coarse / fine == pytest.approx(16, rel=0.25)


@pytest.mark.filterwarnings("ignore::thalnest.ThalnestWarning")
@pytest.mark.parametrize("seed", range(6))
def test_junctions_of_any_strength_are_stable_and_reach_the_exact_steady_state(seed):
    random, size = np.random.default_rng(seed), 2 + seed
    strengths = np.triu(10 ** random.uniform(0, 4.5, (size, size)), 1)
    per_cell = {
        "I_e": random.uniform(-200, 200, size),
        "C_m": random.uniform(10, 200, size),
        "V_m": random.uniform(-80, -60, size),
    }
    assert passive_errors(strengths + strengths.T, per_cell, 0.1, duration=500)[-1] < 1e-6


@pytest.mark.parametrize("threads", [1, 2])
def test_junctions_between_identical_cells_change_nothing(threads):
    cells = Population("a", named_cell("brown2019.trn", {"I_e": 250}), 30)
    alone = Circuit(duration=150, parts=[cells, Probe("a")])
    coupled = alone.adding(GapJunctions("a", "a", conductance=20))
    one, other = (thalnest.simulate(each, threads=threads) for each in (alone, coupled))
    assert len(one.spikes["a"]) > 100
    assert same_spikes(one, other)
    np.testing.assert_array_equal(one.traces["a"]["V_m"], other.traces["a"]["V_m"])


def test_unequal_cells_fire_when_scipy_says():
    cell, currents, conductance = HodgkinHuxley(), np.array([150.0, 250, 400]), 20
    system = theory.System(cell)

    def slopes(_, flat):
        states = flat.reshape(3, -1)
        coupling = conductance * (states[:, 0].sum() - 3 * states[:, 0])
        return system.slopes(states, I_e=currents + coupling).ravel()

    def at_the_peak(time, flat):
        return slopes(time, flat)[0] if flat[0] > -20 else 1

    at_the_peak.direction = -1
    start = np.tile(theory.resting_state(system), 3)
    exact = solve_ivp(slopes, (0, 60), start, "LSODA", events=at_the_peak, rtol=1e-8, atol=1e-10)
    cells = Population("a", cell, 3, per_cell={"I_e": currents})
    junctions = GapJunctions("a", "a", conductance=conductance)
    circuit = Circuit(duration=60, resolution=0.05, parts=[cells, junctions])
    spikes = thalnest.simulate(circuit).spikes["a"]
    assert len(exact.t_events[0]) > 2
    # A spike is stamped at the end of its step, on average half a step after the peak.
    np.testing.assert_allclose(spikes.times[spikes.cells == 0], exact.t_events[0] + 0.025, atol=0.1)


def test_equations_recordables_and_statements_get_the_same_current(solver):
    cells = Population("a", nestml_cell(PASSIVE), 2)
    parts = [cells, GapJunctions("a", "a", conductance=5), Drive("a", 200, cells=[0])]
    parts += [Probe("a", ["V_m", "I_coupling", "I_seen"], cells=None)]
    traces = thalnest.simulate(Circuit(duration=300, parts=parts), solver=solver).traces["a"]
    np.testing.assert_allclose(traces["V_m"][-1], [-55, -65], atol=1e-6)
    for name in ("I_coupling", "I_seen"):
        np.testing.assert_allclose(traces[name][-1], [-50, 50], atol=1e-5)


def test_the_net_current_of_a_coupled_cell_is_what_charges_it(solver):
    cells = Population("a", HodgkinHuxley(), 2, per_cell={"I_e": [-100, 0]})
    parts = [cells, GapJunctions("a", "a", conductance=5), Drive("a", -50, cells=[0])]
    parts += [Probe("a", ["V_m", "I_net"], cells=None)]
    traces = thalnest.simulate(Circuit(duration=60, parts=parts), solver=solver).traces["a"]
    charging = HodgkinHuxley().C_m * np.gradient(traces["V_m"], 0.1, axis=0)
    assert traces["I_net"][5, 0] < -120
    np.testing.assert_allclose(traces["I_net"][5:-1], charging[5:-1], atol=1)


@pytest.mark.slow
def test_a_dual_clamp_follows_ohms_law_without_an_overshoot():
    cell = named_cell("destexhe1996.re", dict.fromkeys(("g_L", "g_Na", "g_K", "g_T"), 0))
    parts = [Population("a", cell, 2), GapJunctions("a", "a", conductance=2)]
    parts += [VoltageClamp("a", [[0, -70], [5, -60]], cells=[0]), VoltageClamp("a", -70, cells=[1])]
    circuit = Circuit(duration=10, parts=[*parts, Probe("a", ["I_clamp"], cells=[1])])
    current = thalnest.simulate(circuit).traces["a"]["I_clamp"]
    assert set(current.round(9).ravel()) == {0, -20}


def test_cells_whose_junctions_lag_get_a_warning_with_its_size():
    def coupled(size):
        cells = Population("a", nest_cell("hh_psc_alpha_gap"), size)
        return Circuit(duration=10, parts=[cells, GapJunctions("a", "a", conductance=4)])

    with pytest.warns(thalnest.ThalnestWarning, match="a further 3.8 pF, which is 10% of C_m"):
        thalnest.simulate(coupled(20))
    with warnings.catch_warnings():
        warnings.simplefilter("error", thalnest.ThalnestWarning)
        thalnest.simulate(coupled(2))

"""Stiff equations, written by hand. An explicit method would give up on the stiffest of these."""

import numpy as np
import pytest
from helpers import MODELS, simulated
from scipy.integrate import solve_ivp

import thalnest
from thalnest import theory
from thalnest.circuits import Circuit, Current, Population, Probe, VoltageClamp, nestml_cell
from thalnest.papers import named_cell

STIFF, MARKOV = (nestml_cell(MODELS / f"{name}_neuron.nestml") for name in ("stiff", "markov"))
RELAY = named_cell("destexhe1996.tc")


def cells(cell, duration, variables=("V_m",), **per_cell):
    size = len(next(iter(per_cell.values())))
    parts = [Population("a", cell, size, per_cell=per_cell), Probe("a", variables, cells=None)]
    return Circuit(duration=duration, parts=parts)


def by_scipy(system, duration, **options):
    return solve_ivp(
        lambda time, state: system.slopes(state),
        (0, duration),
        system.initial_state,
        "LSODA",
        jac=lambda time, state: system.jacobian(state),
        **{"rtol": 1e-9, "atol": 1e-12} | options,
    )


def test_a_fast_variable_follows_its_closed_form_at_any_rate():
    found = simulated(cells(STIFF, 20, ["follower"], rate=10.0 ** np.arange(13))).traces["a"]
    assert abs(found["follower"] - np.cos(found.times)[:, None]).max() < 1e-3


def test_the_error_follows_the_tolerance():
    def error(tolerance):
        cell = Population("a", STIFF.replace(rate=1e4), initial={"tolerance": tolerance})
        found = simulated(Circuit(duration=10, parts=[cell, Probe("a", ["follower"])])).traces["a"]
        return abs(found["follower"][:, 0] - np.cos(found.times)).max()

    assert error(1e-7) < 1e-6


@pytest.mark.parametrize("coupling", [20, 2e4, 2e7])
def test_a_runaway_is_not_damped_by_the_implicit_method(coupling):
    def at_the_peak(time, state):
        return state[0] + 25  # from where the rest takes under a microsecond

    at_the_peak.terminal = True
    cell = STIFF.replace(g_c=coupling, I_e=500, V_m=-65, V_d=-65)
    [[interval]] = by_scipy(theory.System(cell), 100, events=at_the_peak).t_events
    times = simulated(cells(cell, 200, rate=[1e6])).spikes["a"].times
    assert len(times) > 3
    np.testing.assert_allclose(np.diff(times, prepend=0), interval + 0.05, atol=0.07)


def test_a_cell_is_the_same_in_any_company_and_in_any_parts():
    couplings = np.random.default_rng(1).choice([20, 400, 2e3, 2e6], 40)
    couplings[16:32] = 2e6
    currents = np.linspace(300, 900, 40)
    circuit = cells(STIFF, 100, g_c=couplings, I_e=currents)
    together = simulated(circuit).traces["a"]["V_m"]
    for index in range(0, 40, 3):
        alone = simulated(cells(STIFF, 100, g_c=couplings[[index]], I_e=currents[[index]]))
        np.testing.assert_array_equal(alone.traces["a"]["V_m"][:, 0], together[:, index])
    with thalnest.start(circuit) as live:
        parts = [live.advance(span).traces["a"]["V_m"] for span in (0.3, 33.3, 66.4)]
    np.testing.assert_array_equal(np.vstack(parts), together)


@pytest.mark.slow
@pytest.mark.parametrize("speed", [1, 1000])
def test_a_markov_channel_of_13_states_spikes_as_in_scipy(speed):
    def crossing(time, state):
        return state[0]

    crossing.direction = 1
    cell = MARKOV.replace(k=speed, I_e=600)
    [exact] = by_scipy(theory.System(cell), 100, events=crossing).t_events
    states = [f"c{n}" for n in range(5)] + [f"i{n}" for n in range(6)] + ["o", "blocked"]
    found = simulated(cells(cell, 100, states, k=[speed]))
    assert len(exact) > 3
    np.testing.assert_allclose(found.spikes["a"].times, exact + 0.05, atol=0.1)
    shares = np.hstack(list(found.traces["a"].values.values()))
    assert shares.min() >= 0
    np.testing.assert_allclose(shares.sum(axis=1), 1, atol=1e-6)


@pytest.mark.filterwarnings("ignore::thalnest.ThalnestWarning")
def test_a_relay_cell_at_minus_3_nanoamperes_follows_scipy():
    parts = [Population("a", RELAY), Current("a", [[0, -3000]]), Probe("a", interval=10)]
    found = simulated(Circuit(duration=300, parts=parts)).traces["a"]
    system = theory.System(RELAY, I_e=-3000)
    exact = by_scipy(system, 300, t_eval=found.times, rtol=1e-8, atol=1e-10).y[0]
    assert exact.min() < -250
    np.testing.assert_allclose(found["V_m"][:, 0], exact, atol=0.05)
    np.testing.assert_allclose(system.trajectory(system.initial_state, 300, 10)[:, 0], exact, 1e-5)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::thalnest.ThalnestWarning")
def test_a_clamp_far_beyond_the_usual_potentials_measures_the_leak():
    cell = RELAY.replace(g_h=0)
    parts = [Population("a", cell), VoltageClamp("a", [[5, -400]]), Probe("a", ["I_clamp"])]
    found = simulated(Circuit(duration=20, parts=parts)).traces["a"]["I_clamp"]
    assert found[-1, 0] == pytest.approx(cell.g_L * -330 + cell.g_KL * -300, rel=1e-4)


def test_a_stiff_trajectory_follows_its_closed_form():
    system = theory.System(STIFF, rate=1e9)
    system.variables = ["phase", "follower"]
    path = system.trajectory([0, 1], 10, step=0.5)
    np.testing.assert_allclose(path[:, 1], np.cos(path[:, 0]), atol=1e-6)

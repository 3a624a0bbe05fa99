"""Steady states are those that the cell reaches. SciPy's stiff integrator shows which."""

from pathlib import Path

import numpy as np
import pytest
from helpers import MODELS
from scipy.integrate import solve_ivp

import thalnest
from thalnest import theory
from thalnest.circuits import Circuit, Population, Probe, nestml_cell
from thalnest.papers import named_cell

KINETIC = MODELS / "kinetic_neuron.nestml"
RATES = ["k_open", "k_close", "k_inactivate", "k_return", "k_recover"]


def after_a_long_time(system, held_at=None):
    start, moves = system.initial_state, np.ones(len(system.variables))
    if held_at is not None:
        start[0], moves[0] = held_at, 0
    solution = solve_ivp(
        lambda _, state: moves * system.slopes(state),
        (0, 1e7),
        start,
        method="LSODA",
        jac=lambda _, state: moves[:, None] * system.jacobian(state),
        rtol=1e-9,
        atol=1e-14,
    )
    assert solution.success
    return solution.y[:, -1]


def random_cell(seed):
    """Its rates span six decades, and a missing one gives the channel another scheme."""
    random, usual = np.random.default_rng(seed), theory.System(KINETIC)
    rates = {name: usual[name] * 10 ** random.uniform(-2, 3) for name in RATES}
    rates[random.choice(["k_return", "k_recover"])] *= random.integers(2)
    others = {"volume": 10 ** random.uniform(-3, 3), "pump": random.uniform(1.2e-4, 1e-2)}
    return theory.System(KINETIC, **rates, **others, I_e=random.uniform(0, 600))


def named(system, state):
    return dict(zip(system.variables, np.moveaxis(state, -1, 0), strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_random_cells_settle_where_a_long_clamp_or_a_long_rest_leaves_them(seed):
    system, potentials = random_cell(seed), [-110, -65, -20, 30]
    expected = [after_a_long_time(system, each) for each in potentials]
    np.testing.assert_allclose(theory.clamp(system, potentials), expected, rtol=1e-5, atol=1e-10)
    rest = after_a_long_time(system)
    np.testing.assert_allclose(theory.resting_state(system), rest, rtol=1e-5, atol=1e-10)
    assert any(np.allclose(each.state, rest, rtol=1e-5) for each in theory.equilibria(system))


@pytest.mark.parametrize("name", ["destexhe1996.tc", "destexhe1996.re", "brown2019.trn"])
def test_so_do_published_cells(name):
    system, potentials = theory.System(named_cell(name)), [-100, -70, -40, 0]
    expected = [after_a_long_time(system, each) for each in potentials]
    np.testing.assert_allclose(theory.clamp(system, potentials), expected, rtol=1e-5, atol=1e-10)


def test_of_two_stable_states_the_clamp_gives_the_one_that_a_transient_switches_on():
    system = theory.System(KINETIC, kick=1, k_open=0.02, k_close=1e-5, k_recover=0)
    state = theory.clamp(system, 0)
    assert named(system, state)["closed"] < 0.001
    assert named(system, state)["switch"] == pytest.approx(1, abs=0.01)
    np.testing.assert_allclose(state, after_a_long_time(system, 0), rtol=1e-5, atol=1e-10)


def test_a_pump_that_cannot_keep_up_has_no_steady_state_and_not_a_negative_one():
    system = theory.System(KINETIC, pump=4e-6)
    with pytest.raises(thalnest.SimulationError, match="do not settle with V_m held at -20"):
        theory.iv_curve(system, -20)
    assert theory.equilibria(system) == []


def test_equilibria_keep_the_sums_and_have_no_eigenvalue_for_them():
    system = theory.System(KINETIC, I_e=300)
    found = theory.equilibria(system)
    # The switch rests at 0, 1/3 or 1, and is unstable in between.
    by_switch = {round(float(named(system, each.state)["switch"]), 6): each for each in found}
    assert {k: each.is_stable for k, each in by_switch.items()} == {0: 1, 0.333333: 0, 1: 1}
    for each in found:
        state = named(system, each.state)
        assert state["closed"] + state["opened"] + state["inactive"] == pytest.approx(1)
        assert state["free_buffer"] + state["bound_buffer"] == pytest.approx(0.05)
        assert state["shell"] + 4 * state["core"] == pytest.approx(2)
        with_zeros = sorted(np.linalg.eigvals(system.jacobian(each.state)), key=abs)
        np.testing.assert_allclose(with_zeros[:3], 0, atol=1e-10)
        expected = np.sort_complex(with_zeros[3:])
        np.testing.assert_allclose(np.sort_complex(each.eigenvalues), expected, rtol=1e-6)


@pytest.mark.slow
def test_a_branch_keeps_a_sum_whose_weights_depend_on_the_parameter():
    system = theory.System(KINETIC, I_e=300).freeze(switch=0)
    [branch] = theory.continue_equilibria(system, "volume", (1, 10))
    states = named(system, branch.states)
    np.testing.assert_allclose(states["shell"] + branch.values * states["core"], 2)
    np.testing.assert_allclose(states["closed"] + states["opened"] + states["inactive"], 1)
    assert branch.is_stable.all()
    assert branch.bifurcations == []
    assert branch.values[[0, -1]] == pytest.approx([1, 10], abs=1e-3)


def test_a_map_of_stability_shows_the_slowest_true_decay():
    system = theory.System(KINETIC).freeze(switch=0, modulator=0)
    growth = theory.stability_map(system, {"volume": [1, 10], "I_e": [0, 300]})["growth"]
    [corner] = theory.equilibria(system.replace(volume=10, I_e=300))
    assert growth[1, 1] == pytest.approx(corner.eigenvalues.real.max())
    assert (growth < -1e-4).all()


def test_a_held_cell_starts_with_all_that_settles_settled():
    names = ["closed", "opened", "inactive", "modulator", "Ca", "indicator", "charge"]
    cells = Population("a", nestml_cell(KINETIC), held_at=-50)
    circuit = Circuit(duration=0.001, resolution=0.001, parts=[cells, Probe("a", names)])
    with pytest.warns(thalnest.ThalnestWarning, match="duration"):
        traces = thalnest.simulate(circuit).traces["a"]
    first = {name: traces[name][0, 0] for name in names}
    assert first["closed"] + first["opened"] + first["inactive"] == pytest.approx(1)
    assert first["modulator"] == pytest.approx(0.2)
    assert first["indicator"] == pytest.approx(first["Ca"], rel=1e-4)
    assert 0 < first["charge"] < 2


def test_the_reduced_reticular_cell_has_no_equilibria_where_its_equations_overflow():
    full, reduced = (theory.System(f"trn_{each}_neuron") for each in ("full", "reduced"))
    expected = [each.potential for each in theory.equilibria(full)]
    assert [each.potential for each in theory.equilibria(reduced)] == pytest.approx(expected)


STEPPED = """
model stepped_neuron:
    state:
        V_m mV = -65 mV
        h real = 0
        h_inf real = 0
        q real = 0
        peak mV = 0 mV
    equations:
        V_m' = (10 nS * (-75 mV - V_m) - (20 nS * h + 5 nS * q) * (V_m + 40 mV + peak)) / (200 pF)
        h' = (h_inf - h) / (200 ms)
    output:
        spike
    update:
        h_inf = 1 / (1 + exp((V_m + 75 mV) / (5.5 mV)))
        integrate_odes()
        q += resolution() / (50 ms) * (h_inf**2 - q)
        if V_m > 0 mV:
            peak = V_m
"""


def test_variables_that_the_update_block_computes_settle_too():
    Path("stepped.nestml").write_text(STEPPED)
    with pytest.warns(thalnest.ThalnestWarning, match="sets peak only in some time steps"):
        system = theory.System("stepped.nestml")
    h = 1 / (1 + np.exp(-15 / 5.5))
    expected = {"V_m": -90, "h": h, "h_inf": h, "q": h**2}
    assert named(system, theory.clamp(system, -90)) == pytest.approx(expected)
    with pytest.raises(thalnest.InputError, match="GB of memory"):
        system.trajectory(system.initial_state, 1e12)

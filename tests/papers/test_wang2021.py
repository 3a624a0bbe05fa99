"""The TRN cells, against an independent implementation outside NEST."""

import numpy as np
import pytest
from helpers import COUPLED_PAIR, kernel_with, send_spikes, watch
from scipy.linalg import expm
from scipy.signal import find_peaks

import thalnest
from thalnest import theory
from thalnest.core.library import protocol_files
from thalnest.papers import named_cell

# Its spike times in ms, converged to 1e-5 ms: the first ones of A, the last of A, and all of C.
FIGURE_2 = {
    "full": (
        "11.553 18.962 29.486 45.633 67.140 91.425 116.795 142.554 168.450 194.393",
        739.706,
        "284.153 287.174 290.147 293.376 297.012 301.294 306.767 315.374",
    ),
    "reduced": (
        "10.704 14.138 17.831 21.877 26.385 31.522 37.576 45.071 54.995 69.033 88.681 112.660 "
        "138.307 164.344 190.457",
        739.158,
        "281.574 283.879 286.150 288.513 290.979 293.561 296.276 299.145 302.195 305.466 309.011 "
        "312.914 317.312 322.470 329.043 339.937",
    ),
}


@pytest.fixture(params=["full", "reduced"])
def model(request):
    return request.param


def clamp(model, **options):
    return thalnest.run("cell/current-clamp", cell=f"wang2021.trn_{model}", **options)


def test_spike_counts_and_times_of_figure_2(solver):
    measures = thalnest.run("wang2021/full-vs-reduced", solver=solver).measures
    counts = [value for name, value in measures.items() if name.startswith("spike_count")]
    assert counts == [31, 36, 10, 15, 8, 16]
    for model, (first, last, rebound) in FIGURE_2.items():
        a, b, c = (measures[f"spike_times_{case}_{model}"] for case in "abc")
        first, rebound = np.array(first.split(), float), np.array(rebound.split(), float)
        expected = [*first, last, *(first + 50), *rebound]
        np.testing.assert_allclose([*a[: len(first)], a[-1], *b, *c], expected, rtol=0, atol=0.3)


def test_one_event_for_each_spike_at_any_resolution(solver, model):
    options = {"steps": [[0, -60], [200, 0]], "duration": 320, "solver": solver}
    fine = clamp(model, resolution=0.01, **options)
    potential = fine.traces["cell"]["V_m"][:, 0]
    peaks = fine.traces["cell"].times[find_peaks(potential, height=0)[0]]
    assert len(peaks) >= 7
    for resolution in (0.01, 0.025, 0.1, 0.5, 1):
        events = clamp(model, resolution=resolution, **options).measures["spike_times"]
        np.testing.assert_allclose(events, peaks, rtol=0, atol=resolution + 0.3)


@pytest.mark.parametrize(("g_KL", "rest"), [(0.924674, -66), (2.173002, -71)])
def test_cells_start_at_the_rest_that_their_parameters_give(model, g_KL, rest):
    result = clamp(model, cell_params={"g_KL": g_KL}, steps=[], duration=100)
    np.testing.assert_allclose(result.traces["cell"]["V_m"], rest, rtol=0, atol=1e-5)


def test_a_rest_below_the_usual_potentials_is_found():
    result = clamp("full", cell_params={"E_K": -110, "E_L": -105}, steps=[], duration=50)
    leaks_alone = (8.58 * -105 + 0.924674 * -110) / (8.58 + 0.924674)
    np.testing.assert_allclose(result.traces["cell"]["V_m"], leaks_alone, atol=0.02)


def test_in_a_users_kernel_the_defaults_are_the_preset_at_rest(solver, model):
    nest = kernel_with(f"trn_{model}_neuron", solver)
    cell, preset = nest.Create(f"trn_{model}_neuron"), named_cell(f"wang2021.trn_{model}")
    assert cell.get(list(preset.model_dump())) == pytest.approx(preset.model_dump(), rel=1e-12)
    nest.Simulate(100)
    assert cell.V_m == pytest.approx(-66, abs=1e-4)


def test_gates_and_derivatives_have_the_check_values():
    full = theory.System("trn_full_neuron")
    state = theory.clamp(full, -60)
    np.testing.assert_allclose(
        state[1:], [0.005109, 0.998865, 0.016148, 0.337227, 0.009952], 0, 6e-7
    )
    rates = [12.666262, 0.435018, 0.739436, 0.528925, 0.039586]
    np.testing.assert_allclose(-np.diag(full.jacobian(state))[1:], rates, rtol=0, atol=6e-7)
    reduced = theory.System("trn_reduced_neuron", I_e=100)
    np.testing.assert_allclose(reduced.slopes([-50, -60, -70]), [2.7006, 11.8977, 0.2294], 0, 6e-5)


def test_both_files_have_the_same_steady_currents():
    potentials = np.linspace(-95, 20, 47)
    full, reduced = (theory.System(f"trn_{model}_neuron") for model in ("full", "reduced"))
    np.testing.assert_allclose(
        theory.iv_curve(full, potentials), theory.iv_curve(reduced, potentials), 1e-7
    )


@pytest.mark.parametrize("potential", [-42, -40, -15])
def test_the_equations_are_smooth_where_the_rates_are_0_over_0(model, potential):
    system = theory.System(f"trn_{model}_neuron")
    states = np.tile(theory.clamp(system, -50), (5, 1))
    # Both inside and outside the series' interval, for V and for y.
    states[:, : 1 if model == "full" else 2] = (
        potential + np.array([[0, -1e-5, 1e-5, -1e-3, 1e-3]]).T
    )
    for values in (system.slopes(states), system.jacobian(states)):
        np.testing.assert_allclose(values[1:].mean(axis=0), values[0], rtol=1e-4, atol=1e-9)


def test_recorded_currents_are_in_nests_units(solver, model):
    nest = kernel_with(f"trn_{model}_neuron", solver)
    cell = nest.Create(f"trn_{model}_neuron")
    send_spikes(nest, cell, [5], 3)
    send_spikes(nest, cell, [7], -2)
    read = watch(nest, cell, "V_m", "I_T", "I_L", "I_KL", "I_Na", "I_K", "I_syn")
    nest.Simulate(11)
    at_rest, later = ({name: rows[0, i] for name, rows in read()[1].items()} for i in (0, 99))
    p, q = 1 / (1 + np.exp(11 / 7.4)), 1 / (1 + np.exp(17 / 5))
    assert at_rest["I_T"] == pytest.approx(321.75 * p**2 * q * (-66 - 120), rel=1e-5)
    assert at_rest["I_L"] == pytest.approx(8.58 * 4, rel=1e-5)
    assert sum(at_rest[f"I_{ion}"] for ion in ("T", "L", "KL", "Na", "K")) == pytest.approx(
        0, abs=1e-4
    )
    V = later["V_m"]
    assert later["I_syn"] == pytest.approx(3 * np.exp(-0.8) * -V + 2 * np.exp(-0.4) * (-80 - V))


def test_a_current_that_leaves_the_reduced_cells_range_is_an_error(solver):
    with pytest.raises(thalnest.SimulationError, match=r"cell 0 .* ms: 'V_m > E_K and V_m < E_Na'"):
        clamp("reduced", steps=[[0, -400]], duration=200, solver=solver)


@pytest.mark.parametrize("threads", [1, 2])
def test_coupled_cells_follow_linear_theory(solver, model, threads):
    measures = thalnest.run(COUPLED_PAIR, model=model, solver=solver, threads=threads).measures
    system = theory.System(f"trn_{model}_neuron", g_T=100)
    rest = theory.resting_state(system)
    slope_conductance = np.diff(theory.iv_curve(system, rest[0] + np.array([0, 0.01])))[0] / 0.01
    assert measures["coupling"] == pytest.approx(5 / (5 + slope_conductance), rel=0.002)

    # The response after 2 ms shows a stale partner voltage, which the steady one would hide.
    size, per_pA = len(rest), system.slopes(rest, I_e=1)[0]
    matrix = np.zeros((2 * size + 1, 2 * size + 1))
    matrix[:-1, :-1] = np.kron(np.eye(2), system.jacobian(rest))
    matrix[np.ix_([0, size], [0, size])] += 5 * per_pA * np.array([[-1, 1], [1, -1]])
    matrix[0, -1] = 0.1 * per_pA
    # The reference solver holds that voltage for a step, which delays the response by half of one.
    elapsed = 2 if solver == "fast" else 1.95
    assert measures["early"] == pytest.approx(expm(elapsed * matrix)[size, -1], rel=0.01)


def test_a_junction_without_conductance_couples_nothing(solver):
    assert abs(thalnest.run(COUPLED_PAIR, conductance=0, solver=solver).measures["coupling"]) < 1e-6


def test_junctions_that_nest_would_update_too_rarely_are_refused():
    nest = kernel_with("trn_full_neuron")
    nest.use_wfr = True
    cells = nest.Create("trn_full_neuron", 2)
    with pytest.raises(nest.NESTError, match="use_wfr = False"):
        nest.Connect(cells, cells, {"rule": "all_to_all", "allow_autapses": False}, "gap_junction")


@pytest.mark.parametrize("name", [name for name in protocol_files() if name.startswith("wang2021")])
@pytest.mark.slow
def test_no_claim_of_the_paper_fails(cli, name):
    assert cli("run", name, "--out", "out").status == 0
    assert thalnest.load("out").claims

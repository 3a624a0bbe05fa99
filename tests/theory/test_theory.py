"""thalnest.theory against closed forms, finite differences, and an independent implementation."""

import numpy as np
import pytest
from helpers import MODELS
from hypothesis import given
from hypothesis import strategies as st

import thalnest
from thalnest import theory
from thalnest.circuits import nest_cell
from thalnest.papers import named_cell

NORMAL_FORM = MODELS / "normal_form_neuron.nestml"
PLANE = (-3, 3)


def points(branches, kind):
    return sorted(
        each.value for branch in branches for each in branch.bifurcations if each.kind == kind
    )


@pytest.mark.slow
@pytest.mark.parametrize(("a", "tau_w"), [(0, 200), (0.5, 200), (8, 200), (28, 50)])
def test_the_adex_cells_fold_and_hopf_point(a, tau_w):
    cell = named_cell("overwiening2024.re_awake", {"a": a, "tau_w": tau_w})
    branches = theory.continue_equilibria(theory.System(cell), "I_e", (0, 1500))
    g_L, slope, ratio = cell.g_L, cell.Delta_T, cell.C_m / cell.g_L / tau_w

    def current_at(upstroke):  # where exp((V - V_th) / Delta_T) has this value
        potential = cell.V_th + slope * np.log(upstroke)
        return (g_L + a) * (potential - cell.E_L) - g_L * slope * upstroke

    assert points(branches, "fold") == pytest.approx([current_at(1 + a / g_L)], rel=1e-8)
    hopf = [current_at(1 + ratio)] if a / g_L > ratio else []
    assert points(branches, "hopf") == pytest.approx(hopf, rel=1e-8)
    for each in (each for each in branches[0].bifurcations if each.kind == "hopf"):
        angular = np.sqrt(a / (cell.C_m * tau_w) - 1 / tau_w**2)
        assert each.frequency == pytest.approx(1000 * angular / (2 * np.pi), rel=1e-6)


def test_the_adex_cells_iv_curve_equilibria_and_nullclines():
    system = theory.System(named_cell("overwiening2024.re_awake"))

    def fast_current(V):
        return 10 * (V + 75) - 25 * np.exp((V + 45) / 2.5)

    V = np.linspace(-90, -35, 12)
    np.testing.assert_allclose(
        theory.iv_curve(system, V), fast_current(V) + 8 * (V + 75), 1e-9, 1e-9
    )
    assert [each.kind for each in theory.equilibria(system)] == ["stable node", "saddle"]
    lines = theory.nullclines(system, (-90, -35), (-400, 400))
    [(V, w)] = (line.T for line in lines["V_m"])
    np.testing.assert_allclose(w, -fast_current(V), rtol=0, atol=0.5)
    [(V, w)] = (line.T for line in lines["w"])
    np.testing.assert_allclose(w, 8 * (V + 75), rtol=0, atol=1e-9)


@pytest.mark.parametrize("model", ["trn_full_neuron", "trn_reduced_neuron", NORMAL_FORM])
@given(seed=st.integers(0, 1000))
@pytest.mark.slow
def test_the_jacobian_is_the_derivative_of_the_slopes(model, seed):
    system = theory.System(model, **({"bend": 0.3} if model == NORMAL_FORM else {}))
    state = system.initial_state * np.random.default_rng(seed).uniform(
        0.3, 1, len(system.variables)
    )
    nudges = 1e-5 * np.diag(np.abs(state))
    differences = (system.slopes(state + nudges) - system.slopes(state - nudges)).T / (
        2 * nudges.diagonal()
    )
    rounding = 1e-10 * np.abs(system.slopes(state))[:, None] / np.abs(state)
    assert np.all(
        np.abs(system.jacobian(state) - differences) <= 1e-5 * np.abs(differences) + rounding
    )


def test_equilibria_that_the_first_variable_does_not_decide():
    found = theory.equilibria(theory.System(NORMAL_FORM, drag=1.25), PLANE)
    expected = [[-0.6, 0.8], [0, 0], [0.6, 0.8]]
    np.testing.assert_allclose([each.state for each in found], expected, atol=1e-9)
    assert [each.kind for each in found] == ["saddle", "unstable focus", "stable node"]


@pytest.mark.slow
def test_a_cycle_that_shrinks_into_a_hopf_point():
    cycles = theory.continue_cycles(theory.System(NORMAL_FORM), "growth", (1, -0.5), [1, 0], 12)
    away = cycles.values > 0.05
    np.testing.assert_allclose(cycles.maxima[away], np.sqrt(cycles.values[away]), rtol=1e-3)
    np.testing.assert_allclose(cycles.periods, 2 * np.pi, rtol=1e-4)
    assert (cycles.end.kind, cycles.end.value) == ("hopf", pytest.approx(0, abs=0.005))


def test_a_cycle_that_ends_in_a_fold_of_cycles():
    system = theory.System(NORMAL_FORM, cubic=1, quintic=-1)
    end = theory.continue_cycles(system, "growth", (0.5, -0.5), [1, 0], 10).end
    assert (end.kind, end.value) == ("fold of cycles", pytest.approx(-0.25, abs=0.001))


def test_a_cycle_that_stalls_at_a_saddle_node():
    cycles = theory.continue_cycles(theory.System(NORMAL_FORM), "drag", (0, 1.5), [1, 0], 14)
    away = cycles.values < 0.99
    expected = 2 * np.pi / np.sqrt(1 - cycles.values[away] ** 2)
    np.testing.assert_allclose(cycles.periods[away], expected, rtol=1e-4)
    assert (cycles.end.kind, cycles.end.value) == (
        "saddle-node on cycle",
        pytest.approx(1, abs=1e-3),
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "hopf", "fold", "precision"),
    [
        ({}, [-50.97, -2.84], 131.60, 0.005),
        ({"k": 0.01, "g_KL": 0.9295, "phi_p": 6.9, "phi_q": 3.7}, [-51.1, -1.9], 131.8, 0.05),
    ],
    ids=["authors' code", "as printed"],
)
def test_the_reduced_trn_cells_bifurcations(changes, hopf, fold, precision):
    system = theory.System("trn_reduced_neuron", **changes)
    branches = theory.continue_equilibria(system, "I_e", (-80, 160))
    assert points(branches, "hopf")[:2] == pytest.approx(hopf, abs=precision)
    assert points(branches, "fold") == pytest.approx([fold], abs=precision)


def test_the_full_trn_cells_hopf_points():
    branches = theory.continue_equilibria(theory.System("trn_full_neuron"), "I_e", (-80, 0))
    assert points(branches, "hopf") == pytest.approx([-49.4, -9.2], abs=0.05)


def test_bifurcations_move_with_a_conductance_as_a_simulation_does():
    system = theory.System("trn_reduced_neuron", g_T=310)
    lower, upper, *_ = points(theory.continue_equilibria(system, "I_e", (-80, 160)), "hopf")
    assert -50 < lower < upper < -5

    def ringing_grows(current):
        """From the equilibrium at this current, through a leak that stands in for it."""
        leak = {"g_T": 310, "E_L": -70 + current / 8.58}
        result = thalnest.run(
            "cell/current-clamp",
            cell="wang2021.trn_reduced",
            cell_params=leak,
            steps=[[0, 0.01]],
            duration=4000,
        )
        _, early, _, late = np.split(result.traces["cell"]["V_m"][:, 0], 4)
        return np.ptp(late) > np.ptp(early)

    growth = [ringing_grows(each) for each in (lower - 0.3, lower + 0.3, upper - 0.3, upper + 0.3)]
    assert growth == [False, True, True, False]


def test_a_leak_shifts_the_fold_by_its_current():
    def fold(g_KL):
        branches = theory.continue_equilibria(
            theory.System("trn_reduced_neuron", g_KL=g_KL), "I_e", (100, 160)
        )
        return next(each for b in branches for each in b.bifurcations if each.kind == "fold")

    before, after = fold(0.9), fold(0.91)
    assert after.value - before.value == pytest.approx(0.01 * (before.state[0] + 100), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("current", "fold", "homoclinic"),
    [(0, -66.545, -63.33), (-25, -69.772, -63.78), (-30, -70.449, -63.86), (-60, -74.807, -64.27)],
)
def test_the_fast_subsystems_folds_and_homoclinic_points(current, fold, homoclinic):
    parts = theory.fast_slow(theory.System("trn_reduced_neuron", I_e=current), "z", (-80, -60))
    assert points(parts.branches, "fold") == pytest.approx([fold], abs=0.0005)
    end = parts.cycles.end
    assert end.kind == "homoclinic"
    assert end.value - 0.005 <= homoclinic + 1e-9
    assert homoclinic <= end.lost_at + 0.005


@pytest.mark.parametrize(
    ("current", "period", "peaks"),
    [(140, 27.358, 1), (70, 57.865, 1), (-10, 173.44, 1), (-30, 226.6, 4)],
)
def test_the_reduced_trn_cells_periods(current, period, peaks):
    orbit = theory.settle(theory.System("trn_reduced_neuron", I_e=current), [0, 0, 0])
    assert (orbit.period, orbit.peaks) == (pytest.approx(period, rel=2e-4), peaks)


def test_tonic_firing_below_the_period_doubling_is_only_a_long_transient():
    system = theory.System("trn_reduced_neuron")
    firing = theory.settle(system.replace(I_e=63), [0, 0, 0]).states[0]
    potential = system.replace(I_e=61).trajectory(firing, 10_000)[:, 0]
    assert 1000 < 0.05 * np.flatnonzero(potential > 0)[-1] < 5000


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        (lambda s: s.replace(gT=1), "did you mean 'g_T'"),
        (lambda s: s.replace(C_m=-1), "C_m > 0"),
        (lambda s: s.replace(I_e=np.nan), "finite"),
        (lambda s: s.freeze(w=0), "unknown variable"),
        (lambda s: s.slopes([1, 2]), "V_m, y, z"),
        (lambda s: theory.nullclines(s, PLANE, PLANE), "freeze all but two"),
        (lambda s: theory.continue_equilibria(s, "z", PLANE), "freeze it"),
        (lambda s: theory.continue_cycles(s, "I_e", (20, 30), [-60, -60, -60]), "no cycle"),
    ],
)
def test_misuse_is_named(analysis, message):
    with pytest.raises(thalnest.InputError, match=message):
        analysis(theory.System("trn_reduced_neuron"))


def test_a_protocol_without_a_circuit_can_be_swept():
    data = thalnest.sweep("wang2021/iv-curves", vary={"cell_params.g_T": [200, 300]})
    assert not data["failed"].any()


@pytest.mark.parametrize("given", [named_cell("overwiening2024.re_awake"), NORMAL_FORM])
@pytest.mark.parametrize(
    ("analysis", "arguments"),
    [
        (theory.clamp, [-60]),
        (theory.continue_cycles, ["I_e", PLANE, [0, 0]]),
        (theory.continue_equilibria, ["I_e", PLANE]),
        (theory.equilibria, []),
        (theory.fast_slow, ["w", PLANE]),
        (theory.iv_curve, [-60]),
        (theory.nullclines, [PLANE, PLANE]),
        (theory.resting_state, []),
        (theory.settle, [[0, 0]]),
        (theory.stability_map, [{"a": [0, 1], "I_e": [0, 1]}]),
    ],
)
def test_a_cell_or_a_file_in_place_of_a_system_gets_the_cure(analysis, arguments, given):
    with pytest.raises(thalnest.InputError, match=r"give it System\("):
        analysis(given, *arguments)


@pytest.mark.parametrize(
    ("mistake", "cure"),
    [
        (lambda system: theory.System(system), "takes a cell"),
        (lambda system: theory.System(nest_cell("hh_psc_alpha")), "NESTML cell"),
        (lambda system: theory.iv_curve([system], -60), "takes a System"),
        (lambda system: theory.mean_field(system, {}), "takes a Circuit"),
        (lambda system: theory.equilibria(system, np.arange(-80, -50)), "two ends"),
        (lambda system: theory.continue_equilibria(system, "I_e", (0, 100, 5)), "two ends"),
        (lambda system: theory.diagram(theory.equilibria(system)), "continue_equilibria"),
        (lambda system: theory.settle(system, theory.equilibria(system)[0]), r"\.state"),
        (lambda system: thalnest.install(named_cell("destexhe1996.re")), r"cell\.model"),
    ],
)
def test_the_wrong_kind_of_argument_gets_the_cure(mistake, cure):
    with pytest.raises(thalnest.InputError, match=cure):
        mistake(theory.System(named_cell("overwiening2024.re_awake")))


def test_a_diagram_loses_nothing_of_branches_from_a_generator():
    system = theory.System(named_cell("overwiening2024.re_awake"))
    branches = theory.continue_equilibria(system, "I_e", (0, 1500))
    assert len(theory.diagram(branches)["fold_values"]) == 1
    np.testing.assert_equal(theory.diagram(iter(branches)), theory.diagram(branches))
    with pytest.raises(thalnest.InputError, match="list of branches"):
        theory.diagram(branches[0])


def test_no_potentials_give_an_empty_curve():
    system = theory.System(named_cell("overwiening2024.re_awake"))
    assert theory.iv_curve(system, []).shape == (0,)

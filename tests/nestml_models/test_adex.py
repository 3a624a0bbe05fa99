"""thal_adex_neuron against NEST's twin, SciPy and closed forms."""

import numpy as np
import pytest
from helpers import ADEX, kernel_with, preset, send_spikes, watch
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import thalnest
from thalnest.papers import named_cell

PRESETS = ["tc_awake", "re_awake", "tc_sleep", "re_sleep"]
STRONG_CURRENT = {"tc_awake": 150, "re_awake": 450, "tc_sleep": 700, "re_sleep": 900}


def simulate(solver, parameters, duration, resolution=0.1, inputs=()):
    nest = kernel_with(ADEX, solver, resolution)
    cell = nest.Create("aeif_cond_exp" if solver == "built-in" else ADEX, parameters)
    for times, weight in inputs:
        send_spikes(nest, cell, times, weight)
    read = watch(nest, cell, "V_m", "w", "g_ex", "g_in")
    nest.Simulate(duration + 1)
    [spikes], samples = read()
    kept = samples["times"][0] <= duration + 1e-9
    return spikes[spikes <= duration], {name: rows[0][kept] for name, rows in samples.items()}


def scipy_solution(p, duration):
    """Spike times, rounded up to 0.1 ms as they occur, and the solution up to the first."""

    def slope(t, y, held):
        V, w = min(y[0], p["V_peak"]), y[1]
        upstroke = p["g_L"] * p["Delta_T"] * np.exp((V - p["V_th"]) / p["Delta_T"])
        g_ex = p.get("g_ex", 0) * np.exp(-t / p["tau_syn_ex"])
        current = p["g_L"] * (p["E_L"] - V) + upstroke - w + p["I_e"] + g_ex * (p["E_ex"] - V)
        return [0 if held else current / p["C_m"], (p["a"] * (V - p["E_L"]) - w) / p["tau_w"]]

    def peak(t, y, held):
        return y[0] - p["V_peak"]

    peak.terminal = True
    tight = {"method": "DOP853", "rtol": 1e-13, "atol": 1e-13, "dense_output": True}
    t, y, spikes, first = 0, [p["V_m"], 0], [], None
    while t < duration:
        free = solve_ivp(slope, (t, duration), y, args=(False,), events=peak, **tight)
        first, t = first or free.sol, free.t[-1]
        if free.status == 1:
            spikes.append(np.ceil(t * 10) / 10)
            peaked = solve_ivp(slope, (t, spikes[-1]), free.y[:, -1], args=(True,), **tight)
            t, reset = spikes[-1], [p["V_reset"], peaked.y[1, -1] + p["b"]]
            held = solve_ivp(slope, (t, t + p["t_ref"]), reset, args=(True,), **tight)
            t, y = held.t[-1], held.y[:, -1]
    return np.array(spikes), first


@pytest.mark.parametrize("name", PRESETS)
def test_matches_nests_twin_below_threshold(solver, name):
    inputs = [([5, 20, 20.1, 70], 3), ([10, 40], -6)]
    _, ours = simulate(solver, preset(name, I_e=30), 100, inputs=inputs)
    _, twin = simulate("built-in", preset(name, I_e=30), 100, inputs=inputs)
    assert np.ptp(twin["V_m"]) > 5
    for variable in ("V_m", "w", "g_ex", "g_in"):
        np.testing.assert_allclose(ours[variable], twin[variable], rtol=0, atol=1e-5)


@pytest.mark.parametrize("name", PRESETS)
def test_spikes_with_nests_twin(solver, name):
    parameters = preset(name, I_e=STRONG_CURRENT[name])
    ours, twin = (simulate(each, parameters, 300)[0] for each in (solver, "built-in"))
    assert len(twin) >= 3
    # The twin adds b within the step of a spike, and we at its end.
    np.testing.assert_allclose(ours, twin, rtol=1e-3, atol=0.1001)


@pytest.mark.parametrize("name", PRESETS)
def test_spikes_in_the_same_steps_as_scipy(solver, name):
    parameters = preset(name, I_e=STRONG_CURRENT[name])
    exact, _ = scipy_solution(parameters, 300)
    assert len(exact) >= 3
    np.testing.assert_allclose(simulate(solver, parameters, 300)[0], exact, rtol=1e-12)


@pytest.mark.parametrize("resolution", [0.01, 0.1, 1.0])
def test_a_cell_that_drifts_by_the_last_bits_of_its_potential_is_solved(resolution):
    """Far below threshold, w starts from 0 with a slope that is all rounding error."""
    rests = np.linspace(-130, -70, 300).tolist()
    potentials = []
    for model, solver in ((ADEX, "fast"), ("aeif_cond_exp", "built-in")):
        nest = kernel_with(model, solver, resolution)
        cells = nest.Create(model, len(rests), preset("re_sleep"))
        cells.set([{"E_L": rest, "V_m": rest} for rest in rests])
        nest.Simulate(20)
        potentials.append(np.array(cells.V_m) - rests)
    assert potentials[1].max() > 1e-5
    np.testing.assert_allclose(*potentials, rtol=1e-3, atol=1e-10)


def test_fast_solver_is_of_third_order():
    parameters = preset("re_awake", I_e=100) | {"g_ex": 20.0}
    spikes, exact = scipy_solution(parameters, 40)
    errors = []
    for resolution in (0.5, 0.25, 0.1, 0.05):
        _, samples = simulate("fast", parameters | {"tolerance": 1e9}, 40, resolution)
        errors.append(np.abs(samples["V_m"] - exact(samples["times"])[0]).max())
    order = np.polyfit(np.log([0.5, 0.25, 0.1, 0.05]), np.log(errors), 1)[0]
    assert len(spikes) == 0
    assert order == pytest.approx(3, abs=0.15)
    assert errors[2] < 1e-4


@given(tau=st.floats(0.01, 1000), weight=st.floats(0.001, 5))
def test_conductances_decay_exactly(tau, weight):
    parameters = preset("re_awake", tau_syn_in=tau)
    _, samples = simulate("fast", parameters, 10, inputs=[([1], -weight)])
    since = samples["times"][19:] - 2
    np.testing.assert_allclose(samples["g_in"][19:], weight * np.exp(-since / tau), 1e-10, 1e-15)


def test_silent_conductances_reach_zero_without_denormals():
    _, samples = simulate("fast", preset("re_awake", tau_syn_ex=0.5), 400, inputs=[([1], 1)])
    assert samples["g_ex"][-1] == 0
    assert samples["g_ex"][samples["g_ex"] > 0].min() > np.finfo(float).tiny


@pytest.mark.parametrize("slope", [0, 1e-9])
def test_zero_slope_is_a_leaky_integrate_and_fire_cell(solver, slope):
    spikes, _ = simulate(solver, preset("tc_awake", Delta_T=slope, b=0, V_reset=-65, I_e=300), 200)
    charging = np.ceil(16 * np.log(30 / (30 - 15)) * 10) / 10
    np.testing.assert_allclose(spikes, np.arange(charging, 200, charging + 5))


def test_no_refractory_time_and_10_nA_give_no_flood_of_spikes(solver):
    spikes, samples = simulate(solver, preset("tc_awake", t_ref=0, I_e=10000), 50)
    exact, _ = scipy_solution(preset("tc_awake", t_ref=1e-12, I_e=10000), 50)
    assert len(exact) > 50
    np.testing.assert_allclose(spikes, exact, rtol=1e-12)
    assert samples["V_m"].max() < -20


@pytest.mark.parametrize("weight", [1000, -1000, 100000, -100000])
def test_one_huge_input(solver, weight):
    ours, samples = simulate(solver, preset("tc_awake"), 60, inputs=[([5], weight)])
    twin, _ = simulate("built-in", preset("tc_awake"), 60, inputs=[([5], weight)])
    np.testing.assert_allclose(ours, twin, atol=0.1001)
    assert samples["V_m"].min() > -80.01


@pytest.mark.parametrize(
    ("name", "changes", "current", "count"),
    [
        ("tc_awake", {}, 150, 10),
        ("tc_sleep", {}, 350, 1),
        ("tc_sleep", {"b": 20}, 350, 4),
        ("re_awake", {}, 450, 5),
        ("re_sleep", {}, 900, 4),
    ],
)
def test_spike_counts_of_an_independent_implementation(solver, name, changes, current, count):
    result = thalnest.run(
        "cell/current-clamp",
        cell=f"overwiening2024.{name}",
        cell_params=changes,
        steps=[[100, current], [600, 0]],
        solver=solver,
    )
    assert len(result.measures["spike_times"]) == count


def test_current_steps_act_exactly_when_and_as_given(solver):
    steps = [[0, 50], [0.1, -20], [100, 80], [137.3, 0]]
    passive = {"Delta_T": 0, "I_e": 10}
    result = thalnest.run(
        "cell/current-clamp", cell_params=passive, steps=steps, duration=200, solver=solver
    )
    times = result.traces["cell"].times
    jumps = np.diff([-10] + [level for _, level in steps])
    expected = -65 + sum(
        jump / 10 * -np.expm1(-np.maximum(times - start, 0) / 16)
        for jump, (start, _) in zip(jumps, steps, strict=True)
    )
    np.testing.assert_array_equal(times, np.arange(1, 2001) / 10)
    np.testing.assert_allclose(result.traces["cell"]["V_m"][:, 0], expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("bad", [{"C_m": -1.0}, {"tau_w": 0.0}, {"V_reset": 0.0}])
def test_nest_refuses_impossible_parameters(solver, bad):
    nest = kernel_with(ADEX, solver)
    with pytest.raises(nest.NESTError, match=next(iter(bad))):
        nest.Create(ADEX, bad)


def test_the_models_defaults_are_the_awake_relay_cell(solver):
    defaults = kernel_with(ADEX, solver).GetDefaults(ADEX)
    cell = named_cell("overwiening2024.tc_awake").model_dump()
    assert {name: defaults[name] for name in cell} == cell

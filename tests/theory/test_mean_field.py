"""The mean field, against an independent implementation and against the cells themselves."""

import copy
import json
import pickle
import warnings
from dataclasses import dataclass

import numpy as np
import pytest
from helpers import assert_refused, simulated
from hypothesis import given
from hypothesis import strategies as st

import thalnest
from thalnest import Noise, SplitGaussian, analysis, theory
from thalnest.circuits import Circuit, Drive, PoissonSources, Population, Probe, Projection
from thalnest.papers import named_cell
from thalnest.papers.overwiening2024 import CELLS, TABLE_2, Network, Theory, circuit

MEAN_FIELD = "overwiening2024/mean-field"
# Its TC and RE rates in Hz, at first and then at second order.
STATIONARY = {
    ("awake", 1): (5.65, 5.16, 5.67, 5.26),
    ("awake", 2): (6.60, 15.47, 6.66, 15.55),
    ("awake", 4): (7.51, 33.98, 7.58, 34.04),
    ("awake", 10): (10.06, 79.74, 10.13, 79.76),
    ("awake", 20): (16.75, 138.12, 16.82, 138.11),
    ("awake", 30): (36.13, 174.45, 36.18, 174.44),
    ("sleep", 4): (3.27, 9.78, 3.29, 9.82),
}


@pytest.mark.parametrize(
    ("name", "inputs", "w", "expected"),
    [
        ("tc", (3200, 750, (1, 6)), 0, (-50.515, 4.501, 8.299, 15.99)),
        ("re", (1600, 4500, (4, 1)), 200, (-42.636, 4.426, 8.101, 39.60)),
    ],
)
def test_the_transfer_functions_have_their_check_values(name, inputs, w, expected):
    cell = theory.Bombardment(CELLS[f"{name}_awake"], *inputs)
    np.testing.assert_allclose(
        np.ravel([*cell.moments(w), cell.rates(TABLE_2[name], w)]), expected, 2e-4
    )


@pytest.mark.parametrize(("order", "deviations"), [(1, (1.20, 2.38)), (2, (1.14, 1.28))])
def test_time_courses_and_fixed_points_have_the_stationary_rates(order, deviations):
    circuits = [circuit(Network(state=state, cortical_rate=rate)) for state, rate in STATIONARY]
    curves = theory.mean_fields(circuits, [TABLE_2] * len(circuits), order)
    for each, curve, rates in zip(circuits, curves, STATIONARY.values(), strict=True):
        [point] = theory.fixed_points(each, TABLE_2, order)
        assert point.is_stable
        assert point.values == pytest.approx(
            {key: curve[key][-1] for key in point.values}, 1e-3, 1e-3
        )
        expected = rates[2 * order - 2 : 2 * order]
        assert (point.values["rate_tc"], point.values["rate_re"]) == pytest.approx(
            expected, abs=0.006
        )
    assert (curves[2]["rate_sd_tc"][-1], curves[2]["rate_sd_re"][-1]) == pytest.approx(
        deviations, abs=0.006
    )


def test_the_pacemakers_fixed_point_is_unstable_and_it_cycles():
    pacemaker = circuit(Network(state="pacemaker", cortical_rate=0, duration=5000))
    assert not any(point.is_stable for point in theory.fixed_points(pacemaker, TABLE_2))
    rates = theory.mean_field(pacemaker, TABLE_2)["rate_tc"][1000:]
    assert analysis.peak_frequency(rates, 1, (1, 30)) == pytest.approx(5.4, abs=0.1)


def test_the_error_falls_with_the_square_of_the_step():
    bump = SplitGaussian(amplitude=10, peak_time=60, rise=5, fall=20)
    driven = circuit(Network(duration=80, cortical_rate=1, sensory_rate=bump))
    coarse, fine, exact = (
        theory.mean_field(driven, TABLE_2, step=1 / n)["rate_tc"][n - 1 :: n] for n in (2, 4, 32)
    )
    assert np.abs(coarse - exact).max() / np.abs(fine - exact).max() == pytest.approx(4, rel=0.2)


def test_the_moments_are_those_of_a_passive_cell_under_spikes_and_noise():
    cell = CELLS["re_awake"].replace(Delta_T=0, V_th=0, V_peak=0, a=0, b=0, tau_syn_in=12)
    one_each = {"delay": 1, "rule": {"rule": "one_to_one"}}
    passive = Circuit(
        duration=1500,
        populations=[Population("x", cell, 100)],
        sources=[PoissonSources("ex", 100, 4000), PoissonSources("inh", 100, 1000)],
        projections=[
            Projection("ex", "x", weight=0.5, **one_each),
            Projection("inh", "x", weight=-1, **one_each),
        ],
        drives=[
            Drive("x", Noise(mean=50, sd=60, tau=2)),
            Drive("x", Noise(mean=8, sd=1, tau=9), port="g_ex_stim"),
        ],
        probes=[Probe("x", cells=100, interval=2, start=200)],
    )
    potentials, curve = (
        simulated(passive).traces["x"]["V_m"],
        theory.mean_field(passive, {"x": TABLE_2["re"]}),
    )
    assert potentials.mean() == pytest.approx(curve["V_mean_x"][-1], abs=0.2)
    assert potentials.std() == pytest.approx(curve["V_sd_x"][-1], rel=0.03)


@given(shift=st.floats(-3, 3), slope=st.floats(-1, 1))
def test_a_fit_recovers_the_function_that_made_the_rates(shift, slope):
    grid = theory.Bombardment(
        CELLS["tc_sleep"], np.geomspace(1e3, 2e4, 12), [[100], [400], [1500], [3000]], (1, 6)
    )
    rates = grid.rates(np.add(TABLE_2["tc"], [shift, slope, *[0] * 8]))
    np.testing.assert_allclose(grid.rates(grid.fit(rates)), rates, atol=1e-4)


@pytest.mark.slow
def test_our_fit_is_as_good_as_table_2_and_the_mean_field_loads_it():
    name = "overwiening2024/transfer-functions"
    errors = thalnest.run(name, trials=3, in_degrees="fixed", out="fit").measures
    assert errors["error_tc_fit"] < errors["error_tc_table_2"]
    assert errors["error_re_fit"] < errors["error_re_table_2"]
    result = thalnest.run(MEAN_FIELD, fit="fit", cortical_rate=10)
    assert result.parameters["fit"] == errors["coefficients"]
    assert result.measures["rate_tc"] == pytest.approx(
        8.4, abs=1
    )  # the network's; Table 2 gives 10.1


@pytest.mark.slow
def test_a_sweep_is_solved_at_once_and_gives_each_points_own_result():
    axes = {"sensory_rate": [0, 20], "state": ["awake", "sleep"], "order": [1, 2]}
    rates = thalnest.sweep(MEAN_FIELD, vary=axes)["rate_tc"].squeeze()
    alone = thalnest.run(MEAN_FIELD, sensory_rate=20, state="sleep", order=2).measures["rate_tc"]
    assert rates.sel(sensory_rate=20, state="sleep", order=2) == pytest.approx(alone, rel=1e-9)
    gains = rates.sel(order=1).diff("sensory_rate").squeeze() / 20
    np.testing.assert_allclose(gains, [0.89, 0.27], atol=0.01)


@pytest.mark.slow
def test_the_network_has_the_mean_fields_gain():
    for state, gain in {"awake": 0.87, "sleep": 0.27}.items():
        spikes = thalnest.run(
            "overwiening2024/network", state=state, sensory_rate=[[1500, 20]]
        ).spikes["tc"]
        before, after = (analysis.mean_rate(spikes.times, 500, t, t + 900) for t in (600, 2100))
        assert (after - before) / 20 == pytest.approx(gain, abs=0.05)


@pytest.mark.slow
def test_the_spindle_cells_keep_their_rhythm_and_the_papers_fall_silent():
    spikes = simulated(circuit(Network(state="spindle", duration=6000))).spikes["tc"]
    rates = analysis.population_rate(spikes.times, 500, 1000, 6000)[1]
    assert spikes.times[-1] > 5900
    assert 6 < analysis.peak_frequency(rates, 5, (2, 30)) < 8
    assert (
        simulated(circuit(Network(state="spindle-text", duration=500))).spikes["tc"].times[-1] < 100
    )


def test_what_the_mean_field_cannot_take_is_refused(cli):
    mixed = circuit(Network()).changing("re", cell=named_cell("wang2021.trn_full"))
    with pytest.raises(thalnest.InputError, match="cells other than"):
        theory.mean_field(mixed, TABLE_2)
    with pytest.raises(thalnest.InputError, match="re needs a transfer function"):
        theory.mean_field(circuit(Network()), {"tc": TABLE_2["tc"]})
    assert_refused(cli("run", MEAN_FIELD, "--set", "fit.tc=[1, 2]"), "10 finite coefficients")
    assert_refused(cli("run", MEAN_FIELD, "--set", "fit=nowhere"), "cannot read")
    assert_refused(cli("run", MEAN_FIELD, "--set", "gamma=40"), "gamma must be at most 33.3")


def test_lag_leaves_the_stationary_rates_and_the_membrane_relaxes_with_its_own_time():
    lagged = theory.mean_field(circuit(Network(duration=2500)), TABLE_2, lag=20)
    assert (lagged["rate_tc"][-1], lagged["rate_re"][-1]) == pytest.approx((7.51, 33.98), abs=0.01)
    passive = Population("tc", CELLS["tc_awake"].replace(I_e=-100))
    curve = theory.mean_field(Circuit(duration=50, populations=[passive]), TABLE_2, lag=5, step=0.1)
    expected = -65 - 10 * (1 - np.exp(-curve["times"] / 16))
    np.testing.assert_allclose(curve["V_mean_tc"], expected, atol=1e-3)
    with pytest.raises(thalnest.InputError, match="needs order 1"):
        theory.mean_field(circuit(Network()), TABLE_2, order=2, lag=5)


def test_with_lag_the_spindle_cells_oscillate_as_in_an_independent_implementation():
    fits = {"tc": [-50.51, *TABLE_2["tc"][1:]], "re": [-45.67, *TABLE_2["re"][1:]]}
    spindles = circuit(Network(state="spindle", duration=3000))
    assert theory.mean_field(spindles, fits)["rate_tc"][-500:].max() < 0.01
    for lag, frequency in {5: 16.6, 15: 11.2, 30: 8.0}.items():
        rates = theory.mean_field(spindles, fits, lag=lag)["rate_tc"][1000:]
        assert analysis.peak_frequency(rates, 1, (2, 30)) == pytest.approx(frequency, rel=0.05)


@pytest.mark.slow
def test_the_refit_does_not_spindle_but_its_lagged_form_does():
    result = thalnest.run("overwiening2024/spindle-refit", out="out")
    assert [claim.status for claim in result.claims] == ["differs"]
    assert 6 < result.measures["frequency_network"] < result.measures["lagged_frequency"]["30"] < 9


def test_binomial_in_degrees_have_their_mean_and_spread_and_are_uncorrelated():
    inputs = theory.Bombardment(CELLS["tc_awake"], [800, 1600], 25, (1, 6))
    sources = inputs.circuit(400, 10, in_degrees=[(8000, 0.1), (500, 0.05)]).sources
    excitation, inhibition = (np.reshape(each.scales, (2, 400)) for each in sources)
    assert excitation.mean(axis=1) == pytest.approx([800, 1600], rel=0.001)
    assert (inhibition.mean(), inhibition.var()) == pytest.approx((25, 25 * 0.95), rel=0.01)
    assert abs(np.corrcoef(excitation[0], inhibition[0])[0, 1]) < 0.05


def own_fit(cell, excitation, inhibition):
    grid = theory.Bombardment(cell, np.linspace(*excitation, 8)[:, None], inhibition, (1, 6))
    return TABLE_2 | {"tc": grid.fit(grid.rates(TABLE_2["tc"]))}


def test_a_fit_of_ones_own_is_tied_to_its_cell_and_its_inputs():
    cell, network = CELLS["tc_awake"], circuit(Network(duration=300))
    covering = own_fit(cell, (1000, 8000), np.linspace(0, 1500, 6))
    ours, published = (theory.mean_field(network, fit)["rate_tc"] for fit in (covering, TABLE_2))
    np.testing.assert_allclose(ours, published, atol=0.01)
    with pytest.warns(thalnest.ThalnestWarning, match="fitted to a cell with V_th = -50"):
        theory.mean_field(network.changing("tc", cell=cell.replace(V_th=-54)), covering)
    too_strong = own_fit(cell, (5000, 8000), np.linspace(0, 300, 6))
    for analysis_of in (theory.mean_field, theory.fixed_points):
        with pytest.warns(thalnest.ThalnestWarning, match="of V in tc .* wider grid"):
            analysis_of(network, too_strong)


def covering_fit():
    return own_fit(CELLS["tc_awake"], (1000, 8000), np.linspace(0, 1500, 6))["tc"]


def test_a_fit_is_an_array_that_carries_its_cell_and_range():
    fit = covering_fit()
    inputs = np.linspace(1000, 8000, 8)[:, None], np.linspace(0, 1500, 6)
    grid = theory.Bombardment(CELLS["tc_awake"], *inputs, (1, 6))
    mean, sd, _ = grid.moments(grid.adaptation(grid.rates(TABLE_2["tc"])))
    assert isinstance(fit, theory.TransferFunction)
    assert fit.cell == CELLS["tc_awake"]
    assert fit.ranges == {"V_mean": (mean.min(), mean.max()), "V_sd": (sd.min(), sd.max())}
    assert [type(each) for each in (2 * fit, fit > 0, fit.sum(), fit[0])] == [
        *[np.ndarray] * 2,
        *[np.float64] * 2,
    ]
    np.save("fit.npy", fit)
    assert np.load("fit.npy").tolist() == json.loads(json.dumps(fit.tolist())) == list(fit)
    assert pickle.loads(pickle.dumps(fit[1:])).tolist() == fit.tolist()[1:]
    with pytest.raises(thalnest.InputError, match="unknown range 'mean'"):
        theory.TransferFunction(fit, ranges={"mean": (-60, -50)})


def test_table_2_holds_lists():
    numbers = json.loads(json.dumps(TABLE_2))
    assert numbers == TABLE_2
    assert [0] + TABLE_2["tc"][1:] == [0, *numbers["tc"][1:]]  # noqa: RUF005


OTHER_CELL = circuit(Network(duration=20, tc_params={"V_th": -54}))


@pytest.mark.parametrize("made", [covering_fit, lambda: TABLE_2["tc"]], ids=["own", "published"])
@pytest.mark.parametrize(
    "passed",
    [
        copy.copy,
        copy.deepcopy,
        lambda fit: fit.copy(),
        lambda fit: pickle.loads(pickle.dumps(fit)),
    ],
    ids=["copy", "deep copy", "its own copy", "pickle"],
)
def test_a_fit_keeps_its_checks_wherever_it_goes(made, passed):
    fit = made()
    arrived = passed(fit)
    assert (list(arrived), vars(arrived)) == (list(fit), vars(fit))
    with pytest.warns(thalnest.ThalnestWarning, match="fitted to a cell with V_th = -50"):
        theory.mean_field(OTHER_CELL, TABLE_2 | {"tc": arrived})


def test_a_transfer_function_made_of_another_keeps_its_cell_and_refuses_a_name():
    assert theory.TransferFunction(TABLE_2["tc"]).cell == CELLS["tc_awake"]
    with pytest.raises(thalnest.InputError, match="takes an AdEx cell"):
        theory.TransferFunction(TABLE_2["tc"], "overwiening2024.tc_awake")


def test_steps_of_current_may_be_an_array():
    def rates(steps):
        network = circuit(Network(duration=20)).adding(thalnest.circuits.Current("tc", steps))
        return theory.mean_field(network, TABLE_2)["rate_tc"]

    steps = [[5.0, 100.0], [10.0, 0.0]]
    np.testing.assert_array_equal(rates(np.array(steps)), rates(steps))
    assert not np.array_equal(rates(steps), rates([]))


def test_another_process_checks_a_pickled_fit(python, tmp_path):
    too_strong = own_fit(CELLS["tc_awake"], (5000, 8000), np.linspace(0, 300, 6))
    (tmp_path / "job").write_bytes(pickle.dumps((OTHER_CELL, too_strong)))
    code = "import pickle, thalnest; thalnest.theory.mean_field(*pickle.load(open('job', 'rb')))"
    said = python("-c", code).stderr
    assert ("V_th = -50" in said, "wider grid" in said) == (True, True)


def test_a_protocol_checks_the_published_fit_even_from_a_config():
    for values in ({}, {"fit": json.loads(json.dumps(TABLE_2))}):
        with pytest.warns(thalnest.ThalnestWarning, match="fitted to a cell with V_th = -50"):
            theory.mean_field(OTHER_CELL, Theory(**values).replace(order=1).fit)


@pytest.mark.parametrize("kind", [list, tuple, np.array])
def test_plain_coefficients_give_the_same_rates_and_belong_to_no_cell(kind):
    with pytest.warns(thalnest.ThalnestWarning):
        expected = theory.mean_field(OTHER_CELL, TABLE_2)["rate_tc"]
    with warnings.catch_warnings(action="error"):
        found = theory.mean_field(OTHER_CELL, {name: kind(v) for name, v in TABLE_2.items()})
    assert found["rate_tc"].tolist() == expected.tolist()


@dataclass(frozen=True)
class Light:
    target: str = "tc"
    cells: None = None


@pytest.mark.parametrize("where", ["currents", "drives", "changes", "probes"])
def test_a_kind_of_part_that_the_mean_field_does_not_know_is_refused(where):
    network = circuit(Network(duration=20))
    object.__setattr__(network, where, (Light(),))  # a Circuit takes only today's kinds
    with pytest.raises(thalnest.InputError, match="cannot describe a circuit's Light"):
        theory.mean_field(network, TABLE_2)


def test_a_window_beyond_the_run_is_warned_of():
    grid = theory.Bombardment(CELLS["tc_awake"], [5000, 8000], 0, (1, 6))
    spikes = thalnest.simulate(grid.circuit(trials=10, duration=500)).spikes["cells"]
    assert grid.measured(spikes, 100, 500).min() > 20
    with pytest.warns(thalnest.ThalnestWarning, match="let stop be the duration"):
        grid.measured(spikes, 100, 1000)


def test_the_mean_field_warns_of_seconds_as_a_simulation_does():
    network = circuit(Network(duration=1500, sensory_rate=[[0.5, 20], [1, 0]]))
    with pytest.warns(thalnest.ThalnestWarning, match="if you meant seconds"):
        theory.mean_field(network, TABLE_2)

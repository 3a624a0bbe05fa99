"""The cell with double-exponential conductances and its circuits, against an independent code."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import kernel_with, send_spikes, simulated, watch
from hypothesis import given
from hypothesis import strategies as st

import thalnest
from thalnest import Recording, Spikes
from thalnest.circuits import Circuit, Population, Probe, SpikeProbe
from thalnest.papers import barardi2015
from thalnest.papers.barardi2015.ensemble import Ensemble
from thalnest.results.claims import can_show_drift
from thalnest.workflow.protocol import load_protocol

MODEL = "thal_adex_beta_neuron"
# Its number of spikes and the first one's time (ms), at a step of 0.002 ms.
STEPS = {
    "re": {"up1000": (6, 13.44), "up2000": (34, 5.66), "up5000": (141, 2.1)}
    | {"down1000": (3, 518.81), "down2000": (15, 508.9), "down5000": (67, 504.74)},
    "tc": {"up1000": (17, 13.26), "up2000": (71, 5.65), "up5000": (200, 2.09)}
    | {"down1000": (4, 524.03), "down2000": (23, 512.17), "down5000": (117, 507.37)},
}


def response(solver, weight, variable, **values):
    nest = kernel_with(MODEL, solver)
    cell = nest.Create(MODEL, params=values)
    send_spikes(nest, cell, [1], weight)
    read = watch(nest, cell, variable)
    nest.Simulate(100)
    [spikes], samples = read()
    return samples["times"][0, 19:] - 2, samples[variable][0, 19:], spikes - 2


@pytest.mark.parametrize("rise", [0.4, 5 - 1e-9, 5, 9])
def test_a_conductance_has_its_area_or_its_peak_also_for_equal_times(solver, rise):
    times, conductance, _ = response(solver, -3, "g_in", tau_rise_in=rise, tau_decay_in=5.0)
    beta = (np.exp(-times / 5) - np.exp(-times / rise)) / (5 - rise or 1)
    shape = times * np.exp(-times / 5) / 25 if abs(rise - 5) < 1e-6 else beta
    np.testing.assert_allclose(conductance, 3 * 20 * shape, rtol=1e-5, atol=1e-9)
    peaked = response(solver, 3, "g_ex", tau_rise_ex=rise, t_area=0.0)[1]
    assert peaked.max() == pytest.approx(3, rel=5e-4)


def test_one_input_at_rest(solver):
    assert response(solver, 5, "V_m")[1].max() + 60 == pytest.approx(3.65, abs=0.02)
    np.testing.assert_allclose(
        response(solver, 32, "V_m", a=400.0, b=20.0)[2], [2.19, 5.09], atol=0.15
    )


def test_steps_of_current(solver):
    result = thalnest.run("barardi2015/cells", solver=solver)
    measures = result.measures
    assert {claim.status for claim in result.claims} == {"holds", "differs"}
    for name, steps in STEPS.items():
        for step, (count, first) in steps.items():
            assert measures[f"{name}_{step}"]["spikes"] == pytest.approx(count, rel=0.03)
            assert measures[f"{name}_{step}"]["first"] == pytest.approx(first + 0.05, abs=0.07)


def test_the_loop(solver):
    result = thalnest.run("barardi2015/loop", solver=solver)
    assert result.measures["frequency"] == pytest.approx(10.41, rel=0.02)
    statuses = [claim.status for claim in result.claims]
    assert statuses[0] != "fails"  # the frequency lies on the edge of the paper's range
    assert statuses[1:] == ["holds"] * 2
    first = [*result.spikes["tc"].times[:2], *result.spikes["re"].times[:3]]
    np.testing.assert_allclose(first, [312.25, 393.13, 315.43, 318.34, 396.85], atol=0.4)


@pytest.mark.parametrize(
    ("solver", "holds_V", "onsets"),
    [
        ("fast", False, [28, 38]),
        pytest.param("reference", False, [28, 38], marks=pytest.mark.slow),
        ("fast", True, [37, None]),
    ],
)
def test_the_strengths_from_which_bursts_grow(solver, holds_V, onsets):
    measures = thalnest.run(
        "barardi2015/loop-scans", solver=solver, cell_params={"holds_V": holds_V}
    ).measures
    assert [measures["onset_2_spikes"], measures["onset_3_spikes"]] == pytest.approx(onsets, abs=1)


def test_cross_links_lock_the_loops():
    result = thalnest.run("barardi2015/motifs")
    measures = result.measures
    assert {claim.status for claim in result.claims} == {"holds", "differs"}
    assert min(measures[f"locking_{links}"] for links in ("tc_re", "re_tc", "all")) > 0.9
    assert max(measures["locking_none"], measures["locking_re_re"]) < 0.3


def test_the_network_has_the_rates_and_the_interval_peak():
    result = thalnest.run("barardi2015/network")
    measures = result.measures
    assert {claim.status for claim in result.claims} == {"holds", "differs"}
    assert (measures["rate_tc"], measures["rate_re"]) == pytest.approx((24.5, 56.5), rel=0.06)
    assert 1.4 < measures["peak_ratio_tc"] < 3
    assert 0.89 < measures["rebound_re"] < 0.95


def test_the_peak_and_the_rate_of_made_up_bursts():
    bursts = np.add.outer(np.arange(2010.0, 8000, 125), [0, 3]).ravel()
    spikes = Spikes(bursts, np.zeros(len(bursts), int), 10, {"w_at_spike": 0 * bursts})
    measures = barardi2015.network_measures(barardi2015.Network(), {"tc": spikes, "re": spikes})
    assert measures["peak_frequency_tc"] == pytest.approx(1000 / 122, abs=0.05)
    assert measures["burst_rate_tc"] == pytest.approx(47 / 6 / 10)  # one cell of ten


def test_an_ensemble_counts_each_cell_of_each_wiring_once():
    def firing(interval, w):
        times = np.arange(2005.0, 8000, interval)
        return Spikes(times, np.zeros(len(times), int), 10, {"w_at_spike": np.full(len(times), w)})

    wirings = {"a": firing(100, -1), "wiring1_a": firing(200, 1)}
    spikes = {f"{k}_{name}": train for k, train in wirings.items() for name in ("tc", "re")}
    measures = Ensemble(size=10, wirings=2).measures(spikes, "a")
    assert measures["rate_tc"] == pytest.approx((60 + 30) / 6 / 20)
    assert measures["rebound_tc"] == pytest.approx(60 / 90)
    assert measures["spindle_intervals_tc"] == pytest.approx(59 / (59 + 29))
    alone = Ensemble(size=10, wirings=1)
    expected = barardi2015.network_measures(alone, spikes, "a_")
    assert alone.measures(spikes, "a").items() >= expected.items()


def test_the_wirings_of_an_ensemble_differ():
    p = Ensemble(size=20, wirings=2, duration=300)
    spikes = simulated(p.networks({"a": {}})).spikes
    assert len(spikes["a_tc"]) > 0
    assert spikes["a_tc"].times.tolist() != spikes["wiring1_a_tc"].times.tolist()


@pytest.mark.parametrize(
    ("name", "parameter"),
    [("transition", "sensory_rate"), ("sensory", "cortical_rate"), ("rewiring", "rewiring")],
)
def test_setting_what_a_protocol_scans_gives_a_warning(name, parameter):
    protocol = load_protocol(f"barardi2015/{name}")
    with pytest.warns(thalnest.ThalnestWarning, match=f"{parameter} is ignored"):
        protocol.module.experiment(protocol.parameters({parameter: 0.5}))


def test_one_trial_gives_no_information():
    with pytest.raises(thalnest.InputError, match="2 trials or more"):
        thalnest.run("barardi2015/transition", trials=1)


@pytest.mark.slow
def test_the_transition_has_the_rates_of_an_earlier_search():
    """The reference values are the middles of the ranges over four other seeds."""
    protocol = load_protocol("barardi2015/transition")
    p = protocol.parameters({"wirings": 2})
    scan = {f"s{rate}": {"sensory_rate": rate} for rate in (0, 50, 150)}
    spikes = simulated(p.networks(scan)).spikes
    rows = [p.measures(spikes, label) for label in scan]
    assert [row["rate_tc"] for row in rows] == pytest.approx([10.6, 10.7, 20.8], rel=0.08)
    assert [row["rate_re"] for row in rows] == pytest.approx([38.5, 34.9, 41.0], rel=0.05)
    spindling = [row["spindle_intervals_tc"] for row in rows]
    assert spindling == pytest.approx([0.075, 0.31, 0.81], abs=0.05)


@pytest.mark.parametrize(
    "name",
    [
        *("cells", "loop", "loop-scans", "re-pair"),
        *("network", "rewiring", "sensory", "information", "transition"),
    ],
)
def test_silent_cells_fail_every_claim_and_each_can_show_a_drift(name):
    protocol = load_protocol(f"barardi2015/{name}")
    p, none = protocol.parameters({}), np.zeros(0)
    stages = protocol.module.experiment(p)
    spikes, curves = {}, {}
    for stage in stages if isinstance(stages, list) else [stages]:
        if isinstance(stage, Circuit):
            for each in stage.populations:
                spikes[each.name] = Spikes(none, none.astype(int), each.size, {"w_at_spike": none})
        else:
            curves[stage.name] = {f"rate_{n}_trials": np.zeros((6, 3)) for n in ("tc", "re")}
    claims = protocol.claims(p, protocol.measure(p, Recording(spikes, curves=curves)))
    assert {claim.status for claim in claims} == {"fails"}
    assert [claim.id for claim in claims if not can_show_drift(vars(claim))] == []


def test_w_at_each_spike_is_that_of_the_full_trace(solver):
    cells = Population("re", barardi2015.CELLS["re"], 2, per_cell={"I_e": [1500, 9000]})
    probes = {
        "probes": [Probe("re", ["w"], cells=2)],
        "spike_probes": [SpikeProbe("re", ["w_at_spike"], interval=2.5)],
    }
    circuit = Circuit(duration=248.8, populations=[cells], **probes)
    recording = simulated(circuit, solver)
    spikes = recording.spikes["re"]
    after_jump = recording.traces["re"]["w"][
        np.rint(spikes.times * 10).astype(int) - 1, spikes.cells
    ]
    assert spikes.times[-1] > 247.5  # after the last reading within the duration
    np.testing.assert_allclose(spikes.values["w_at_spike"], after_jump - 20, atol=1e-9)
    with pytest.raises(thalnest.SimulationError, match="fired twice"):
        simulated(replace(circuit, spike_probes=[SpikeProbe("re", ["w_at_spike"], interval=5)]))


@given(
    chance=st.floats(0, 1),
    links=st.sampled_from(["one-sided", "symmetric"]),
    seed=st.integers(0, 99),
)
def test_rewiring_keeps_the_number_of_links_and_makes_no_loops_or_twins(chance, links, seed):
    rule = barardi2015.Network(rewiring=chance, links=links).rules()["re", "re"]
    sources, targets = rule(np.random.default_rng(seed))
    pairs = set(zip(sources, targets, strict=True))
    assert len(pairs) == 1000
    assert not (sources == targets).any()
    assert links == "one-sided" or pairs == set(zip(targets, sources, strict=True))
    is_far = np.abs((targets - sources + 125) % 250 - 125) > 4
    assert is_far.mean() == pytest.approx(chance * 0.975, abs=0.08)

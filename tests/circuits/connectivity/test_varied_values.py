"""Weights, delays and parameters that differ between synapses and between cells."""

import math
from dataclasses import replace

import numpy as np
import pytest
from experiments import COUNTER, at, pairs, two_layers, wired
from scipy import stats

import thalnest
from thalnest.circuits import (
    Circuit,
    Current,
    Gaussian,
    Line,
    LogNormal,
    Normal,
    Population,
    Probe,
    Projection,
    SpikeSources,
    Uniform,
    WiringProbe,
)

LOG_SD = math.sqrt(math.log(1.25))  # of a lognormal whose deviation is half its mean
LOGNORMAL = stats.lognorm(LOG_SD, scale=2 / math.sqrt(1.25))


@pytest.mark.parametrize(
    ("weight", "sign", "law"),
    [
        (LogNormal(mean=2, sd=1), 1, LOGNORMAL),
        (LogNormal(mean=-2, sd=1), -1, LOGNORMAL),
        (Uniform(1, 3), 1, stats.uniform(1, 2)),
        (Normal(5, 1), 1, stats.norm(5, 1)),
        (Normal(-1, 1, high=0), -1, stats.truncnorm(-1, np.inf, loc=1)),
    ],
)
def test_weights_follow_their_distribution(weight, sign, law):
    assert (LOGNORMAL.mean(), LOGNORMAL.std()) == pytest.approx((2, 1))
    weights = wired(100, weight=weight, threads=2).weights
    assert len(np.unique(weights)) == 10_000
    assert stats.kstest(sign * weights, law.cdf).pvalue > 1e-3


def test_no_drawn_weight_changes_sign_and_no_delay_falls_below_a_step():
    with pytest.warns(thalnest.ThalnestWarning) as warned:
        wiring = wired(60, weight=Normal(-1, 1), delay=Normal(0.1, 0.5))
    assert "16% of its weights" in str(warned[0].message)
    assert "50% of its delays" in str(warned[1].message)
    assert wiring.weights.max() < 0
    assert wiring.delays.min() == 0.1
    assert wiring.delays.mean() == pytest.approx(0.1 + 0.5 * math.sqrt(2 / math.pi), abs=0.02)


def test_each_spike_arrives_with_the_recorded_weight_after_the_recorded_delay(solver):
    circuit = Circuit(
        duration=20,
        populations=[Population("b", COUNTER, positions=Line(9, 50))],
        sources=[SpikeSources("a", 6, np.full(6, 2), np.arange(6), positions=Line(6, 70))],
        projections=[
            Projection(
                "a", "b", rule=Gaussian(0.9, 90), weight=LogNormal(2, 1), delay=lambda d: 1 + d / 30
            )
        ],
        probes=[Probe("b", ["g_ex"], cells=None), WiringProbe("a", "b")],
    )
    recording = thalnest.simulate(circuit, solver=solver, threads=2)
    wiring, traces = recording.wiring["a", "b"], recording.traces["b"]
    distances = abs(70 * (wiring.sources - 2.5) - 50 * (wiring.targets - 4))
    np.testing.assert_allclose(wiring.delays, np.round(1 + distances / 30, 1))
    has_arrived = traces.times[:, None] > 2 + wiring.delays - 0.01
    expected = (has_arrived * wiring.weights) @ (wiring.targets[:, None] == np.arange(9))
    np.testing.assert_allclose(traces["g_ex"], expected, atol=1e-8)
    assert len(wiring) > 10


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    "rule",
    [
        {"rule": "pairwise_bernoulli", "p": 0.3},
        {"rule": "fixed_indegree", "indegree": 4},
        {"rule": "fixed_outdegree", "outdegree": 3},
        {"rule": "fixed_total_number", "N": 30},
        lambda random: random.integers(7, size=(2, 20)),
    ],
)
def test_probing_a_wiring_does_not_change_it(rule, threads):
    plain = Circuit(
        duration=12,
        populations=[Population("first", COUNTER, 2), Population("b", COUNTER, 7)],
        sources=[SpikeSources("a", 8, 1 + np.arange(8), np.arange(8))],
        projections=[Projection("a", "b", rule=rule, weight=1, delay=0.5)],
        probes=[Probe("b", ["g_ex"], cells=None, interval=1)],
    )
    received = thalnest.simulate(plain, threads=threads).traces["b"]["g_ex"]
    probed = thalnest.simulate(plain.adding(probes=[WiringProbe("a", "b")]), threads=threads)
    wiring, counts = probed.wiring["a", "b"], np.zeros((8, 7))
    np.add.at(counts, (wiring.sources, wiring.targets), 1)
    np.testing.assert_allclose(np.diff(received, axis=0)[:8], counts, atol=1e-9)


def test_the_pairs_do_not_depend_on_the_weights_and_both_follow_the_seed():
    rule = {"rule": "pairwise_bernoulli", "p": 0.3}
    fixed = wired(20, rule=rule)
    first, again, other = (wired(20, rule=rule, weight=Uniform(1, 2), seed=s) for s in (1, 1, 2))
    assert pairs(fixed) == pairs(first) != pairs(other)
    assert first.weights.tolist() == again.weights.tolist()
    assert not np.isin(first.weights, other.weights).any()


def test_arrays_give_each_synapse_its_value():
    matrix = 1 + np.arange(6).reshape(2, 3)
    wiring = wired(3, 2, weight=matrix, delay=matrix / 10, threads=2)
    assert wiring.weights.tolist() == [1, 4, 2, 5, 3, 6] == (10 * wiring.delays).round().tolist()
    listed = wired(3, 2, rule=lambda random: ([2, 0], [0, 1]), weight=[-7, -8])
    assert (pairs(listed), listed.weights.tolist()) == ([(0, 1), (2, 0)], [-8, -7])
    chosen = wired(2, 5, rule="one_to_one", cells=[4, 1], weight=[3, 5])
    assert (pairs(chosen), chosen.weights.tolist()) == ([(0, 4), (1, 1)], [3, 5])


def test_a_function_may_take_one_number_at_a_time():
    wiring = wired(Line(3, 10), weight=lambda d: math.exp(-d) if d < 15 else 0)
    assert wiring.weights[:3].tolist() == [1, math.exp(-10), 0]


def test_a_delay_below_one_step_is_raised_with_a_warning():
    with pytest.warns(thalnest.ThalnestWarning, match="raised to one step"):
        assert wired(Line(2, 100), delay=lambda d: d / 200).delays.tolist() == [0.1, 0.5, 0.5, 0.1]


def test_cells_get_drawn_values_whatever_the_threads_and_a_current_adds_to_them():
    per_cell = {"I_e": Normal(50, 10), "g_L": lambda d: 10 + d}
    cells = Population("a", COUNTER, positions=Line(500, 0.01), per_cell=per_cell)
    circuit = Circuit(
        duration=400,
        populations=[cells],
        currents=[Current("a", [[0, 20]])],
        probes=[Probe("a", cells=None, interval=400)],
    )
    one, other = (thalnest.simulate(circuit, threads=threads) for threads in (1, 2))
    currents, leaks = one.per_cell["a"]["I_e"], 10 + abs(np.arange(500) - 249.5) * 0.01
    assert stats.kstest(currents, stats.norm(50, 10).cdf).pvalue > 1e-3
    assert currents.tolist() == other.per_cell["a"]["I_e"].tolist()
    np.testing.assert_allclose(
        at(other.traces["a"], "V_m", 400), -70 + (currents + 20) / leaks, atol=1e-4
    )


def test_a_drawn_value_beyond_a_guard_names_the_cure():
    circuit = two_layers(50).changing("a", per_cell={"C_m": Normal(10, 50)})
    with pytest.raises(thalnest.InputError, match=r"C_m > 0.*low="):
        thalnest.simulate(replace(circuit, probes=[]))

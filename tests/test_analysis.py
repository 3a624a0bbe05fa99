from itertools import pairwise

import neo
import numpy as np
import pytest
import quantities as pq
from elephant.statistics import mean_firing_rate, time_histogram
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from thalnest.analysis import (
    anova,
    autocorrelogram,
    detrend,
    elastic_net,
    mean_rate,
    paired_t_test,
    peak,
    population_rate,
    psth,
    split_bursts,
)


def test_rates_agree_with_elephant():
    times = np.random.default_rng(0).uniform(0, 1000, (7, 40))
    trains = [neo.SpikeTrain(np.sort(row), units="ms", t_stop=1000) for row in times]
    pooled, window = np.sort(times.ravel()), {"t_start": 200 * pq.ms, "t_stop": 900 * pq.ms}
    expected = time_histogram(trains, 20 * pq.ms, output="rate", **window).rescale("Hz")
    np.testing.assert_allclose(
        population_rate(pooled, 7, 200, 900, 20)[1], expected.magnitude[:, 0]
    )
    rates = [mean_firing_rate(train, **window).rescale("Hz").item() for train in trains]
    assert mean_rate(pooled, 7, 200, 900) == pytest.approx(np.mean(rates))


@given(steps=st.lists(st.integers(1, 600)), steps_per_bin=st.sampled_from([1, 3, 50]))
def test_each_spike_on_the_grid_falls_in_the_bin_of_its_step(steps, steps_per_bin):
    steps = np.sort(steps).astype(int)
    _, rates = population_rate(steps / 10, 1, 0, 60, steps_per_bin / 10)
    counts = np.bincount((steps - 1) // steps_per_bin, minlength=600 // steps_per_bin)
    np.testing.assert_allclose(rates * steps_per_bin / 10000, counts)


@given(times=st.lists(st.floats(0, 500), max_size=40).map(sorted), gap=st.floats(1, 100))
def test_bursts_are_split_at_exactly_the_long_intervals(times, gap):
    bursts = split_bursts(times, gap)
    assert [time for burst in bursts for time in burst] == times
    assert all(len(burst) and np.all(np.diff(burst) <= gap) for burst in bursts)
    assert all(later[0] - earlier[-1] > gap for earlier, later in pairwise(bursts))


def test_a_psth_counts_spikes_per_trial():
    centres, counts = psth([1, 2, 3, 25, 30], trials=2, start=0, stop=30)
    assert (centres.tolist(), counts.tolist()) == ([5, 15, 25], [1.5, 0, 1])


@given(values=st.lists(st.floats(-100, 100), min_size=3, max_size=50))
def test_detrending_agrees_with_scipy(values):
    np.testing.assert_allclose(detrend(values), signal.detrend(values), atol=1e-9)


def test_the_autocorrelogram_of_a_geometric_decay_and_of_silence():
    np.testing.assert_allclose(autocorrelogram(0.5 ** np.arange(60))[:5], 0.5 ** np.arange(5))
    assert autocorrelogram(np.zeros(4)).tolist() == [0] * 4
    assert peak([0, 1, 2, 3], [9, 2, 5, 7], 1, 2) == (2, 5)
    assert peak([0, 1], [3, 0], 1, 2) is None


def test_the_elastic_net_recovers_known_coefficients():
    random = np.random.default_rng(0)
    a, b, idle = random.uniform(size=(3, 2000))
    noise = random.normal(0, 0.01, 2000)
    predictors = {"a": 450 * a, "b": 3 + b, "idle": idle}
    linear = elastic_net(predictors, 0.1 * a - 0.5 * b + noise)
    assert linear.coefficients == pytest.approx({"a": 0.2, "b": -1, "idle": 0}, abs=0.01)
    assert linear.rmse == pytest.approx(0.01, rel=0.05)
    second = elastic_net(predictors, a * b - 0.5 * a**2 + noise, order=2).coefficients
    assert second == pytest.approx(dict.fromkeys(second, 0) | {"a b": 1, "a^2": -0.5}, abs=0.03)


def test_group_comparisons_have_their_textbook_values():
    assert paired_t_test([2, 4, 6], [1, 2, 3])["t"] == pytest.approx(2 * 3**0.5)
    test = anova({"x": [1, 2, 3], "y": [1, 2, 3], "z": [7, 8, 9]})
    assert (test["F"], test["p"], test["p: x, y"]) == pytest.approx((36, 1 / 13**3, 1))
    assert test["p: x, z"] == test["p: y, z"] < 0.001

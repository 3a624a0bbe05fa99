from itertools import pairwise

import neo
import numpy as np
import pytest
import quantities as pq
from elephant.spectral import welch_coherence, welch_psd
from elephant.statistics import cv, isi, mean_firing_rate, time_histogram
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from thalnest.analysis import (
    anova,
    autocorrelogram,
    bursting,
    clustering,
    detect_spindles,
    detrend,
    elastic_net,
    intervals,
    mean_rate,
    mutual_information,
    paired_t_test,
    peak,
    peak_frequency,
    phase_coherence,
    population_rate,
    psth,
    rebound_share,
    spectrum,
    split_bursts,
    variation,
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


def test_intervals_and_their_variation_agree_with_elephant():
    random = np.random.default_rng(0)
    times, cells = np.sort(random.uniform(0, 1000, 300)), random.integers(5, size=300)
    expected = np.concatenate([isi(times[(cells == cell) & (times > 100)]) for cell in range(5)])
    np.testing.assert_allclose(intervals(times, cells, start=100), expected)
    assert variation(expected) == pytest.approx(cv(expected))
    assert variation([3.0]) is None


def test_the_spectrum_and_the_lag_agree_with_elephant():
    random, times = np.random.default_rng(0), np.arange(0, 8000, 2.0)
    one, other = (np.sin(0.02 * np.pi * (times - lag)) + random.normal(size=4000) for lag in (0, 7))
    options = {"fs": 500, "len_segment": 1000, "window": "hamming"}
    np.testing.assert_allclose(spectrum(one, 2), welch_psd(one, **options), rtol=1e-9)
    found = phase_coherence([one], [other], 2, band=(2, 30))
    phase = welch_coherence(one, other, **options)[2][20]
    assert found.frequency == pytest.approx(10, abs=0.025)  # a twentieth of the spectrum's step
    assert 2 * np.pi * found.frequency * found.lag / 1000 == pytest.approx(abs(phase))
    assert found.lag == pytest.approx(7, abs=1)


def test_unrelated_phases_lock_only_by_chance():
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (2, 400, 1))
    one, other = np.sin(0.02 * np.pi * np.arange(0, 2000, 5.0) + phases)
    expected = abs(np.exp(1j * (phases[0] - phases[1])).mean())
    assert phase_coherence(one, other, 5, (2, 30)).locking == pytest.approx(expected, abs=1e-3)
    assert phase_coherence(0 * one, 0 * one, 5, (2, 30)) is None


@given(frequency=st.floats(3, 40))
def test_the_peak_frequency_is_finer_than_the_spectrum(frequency):
    signal = 5 + np.sin(2 * np.pi * frequency * np.arange(0, 6, 0.005))
    assert peak_frequency(signal, 5, (1, 50)) == pytest.approx(frequency, abs=0.015)
    assert peak_frequency(0 * signal + 0.1, 5, (1, 50)) is None


def test_burst_statistics_leave_out_the_cut_bursts():
    times = [3, *np.add.outer([100, 200, 300], [0, 4, 10]).ravel(), 400]
    assert vars(bursting(times, 20)) == {
        "frequency": 10,
        "spikes": 3,
        "pause": 90,
        "inner_interval": 5,
    }
    assert bursting(times[:5], 20) is None
    assert (rebound_share([-5, -1, 0, 2]), rebound_share([])) == (0.75, None)


@pytest.mark.parametrize("reach", [1, 2, 4])
def test_a_ring_has_the_clustering_of_watts_and_strogatz(reach):
    sources = np.repeat(np.arange(50), reach)
    targets = (sources + np.tile(np.arange(1, reach + 1), 50)) % 50
    assert clustering(sources, targets, 50) == pytest.approx(
        3 * (reach - 1) / (2 * (2 * reach - 1))
    )


@pytest.mark.parametrize("flips", [0, 0.1, 0.3])
def test_information_of_a_binary_symmetric_channel(flips):
    responses = (np.random.default_rng(0).random((2, 20_000)) < flips) ^ np.array([[False], [True]])
    found = mutual_information(responses, shuffles=20)
    assert found.bits == pytest.approx(1 - stats.entropy([flips, 1 - flips], base=2), abs=0.01)
    assert found.p == 1 / 21


def test_separate_responses_carry_all_the_information_that_their_bins_hold():
    responses = np.arange(4)[:, None] + np.random.default_rng(0).random((4, 500))
    assert mutual_information(responses, shuffles=1).bits == pytest.approx(2, abs=0.002)


def test_shuffled_responses_carry_no_information_once_corrected():
    draws = np.random.default_rng(0).normal(size=(100, 6, 16))
    found = [mutual_information(each, shuffles=39) for each in draws]
    assert np.mean([each.uncorrected for each in found]) > 0.1
    assert np.mean([each.bits for each in found]) == pytest.approx(0, abs=0.02)
    assert np.mean([each.p <= 0.05 for each in found]) <= 0.05 + 3 * (0.05 * 0.95 / 100) ** 0.5


def test_spindles_are_found_where_they_were_put():
    times = np.arange(0, 10_000, 5.0)
    signal = 3 * np.sin(0.004 * np.pi * times) + np.random.default_rng(0).normal(0, 0.3, len(times))
    for onset, duration, hertz in [(1000, 1500, 9), (5000, 800, 12), (8000, 100, 11)]:
        signal += (
            2
            * np.sin(0.002 * np.pi * hertz * times)
            * (abs(times - onset - duration / 2) < duration / 2)
        )
    found = detect_spindles(signal, 5, threshold=1)
    np.testing.assert_allclose(
        [[s.onset, s.duration] for s in found], [[1000, 1500], [5000, 800]], atol=50
    )
    np.testing.assert_allclose([s.frequency for s in found], [9, 12], atol=0.15)

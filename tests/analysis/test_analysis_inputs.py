"""The analysis takes data in the forms that users have, and agrees with Elephant on them."""

from itertools import combinations

import astropy.units
import neo
import numpy as np
import pytest
import quantities as pq
import xarray
from elephant.spectral import welch_psd
from elephant.statistics import cv, isi, mean_firing_rate, time_histogram
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import thalnest
from thalnest import analysis
from thalnest.circuits import Circuit, Population, SpikeSources
from thalnest.core.precision import steps_reaching, widened
from thalnest.papers import named_cell

SEEDS = st.integers(0, 2**32)


def gamma_trains(seed):
    """Cells of different rates and regularity, over 4 s."""
    random = np.random.default_rng(seed)
    kinds = random.uniform([0.5, 10], [8, 150], (random.integers(1, 8), 2))
    times = [np.cumsum(random.gamma(shape, mean / shape, 2000)) for shape, mean in kinds]
    return [neo.SpikeTrain(each[each < 4000], units="ms", t_stop=4000) for each in times]


@given(seed=SEEDS, form=st.sampled_from(["shuffled", "list", "neo in seconds"]))
def test_random_trains_agree_with_elephant_in_any_form(seed, form):
    trains = gamma_trains(seed)
    size, plain = len(trains), [train.magnitude for train in trains]
    order = np.random.default_rng(seed).permutation(sum(map(len, trains)))
    owners = np.repeat(np.arange(size), list(map(len, trains)))
    times, cells = {
        "shuffled": (np.concatenate(plain)[order], owners[order]),
        "list": (plain, 0),
        "neo in seconds": ([train.rescale("s") for train in trains], 0),
    }[form]
    rates = [mean_firing_rate(train).rescale("Hz").item() for train in trains]
    assert analysis.mean_rate(times, size, 0, 4 * pq.s) == pytest.approx(np.mean(rates))
    counts = time_histogram(trains, 10 * pq.ms, output="mean").magnitude[:, 0]
    np.testing.assert_allclose(analysis.psth(times, size, 0, 4000)[1], counts)
    np.testing.assert_allclose(
        analysis.intervals(times, cells), np.concatenate(list(map(isi, plain))), atol=1e-8
    )
    expected = np.mean([cv(isi(train)) for train in plain])
    assert analysis.interval_variation(times, cells) == pytest.approx(expected)
    rate = time_histogram(trains, 0.5 * pq.ms, output="rate").rescale("Hz").magnitude[:, 0]
    np.testing.assert_allclose(
        analysis.population_spectrum(times, size, 0, 4000),
        welch_psd(rate, fs=2000, len_segment=4000, window="hamming"),
        rtol=1e-6,
    )


@given(seed=SEEDS, kind=st.sampled_from([np.float64, np.float32]), gap=st.integers(1, 60))
def test_bursts_on_a_grid_are_those_of_exact_arithmetic(seed, kind, gap):
    random = np.random.default_rng(seed)
    steps = random.choice([gap - 1, gap, gap + 1, 900], 200)
    times = random.permutation((random.integers(10**6) + np.cumsum(np.r_[0, steps])) / 10)
    times, is_close = times.astype(kind), steps <= gap
    assert analysis.intervals(times).tolist() == (steps / 10).tolist()
    assert len(analysis.split_bursts(times, gap / 10)) == 1 + np.count_nonzero(~is_close)
    in_burst = np.r_[False, is_close] | np.r_[is_close, False]
    assert analysis.burst_share(times, gap=gap / 10) == in_burst.mean()
    assert analysis.bursting(times, gap / 10).inner_interval <= gap / 10 + 1e-9


@given(steps=st.lists(st.integers(1, 10**6), min_size=1), per_ms=st.sampled_from([10, 40, 100]))
def test_single_precision_times_keep_their_step(steps, per_ms):
    exact = np.array(steps) / per_ms
    narrow = exact.astype(np.float32)
    assert widened(narrow).tolist() == exact.tolist()
    for times in (exact, narrow, np.float32(1 / per_ms) * np.array(steps, np.float32)):
        assert steps_reaching(times, 1 / per_ms).tolist() == steps
    assert (steps_reaching(narrow + np.float32(0.4 / per_ms), 1 / per_ms) - 1).tolist() == steps


@pytest.mark.parametrize("form", [np.asarray, np.ndarray.tolist, lambda ms: ms / 1000 * pq.s])
def test_single_precision_spikes_are_played_on_time(form):
    exact = np.arange(1, 2000, 7) / 10
    sources = SpikeSources("given", 1, form(np.float32(exact)), [0] * len(exact), recorded=True)
    cell = Population("cell", named_cell("overwiening2024.tc_awake"))
    played = thalnest.simulate(Circuit(duration=200, populations=[cell], sources=[sources]))
    np.testing.assert_allclose(played.spikes["given"].times, exact, atol=1e-9)


@pytest.mark.parametrize("cells", [1, 3, 40])
def test_a_probes_array_is_analysed_along_time(cells):
    times, random = np.arange(4000.0)[:, None], np.random.default_rng(0)
    phases, axis = random.uniform(0, 6, cells), {"axis": 0} if cells >= 32 else {}
    one, other = (np.sin(0.02 * np.pi * (times - lag) + phases) for lag in (0, 7))
    assert analysis.peak_frequency(one, 1, (1, 100), **axis) == pytest.approx(10, abs=0.01)
    assert analysis.phase_coherence(one, other, 1, (2, 30), **axis).lag == pytest.approx(7)
    expected = welch_psd(one.T, fs=1000, len_segment=2000, window="hamming")[1].T
    np.testing.assert_allclose(analysis.spectrum(one, 1, **axis)[1], expected, atol=1e-12)
    for function in (analysis.detrend, analysis.autocorrelogram):
        np.testing.assert_allclose(function(one, **axis)[:, -1], function(one[:, -1]))
    assert analysis.phase_coherence(one, 0 * one - 70.1, 1, (2, 30), **axis) is None


def test_a_long_autocorrelogram_is_the_sum_of_products():
    values = np.random.default_rng(0).normal(size=20_000)
    expected = [values[lag:] @ values[: len(values) - lag] for lag in (0, 1, 19_999)]
    found = analysis.autocorrelogram(values)[[0, 1, -1]]
    np.testing.assert_allclose(found, expected / expected[0], atol=1e-12)


@given(hertz=st.floats(2, 440), jitter=st.sampled_from([0, 0.05]), cells=st.sampled_from([1, 20]))
def test_a_rhythm_is_found_at_any_rate_and_not_at_its_harmonics(hertz, jitter, cells):
    cycles = np.arange(0.3, 10 * hertz)[:, None]
    cycles = cycles + np.random.default_rng(0).normal(0, jitter, (len(cycles), cells))
    found = analysis.rhythm_frequency(1000 * cycles.ravel() / hertz, 0, 10_000)
    assert found == pytest.approx(hertz, abs=0.1)


def test_the_rhythm_of_a_long_recording_of_bursts_is_that_of_the_bursts():
    times = np.add.outer(np.arange(5, 600_000, 137.0), [0, 3.5, 7]).ravel()
    assert analysis.rhythm_frequency(times, 0, 600_000) == pytest.approx(1000 / 137, abs=0.1)
    assert analysis.rhythm_frequency([], 0, 1000) is None


def test_a_band_beyond_the_sampling_rate_is_pointed_out():
    with pytest.warns(UserWarning, match="nothing above 100 Hz"):
        analysis.peak_frequency(np.sin(np.arange(999)), 5, (1, 200))


@given(counts=st.lists(st.integers(1, 30), min_size=5, max_size=9))
def test_tied_responses_fill_every_bin(counts):
    """With a stimulus for each response, the information is the entropy of the bins."""
    values = np.repeat(np.arange(len(counts)), counts)
    found = analysis.mutual_information(np.c_[values, values], shuffles=1).uncorrected
    groupings = (
        np.add.reduceat(counts, [0, *cuts]) for cuts in combinations(range(1, len(counts)), 3)
    )
    entropies = [stats.entropy(each, base=2) for each in groupings]
    assert found == pytest.approx(max(entropies), abs=0.02)


def test_many_responses_beside_one_large_tie_share_the_other_bins():
    values = np.r_[np.linspace(0, 1, 3000), np.full(9000, 2.0)].reshape(12, -1)
    found = analysis.mutual_information(values, shuffles=1).uncorrected
    assert found == pytest.approx(stats.entropy([1, 1, 1, 9], base=2), abs=0.02)


class BrianTimes(np.ndarray):
    """Like Brian's arrays, it holds seconds and says so only in `dim`."""

    dim = type("Dimension", (), {"is_dimensionless": False, "__str__": lambda _: "s"})()


@pytest.mark.parametrize(
    "form",
    [
        lambda seconds: seconds * astropy.units.s,
        lambda seconds: xarray.DataArray(seconds, attrs={"units": "s"}),
        lambda seconds: seconds.view(BrianTimes),
        lambda seconds: list(seconds * pq.s),
    ],
)
def test_times_keep_the_unit_that_they_carry(form):
    times = form(np.array([0.1, 0.3, 2.0]))
    assert analysis.intervals(times).tolist() == [200, 1700]
    assert steps_reaching(times, 0.1).tolist() == [1000, 3000, 20000]


def test_trains_in_any_collection_stay_apart():
    trains = [np.array([1.0, 2, 4]), np.array([3.0, 7, 8]), np.array([10.0, 20, 30])]
    assert analysis.intervals(trains, [7, 8, 9]).tolist() == [1, 2, 4, 1, 10, 10]
    assert analysis.intervals([each[:2] for each in trains]).tolist() == [1, 4, 10]
    ragged = np.array([trains[0], trains[1][:2]], dtype=object)
    for form in (ragged, dict(enumerate(ragged))):
        assert analysis.intervals(form).tolist() == [1, 2, 4]


def test_single_precision_is_known_after_widening():
    times = np.float32([100.1, 104.3]).tolist()
    assert len(analysis.split_bursts(times, 4.2)) == 1
    assert analysis.mean_rate(times, 1, 4.3, 104.3) == pytest.approx(20)
    for exact in ([100000.03125, 2.5], [3 / 2048, 300 + 1 / 2048]):
        assert widened(exact).tolist() == exact


@pytest.mark.parametrize("period", [450, 700, 1000, 1250, 1500, 1900])
def test_a_slow_rhythm_is_found(period):
    times = np.add.outer(np.arange(5, 60_000, period), [0, 4, 8]).ravel()
    assert analysis.rhythm_frequency(times, 0, 60_000) == pytest.approx(1000 / period, rel=0.01)


def test_a_lone_spike_or_volley_is_no_error():
    assert analysis.rhythm_frequency([500], 0, 4000) is None
    assert analysis.rhythm_frequency([500] * 4, 0, 4000) is None


@pytest.mark.parametrize("shape", [(300, 200), (200, 300), (200, 200), (100, 25)])
def test_a_matrix_is_never_analysed_across_time(shape):
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (shape[0], 1))
    trials = np.sin(0.08 * np.pi * np.arange(shape[1]) + phases)
    for array in (trials, trials.T):
        labelled = xarray.DataArray(array, dims=["cell", "time"][:: 1 if array is trials else -1])
        assert analysis.peak_frequency(labelled, 1, (1, 200)) == pytest.approx(40, abs=1)
    if shape[1] >= 32:
        assert analysis.peak_frequency(trials, 1, (1, 200)) == pytest.approx(40, abs=1)
    with pytest.raises(thalnest.InputError, match="axis=0"):
        analysis.peak_frequency(trials.T if shape[1] >= 32 else trials, 1, (1, 200))


def test_a_threshold_is_converted_to_the_unit_of_the_signal():
    wave = np.sin(0.02 * np.pi * np.arange(4000)) * pq.mV
    assert len(analysis.detect_spindles(wave, 1, 500 * pq.uV)) == 1


WAVE = np.sin(np.arange(500.0))
SIGNAL = neo.AnalogSignal(WAVE, units="mV", sampling_rate=1 * pq.kHz)


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        ("mean_rate", ([1, np.nan], 1, 0, 9), "NaN"),
        ("mean_rate", ([1], 0, 0, 9), "must be positive"),
        ("mean_rate", ([[1.5, 0], [2.5, 1]], 2, 0, 9), "one row or column"),
        ("mean_rate", ([1, 2] * pq.mV, 1, 0, 9), "must be numbers"),
        ("mean_rate", (np.ma.masked_less([1, 2], 2), 1, 0, 9), "masked"),
        ("mean_rate", ([True, False], 1, 0, 9), "raster"),
        ("intervals", ([1, 2], ["a", None]), "the cells"),
        ("intervals", ([[1, 2, 3], [4]], [[0, 0, 0], [1]]), "one list"),
        ("variation", ([1 * pq.s, 900 * pq.ms],), "one unit"),
        ("paired_t_test", ([1, 2] * pq.s, [900, 2300] * pq.ms), "one unit"),
        ("mutual_information", ([[1, 2], [3, 4]], 4, 9, -1), "seed must"),
        ("anova", ([[1, 2], [3, 5]],), "by its name"),
        ("peak_frequency", (SIGNAL, 0.1, (1, 400)), "every 1 ms, not 0.1"),
        ("peak_frequency", ([SIGNAL, SIGNAL], 1, (1, 400)), "either way"),
        ("detect_spindles", (WAVE, 1, 1, (9, 9)), "the band"),
        ("population_rate", ([1], 1, 0, 1e12, 1e-3), "bins"),
        ("population_rate", ([1], 1, 0, np.inf), "stop must be finite"),
        ("intervals", ([1, 2, 3], [0, 1]), "a cell for each spike"),
        ("split_bursts", ([1, 2], np.nan), "gap must be finite"),
        ("split_bursts", (np.ones((3, 3)), 1), "one row or column"),
        ("variation", ([1, np.inf],), "finite"),
        ("rebound_share", ([np.nan],), "finite"),
        ("spectrum", (np.ones((500, 40)), 1), "axis=0"),
        ("spectrum", ([], 1), "empty"),
        ("spectrum", (WAVE, 0), "interval must be positive"),
        ("spectrum", (WAVE, 5, 2), "2 or more samples"),
        ("peak_frequency", (WAVE, 5, (120, 150)), "nothing above 100 Hz"),
        ("peak_frequency", (WAVE, 5, (30, 2)), "lowest, highest"),
        ("phase_coherence", (WAVE, WAVE[1:], 1, (2, 30)), "same trials and samples"),
        ("detect_spindles", (np.ones((500, 2)), 5, 1), "choose one"),
        ("detect_spindles", (WAVE, 40, 1), "below 12.5 Hz"),
        ("detrend", ([1],), "2 or more"),
        ("peak", ([1, 2], [1], 0, 9), "a y for each x"),
        ("mutual_information", ([[1, 2], [3]],), "rows of equal length"),
        ("paired_t_test", ([1, 2], [0, 1]), "undefined"),
        ("anova", ({"a": [1, 1], "b": [2, 2]},), "undefined"),
        ("elastic_net", ({"a": range(9)}, [1] * 9), "all the same"),
        ("clustering", ([1, 2], [2, 3], 3), "from 0 to 2"),
    ],
)
def test_unusable_data_are_refused_with_the_cause(function, arguments, words):
    with pytest.raises(thalnest.InputError, match=words):
        getattr(analysis, function)(*arguments)


def test_spike_times_in_seconds_are_warned_of():
    seconds = np.arange(100) / 10
    assert analysis.interval_variation([1000 * seconds]) == pytest.approx(0, abs=1e-9)
    with pytest.warns(UserWarning, match="check that the times are in ms"):
        analysis.interval_variation([seconds])

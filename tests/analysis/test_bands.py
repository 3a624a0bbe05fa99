"""A measure answers for its band and its window, right up to their edges."""

import numpy as np
import pytest

import thalnest
from thalnest import analysis

TIMES = np.arange(10_000.0)


def sine(hertz, delay=0):
    return np.sin(2 * np.pi * hertz * (TIMES - delay) / 1000)


def waxing(hertz, middle=5000, length=1500):
    return sine(hertz) * np.cos(np.pi * np.clip((TIMES - middle) / length, -0.5, 0.5)) ** 2


def spindle(random, onset, hertz, cycles, cells=10):
    """Each cell bursts on about half of the cycles, and on fewer of the first and the last."""
    chance = 0.3 + 0.4 * np.sin(np.pi * (np.arange(cycles) + 0.5) / cycles)
    cycle = np.nonzero(random.random((cells, cycles)) < chance)[1]
    bursts = onset + 1000 * cycle / hertz + random.normal(0, 5, len(cycle))
    return np.add.outer(bursts, [0, 3.5, 8]).ravel()


@pytest.mark.parametrize("background", [0, 10])
@pytest.mark.parametrize(
    ("onsets", "stop"),
    [
        ([30], 5000),
        ([2100], 4000),
        ([4400], 5900),
        ([17_000], 60_000),
        ([500, 3600], 6000),
        (range(1000, 30_000, 5000), 30_000),
    ],
)
def test_the_rhythm_of_spindles_is_not_that_of_their_envelope(onsets, stop, background):
    random = np.random.default_rng(1)
    for hertz, cycles in [(7, 6), (9.5, 12), (13, 8)]:
        times = [spindle(random, onset, hertz, cycles) for onset in onsets]
        times.append(random.uniform(0, stop, background * stop // 1000))
        assert analysis.rhythm_frequency(times, 0, stop) == pytest.approx(hertz, abs=0.5)


@pytest.mark.parametrize("hertz", [0.7, 1.3, 2.9, 3, 3.1, 4])
@pytest.mark.parametrize("burst", [1, 8])
def test_a_few_slow_cycles_in_a_long_window_are_a_rhythm(hertz, burst):
    times = np.add.outer(3000 + 1000 * np.arange(8) / hertz, 4 * np.arange(burst)).ravel()
    assert analysis.rhythm_frequency(times, 0, 30_000) == pytest.approx(hertz, rel=0.03)


def test_a_weak_rhythm_is_found_on_a_rate_that_steps():
    random = np.random.default_rng(0)
    rate = np.where(TIMES < 4000, 0.5, 3) * (1 + 0.25 * sine(23))
    times = np.repeat(TIMES + 0.7, random.poisson(rate))
    assert analysis.rhythm_frequency(times, 0, 10_000) == pytest.approx(23, abs=0.2)


@pytest.mark.parametrize("hertz", [6.8, 6.97, 7, 15, 15.03, 15.2])
def test_a_rhythm_is_never_outside_its_band(hertz):
    found = analysis.rhythm_frequency(np.arange(20, 10_000, 1000 / hertz), 0, 10_000, (7, 15))
    assert found is None or 7 <= found <= 15
    if 7 <= hertz <= 15:
        assert found == pytest.approx(hertz, abs=0.02)


@pytest.mark.parametrize("hertz", [2, 6.3, 6.8, 15.2, 15.5, 40.1])
def test_a_sine_outside_the_band_gives_no_peak_and_hides_none(hertz):
    assert analysis.peak_frequency(sine(hertz), 1, (7, 15)) is None
    assert analysis.phase_coherence(sine(hertz), sine(hertz, 5), 1, (7, 15)) is None
    one, other = (sine(hertz, delay) + 0.1 * sine(11, 2 * delay) for delay in (0, 5))
    assert analysis.peak_frequency(one, 1, (7, 15)) == pytest.approx(11, abs=0.05)
    found = analysis.phase_coherence(one, other, 1, (7, 15))
    assert (found.frequency, found.lag) == pytest.approx((11, 10), abs=0.5)


@pytest.mark.parametrize("band", [(7, 15), (7.2, 14.9), (10.1, 10.4)])
def test_a_peak_is_found_at_either_edge_and_between_the_spectrums_points(band):
    for hertz in band:
        found = analysis.peak_frequency(sine(hertz), 1, band)
        assert band[0] <= found <= band[1]
        assert found == pytest.approx(hertz, abs=0.02)


def test_the_end_of_a_signal_counts_though_it_fills_no_segment():
    signal = waxing(12, middle=2450, length=800)[:2900]
    assert analysis.peak_frequency(signal, 1, (1, 30)) == pytest.approx(12, abs=0.2)


@pytest.mark.parametrize("band", [(7, 15), (11, 16), (3, 8)])
@pytest.mark.parametrize("place", [0, 0.1, 0.5, 0.9, 1])
def test_a_spindle_is_measured_alike_throughout_the_band(band, place):
    hertz = np.interp(place, [0, 1], band)
    signal = -65 + 5 * sine(0.8) + 2 * waxing(hertz)
    [found] = analysis.detect_spindles(signal, 1, threshold=1, band=band)
    assert found.amplitude == pytest.approx(2, rel=0.1)
    assert (found.onset, found.duration) == pytest.approx((4625, 750), abs=50)
    assert found.frequency == pytest.approx(hertz, abs=0.2)
    assert band[0] <= found.frequency <= band[1]


@pytest.mark.parametrize("hertz", [4, 6, 16, 20])
def test_a_strong_rhythm_beside_the_band_is_no_spindle(hertz):
    assert analysis.detect_spindles(20 * waxing(hertz), 1, threshold=1) == []


def test_a_spindle_at_one_end_of_the_signal_does_not_show_at_the_other():
    [found] = analysis.detect_spindles(9 * waxing(10, 9900) + TIMES / 50, 1, 1, shortest=0)
    assert found.onset + found.duration == 10_000


@pytest.mark.parametrize("lag", [10, 25, 30, 35, 40])
def test_two_volleys_in_each_cycle_are_one_rhythm(lag):
    volleys = np.add.outer(np.arange(100, 4900, 100), [0, lag]).repeat(50)
    times = np.random.default_rng(0).normal(volleys, 2)
    assert analysis.rhythm_frequency(times, 0, 5000) == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize("seed", range(5))
def test_regular_cells_share_their_rhythm_whatever_their_phases(seed):
    phases = np.random.default_rng(seed).uniform(0, 100, 20)
    times = np.add.outer(phases, np.arange(0, 4900, 100)).ravel()
    assert analysis.rhythm_frequency(times, 0, 5000) == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize("hertz", [1.25, 3.2, 9.3])
def test_a_lag_is_measured_between_the_spectrums_points(hertz):
    found = analysis.phase_coherence(sine(hertz), sine(hertz, delay=20), 1.0, (0.5, 20))
    assert (found.frequency, found.lag) == pytest.approx((hertz, 20), rel=0.01)


def test_absurd_sizes_are_refused_at_once():
    with pytest.raises(thalnest.InputError, match="days long"):
        analysis.rhythm_frequency([1, 2, 3, 4], 0, 1e12)
    with pytest.raises(thalnest.InputError, match="GB of memory"):
        analysis.spectrogram(np.zeros(2_000_000), 0.1, 100_000, step=0.1)

"""Events, firing modes and waves, on data whose answers are known by construction."""

import neo
import numpy as np
import pytest
import quantities as pq
from hypothesis import given
from hypothesis import strategies as st

import thalnest
from thalnest.analysis import firing_modes, signal_events, spike_events, wave_speed

seeds = st.integers(0, 2**32)


@given(seeds, st.integers(2, 12), st.integers(1, 5), st.floats(3, 15))
def test_events_in_shuffled_spikes_are_those_that_were_put_there(seed, cycles, spikes, hertz):
    one = (np.arange(cycles)[:, None] * 1000 / hertz + 3 * np.arange(spikes)).ravel()
    times = np.random.default_rng(seed).permutation(np.r_[200 + one, 9000 + one])
    first, second = spike_events(times)
    assert (first.onset, first.interval, second.interval) == (200, None, 8800)
    assert (second.cycles, second.spikes_per_cycle) == (cycles, spikes)
    assert (second.frequency, second.length) == pytest.approx((hertz, one[-1]))


def test_a_skipped_cycle_leaves_the_frequency_and_short_events_can_be_dropped():
    times = [0, 100, 300, 400, 5000, 10_000, 10_100, 10_200]
    assert [event.frequency for event in spike_events(times)] == [10, None, 10]
    assert [event.interval for event in spike_events(times, fewest_cycles=3)] == [None, 10_000]
    assert spike_events([]) == []


def test_sharp_peaks_give_their_own_rhythm_and_no_harmonic():
    times = np.arange(0, 6000, 0.5)
    field = -100.0 * ((times % 250 < 20) & (times >= 2000) & (times < 4000))
    for events in (
        signal_events(field, 0.5, below=-50, start=1000),
        signal_events(5 - field, 0.5, above=50, start=1000),
    ):
        assert [tuple(vars(each).values()) for each in events] == [(3000, 1769.5, 8, 4, None, None)]


@given(seeds)
def test_firing_modes_are_those_of_a_plain_loop(seed):
    random = np.random.default_rng(seed)
    trains = [np.cumsum(random.choice([2, 4, 5, 99, 100, 300], 30)) + 0.1 for _ in range(3)]
    in_burst = []
    for train in trains:
        before, is_bursting = np.diff(train, prepend=-1000).round(6), False
        for index, time in enumerate(train):
            begins = before[index] >= 100 and index < 29 and before[index + 1] <= 4
            is_bursting = begins or (is_bursting and before[index] <= 4)
            in_burst += [is_bursting] * bool(200 < time <= 1500)
    modes = firing_modes(trains, start=200, stop=1500)
    assert (modes.burst, modes.tonic) == pytest.approx((np.mean(in_burst), 1 - np.mean(in_burst)))


def test_fast_tonic_firing_is_no_burst():
    assert firing_modes(np.arange(0, 500, 10.0)).burst == 0
    assert firing_modes([0, 50, 52, 54]).bursts == 0
    assert firing_modes([]) is None


@given(seeds, st.floats(100, 10_000), st.integers(1, 3), st.booleans())
def test_a_flat_or_a_round_front_has_its_speed(seed, speed, dimensions, is_round):
    random = np.random.default_rng(seed)
    places, direction = random.uniform(-500, 500, (80, dimensions)), random.normal(size=dimensions)
    places[0] = 0
    ahead = places @ direction / np.linalg.norm(direction) + 1000
    arrivals = 1000 * (np.linalg.norm(places, axis=1) if is_round else ahead) / speed
    times, cells = np.r_[arrivals + 70, arrivals + 50, np.zeros(80)], np.tile(np.arange(80), 3)
    assert wave_speed(times, cells, places, start=10) == pytest.approx(speed)


def test_trains_are_placed_by_their_keys_and_two_volleys_are_no_wave():
    places = 20.0 * np.arange(50)
    trains = {row: np.array([100, 103]) + places[row] / 2 for row in range(48, -1, -2)}
    assert wave_speed(trains, None, places) == pytest.approx(2000)
    assert wave_speed(500 * (places > 500) + places / 1000, np.arange(50), places) is None


def test_a_neo_signal_keeps_its_clock():
    signal = neo.AnalogSignal([0, 0, 1, 0], "mV", sampling_period=1 * pq.ms, t_start=10 * pq.s)
    assert signal_events(signal, 1, above=0.5)[0].onset == 10_002


@given(seeds, st.integers(0, 200))
def test_disorder_and_synchrony_are_no_wave(seed, size):
    cells = np.arange(size)
    assert wave_speed(np.random.default_rng(seed).uniform(0, 100, size), cells, cells) is None
    assert wave_speed(np.full(size, 5.0), cells, cells) is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: signal_events([1, 2], 1), "give one threshold"),
        (lambda: signal_events([-70, -60], 1, below=0), "its baseline"),
        (lambda: signal_events([0, 0, 0, -1, 1], 1, below=0.2), "its baseline"),
        (lambda: wave_speed([1], [0], [0] * pq.um, origin=[0] * pq.mm), "one unit"),
        (lambda: signal_events([1, 2], 50, above=1), "between two samples"),
        (lambda: signal_events([1, np.nan], 1, above=1), "finite"),
        (lambda: spike_events([1], gap=1.5), "both are in ms"),
        (lambda: firing_modes([1], silence=0.1), "longer than gap"),
        (lambda: wave_speed([1, 2], [0, 2], [0, 1]), "from 0 to 1"),
        (lambda: wave_speed([1, 2], [0, 1], np.zeros((2, 50))), "a row for each cell"),
        (lambda: wave_speed([1, 2], [0, 1], [0, 1], origin=[0, 0]), "1 coordinates"),
    ],
)
def test_what_cannot_be_meant_is_refused(call, message):
    with pytest.raises(thalnest.InputError, match=message):
        call()

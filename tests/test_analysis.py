from itertools import pairwise

import neo
import numpy as np
import pytest
import quantities as pq
from elephant.statistics import mean_firing_rate, time_histogram
from hypothesis import given
from hypothesis import strategies as st

from thalnest.analysis import mean_rate, population_rate, split_bursts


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

"""The TC/RE network against an independent implementation outside NEST."""

import numpy as np
import pytest
from helpers import NETWORK, same_spikes

import thalnest
from thalnest.analysis import mean_rate

# Its mean TC and RE rates over 4 wirings (Hz, 1250 to 3000 ms), then the standard deviations
# over 40 wirings of ours, since 4 are too few to estimate one.
RATES = {
    ("awake", 1): ([6.0, 5.5], [0.07, 0.09]),
    ("awake", 4): ([8.1, 33.6], [0.27, 0.24]),
    ("awake", 10): ([8.4, 80.1], [0.53, 0.36]),
    ("awake", 20): ([13.1, 137.7], [0.98, 0.44]),
    ("sleep", 4): ([3.23, 8.9], [0.04, 0.16]),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solver", "state", "rate"),
    [
        *(("fast", *case) for case in RATES),
        pytest.param("reference", "awake", 4, marks=pytest.mark.slow),
    ],
)
def test_stationary_rates(solver, state, rate):
    result = thalnest.run(NETWORK, state=state, cortical_rate=rate, transient=1250, solver=solver)
    expected, spread = map(np.array, RATES[state, rate])
    error = [result.measures["rate_tc"], result.measures["rate_re"]] - expected
    # Three standard deviations of one wiring less the mean of four, plus the rounding.
    assert np.all(np.abs(error) <= 3 * spread * np.sqrt(1 + 1 / 4) + 0.05)
    if (state, rate) == ("awake", 4):
        assert [claim.status != "fails" for claim in result.claims] == [True, True]


@pytest.mark.parametrize("threads", [1, 2])
def test_the_seed_decides_the_spikes(threads):
    runs = [thalnest.run(NETWORK, duration=150, seed=seed, threads=threads) for seed in (0, 0, 1)]
    assert len(runs[0].spikes["tc"]) > 100
    assert same_spikes(runs[0], runs[1])
    assert not same_spikes(runs[0], runs[2])


def test_a_sensory_step_changes_nothing_before_it_and_raises_the_relay_rate():
    plain = thalnest.run(NETWORK, duration=600).spikes["tc"]
    stepped = thalnest.run(NETWORK, duration=600, sensory_rate=[[300, 20]]).spikes["tc"]
    np.testing.assert_array_equal(
        plain.times[plain.times <= 300], stepped.times[stepped.times <= 300]
    )
    assert mean_rate(stepped.times, 500, 300, 600) > 2 * mean_rate(plain.times, 500, 300, 600)


def test_a_silent_network_gives_a_whole_result():
    result = thalnest.run(NETWORK, cortical_rate=0, duration=3, out="silent")
    assert result.measures == {"rate_tc": 0, "rate_sd_tc": None, "rate_re": 0, "rate_sd_re": None}
    assert len(thalnest.load("silent").spikes["tc"]) == 0


@pytest.mark.parametrize("changes", [{"tc_params": {"b": 20}}, {"delay": 1}, {"transient": 0}])
def test_claims_are_left_out_at_other_parameters(changes):
    assert thalnest.run(NETWORK, **changes).claims == []

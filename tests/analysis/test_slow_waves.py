"""Slow waves and their coupling to spindles, in signals whose answers are known."""

import neo
import numpy as np
import pytest
import quantities as pq

from thalnest import InputError, ThalnestWarning
from thalnest.analysis import Spindle, detect_slow_waves, detect_spindles, spindle_coupling

STEP = 10.0  # ms
TIMES = np.arange(0, 60_000, STEP)


def sine(hertz, amplitude=100):
    return amplitude * np.sin(2 * np.pi * hertz * TIMES / 1000)


def wandering_phase(random, spread=0.2):
    """Unwrapped, of cycles that last about 1.25 s. `spread` is their coefficient of variation."""
    ends = np.cumsum(1250 * random.lognormal(0, spread, 100)) - random.uniform(3000, 6000)
    return np.interp(TIMES, ends, 2 * np.pi * np.arange(100))


def lopsided(phase):
    """Long Up states and brief Down states."""
    return -100 * np.exp(4 * (np.cos(phase) - 1))


def times_at(phase, wanted):
    """When every third cycle reaches the wanted phase, away from the ends."""
    times = np.interp(wanted + 2 * np.pi * np.arange(0, 100, 3), phase, TIMES)
    return times[(times > 4000) & (times < 56_000)]


def bursts(peaks, hertz):
    return sine(hertz, 20) * sum(np.exp(-(((TIMES - peak) / 300) ** 2)) for peak in peaks)


def angle_between(one, other):
    return np.abs(np.angle(np.exp(1j * (one - other))))


@pytest.mark.parametrize(("sign", "first"), [(1, 625), (-1, 1250)])
def test_each_whole_cycle_of_a_sine_is_a_wave(sign, first):
    waves = detect_slow_waves(sign * sine(0.8) - 70, STEP, threshold=50)
    waves = [each for each in waves if 10_000 < each.trough < 50_000]
    assert len(waves) == 32
    for wave in waves:
        assert abs((wave.onset - first + 625) % 1250 - 625) < 3
        assert wave.duration == pytest.approx(1250, abs=2)
        assert wave.trough - wave.onset == pytest.approx(312.5, abs=STEP)
        assert wave.peak - wave.onset == pytest.approx(937.5, abs=STEP)
        assert (wave.depth, wave.peak_to_peak) == pytest.approx((100, 200), rel=0.02)


def test_waves_that_the_ends_cut_short_are_left_out():
    waves = detect_slow_waves(sine(0.8)[70:-5], STEP, 50)
    assert [each.onset for each in waves] == pytest.approx(1175 + 1250 * np.arange(46), abs=15)


@pytest.mark.parametrize(
    ("hertz", "options", "is_found"),
    [
        (0.8, {"threshold": 90, "peak_to_peak": 190}, True),
        (0.8, {"threshold": 115}, False),
        (0.8, {"peak_to_peak": 215}, False),
        (1.6, {}, True),
        (1.8, {}, False),
        (1.8, {"half_wave": (250, 1000)}, True),
        (0.4, {}, False),
        (0.4, {"half_wave": (300, np.inf)}, True),
        (1.6, {"band": (0.3, 1.2)}, False),
    ],
)
def test_each_criterion_decides(hertz, options, is_found):
    waves = detect_slow_waves(sine(hertz), STEP, **{"threshold": 50} | options)
    assert any(5000 < each.trough < 55_000 for each in waves) == is_found


def test_the_negative_half_wave_is_the_one_that_is_judged():
    signal = lopsided(2 * np.pi * TIMES / 2000)
    waves = detect_slow_waves(signal, STEP, 60)
    assert [each.trough for each in waves] == pytest.approx(2000 * np.arange(1, 30), abs=STEP)
    assert detect_slow_waves(-signal, STEP, 1) == []


def test_a_lone_wave_is_found_under_a_slow_spindle_and_noise():
    wave = -sine(0.8) * ((TIMES >= 30_000) & (TIMES < 31_250))
    noise = np.random.default_rng(1).normal(0, 10, len(TIMES))
    [found] = detect_slow_waves(wave + sine(6.5) + noise, STEP, 80, 140)
    assert (found.trough, found.peak) == pytest.approx((30_312, 30_937), abs=70)
    assert found.peak_to_peak == pytest.approx(200, rel=0.1)


def test_amplitudes_are_in_the_signals_unit():
    signal = neo.AnalogSignal(sine(0.8, 0.1), "mV", sampling_period=STEP * pq.ms)
    assert detect_slow_waves(signal, STEP, 80 * pq.uV)[20].depth == pytest.approx(0.1, rel=0.02)
    assert detect_slow_waves(signal, STEP, 80 * pq.uV, 250 * pq.uV) == []


@pytest.mark.parametrize("hertz", [6.5, 13])
@pytest.mark.parametrize("wanted", [0, np.pi / 2, np.pi, -1])
def test_coupling_finds_the_phase_at_which_spindles_were_put(hertz, wanted):
    phase = wandering_phase(np.random.default_rng(2))
    peaks = times_at(phase, wanted)
    signal = 100 * np.cos(phase) + bursts(peaks, hertz)
    spindles = detect_spindles(signal, STEP, 8, band=(hertz - 1, hertz + 1))
    assert [each.peak for each in spindles] == pytest.approx(peaks, abs=2 * STEP)
    coupling = spindle_coupling(signal, STEP, spindles)
    assert angle_between(coupling.phases, wanted).max() < 0.3
    assert angle_between(coupling.preferred_phase, wanted) < 0.1
    assert coupling.vector_length > 0.98
    assert coupling.chance < 0.7 * coupling.vector_length
    assert coupling.p < 0.05


def test_two_phases_a_quarter_cycle_apart_give_their_mean_vector():
    coupling = spindle_coupling(sine(1), STEP, [30_500, 20_250])
    assert coupling.phases == pytest.approx([np.pi / 2, 0], abs=0.01)
    assert coupling.preferred_phase == pytest.approx(np.pi / 4, abs=0.01)
    assert coupling.vector_length == pytest.approx(0.5**0.5, abs=0.01)


TIMINGS = {
    "independent": lambda random: random.uniform(0, 59_000, 60),
    "clustered": lambda random: (random.uniform(0, 59_000, (15, 1)) + np.array([0, 90, 180])).flat,
    "rhythmic": lambda random: random.uniform(0, 1000) + 1250 * np.arange(46),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the spindles share a phase")
@pytest.mark.parametrize("timing", TIMINGS)
def test_uncoupled_spindles_pass_5_percent_of_tests_where_rayleighs_is_fooled(timing):
    random, ours, rayleigh = np.random.default_rng(3), [], []
    for seed in range(2000):
        signal = lopsided(wandering_phase(random, spread=0.1))
        peaks = np.array(TIMINGS[timing](random))
        coupling = spindle_coupling(signal, STEP, peaks, (0.3, 4), surrogates=99, seed=seed)
        ours.append(coupling.p <= 0.05)
        rayleigh.append(np.exp(-len(peaks) * coupling.vector_length**2) <= 0.05)
    assert 0.03 < np.mean(ours) < 0.07  # four standard errors
    assert np.mean(rayleigh) > 0.25


def test_a_preference_for_the_brief_phase_is_found_though_it_shortens_the_vector():
    random = np.random.default_rng(4)
    signal = lopsided(wandering_phase(random))
    weights = 10 - signal / 3
    peaks = random.choice(TIMES, 400, p=weights / weights.sum())
    coupling = spindle_coupling(signal, STEP, peaks, (0.3, 4))
    assert coupling.vector_length < coupling.chance
    assert coupling.p < 0.02


@pytest.mark.parametrize("first", [5000, 5300, 5600, 5900])
def test_two_perfect_clocks_are_no_evidence_and_get_a_warning(first):
    with pytest.warns(ThalnestWarning, match="both regular"):
        coupling = spindle_coupling(sine(1), STEP, first + 3000 * np.arange(12))
    assert coupling.chance > 0.95


def test_the_seed_decides_the_surrogates():
    signal, peaks = lopsided(wandering_phase(np.random.default_rng(5))), [9000, 21_000, 40_000]
    first, again, other = (spindle_coupling(signal, STEP, peaks, seed=s) for s in (1, 1, 2))
    assert (first.p, first.chance) == (again.p, again.chance) != (other.p, other.chance)
    assert spindle_coupling(signal, STEP, peaks, surrogates=1).p in (0.5, 1)


def test_what_the_data_do_not_define_is_not_a_number():
    flat = np.full(len(TIMES), -70.1)
    assert detect_slow_waves(flat, STEP, 1e-6) == []
    assert spindle_coupling(flat, STEP, [1000, 2000]) is None
    assert spindle_coupling(sine(1), STEP, []) is None


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (detect_slow_waves, {"threshold": -80}, "must be positive"),
        (detect_slow_waves, {"peak_to_peak": -1}, "0 or more"),
        (detect_slow_waves, {"half_wave": (1000, 300)}, "shortest, longest"),
        (detect_slow_waves, {"half_wave": 300}, "shortest, longest"),
        (detect_slow_waves, {"band": (0, 4)}, "above 0"),
        (detect_slow_waves, {"signal": np.ones((500, 2))}, "choose one"),
        (detect_slow_waves, {"signal": [np.nan] * 50}, "finite"),
        (spindle_coupling, {"signal": [1, 2]}, "22 samples"),
        (spindle_coupling, {"spindles": [60_000]}, "runs from 0 to 59990 ms"),
        (spindle_coupling, {"spindles": [-20]}, "runs from 0"),
        (spindle_coupling, {"spindles": [np.nan]}, "finite"),
        (spindle_coupling, {"spindles": [Spindle(0, 500, 7, 1)]}, "no peak"),
        (spindle_coupling, {"spindles": [Spindle(0, 500, 7, 1, 9)], "band": (5, 8)}, "own phase"),
        (spindle_coupling, {"surrogates": 0}, "from 1 up"),
        (spindle_coupling, {"seed": -1}, "seed must"),
    ],
)
def test_what_cannot_be_used_is_refused(function, options, message):
    needed = {"threshold": 50} if function is detect_slow_waves else {"spindles": [1000]}
    with pytest.raises(InputError, match=message):
        function(**{"signal": sine(1), "interval": STEP} | needed | options)

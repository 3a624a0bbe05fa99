"""Conductances, pulses, sampled arrays and trials, against closed forms and SciPy."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from helpers import MODELS, same_spikes, write_protocol
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import solve_ivp

import thalnest
from thalnest import InputError, Noise, Pulses, Sampled, ThalnestWarning
from thalnest.analysis import spike_triggered_average, trial_psth
from thalnest.circuits import (
    Change,
    Circuit,
    Conductance,
    Current,
    Minis,
    PoissonSources,
    Population,
    Probe,
    Projection,
    Uniform,
    VoltageClamp,
    WeightProbe,
    WiringProbe,
    named_cell,
    nest_cell,
    nestml_cell,
)
from thalnest.circuits.step_means import windows

PASSIVE = nestml_cell(MODELS / "passive_neuron.nestml")  # 100 pF, 10 nS, -70 mV
AWAKE = named_cell("overwiening2024.tc_awake")


def circuit(*parts, cell=PASSIVE, size=1, duration=50, variables=("V_m",)):
    probe = Probe("c", variables, cells=None)
    return Circuit(duration=duration, parts=[Population("c", cell, size), probe, *parts])


def traces(*parts, solver="fast", **options):
    return thalnest.simulate(circuit(*parts, **options), solver=solver).traces["c"]


def means(waveform, count, step=0.1, **options):
    feed = windows(waveform, step, 100, np.random.default_rng(0), **options)
    return np.concatenate([next(feed) for _ in range(count // 100)])


def test_tonic_conductances_add_and_act_from_the_first_step(solver):
    both = Conductance("c", 6, reversal=-90), Conductance("c", 4, reversal=0, cells=[1])
    found = traces(*both, size=2, solver=solver, variables=["V_m", "g_input", "I_input"])
    total, rest = np.array([16, 20]), np.array([-1240 / 16, -1240 / 20])
    exact = rest + (-70 - rest) * np.exp(-found.times[:, None] * total / 100)
    np.testing.assert_allclose(found["V_m"], exact, atol=1e-3)
    np.testing.assert_array_equal(found["g_input"], np.broadcast_to([6, 10], exact.shape))
    np.testing.assert_allclose(found["I_input"], -540 - [6, 10] * exact, atol=0.02)


def test_a_huge_conductance_with_a_waveform_follows_scipy():
    wave = thalnest.Sinusoid(amplitude=5000, frequency=40, start=5)
    found = traces(Conductance("c", wave, reversal=-20))

    def slope(t, v):
        return (10 * (-70 - v) + wave.at(t) * (-20 - v)) / 100

    exact = solve_ivp(slope, (0, 50), [-70], "Radau", found.times, rtol=1e-9, max_step=0.5).y[0]
    np.testing.assert_allclose(found["V_m"][:, 0], exact, atol=0.1)


@pytest.mark.slow
def test_a_clamp_measures_a_conductance_at_a_dendrite():
    def current(g):
        parts = VoltageClamp("c", -60, at="distal"), Conductance("c", g, reversal=-80, at="distal")
        cell = named_cell("destexhe1998.tc_dendrites")
        return traces(*parts, cell=cell, variables=["I_clamp"], duration=10)["I_clamp"]

    np.testing.assert_allclose(current(5) - current(0), 100, rtol=1e-3)


def test_noise_with_a_floor_is_a_cut_normal_and_one_without_is_questioned():
    noise = Noise(mean=3, sd=3, tau=2, low=0)
    g = traces(Conductance("c", noise, reversal=0), size=400, variables=["g_input"])["g_input"]
    assert g.min() == 0
    assert (g == 0).mean() == pytest.approx(stats.norm.cdf(-1), abs=0.02)
    assert g.mean() == pytest.approx(3 * (stats.norm.cdf(1) + stats.norm.pdf(1)), abs=0.15)
    assert "low" not in noise.replace(low=None).model_dump()
    with pytest.warns(ThalnestWarning, match="low=0"):
        traces(Conductance("c", noise.replace(low=None), reversal=0))


def test_a_conductance_can_be_added_to_a_live_run_that_began_with_one():
    with thalnest.start(circuit(Conductance("c", 0, 0))) as live:
        live.advance(10)
        live.add(Conductance("c", 6, reversal=-90))
        later = live.advance(40).traces["c"]["V_m"]
    np.testing.assert_allclose(
        later, traces(Conductance("c", [[10, 6]], -90))["V_m"][100:], rtol=1e-12
    )
    with thalnest.start(circuit()) as live, pytest.raises(InputError, match="start the circuit"):
        live.add(Conductance("c", 6, reversal=-90))


@given(st.floats(20, 2000), st.floats(0.001, 0.45), st.floats(0, 30), st.booleans())
def test_pulses_keep_their_charge(frequency, duty, start, biphasic):
    period = 1000 / frequency
    pulses = Pulses(
        frequency=frequency,
        width=duty * period,
        amplitude=7,
        start=start,
        stop=start + 2.5 * period,
        biphasic=biphasic,
    )
    levels, times = means(pulses, 2000)[:, 0], np.arange(1, 2001)[:, None] * 0.1
    starts = start + period * np.arange(3)
    on = np.clip(times - starts, 0, pulses.width).sum(axis=1)
    on -= biphasic * np.clip(times - starts - pulses.width, 0, pulses.width).sum(axis=1)
    np.testing.assert_allclose(np.cumsum(levels) * 0.1, 7 * on, atol=1e-6)


@pytest.mark.parametrize(
    "cell", [PASSIVE.replace(g_L=0), nest_cell("iaf_psc_alpha", C_m=100, tau_m=1e9, V_th=1e3)]
)
def test_a_current_delivers_all_pulses_even_one_at_the_very_start(cell):
    pulses = Pulses(frequency=130, width=0.06, amplitude=100, stop=999)
    found = traces(Current("c", pulses), cell=cell, duration=1000)["V_m"][:, 0]
    assert found[[0, -1]] + 70 == pytest.approx([0.06, 130 * 0.06], rel=1e-5)


def test_phases_that_cancel_within_a_step_are_questioned():
    pulses = Pulses(frequency=130, width=0.06, amplitude=100, biphasic=True)
    with pytest.warns(ThalnestWarning, match="cancel where they share a time step"):
        traces(Current("c", pulses))


@given(st.floats(0.013, 7), st.floats(0, 5), st.booleans())
def test_samples_keep_their_integral(interval, start, holds):
    array = np.random.default_rng(1).normal(size=(40, 3))
    found = (
        np.cumsum(means(Sampled(array, interval=interval, start=start), 300, holds=holds), axis=0)
        * 0.1
    )
    edges = start + interval * np.arange(41)
    if holds:
        edges[[0, -1]] = 0, 1e9
    spans = np.diff(np.minimum(edges, np.arange(1, 301)[:, None] * 0.1), axis=1)
    np.testing.assert_allclose(found, spans @ array, atol=1e-7)


@pytest.mark.slow
def test_each_cell_follows_its_column_as_a_current_a_parameter_or_a_command():
    array = np.random.default_rng(2).uniform(-80, -60, (30, 2))
    samples = Sampled(array, interval=5)
    steps = [np.column_stack([np.arange(30) * 5, column]) for column in array.T]
    options = {"size": 2, "duration": 150}
    for part in (
        Current,
        VoltageClamp,
        lambda *given, **cells: Change(given[0], "E_L", given[1], **cells),
    ):
        expected = traces(*(part("c", each, cells=[i]) for i, each in enumerate(steps)), **options)
        np.testing.assert_allclose(
            traces(part("c", samples), **options)["V_m"], expected["V_m"], rtol=1e-9
        )


def test_each_source_follows_its_column_of_rates():
    rates = np.tile([[0, 400], [1000, 0], [200, 200]], 100)
    sources = PoissonSources("s", 200, Sampled(rates, interval=50, start=10), recorded=True)
    spikes = thalnest.simulate(circuit(sources, duration=200)).spikes["s"]
    counts = np.histogram2d(spikes.times - 0.05, spikes.cells % 2, [[10, 60, 110, 160], 2])[0]
    expected = rates[:, :2] * 5
    assert (abs(counts - expected) <= 4 * np.sqrt(expected)).all()
    assert counts.sum() == len(spikes)


def test_a_large_array_is_neither_copied_nor_allowed_to_change():
    array = np.zeros((2_000_000, 1))
    current = Current("c", Sampled(array, interval=0.1))
    array[5] = 1
    with pytest.raises(InputError, match="has changed since"):
        traces(current)
    np.save("long.npy", array)
    assert len(pickle.dumps(Sampled("long.npy", interval=1))) < 1000


def test_a_config_names_the_file_of_an_array():
    protocol = write_protocol(
        """
        from thalnest.circuits import Current

        class Parameters(thalnest.Parameters):
            current: thalnest.CurrentWaveform = thalnest.parameter(0, "pA", "The stimulus")

        def experiment(p):
            relay = Population("tc", named_cell("overwiening2024.tc_awake"))
            return Circuit(duration=100, parts=[relay, Current("tc", p.current)])

        def measure(p, recording):
            return {"spikes": len(recording.spikes["tc"])}
        """
    )
    samples = Sampled(np.random.default_rng(0).normal(600, 100, 5000), interval=0.02)
    result = thalnest.run(protocol, current=samples, out="out")
    assert Path("out/config.toml").stat().st_size < 1000 > len(json.dumps(result.parameters))
    assert thalnest.run("out/config.toml").measures == result.measures != {"spikes": 0}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Sampled([1, np.nan], interval=1), "NaN"),
        (lambda: Sampled(np.ones((4, 2, 2)), interval=1), "flatten"),
        (lambda: Sampled("missing.npy", interval=1), "cannot read"),
        (lambda: Sampled(["a"], interval=1), "array of numbers"),
        (
            lambda: circuit(Current("c", Sampled(np.ones((2, 9)), interval=1)), size=2),
            "9 columns for 2",
        ),
        (lambda: PoissonSources("s", 1, Sampled([-1], interval=1)), "0 Hz or more"),
        (lambda: Pulses(frequency=130, width=60, amplitude=1), "which is in ms"),
        (lambda: circuit(Conductance("c", 1, 0), cell=nest_cell("iaf_psc_exp")), "NEST's own"),
        (lambda: thalnest.trials(circuit(), 0), "from 1 up"),
    ],
)
def test_bad_stimuli_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("threads", [1, 2])
def test_trials_have_one_wiring_and_fresh_noise(threads):
    rule, own = {"rule": "fixed_indegree", "indegree": 3}, np.random.default_rng(0)
    parts = [
        Population("c", AWAKE, 5, per_cell={"I_e": Uniform(100, 300)}),
        PoissonSources("s", 8, 50, recorded=True),
        Projection("s", "c", weight=Uniform(1, 9), delay=1, rule=rule),
        Projection(
            "c",
            "c",
            weight=0,
            delay=1,
            rule=lambda _: own.integers(5, size=(2, 6)),
            minis=Minis(30, 1),
        ),
        Current("c", Noise(sd=200, tau=3)),
        *(WiringProbe("s", "c"), WiringProbe("c", "c"), WeightProbe("c", "c")),
    ]
    first, second, _ = thalnest.trials(
        Circuit(duration=200, parts=parts), 3, seed=4, threads=threads
    )
    for ends, wiring in first.wiring.items():
        assert all(np.array_equal(v, vars(second.wiring[ends])[k]) for k, v in vars(wiring).items())
    assert np.array_equal(first.per_cell["c"]["I_e"], second.per_cell["c"]["I_e"])
    assert not np.array_equal(first.spikes["s"].times, second.spikes["s"].times)
    minis = [each.weights["c", "c"] for each in (first, second)]
    assert not np.array_equal(*(each.times[each.values > 0] for each in minis))

    fixed = Circuit(duration=200, parts=[*parts[:3], parts[4]])
    three, two = (thalnest.trials(fixed, count, seed=4, threads=threads) for count in (3, 2))
    assert same_spikes(three[0], thalnest.simulate(fixed, seed=4, threads=threads))
    assert same_spikes(three[1], two[1])
    assert not same_spikes(three[1], three[2])


def test_the_averages_over_trials_recover_a_rate_and_its_dependence_on_the_stimulus():
    """A source fires at 200 Hz while the first pixel was bright 10 ms before, and else never."""
    film = np.random.default_rng(3).integers(2, size=(400, 2))
    sources = PoissonSources("s", 4, Sampled(200 * film[:, 0], interval=5, start=10), recorded=True)
    trials = thalnest.trials(Circuit(duration=2010, parts=[Population("c", AWAKE), sources]), 20)
    centres, rates = trial_psth(trials, "s", 5, start=10, cells=[0, 1])
    assert (centres[0], rates[film[:, 0] == 0].max()) == (12.5, 0)
    assert rates[film[:, 0] == 1].mean() == pytest.approx(200, rel=0.05)
    lags, average = spike_triggered_average(trials, "s", Sampled(film, interval=5), before=20)
    assert (lags.tolist(), average[2, 0]) == ([-20, -15, -10, -5, 0], 1)
    assert abs(np.delete(average, 4) - 0.5).max() < 0.15


def test_a_probed_variable_is_averaged_round_each_cells_own_spikes():
    trials = thalnest.trials(
        circuit(Current("c", Noise(mean=400, sd=200, tau=5)), cell=AWAKE, size=2, duration=200), 3
    )
    lags, average = spike_triggered_average(trials, "c", "V_m", before=2, after=1)
    windows_of_spikes = [
        trial.traces["c"]["V_m"][round(time * 10) - 21 : round(time * 10) + 10, cell]
        for trial in trials
        for time, cell in zip(trial.spikes["c"].times, trial.spikes["c"].cells, strict=True)
        if 2.1 <= time <= 199
    ]
    np.testing.assert_allclose(average, np.mean(windows_of_spikes, axis=0))
    assert lags[[0, -1]].tolist() == [-2, 1]

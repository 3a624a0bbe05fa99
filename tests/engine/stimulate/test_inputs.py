"""Waveforms, noise, given spikes and drawn wirings, through the engine."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from helpers import same_spikes, simulated

import thalnest
from thalnest import Noise, Ramps, Sinusoid, SplitGaussian
from thalnest.circuits import (
    Circuit,
    Current,
    Drive,
    GapJunctions,
    PoissonSources,
    Population,
    Probe,
    Projection,
    SpikeSources,
    side_by_side,
)
from thalnest.circuits.step_means import windows
from thalnest.papers import named_cell

PASSIVE = named_cell("overwiening2024.re_awake", {"Delta_T": 0, "a": 0, "V_th": 0, "V_peak": 0})
COUNTER = PASSIVE.replace(tau_syn_ex=1e15, C_m=1e12)  # its conductance counts input spikes


def passive(size=1, duration=250, cell=PASSIVE, variable="V_m", **parts):
    populations, probes = (
        [Population("cells", cell, size)],
        [Probe("cells", [variable], cells=size)],
    )
    return Circuit(duration=duration, populations=populations, probes=probes, **parts)


def potentials(circuit, *arguments, **options):
    return simulated(circuit, *arguments, **options).traces["cells"]["V_m"]


def levels(waveform, step, count, copies=1):
    feed = windows(waveform, step, 100, np.random.default_rng(0), copies)
    return np.concatenate(list(islice(feed, count // 100)))


def test_shapes_follow_their_formulas():
    nodes, weights = np.polynomial.legendre.leggauss(10)  # for the mean in each step
    times = 0.5 + np.arange(1000)[:, None] + nodes / 2
    bump = 20 * np.exp(-((times - 400) ** 2) / (2 * np.where(times < 400, 2, 200) ** 2))
    for shape, expected in [
        (Sinusoid(amplitude=10, frequency=2), 5 * (1 - np.cos(4 * np.pi * times / 1000))),
        (SplitGaussian(amplitude=20, peak_time=400, rise=2, fall=200, baseline=1), 1 + bump),
        (Ramps(points=[[100, 1], [300, 5]]), np.clip(1 + (times - 100) / 50, 1, 5)),
    ]:
        np.testing.assert_allclose(levels(shape, 1, 1000)[:, 0], expected @ weights / 2, atol=1e-12)


@pytest.mark.filterwarnings("ignore:a Noise with tau")
@pytest.mark.parametrize("step", [0.05, 1, 5])
def test_the_statistics_of_noise_do_not_depend_on_the_step(step):
    samples = levels(Noise(mean=3, sd=2, tau=5), step, 300, copies=8000)
    assert samples[[0, -1]].mean(axis=1) == pytest.approx(3, abs=0.08)
    assert samples[[0, -1]].std(axis=1) == pytest.approx(2, rel=0.03)
    across_windows = np.corrcoef(samples[99], samples[99 + round(5 / step)])[0, 1]
    assert across_windows == pytest.approx(np.exp(-1), abs=0.035)


@pytest.mark.parametrize("delay", [0.1, 0.7, 150])
def test_a_drive_acts_in_the_same_steps_as_a_current(solver, delay):
    steps = [[0.1, 50], [99.9, -20], [100, 80], [200.3, 0]]
    idle = [Projection("cells", "cells", weight=1, delay=delay)]
    driven = passive(3, projections=idle, drives=[Drive("cells", steps)])
    expected = potentials(passive(3, currents=[Current("cells", steps)]))
    np.testing.assert_allclose(potentials(driven, solver, threads=2), expected, rtol=0, atol=1e-6)


def test_conductance_drives_pull_towards_their_reversal_potentials(solver):
    drives = [Drive("cells", 5, port="g_ex_stim"), Drive("cells", 25, port="g_in_stim")]
    assert potentials(passive(drives=drives), solver)[-1, 0] == pytest.approx((-750 - 25 * 80) / 40)


def test_each_cell_has_its_own_noise_with_the_variance_of_theory():
    circuit = passive(300, 400, drives=[Drive("cells", Noise(sd=100, tau=5))])
    found = potentials(circuit)
    assert found[1000:].std(axis=1).mean() == pytest.approx(10 * (5 / (5 + 20)) ** 0.5, rel=0.04)
    np.testing.assert_array_equal(found, potentials(circuit, threads=3))


def counts(sources, rule=None, size=1):
    wiring = [Projection("in", "cells", weight=1, delay=0.1, **({"rule": rule} if rule else {}))]
    circuit = passive(size, 250, COUNTER, "g_ex", sources=[sources], projections=wiring)
    recording = simulated(circuit)
    return np.rint(recording.traces["cells"]["g_ex"]), recording.spikes.get("in")


def test_recorded_sources_are_the_spikes_that_arrive_and_follow_their_rate():
    rate = Sinusoid(amplitude=4000, frequency=4)
    arrived, spikes = counts(PoissonSources("in", 3, rate, scales=[0, 1, 3], recorded=True))
    np.testing.assert_array_equal(
        arrived[1:, 0], np.searchsorted(spikes.times, np.arange(1, 2500) / 10, "right")
    )
    assert np.bincount(spikes.cells) == pytest.approx([0, 500, 1500], rel=0.15)
    assert np.mean(abs(spikes.times - 125) < 62.5) == pytest.approx(0.5 + 1 / np.pi, abs=0.03)


def test_given_spikes_go_where_a_function_wires_them():
    given = SpikeSources("in", 3, times=[200, 0, 12.34, 100, 100, 9999], cells=[0, 1, 1, 2, 2, 0])
    arrived, _ = counts(given, rule=lambda random: ([0, 1, 2, 2], [1, 0, 0, 1]), size=2)
    changes = [
        {(i + 1) / 10: d for i, d in enumerate(np.diff(c, prepend=0)) if d} for c in arrived.T
    ]
    assert changes == [{0.2: 1, 12.5: 1, 100.1: 2}, {100.1: 2, 200.1: 1}]


def test_drawn_gap_junctions_couple_both_ways():
    cell = named_cell("wang2021.trn_full")
    cells = [Population("cells", cell, 2, per_cell={"I_e": [10, -5]})]
    by_rule, drawn = (
        replace(
            passive(2),
            populations=cells,
            gap_junctions=[GapJunctions("cells", "cells", conductance=5, rule=rule)],
        )
        for rule in (None, lambda random: ([1], [0]))
    )
    np.testing.assert_array_equal(potentials(drawn, threads=2), potentials(by_rule))


def test_circuits_side_by_side_stay_apart_and_currents_add_to_each_cells_own():
    cells = [Population("cells", PASSIVE, 2, per_cell={"I_e": [0, 100]})]
    stepped = replace(passive(2, 500), populations=cells, currents=[Current("cells", [[1, 50]])])
    traces = simulated(side_by_side({"a": stepped, "b": passive(1, 500)})).traces
    assert [*traces["a_cells"]["V_m"][-1], *traces["b_cells"]["V_m"][-1]] == pytest.approx(
        [-70, -60, -75]
    )


def test_a_current_adds_to_one_that_was_given_among_the_initial_values():
    cells = [Population("cells", PASSIVE, initial={"I_e": 100})]
    stepped = replace(passive(1, 500), populations=cells, currents=[Current("cells", [[1, 50]])])
    assert potentials(stepped)[-1, 0] == pytest.approx(-60)


def test_a_shaped_rate_survives_its_config(cli):
    shape = 'sensory_rate={shape="noise", mean=10, sd=8, tau=20}'
    assert (
        cli(
            "run", "overwiening2024/network", "--set", shape, "--set", "duration=200", "--out", "a"
        ).status
        == 0
    )
    assert same_spikes(thalnest.run("a/config.toml"), thalnest.load("a"))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Drive("cells", {"shape": "sine"}), "unknown shape"),
        (lambda: Drive("cells", {"shape": "noise", "sd": -1, "tau": 1}), "sd must be"),
        (lambda: PoissonSources("in", 1, Sinusoid(amplitude=-1, frequency=1)), "0 Hz or more"),
        (lambda: simulated(passive(drives=[Drive("cells", 1, port="g_ex")])), "'g_ex_stim'"),
        (lambda: counts(SpikeSources("in", 2, [1.0], [2])), "numbered from 0 to 1"),
        (lambda: counts(SpikeSources("in", 2, [np.nan], [0])), "a time from 0 ms on"),
        (lambda: counts(PoissonSources("in", 2, 1), lambda random: ([0], [1])), "wiring function"),
        (lambda: passive().changing("cells", per_cell={"I_e": [1, 2]}), "one number for each cell"),
        (lambda: side_by_side({"a": passive(1, 10), "b": passive(1, 20)}), "same duration"),
    ],
)
def test_faulty_inputs_are_refused(make, message):
    with pytest.raises(thalnest.InputError, match=message):
        make()

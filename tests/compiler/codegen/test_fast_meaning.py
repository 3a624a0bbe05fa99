"""Compiled models do what their text says: closed forms, SciPy, and random programs."""

import re

import numpy as np
import pytest
from helpers import MODELS, kernel_with, send_spikes, simulated, watch
from programs.comparison import STEPS, assert_close, expected_course
from programs.generator import random_program
from programs.tree import text
from scipy import stats
from scipy.integrate import solve_ivp

from thalnest.circuits import Circuit, Population, nestml_cell
from thalnest.circuits.circuit import circuit_warnings
from thalnest.core.errors import InputError, ThalnestWarning

MEANING = MODELS / "meaning_neuron.nestml"
SCALES = [1e-12, 1e-6, 1.0, 1e9]
# NESTML's own checks refuse many sound programs with units, but not these.
COMPILED_SEEDS = [3, 7, 8, 11, 13, 18, 28, 37, 38, 41, 50, 54, 55, 56, 59, 62, 63, 65, 67]


def cells_after(duration, count=1, **values):
    nest = kernel_with(MEANING)
    cells = nest.Create("meaning_neuron", count, values)
    nest.Simulate(duration)
    return cells


def test_accuracy_does_not_depend_on_a_variables_scale():
    nest, scales = kernel_with(MEANING), np.array(SCALES)
    cells = nest.Create("meaning_neuron", len(scales), {"scale": scales})
    cells.set(calcium=5000 * scales, load=1e-90 * scales)
    read = watch(nest, cells, "calcium", "load")
    nest.Simulate(4)
    samples = read()[1]
    times = samples["times"][0]

    def slope(_, calcium):
        return 1000 - 10000 * calcium / (calcium + 200)

    [exact] = solve_ivp(slope, (0, 4), [5000], "Radau", times, rtol=1e-11).y
    # What the manual allows each step. The fall takes seven of them, whose errors add up.
    allowed = 7 * 1e-4 * (exact + 10 * abs(slope(times, exact)))
    for scale, calcium, load in zip(scales, samples["calcium"], samples["load"], strict=True):
        assert all(abs(calcium / scale - exact) < allowed)
        np.testing.assert_allclose(load / scale, np.tanh(np.maximum(times - 0.93, 0)), 0.01, 1e-60)
    np.testing.assert_allclose(cells.calcium / scales, 200 / 9, rtol=1e-4)


def test_a_step_does_not_leap_over_zero_where_a_pump_stops():
    starts = np.linspace(2, 8, 100)
    cells = cells_after(20, len(starts), pumped=starts, fading=starts / 10)
    # From the start c, x - K² / x falls at 5 per ms.
    fallen = starts - 1e-4 / starts - 5 * 20
    np.testing.assert_allclose(cells.pumped, 2e-4 / (np.sqrt(fallen**2 + 4e-4) - fallen), rtol=0.01)
    assert not any(cells.fading)


def test_a_variable_that_still_moves_at_zero_crosses_it():
    cells = cells_after(1, turning=1.0)
    assert cells.swing == pytest.approx(np.tan(np.arctan(0.3) - 1), rel=1e-3)


def test_a_very_stiff_variable_stays_at_its_equilibrium():
    cells = cells_after(1, 3, stiffness=[1e2, 1e4, 1e5])
    np.testing.assert_allclose(cells.stiff, 1, rtol=1e-3)


def test_hertz_are_per_second_and_seconds_are_set_in_ms():
    cells = cells_after(100, 2, rate=[10.0, 25.0])
    np.testing.assert_allclose(cells.by_hz, np.exp([-1, -2.5]), rtol=1e-12)
    assert cells.tau == (5, 5)


def test_what_is_rounded_or_compared_is_computed_as_written():
    periods = np.arange(1, 121)
    cells = cells_after(100, len(periods), period=periods.astype(float))
    assert list(cells.multiples) == list(1000 // periods)
    assert not any(cells.fused)


def test_a_delta_kernel_makes_its_variable_jump():
    nest = kernel_with(MEANING)
    cell = nest.Create("meaning_neuron")
    send_spikes(nest, cell, [1, 1], 1.5)
    read = watch(nest, cell, "V_m", "filtered")
    nest.Simulate(10)
    samples = read()[1]
    since = samples["times"][0] - 2
    decay, has_arrived = np.exp(-since / 5), since > -0.05
    np.testing.assert_allclose(samples["V_m"][0], 3 * decay * has_arrived, rtol=1e-12)
    np.testing.assert_allclose(
        samples["filtered"][0], 3 * (7 - 5 * decay) * has_arrived, rtol=1e-12
    )


def test_every_emit_spike_sends_a_spike():
    nest = kernel_with(MEANING)
    cells = nest.Create("meaning_neuron", 8, {"bursts": [0, 1, 2, 3] * 2})
    cells[4:].stiffness = 1e3  # these take substeps
    read = watch(nest, cells, "count")
    nest.Simulate(3)
    assert [list(train) for train in read()[0]] == [[0.5] * count for count in (0, 1, 2, 3)] * 2


def test_defaults_follow_the_resolution_unless_they_were_set():
    nest = kernel_with(MEANING)
    nest.resolution = 0.01
    nest.SetDefaults("meaning_neuron", {"lag": 7.0})
    assert nest.Create("meaning_neuron").get(["dt", "lag", "wait"]) == {
        "dt": 0.01,
        "lag": 7,
        "wait": 200,
    }


def test_random_numbers_have_their_distributions_and_are_independent():
    cells = cells_after(2.5, 2000, stiffness=[0.0, 1e3] * 1000)
    for values, distribution in (
        (cells.gauss, stats.norm(-3, 2)),
        (cells.flat, stats.uniform(1, 4)),
        (cells.walk, stats.norm(0, np.sqrt(2 * 25))),
    ):
        assert stats.kstest(values, distribution.cdf).pvalue > 1e-3
    assert abs(np.corrcoef(cells.gauss, cells.flat)[0, 1]) < 4 / np.sqrt(2000)


def test_a_value_for_a_variable_that_nest_holds_in_another_unit_is_warned_of():
    with pytest.warns(ThalnestWarning, match="tau is declared in s, but .* in ms"):
        nestml_cell(MEANING, tau=0.01, rate=5)


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        ({}, {"per_cell": {"tau": [0.01]}}, "tau is declared in s, but .* in ms"),
        ({}, {"initial": {"tau": 0.01}}, "tau is declared in s, but .* in ms"),
        ({"scale": 2}, {}, "calcium of a keeps the default .* 50 . scale, with the file's scale"),
    ],
)
def test_a_population_is_warned_of_values_that_do_not_act_as_they_seem_to(values, options, words):
    def warnings_of(**values):
        cells = Population("a", nestml_cell(MEANING, **values), **options)
        return " ".join(circuit_warnings(Circuit(duration=100, populations=[cells])).values())

    assert re.search(words, warnings_of(**values))
    assert options or not warnings_of(**values, calcium=100, load=0)


def test_integers_and_booleans_can_be_given_for_each_cell():
    def run(bursts):
        values = {"bursts": bursts, "fused": [0, 1]}
        cells = Population("a", nestml_cell(MEANING), 2, initial={"wait": 2.0}, per_cell=values)
        return simulated(Circuit(duration=10, populations=[cells]))

    assert list(run([1, 2]).spikes["a"].cells) == [0, 1, 1]
    with pytest.raises(InputError, match=r"bursts must be a whole number, not 1\.5"):
        run([1, 1.5])


@pytest.mark.slow
def test_the_reference_solver_warns_where_stock_code_errs_each_time_it_is_loaded(tmp_path):
    model = tmp_path / "hertz_neuron.nestml"
    model.write_text(
        "model hertz_neuron:\n    state:\n        phase real = 0\n        ramp real = 0\n"
        "    equations:\n        ramp' = 10 s**-1\n"
        "    update:\n        integrate_odes()\n        phase = t * (10 Hz)\n"
    )
    for _ in range(2):
        with pytest.warns(ThalnestWarning) as warnings:
            nest = kernel_with(model, "reference")
        told = " ".join(str(warning.message) for warning in warnings)
        assert "drops the unit of '10 s**-1'" in told
        assert "line 9: NESTML's generated code takes a value in Hz*ms for a plain number" in told
    cell = nest.Create("hertz_neuron")
    nest.Simulate(100)
    for value in (cell.phase, cell.ramp):
        assert value != pytest.approx(1), "NESTML has mended this; drop the warning"


@pytest.mark.filterwarnings("ignore:.*are integers")
@pytest.mark.slow
def test_random_programs_do_the_same_once_compiled(tmp_path):
    arrivals = [[], [9.0], [2.0, -2.0], [0.5, 3.0]]  # a spike needs two steps to arrive
    programs = [random_program(seed, f"_{seed}", standard=True) for seed in COMPILED_SEEDS]
    (tmp_path / "random.nestml").write_text(text(programs))
    nest = kernel_with(tmp_path / "random.nestml")
    cell, recorder = nest.Create("random_neuron"), nest.Create("spike_recorder")
    nest.Connect(cell, recorder)
    for step, weights in enumerate(arrivals):
        for weight in weights:
            send_spikes(nest, cell, [step / 10], weight, delay=0.1)

    courses = [expected_course(program, arrivals)[1] for program in programs]
    for step in range(STEPS):
        nest.Simulate(0.1)
        for _, _, state in (course[step] for course in courses):
            for name, expected in state.items():
                assert_close(cell.get(name), expected, name)
    assert recorder.n_events == sum(spikes for course in courses for _, spikes, _ in course) > 0

"""A stimulus delivers what was asked."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import thalnest
from thalnest import Noise, Ramps, Sinusoid, SplitGaussian
from thalnest.circuits import (
    AdEx,
    Change,
    Circuit,
    Current,
    Drive,
    Population,
    Probe,
    Projection,
    SpikeSources,
    VoltageClamp,
    WeightProbe,
    nest_cell,
    nest_synapse,
)
from thalnest.circuits.step_means import windows
from thalnest.engine.kernel.startup import import_nest

CAPACITOR = Population("a", AdEx(g_L=0, C_m=100, V_peak=1e4, V_th=1e3, a=0))
TIMES = st.lists(st.integers(0, 3000), min_size=1, max_size=8, unique=True).map(sorted)


def means(waveform, count=30):
    series = windows(waveform, 0.1, 7, None)
    return np.vstack([next(series) for _ in range(5)])[:count, 0]


def means_by_scipy(level, corners, count=30):
    def mean(start):
        within = [each for each in corners if start < each < start + 0.1]
        return quad(level, start, start + 0.1, points=within or None, epsabs=1e-12)[0] / 0.1

    return [mean(step / 10) for step in range(count)]


@given(microseconds=TIMES, seed=st.integers(0, 99))
def test_each_step_has_the_mean_of_steps_and_of_ramps(microseconds, seed):
    times = np.array(microseconds) / 1000
    levels = np.random.default_rng(seed).normal(0, 100, len(times))
    points = np.column_stack([times, levels]).tolist()
    stepped = means_by_scipy(lambda t: np.append(0, levels)[np.sum(times < t)], times)
    np.testing.assert_allclose(means(points), stepped, atol=1e-8)
    ramped = means_by_scipy(lambda t: np.interp(t, times, levels), times)
    np.testing.assert_allclose(means(Ramps(points=points)), ramped, atol=1e-8)


@pytest.mark.parametrize(
    "shape",
    [
        Sinusoid(amplitude=5, frequency=7000, baseline=-1, start=1.23),
        Sinusoid(amplitude=5, frequency=10, start=1.23),
        SplitGaussian(amplitude=5, peak_time=1.23, rise=0.01, fall=0.3, baseline=2),
    ],
)
def test_and_of_smooth_shapes(shape):
    expected = means_by_scipy(lambda time: float(shape.at(np.array(time))), [1.23])
    np.testing.assert_allclose(means(shape), expected, atol=1e-8)


def test_steps_on_the_grid_keep_their_exact_levels():
    assert means([[0.3, 0.7], [2.3, 0]]).tolist() == [0] * 3 + [0.7] * 20 + [0] * 7


@pytest.mark.parametrize("width", [0.003, 0.06, 0.17])
def test_a_train_of_short_pulses_keeps_its_charge(width):
    starts = 2 + np.arange(20) * 1000 / 130
    steps = [step for start in starts for step in ([start, 1000], [start + width, 0])]
    circuit = Circuit(duration=160, parts=[CAPACITOR, Drive("a", steps), Probe("a")])
    potentials = thalnest.simulate(circuit).traces["a"]["V_m"][:, 0]
    assert potentials[-1] - potentials[0] == pytest.approx(20 * 1000 * width / 100)


@pytest.mark.filterwarnings("ignore:tau of the noise")
@pytest.mark.parametrize(
    ("part", "message"),
    [
        (Drive("a", [[0, 500], [0.5, 0]]), "loses 20% of its first pulse"),
        (Drive("a", Noise(sd=50, tau=0.01)), "400% too much power"),
        (
            VoltageClamp("a", Ramps(points=[[5.01, -70], [5.05, -50], [5.09, -70]])),
            "misses its command by 20 mV at 5.05 ms",
        ),
    ],
)
def test_what_the_time_step_cannot_deliver_gets_a_warning_with_its_size(part, message):
    with pytest.warns(thalnest.ThalnestWarning, match=message):
        thalnest.simulate(Circuit(duration=10, parts=[Population("a", AdEx()), part]))


def neurons_with_a_current():
    nest = import_nest()
    defaults = {name: nest.GetDefaults(name) for name in nest.node_models}
    return [
        (name, list(each["recordables"]))
        for name, each in defaults.items()
        if each["element_type"] == "neuron" and type(each.get("I_e")) is float
        if "_ps" not in name.replace("_psc", "") and not name.startswith(("eprop", "thal"))
    ]


@pytest.mark.filterwarnings("ignore::thalnest.ThalnestWarning")
def test_a_current_of_nothing_changes_none_of_nests_own_neurons(nest):
    refused, neurons = [], neurons_with_a_current()
    for name, variables in neurons:
        cells = Population("a", nest_cell(name, I_e=700.0))
        plain = Circuit(duration=40, parts=[cells, Probe("a", variables)])
        try:
            paused = thalnest.simulate(plain.adding(Current("a", [[7.3, 0], [13, 0], [25.1, 0]])))
        except thalnest.InputError:
            refused.append(name)
            continue
        for variable, trace in thalnest.simulate(plain).traces["a"].values.items():
            np.testing.assert_allclose(paused.traces["a"][variable], trace, atol=1e-6, err_msg=name)
    assert refused == ["gif_pop_psc_exp"]
    assert len(neurons) > 30


@pytest.mark.parametrize(
    "cell", [nest_cell("gif_pop_psc_exp"), nest_cell("pp_psc_delta", tau_sfa=[30.0], q_sfa=[1.0])]
)
def test_nothing_is_set_in_a_model_that_would_begin_anew(cell):
    circuit = Circuit(duration=20, parts=[Population("a", cell)])
    with pytest.raises(thalnest.InputError, match="use a Drive"):
        thalnest.simulate(circuit.adding(Change("a", "C_m", [[5, 200]])))
    with thalnest.start(circuit) as live:
        live.advance(5)
        with pytest.raises(thalnest.InputError, match="use a Drive"):
            live.set("a", I_e=100)


@pytest.mark.parametrize("first_spike", [1, 900])
@pytest.mark.parametrize(
    ("name", "values", "released"),
    [
        ("quantal_stp_synapse", {"U": 0.1, "n": 30}, 3),
        ("tsodyks2_synapse", {"U": 0.1, "tau_fac": 500}, 0.1),
        ("tsodyks_synapse", {"U": 0.1, "tau_fac": 500, "tau_psc": 5}, 0.1),
        ("ht_synapse", {"delta_P": 0.5}, 1),
    ],
)
def test_nests_synapses_start_rested(name, values, released, first_spike):
    size, synapse = 2000 if "quantal" in name else 1, nest_synapse(name, **values)
    parts = [Population("a", AdEx(), size), SpikeSources("s", 1, [first_spike], [0])]
    parts += [Projection("s", "a", weight=1, delay=1, synapse=synapse), WeightProbe("s", "a")]
    weights = thalnest.simulate(Circuit(duration=first_spike + 10, parts=parts)).weights["s", "a"]
    assert weights.values.sum() / size == pytest.approx(released, rel=0.04 if size > 1 else 1e-9)

"""The fast solver on models other than ours, and on each kind of processor."""

import numpy as np
import pytest
from helpers import MODELS, kernel_with, send_spikes, watch
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import thalnest
from thalnest.compiler import cpu

LANGUAGE, SQUID = MODELS / "language_neuron.nestml", MODELS / "squid_neuron.nestml"


@pytest.fixture(params=cpu.usable_levels())
def level(request, monkeypatch):
    monkeypatch.setenv("THALNEST_CPU", request.param)


@pytest.mark.slow
def test_every_construct_means_what_it_does_in_stock_code():
    def record(solver):
        nest = kernel_with(LANGUAGE, solver)
        cells = nest.Create("language_neuron", 3)
        cells.set(tau_y=[4.0, 7.0, 3.0], period=[7, 3, 2], is_on=[True, True, False])
        cells.set({"tolerance": 1e-9} if solver == "fast" else {"gsl_abs_error_tol": 1e-9})
        ports, currents = cells[0].receptor_types, cells[0].continuous_inputs
        send_spikes(nest, cells, [2, 9], -40, receptor_type=ports["FIRST"])
        send_spikes(nest, cells, [3, 3, 6], 0.1, receptor_type=ports["SECOND"])
        send_spikes(nest, cells, [11], 0, receptor_type=ports["SECOND"])
        for port, start in (("I_ONE", 1.0), ("I_TWO", 8.0)):
            generator = nest.Create("dc_generator", {"amplitude": 60.0, "start": start})
            nest.Connect(generator, cells, syn_spec={"receptor_type": currents[port]})
        read = watch(nest, cells, *names)
        nest.Simulate(30.1)
        return *read(), cells.get(["count", "arrivals", "third", "is_high"])

    names = ["x", "y", "z", "z__d", "u", "charge", "calcium", "mixed", "clock", "drive"]
    (spikes, samples, discrete), expected = record("fast"), record("reference")
    assert [list(train) for train in spikes] == [list(train) for train in expected[0]]
    assert len(spikes[0]) > 1
    assert discrete == expected[2]
    for name in names:
        np.testing.assert_allclose(samples[name], expected[1][name], 0, 1e-5, err_msg=name)


@pytest.mark.slow
@pytest.mark.parametrize("tau_y", [5, 5 + 1e-9, 0.003])
def test_linear_equations_are_exact_even_where_time_constants_coincide(tau_y):
    nest = kernel_with(LANGUAGE)
    cell = nest.Create("language_neuron", {"tau_y": float(tau_y)})
    nest.Simulate(10)
    system = np.array([[-1 / 5, 1 / 5, 0], [0, -1 / tau_y, 0.01], [0, 0, 0]])
    np.testing.assert_allclose([cell.x, cell.y], (expm(10 * system) @ [0.5, 1, 1])[:2], rtol=1e-11)


@pytest.mark.slow
def test_a_stiff_cell_matches_scipy_at_a_step_where_plain_runge_kutta_diverges(level):
    def slope(t, y):
        v, m, h, n = y
        return [
            120 * m**3 * h * (115 - v) + 36 * n**4 * (-12 - v) + 0.3 * (10.6 - v) + 10,
            (2.5 - v / 10) / np.expm1(2.5 - v / 10) * (1 - m) - 4 * np.exp(-v / 18) * m,
            0.07 * np.exp(-v / 20) * (1 - h) - h / (np.exp(3 - v / 10) + 1),
            0.1 * (1 - v / 10) / np.expm1(1 - v / 10) * (1 - n) - 0.125 * np.exp(-v / 80) * n,
        ]

    def crossing(t, y):
        return y[0] - 50

    crossing.direction = 1
    exact = solve_ivp(slope, (0, 200), [0, 0.05, 0.6, 0.32], "LSODA", events=crossing, rtol=1e-10)
    nest = kernel_with(SQUID, resolution=0.2)
    read = watch(nest, nest.Create("squid_neuron", 3), "v")
    nest.Simulate(200)
    assert len(exact.t_events[0]) > 10
    for spikes in read()[0]:
        np.testing.assert_allclose(spikes - 0.1, exact.t_events[0], rtol=0, atol=0.15)


@pytest.mark.slow
def test_vector_exponentials_are_exact_to_rounding(level):
    random = np.random.default_rng(0)
    arguments = [*random.uniform(-300, 60, 200), *random.normal(size=200), 0, 1e-12, -1e-30]
    arguments = np.array([*arguments, -800, 710, -1e20, 1e20])
    nest = kernel_with(SQUID)
    cells = nest.Create("squid_neuron", len(arguments), {"argument": arguments})
    nest.Simulate(0.1)
    with np.errstate(over="ignore"):
        expected = np.minimum([np.exp(arguments), np.expm1(arguments)], 1e29)
    np.testing.assert_allclose([cells.exponential, cells.exponential_less_one], expected, 1e-15)


SKELETON = """
model refused_neuron:
    state:
        x real = 0
        n integer = 0
    equations:
        {equation}
    input:
        spikes <- spike
    update:
        {statement}
        integrate_odes()
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parts", "name"),
    [
        ({"statement": "while x < 1:\n            x += 1"}, "line 11: .* 'while' loops"),
        ({"statement": "x = random_poisson(1)"}, r"random_poisson\(\)"),
        ({"statement": 'println("x")'}, r"println\(\)"),
        ({"equation": "x' = t / (1 ms)**2"}, "the time t"),
        (
            {"equation": "kernel k = sin(t / (1 ms))\n        x' = convolve(k, spikes) / (1 ms)"},
            "kernels",
        ),
        ({"statement": "x = missing"}, "missing"),
        ({"statement": "x = = 1"}, "line 11"),
    ],
)
def test_what_cannot_be_translated_is_refused_by_name(tmp_path, parts, name):
    defaults = {"equation": "x' = -x / (1 ms)", "statement": "n += 1"}
    (tmp_path / "refused.nestml").write_text(SKELETON.format(**defaults | parts))
    with pytest.raises(thalnest.InputError, match=name):
        thalnest.install(tmp_path / "refused.nestml")

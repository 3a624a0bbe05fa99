"""The tables and series within the derivatives give the values of NumPy's functions."""

import re
from pathlib import Path

import numpy as np
import pytest
from helpers import MODELS, kernel_with
from scipy.special import expit, exprel

from thalnest.compiler.codegen.fast_solver import module_source
from thalnest.nestml.graph.read import read_model
from thalnest.nestml.graph.values import Remarks
from thalnest.nestml.parser import parse

RATES = MODELS / "rates_neuron.nestml"
INTEGRALS = re.findall(r"(\w+) real = 0\n", RATES.read_text().partition("equations")[0])
RANDOM = np.random.default_rng(0)
# Round potentials, as a clamp holds them, and those at and beyond the table's ends.
POTENTIALS = np.hstack([np.arange(-170, 170, 0.125), RANDOM.uniform(-200, 200, 3000), -900, 900])
POTENTIALS = np.append(POTENTIALS, [-55.1, -33.3005])  # within the notches
NUMBERS = np.hstack([np.geomspace(1e-310, 1e3, 400), -np.geomspace(1e-9, 1e3, 50), 0, 1, 2])


def after_a_millisecond(**values):
    """A slope that stays the same is then its variable's value."""
    nest = kernel_with(RATES)
    count = max(map(np.size, values.values()))
    cells = nest.Create(
        "rates_neuron", count, {k: np.asarray(v).tolist() for k, v in values.items()}
    )
    nest.Simulate(1)
    return {name: np.array(each) for name, each in cells.get().items() if name != "recordables"}


def of_the_potential(v):
    return {
        "sigmoid": expit((v + 57) / 6.2),
        "jump": np.where(v <= -80, np.exp(v / 60), 2 + np.exp(-v / 90)),
        "quotient": 10 / exprel(-(v + 40) / 10),
        "steep": expit((v + 20.1) / 0.01),
        "notch": np.where(
            abs(v + 55.1) < 0.002, 100, np.exp(v / 100) + np.maximum(0, 1 - abs(v + 33.3) / 0.001)
        ),
    }


def generated(text):
    return module_source(read_model(parse(text), Remarks()), "module")


@pytest.mark.parametrize("shift", [0.0, 7.0])
def test_functions_of_a_potential(shift):
    found = after_a_millisecond(V_m=POTENTIALS + shift, shift=shift)
    for name, expected in of_the_potential(POTENTIALS).items():
        np.testing.assert_allclose(found[name], expected, rtol=1e-11, atol=1e-130, err_msg=name)


def test_only_a_potential_gets_a_table():
    assert "RateTable<5>" in generated(RATES.read_text())
    assert "RateTable" not in generated(RATES.read_text().replace(" mV", " nS"))


def test_functions_of_any_number():
    found, u = after_a_millisecond(u=NUMBERS), NUMBERS
    positive = np.where(u > 1e-150, u, 1)  # smaller values of a variable count as zero
    expected = {
        "growth": np.exp(0.01 * u),
        "logarithm": np.log(positive),
        "decades": np.log10(positive),
        "power": u**3,
        "tangent": np.tanh(u),
        "sine": np.sinh(0.01 * u),
        "cosine": np.cosh(0.01 * u),
        "counted": u == 2,
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-12, atol=1e-130, err_msg=name)


def test_a_power_that_is_not_whole():
    u = np.hstack([0, np.geomspace(1e-30, 1e3, 200)])
    exponents = RANDOM.uniform(0.1, 4, len(u))
    found = after_a_millisecond(u=u, exponent=exponents)
    np.testing.assert_allclose(found["power"], u**exponents, rtol=1e-12)


def test_a_moving_exponential_is_integrated_as_by_simpsons_rule():
    """Whether its later stages come from the series or, at the higher speeds, do not."""
    speeds = np.geomspace(0.01, 8, 101)
    far_from_zero = dict.fromkeys(INTEGRALS, 1.0)  # so that no step is divided
    found = after_a_millisecond(u=1.0, speed=speeds, gain=1.0, tolerance=1e3, **far_from_zero)
    times, weights = np.arange(21) / 20, np.array([1, *[4, 2] * 9, 4, 1]) / 60
    simpson = np.exp(1 + np.outer(speeds, times)) @ weights
    np.testing.assert_allclose(found["growth"] - 1, simpson, rtol=4e-7)


@pytest.mark.slow
def test_a_variable_that_decays_far_below_all_squares_stays_positive():
    Path("clearance.nestml").write_text("""
model clearance:
    state:
        V_m mV = -80 mV
        U mV = -60 mV
        c real = 1 [[c >= 0]]
    equations:
        V_m' = (U + 60 mV) / (5 ms)
        U' = -(V_m + 60 mV) / (5 ms)
        c' = -c * k / (1 + exp(-(V_m + 55 mV) / (8 mV))) / (1 ms)
    parameters:
        k real = 25
    update:
        integrate_odes()
""")
    nest = kernel_with(Path("clearance.nestml"))
    cells = nest.Create("clearance", 200, {"k": np.linspace(20, 30, 200).tolist()})
    nest.Simulate(600)
    assert set(cells.c) == {0}


def test_a_cell_does_not_depend_on_its_neighbours():
    values = {"V_m": RANDOM.uniform(-100, 0, 64), "speed": RANDOM.uniform(0, 3, 64)}
    order, fixed = RANDOM.permutation(64), {"gain": 1.0, "drift": 5.0}
    found = after_a_millisecond(**values, **fixed)
    shuffled = after_a_millisecond(**{name: v[order] for name, v in values.items()}, **fixed)
    for name in ("sigmoid", "jump", "steep", "growth", "power", "tangent"):
        np.testing.assert_array_equal(shuffled[name], found[name][order])

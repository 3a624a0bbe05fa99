"""A default or a guard that Python computes has the value that the compiled model gives it."""

import math
from pathlib import Path

import pytest

from thalnest import theory
from thalnest.nestml.info import model_info, text_info

KNOWN = ["gain real = 1.5", "n integer = 7", "tau s = 0.005 s", "h real = 4", "rate Hz = 10 Hz"]
COMPUTED = {
    "real = 5**1.2": 5**1.2,
    "real = -2**2": -4,
    "real = 1e-3 + .5": 0.501,
    "real = 8 / 2": 4,
    "real = n / 2.": 3.5,
    "real = tau * rate": 0.05,
    "real = tau / (1 s)": 0.005,
    "real = max(gain, 2) - abs(-1)": 1,
    "real = 1 + \\\n            2": 3,
    "real": 0,
    "real = gain > 1 ? 1 : 2": 1,
    "real = 2 * e": 2 * math.e,
    "real = n / 2": 3.5,
    "integer = n * 2 - 1": 13,
    "boolean = not (gain > 2) and n == 7": 1,
    "ms = 1.1 s": 1100,
    "ms = 2 * tau + 0.001 s": 11,
    "ms = 1 / rate": 100,
    "ms = 2 ms * h": 8,
    "mV = -65 mV": -65,
    "mV = 100 pA / 4 nS": 25,
    "mV/ms = 3 V/s": 3,
    "1/ms = 2 ms**-1": 2,
    "nA = 0.3 nA": 300,
    "Hz = 0.02 kHz": 20,
    "uF/cm**2 = 1 uF/cm**2": 1e6,
}


def source_with(*declarations):
    lines = [*KNOWN, *(f"x_{index} {each}" for index, each in enumerate(declarations))]
    return (
        "model constants_neuron:\n    state:\n        y real = 1\n"
        "    equations:\n        y' = -y / tau\n    parameters:\n"
        + "".join(f"        {line}\n" for line in lines)
        + "    update:\n        integrate_odes()\n"
    )


def test_defaults_agree_with_the_compiled_model():
    Path("constants.nestml").write_text(source_with(*COMPUTED))
    ours, compiled = model_info("constants.nestml").defaults, theory.System("constants.nestml")
    for index, (declaration, expected) in enumerate(COMPUTED.items()):
        name = f"x_{index}"
        assert ours[name] == compiled[name] == pytest.approx(expected, rel=1e-15), declaration


@pytest.mark.parametrize(
    "declaration",
    [
        "ms = resolution()",
        "integer = steps(2 ms)",
        "real = exp(1)",
        "real = random_normal(0, 1)",
        "real = n / (2)",
        "real = 7 % 2",
        "real = 1 / (gain - 1.5)",
        "real = (-gain)**0.5",
        "real = inf",
        "real = y",
        "real = tau",
        "integer = 2.5",
        "s = 5.",
        "ms = tau + 1",
        "mV = 2 ms",
    ],
)
def test_what_is_not_certain_is_left_to_nest(declaration):
    file = text_info(source_with(declaration, "real = 2 * x_0"))
    assert file.parameters.keys() - file.defaults.keys() == {"x_0", "x_1"}

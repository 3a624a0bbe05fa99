"""What the fast solver takes a model's text to mean. Nothing here is compiled."""

import math

import pytest
from programs.comparison import compare, graph_values

import thalnest
from thalnest.core.units import interface_unit, is_held_as_declared
from thalnest.nestml.graph import relax, values
from thalnest.nestml.graph.read import read_model
from thalnest.nestml.graph.values import Remarks
from thalnest.nestml.parser import parse

SKELETON = """model small_neuron:
    parameters:
        gain real = 3
        seven integer = 7
        period real = 49
    internals:
        two integer = 2
    state:
        result {type} = 0
    equations:
        {equation}
    input:
        spikes <- spike
        {port}
    function amplified(x real) real:
        return gain * x
    function outer(gain real) real:
        return amplified(1) + 0 * gain
    function spare(x real) real:
        {function}
    update:
        {update}
"""
DEFAULTS = {
    "type": "real",
    "equation": "inline unused real = 1",
    "port": "I_stim pA <- continuous",
    "function": "return x",
    "update": "result = 0",
}


def translated(**parts):
    parts = {name: text.replace("\n", "\n        ") for name, text in (DEFAULTS | parts).items()}
    remarks = Remarks()
    return read_model(parse(SKELETON.format(**parts)), remarks), remarks


def result_of(update, **parts):
    model, _ = translated(update=update, **parts)
    leaves = {("resolution", "resolution"): 0.1, ("state", "result"): 0, ("time", "time"): 100}
    for each in model.parameters:
        leaves["parameter", each.name] = graph_values([each.default], leaves)[0]
    return graph_values(model.step.next_state.values(), leaves)[0]


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 600, 200))
def test_random_programs_mean_what_a_plain_evaluator_makes_of_them(first):
    assert sum(map(compare, range(first, first + 200))) > 100


def test_a_remainder_stays_whole_within_a_slope():
    assert compare(113878)


@pytest.mark.parametrize(
    ("module", "name", "sabotage"),
    [(values, "_scaled", lambda expr, factor: expr), (relax, "ROUNDINGS", ())],
)
def test_the_comparison_notices_a_faulty_translator(monkeypatch, module, name, sabotage):
    monkeypatch.setattr(module, name, sabotage)
    with pytest.raises(AssertionError, match="not"):
        sum(map(compare, range(5000)))


@pytest.mark.parametrize(
    ("update", "expected"),
    [
        ("result = (true or false and false) ? 1 : 0", 1),
        ("result = (false and true or true) ? 1 : 0", 1),
        ("result = -two**2", -4),
        ("result = 2**3**2", 512),
        ("result = seven / two", 3),
        ("result = -seven / two", -3),
        ("result = seven / 2", 3.5),
        ("result = seven % two", 1),
        ("result = outer(5)", 3),
        ("result = floor(49 / period)", 1),
        ("if true:\n    k integer = 1\nif true:\n    k real = 0.75\n    result = k", 0.75),
        ("if true:\n    gain real = 9\nresult = gain", 3),
        ("result = t * (10 Hz)", 1),
        ("result = exp(-t / (0.1 s))", math.exp(-1)),
        ("result = (1 mmol) / (1 umol)", 1000),
        ("result = (100 um)**2 / (1 mm)**2", 0.01),
        (
            "result = (2 umol)**gain / ((2 umol)**gain + (1 umol)**gain) + 0 * (1 mmol) / (1 mmol)",
            8 / 9,
        ),
        ("result = (10 Hz + gain) / (1 Hz)", 13),
        ("result = (2 uS) * (0.003 V) / (1 pA)", 6000),
    ],
)
def test_a_statement_has_its_textbook_meaning(update, expected):
    assert result_of(update) == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize(
    ("declared", "value", "held", "unit"),
    [
        ("s", "1.1 s", 1100, "ms"),
        ("nA", "2 pA", 2, "pA"),
        ("uF", "1 nF", 1000, "pF"),
        ("MOhm", "50 MOhm", 0.05, "GOhm"),
        ("Hz", "1 / (4 ms)", 250, "Hz"),
        ("umol", "2 mmol", 2000, "umol"),
    ],
)
def test_a_variable_is_held_in_nests_unit_if_there_is_one(declared, value, held, unit):
    assert result_of(f"result = {value}", type=declared) == pytest.approx(held, rel=1e-15)
    assert interface_unit(declared) == unit
    assert is_held_as_declared(declared) == (declared == unit)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"function": "result = 1\nreturn x", "update": "spare(1)"}, "20: .* cannot change"),
        ({"function": "emit_spike()\nreturn x", "update": "spare(1)"}, "20: .* cannot call"),
        ({"function": "return spare(x)", "update": "result = spare(1)"}, "20: .*recursion"),
        ({"update": "gain = 1"}, "22: gain is assigned to"),
        ({"update": "result = gain % 2"}, "22: .*'%' on real numbers"),
        ({"update": "result = exp(10 Hz) + t * (10 Hz)"}, "22: .* more than one way"),
        ({"update": "result = 0.002 V"}, "22: .* more than one way"),
        ({"equation": "result' = random_normal(0, 1) / (1 ms)"}, "11: .*random"),
        (
            {"equation": "kernel k = delta(t)\nresult' = convolve(k, spikes)**2 / (1 ms)"},
            "12: .*delta kernel",
        ),
    ],
)
def test_what_has_no_one_meaning_is_refused_with_its_line(parts, message):
    with pytest.raises(thalnest.InputError, match=f"line {message}"):
        translated(**parts)


@pytest.mark.parametrize(
    ("parts", "remark"),
    [
        ({"update": "result = 1 / (1 + 1)"}, "22: 1 and 2 are integers"),
        ({"update": "result = spare(1)", "function": "if x > 0:\n    return x"}, "19: spare()"),
        (
            {"update": "result = (10 Hz) * t * 1e-3"},
            "22: the fast solver converts a value in Hz*ms",
        ),
        ({"port": "I_stim nA <- continuous"}, "14: I_stim takes the amplitude"),
    ],
)
def test_a_likely_mistake_is_remarked_on(parts, remark):
    assert translated()[1] == Remarks()
    (only,) = translated(**parts)[1].on_the_model
    assert only.startswith(f"line {remark}")

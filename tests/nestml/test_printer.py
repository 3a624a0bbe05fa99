"""Printing a syntax tree and parsing it again gives the same tree, with the same comments."""

import re
import sys
from pathlib import Path

import pytest
from helpers import MODELS
from programs.generator import random_program
from programs.tree import text as program_text

from thalnest import InputError
from thalnest.core.library import model_files
from thalnest.nestml.info import text_info
from thalnest.nestml.parser import parse, parse_expression
from thalnest.nestml.printer import expression_text, model_text
from thalnest.nestml.syntax import Binary, Choice, Name, Unary

LIBRARY = sorted(Path(sys.prefix, "models").rglob("*.nestml"))  # NESTML installs it
FILES = [*model_files().values(), *MODELS.glob("*.nestml"), *LIBRARY]
# What only the reference solver takes, written just as the printer writes it.
EVERYTHING = """\
# opening

model whole_neuron:  # beside the name
    parameters:
        n integer = 3 [[n > 0 and n < 9]]  # how many
        label string = "a \\"#\\" b"
        sigma mV/ms**0.5 = 2 mV/ms**0.5
        sizes[n] real = 0 [[n > sizes[0] ]] @nest::homogeneous

    state:
        recordable x, x' 1/ms = 1e-3 ms**-1
        k, k$ real
    equations:
        kernel k' = k$ - k / (2 ms),
            k$' = -k$ / (2 ms)  # two lines
        recordable inline drive real = convolve(k, spikes[0]) + x(t - 1 ms)
    input:
        spikes[3] <- inhibitory spike
        I_stim[2] pA <- continuous
    output:
        continuous
    update:
        i integer = 0
        for i in 0 ... n step 1:
            sizes[i] += ~i & 1 << 2
        while not i <> 0:
            i //= 2
        if i > 0:  # first
            println("yes")
        # between
        elif i < 0:
            return
        else:  # last
            if true:
                i = i > 0 ? -2**-i : (i - 1) % 2
    onReceive(spikes, priority=2):
        emit_spike()
    onCondition(x > 1 Hz, priority=1):
        reset(x, 1)
    function reset(a 1/ms, b real):
        info(label)
# closing
"""


def letters(text):
    return re.sub(r"[\s;\\]", "", text)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_file_survives_printing(path):
    tree = parse(path.read_text())
    assert parse(printed := model_text(tree)) == tree
    assert letters(printed) == letters(path.read_text())


def test_the_library_is_there_with_its_synapses():
    assert len(LIBRARY) >= 35
    assert sum(text_info(path.read_text()).is_synapse for path in LIBRARY) >= 5


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_a_random_program_survives_printing(first):
    for seed in range(first, first + 100):
        tree = parse(program_text([random_program(seed)]))
        assert parse(model_text(tree)) == tree, seed


def test_all_of_the_language_is_read_and_written():
    assert model_text(parse(EVERYTHING)) == EVERYTHING


@pytest.mark.parametrize(
    ("old", "new"),
    [("how many", "other"), ("# last", ""), ("priority=2", "priority=3"), ("(i - 1)", "i - 1")],
)
def test_trees_differ_if_their_texts_do(old, new):
    assert parse(EVERYTHING.replace(old, new)) != parse(EVERYTHING)


def test_a_model_that_only_the_reference_solver_takes_is_described():
    model = text_info(EVERYTHING)
    assert (model.defaults["n"], model.guards["n"].bounds) == (3, {"gt": 0, "lt": 9})
    assert (list(model.state), model.parameters["sizes"].is_vector) == (["x", "x__d"], True)
    assert [(port.name, port.sign) for port in model.spike_ports] == [("spikes", "inhibitory")]
    assert (model.is_stochastic, model.sums_weights, model.caps) == (False, False, [])


def test_a_comment_within_a_kernel_and_a_lone_backslash_change_nothing():
    text = EVERYTHING.replace("(2 ms),\n", "(2 ms),\n   # thalnest: starts at rest\n")
    model = text_info(text.replace("    input:", "\\\n    input:"))
    assert (model.starts_at_rest, model.declared) == (True, text_info(EVERYTHING).declared)
    assert model.defaults["sigma"] == 2


def test_a_rewritten_tree_gets_the_brackets_that_it_needs():
    a, b, c = (Name(0, name) for name in "abc")
    total, power = Binary(0, "+", a, b), Binary(0, "**", a, b)
    texts = {
        "(a + b) * c": Binary(0, "*", total, c),
        "c - (a + b)": Binary(0, "-", c, total),
        "(a**b)**c": Binary(0, "**", power, c),
        "(-a)**c": Binary(0, "**", Unary(0, "-", a), c),
        "-(a + b)": Unary(0, "-", total),
        "(a ? b : c) + a": Binary(0, "+", Choice(0, a, b, c), a),
    }
    assert [expression_text(tree) for tree in texts.values()] == list(texts)
    assert [expression_text(parse_expression(text)) for text in texts] == list(texts)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("n integer", "n intger", "line 5: expected a type or a unit, but found 'intger'"),
        ("    update:", "    updates:", "line 22: 'updates' begins no block"),
        ("step 1:", ":", "line 24: expected 'step'"),
        ("# closing", "model other:\n    state:\n        x real", "holds 2 models"),
        ("model whole", "neuron whole", "declares no model"),
    ],
)
def test_a_mistake_is_named_with_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        parse(EVERYTHING.replace(old, new))

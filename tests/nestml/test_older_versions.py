"""Files for earlier versions of NESTML mean what they meant, or are refused with their line."""

import re
from pathlib import Path

import numpy as np
import pytest
from helpers import MODELS, ROOT

import thalnest
from thalnest import InputError
from thalnest.circuits import (
    Circuit,
    Population,
    Probe,
    Projection,
    SpikeSources,
    nest_cell,
    nest_synapse,
    nestml_cell,
    nestml_synapse,
)
from thalnest.nestml import syntax
from thalnest.nestml.graph.read import read_model
from thalnest.nestml.graph.values import Remarks
from thalnest.nestml.info import text_info

# Each of the three is NEST's iaf_cond_exp.
VERSION_3 = """/*
leaky - A cell with two conductances.
*/
neuron leaky:
  state:
    wait integer
  end
  initial_values:
  V_m mV = -70 mV /* at rest */
  end
  equations:
    shape fast = exp(-t / (.2 * ms))
    shape slow = exp(-t / (2 * ms))
    function I_syn pA = convolve(fast, up) * V_m +
        convolve(slow, down) * (V_m + 85 * mV)
    V_m' = (16.6667 * nS * (-70 mV - V_m) - I_syn
            + I_e + I_stim) / C_m
  end
  parameters:
    I_e pA = 0 pA
    C_m pF = 250 * pF
  end
  internals:
  end
  input:
    up nS <- excitatory spike
    down nS <- inhibitory spike
    I_stim pA <- current
  end
  output: spike
  update:
    integrate_odes()
    if wait > 0:
      wait -= 1
      V_m = -60 mV
    elif V_m >= -55 mV:
    wait = steps(2 ms)
    V_m = -60 mV
    emit_spike()
    end
  end
end
"""
VERSION_7 = '''"""
leaky - A cell with two conductances.

It has no # of ends, nor
neuron like this:
"""
neuron leaky:
    state:
        wait integer = 0
        V_m mV = -70 mV
    equations:
        kernel fast = exp(-t / (.2 * ms))
        kernel slow = exp(-t / (2 * ms))
        inline I_syn pA = (convolve(fast, up) * V_m + \\
            convolve(slow, down) * (V_m + 85 mV)) * nS
        V_m' = (16.6667 nS * (-70 mV - V_m) - I_syn + I_e + I_stim) / C_m
    parameters:
        I_e pA = 0 pA
        C_m pF = 250 pF
    input:
        up <- excitatory spike
        down <- inhibitory spike
        I_stim pA <- continuous
    output:
        spike
    update:
        integrate_odes()
        if wait > 0:
            wait -= 1
            V_m = -60 mV
        elif V_m >= -55 mV:
            wait = steps(2 ms)
            V_m = -60 mV
            emit_spike()
'''
VERSION_8 = """# leaky - A cell with two conductances.
model leaky_neuron:
    state:
        wait ms = 0 ms
        V_m mV = -70 mV
        g_up, g_down nS = 0 nS
    equations:
        g_up' = -5 * g_up / ms
        g_down' = -500 * g_down / s
        wait' = -1e3 * ms / s
        inline I_syn pA = g_up * V_m + g_down * (V_m + 85 mV)
        V_m' = (16.6667 nS * (-70 mV - V_m) - I_syn + I_e + I_stim) / C_m
    parameters:
        I_e pA = 0 pA
        C_m pF = 250 pF
    input:
        up <- excitatory spike
        down <- inhibitory spike
        I_stim pA <- continuous
    output:
        spike
    update:
        if wait > 0.05 ms:
            integrate_odes(g_up, g_down, wait)
        else:
            integrate_odes(g_up, g_down, V_m)
    onReceive(up):
        g_up += up * nS * s
    onReceive(down):
        g_down += down * nS * s
    onCondition(V_m >= -55 mV):
        wait = 2 ms
        V_m = -60 mV
        emit_spike()
"""
CELLS = {"3": VERSION_3, "7": VERSION_7, "8": VERSION_8}
SYNAPSE_5 = """synapse tiring:
  state:
    w real = 1  @nest::weight
    used real = 0
  end
  parameters:
    lag ms = 1 ms  @nest::delay
    tau ms = 40 ms
  end
  equations:
    used' = -used / tau
  end
  input:
    pre real <- spike
  end
  onReceive(pre):
    sent real = w * (1 - used) / 2
    used += (1 - used) / 2
    deliver_spike(sent, lag)
  end
end
"""
SYNAPSE_8 = """model tiring_synapse:
    state:
        w real = 1
        used real = 0
    parameters:
        lag, tau ms = 40 ms
    equations:
        used' = -used / tau
    input:
        pre <- spike
    output:
        spike(weight real, delay ms)
    onReceive(pre):
        sent real = w * (1 - used) / 2
        used += (1 - used) / 2
        emit_spike(sent, lag)
    update:
        integrate_odes()
"""
JUMPING = """neuron jumping:
    state:
        V_m mV = 0 mV
    internals:
        count integer
    input:
        kicks mV <- spike
    update:
        V_m += kicks
        count += 1
"""
TIMES = [5.0, 11.5, 12.0, 40.3, 77.0]


def saved(text):
    Path("old.nestml").write_text(text)
    return "old.nestml"


def response(cell, weights=(9, -6), synapse=None, solver="fast"):
    sources = [SpikeSources(f"s{i}", 1, np.add(TIMES, 3 * i), [0] * 5) for i in range(len(weights))]
    projections = [
        Projection(source.name, "c", weight=weight, delay=2, synapse=synapse)
        for source, weight in zip(sources, weights, strict=True)
    ]
    circuit = Circuit(
        duration=100,
        populations=[Population("c", cell)],
        sources=sources,
        projections=projections,
        probes=[Probe("c", ["V_m"])],
    )
    recording = thalnest.simulate(circuit, solver=solver)
    return recording.traces["c"]["V_m"][:, 0], recording.spikes["c"].times


def line_of(text, piece):
    return text.count("\n", 0, text.index(piece)) + 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("version", "solver"),
    [
        ("3", "fast"),
        ("8", "fast"),
        pytest.param("7", "fast", marks=pytest.mark.slow),
        pytest.param("8", "reference", marks=pytest.mark.slow),
    ],
)
@pytest.mark.filterwarnings("error::thalnest.core.errors.ThalnestWarning")
def test_an_older_cell_behaves_as_nests_own(version, solver):
    path = saved(CELLS[version])
    below, _ = response(nestml_cell(path), solver=solver)
    expected, _ = response(nest_cell("iaf_cond_exp"))
    assert np.ptp(expected) > 1
    np.testing.assert_allclose(below, expected, rtol=0, atol=0.02)
    _, spikes = response(nestml_cell(path, I_e=500), solver=solver)
    _, expected = response(nest_cell("iaf_cond_exp", I_e=500))
    assert len(expected) > 5
    np.testing.assert_allclose(spikes, expected, rtol=0, atol=0.1 + 1e-9)


@pytest.mark.slow
def test_a_port_with_a_unit_gives_its_weight_and_a_counter_becomes_state():
    potential, _ = response(nestml_cell(saved(JUMPING)), weights=[1.5])
    assert np.unique(potential) == pytest.approx(1.5 * np.arange(6))
    assert text_info(JUMPING).defaults["count"] == 0


@pytest.mark.slow
def test_an_older_synapse_depresses_as_nests_own():
    own = nest_synapse("tsodyks2_synapse", U=0.5, u=0.5, tau_rec=40, tau_fac=0)
    expected, _ = response(nest_cell("iaf_psc_delta"), [4], own)
    found, _ = response(nest_cell("iaf_psc_delta"), [4], nestml_synapse(saved(SYNAPSE_5)))
    assert np.ptp(expected) > 1
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9)


def test_the_synapses_of_two_ages_become_one_without_a_delay_of_its_own():
    one, other = (text_info(text) for text in (SYNAPSE_5, SYNAPSE_8))
    assert (one.name, one.defaults) == (other.name, {"w": 1, "used": 0, "tau": 40})
    assert sorted(one.text.split()) == sorted(other.text.split())


@pytest.mark.parametrize("text", CELLS.values(), ids=CELLS)
def test_everything_stays_on_its_line(text):
    info = text_info(text)
    assert info.header[0] == "A cell with two conductances"
    assert text_info(info.text).text == info.text
    written = text.split("\n")
    for each in syntax.find(info.tree, syntax.Assignment) + syntax.find(info.tree, syntax.Equation):
        assert re.match(rf" *(\w+ )?{each.variable.base}'? [-+]?=", written[each.line - 1])


def test_a_file_for_nestml_9_is_left_as_it_is():
    for path in [*MODELS.glob("*.nestml"), *(ROOT / "nestml_models").rglob("*.nestml")]:
        assert text_info(path.read_text()).text == path.read_text()


def test_the_units_of_a_number_lose_their_brackets():
    info = text_info("model a:\n    parameters:\n        R J/(mol*K) = 8.3 J/(mol*K)\n")
    assert "= 8.3 J/K/mol\n" in info.text
    assert info.defaults["R"] == 8.3


def test_a_name_is_a_unit_only_where_no_variable_has_it():
    text = """model scoped:
    parameters:
        pF real = 3
        tau ms = pF * s
    function twice(s real) real:
        return 2 * s * mV / mV
"""
    info = text_info(text)
    assert info.defaults["tau"] == 3000
    assert "return 2 * s * (1 mV) / (1 mV)" in info.text


@pytest.mark.parametrize(
    ("text", "old", "new", "words"),
    [
        (VERSION_8, "g_up * V_m", "g_up * V", "'V' here"),
        (VERSION_8, "g_up * V_m", "g_up * dV", "'dV' here"),
        (VERSION_8, "-5 * g_up / ms", "-g_up * mV / 0.2 mV/ms", "with brackets"),
        (VERSION_8, "-5 * g_up / ms", "-g_up * 5 ms**-1", "with brackets"),
        (VERSION_7, "steps(2 ms)", "steps(2 ms", "NESTML 8 or earlier"),
        (VERSION_7, "wait -= 1", "wait -= log(e)", r"write ln\(\)"),
        (VERSION_3, "exp(-t / (2 * ms))", "delta(t, 2 ms)", r"write delta\(t\)"),
        (VERSION_3, "convolve(fast", "cond_sum(fast", r"write convolve\(\)"),
        (VERSION_3, "C_m pF =", "function C_m pF =", "move this line to the internals"),
        (VERSION_3, "up nS", "up uS", "declare the port in nS"),
        (VERSION_3, "/* at rest */", "/* at rest", "has no end"),
        (VERSION_3, "    if wait > 0:\n", "    if wait > 0: wait = 0\n", "begin a new line"),
        (SYNAPSE_5, "w real = 1", "g real = 1", "rename g"),
        (SYNAPSE_5, "-used / tau", "-used / lag", "was the projection's delay"),
        (SYNAPSE_8, "(sent, lag)", "(sent, 2 * lag)", r"write emit_spike\(w\)"),
        (SYNAPSE_8, "integrate_odes()", "used -= resolution() / tau", r"write timestep\(\)"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_upgraded_is_refused_with_the_users_line(text, old, new, words):
    with pytest.raises(InputError, match=rf"^line {line_of(text, old)}: .*{words}"):
        read_model(text_info(text.replace(old, new)).tree, Remarks())


@pytest.mark.parametrize(
    ("text", "old", "new", "words"),
    [
        (VERSION_7, "integrate_odes()", "if wait == 0:\n            integrate_odes()", "still"),
        (VERSION_7, "V_m >= -55 mV", "I_syn < -55 pA", "holds a convolution"),
        (VERSION_3, "down nS", "down pA", "were negative"),
        (SYNAPSE_5, "onReceive(pre)", "onReceive(pre, priority=1)", "order of simultaneous"),
        (SYNAPSE_5, "  input:", "  update:\n  used = 0\n  end\n  input:", "by itself"),
    ],
    ids=lambda value: value[:20],
)
def test_a_meaning_that_has_changed_needs_the_users_word(text, old, new, words):
    line, changed = line_of(text, old) + ("\n" in new), text.replace(old, new)
    with pytest.raises(InputError, match=rf"^line {line}: .*{words}") as refusal:
        text_info(changed)
    head, number = re.search(r"write '(.*)' in line (\d+)$", str(refusal.value)).groups()
    lines = changed.split("\n")
    lines[int(number) - 1] = head
    assert head == f"model {text_info(chr(10).join(lines)).name}:"


def test_a_gate_that_was_never_declared_is_not_taken_for_a_second():
    text = "model a:\n    state:\n        x real = 0\n    equations:\n        x' = s / (1 ms)\n"
    with pytest.raises(InputError, match=r"line 5: .*'s'"):
        read_model(text_info(text).tree, Remarks())

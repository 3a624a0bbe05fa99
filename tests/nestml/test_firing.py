"""A clamped cell neither fires, resets nor adapts, whatever its control flow. A free one does."""

import textwrap
from pathlib import Path

import numpy as np
import pytest

import thalnest
from thalnest.circuits import Circuit, Population, Probe, VoltageClamp, nestml_cell
from thalnest.circuits.circuit import circuit_warnings

CELL = """
model styled_neuron:
    state:
        V_m mV = -70 mV
        w pA = 0 pA
        held integer = 0
        fired boolean = false
    equations:
        inline is_above boolean = V_m >= V_th
        V_m' = (10 nS * (-70 mV - V_m) - w + I_e) / (100 pF)
        w' = -w / (30 ms)
    parameters:
        V_th mV = -50 mV
        I_e pA = 0 pA
        transmits boolean = true
    input:
        spikes <- spike
    output:
        spike
"""
STYLES = {
    "nested": """
        update:
            integrate_odes()
            if V_m >= V_th:
                V_m = -70 mV
                w += 20 pA
                if transmits:
                    emit_spike()
        """,
    "refractory without integration": """
        update:
            if held > 0:
                held -= 1
                V_m = -70 mV
            else:
                integrate_odes()
                if V_th <= V_m:
                    held = 50
                    w += 20 pA
                    emit_spike()
        """,
    "fires in the else": """
        update:
            if V_m < V_th:
                integrate_odes()
            else:
                V_m = -70 mV
                w += 20 pA
                emit_spike()
        """,
    "a flag": """
        update:
            integrate_odes()
            if V_m >= V_th:
                fired = true
                w += 20 pA
        onCondition(fired):
            fired = false
            V_m = -70 mV
            emit_spike()
        """,
    "the test three times": """
        update:
            integrate_odes()
            w += (not (V_m < V_th)) ? 10 pA : 0 pA
            if is_above:
                w += 10 pA
        onCondition(V_m >= V_th and transmits):
            V_m = -70 mV
            emit_spike()
        """,
    "a local": """
        update:
            integrate_odes(w)
            integrate_odes(V_m)
            crossed boolean = V_m >= V_th
            if crossed:
                w += 20 pA
            if transmits and crossed:
                emit_spike()
                V_m = -70 mV
        """,
    "separate branches": """
        update:
            if held == 0:
                integrate_odes()
            if held > 0:
                integrate_odes(w)
                held -= 1
            elif V_m >= V_th or V_m > 100 mV:
                V_m = -70 mV
                held = 50
                w += 20 pA
                emit_spike()
        """,
    "an indicator": """
        update:
            integrate_odes()
            z real = V_m >= V_th ? 1. : 0.
            w += z * (20 pA)
            if z > 0.5:
                V_m = -70 mV
                emit_spike()
        """,
    "adapts on the way down": """
        update:
            before mV = V_m
            integrate_odes()
            if before < V_th and V_th - V_m <= 0 mV:
                emit_spike()
                V_m = -70 mV
                w += 20 pA
            elif before >= V_th and V_th - V_m > 0 mV:
                w += 20 pA
        """,
    "a timer that depends on the potential": """
        update:
            if held > 0:
                held -= 1
            else:
                integrate_odes()
        onCondition(held <= 0 and V_m >= V_th):
            held = 50 + steps((V_m - V_th) * (1 ms) / (100 mV))
            V_m = -70 mV
            w += 20 pA
            emit_spike()
        """,
    "fires after a plateau": """
        update:
            if held == 0:
                integrate_odes()
                if V_m >= V_th:
                    held = 10
            else:
                held -= 1
                if held == 0:
                    V_m = -70 mV
                    w += 20 pA
                    emit_spike()
        """,
    "a loop": """
        update:
            integrate_odes()
            while V_m >= V_th:
                V_m -= 20 mV
                w += 20 pA
                emit_spike()
        """,
}
SLOW = pytest.mark.slow
QUICK = ("nested", "refractory without integration")
ON_BOTH = (
    "refractory without integration",
    "fires in the else",
    "the test three times",
    "an indicator",
)
CASES = [
    *(pytest.param(s, "fast", marks=[] if s in QUICK else SLOW) for s in STYLES if s != "a loop"),
    *(pytest.param(s, "reference", marks=SLOW) for s in (*ON_BOTH, "a loop")),
]


def test_a_refractory_time_within_the_equation_is_warned_of():
    gated = CELL.replace("V_m' = (", "V_m' = (held > 0 ? 0 : 1) * (")
    Path("gated.nestml").write_text(
        gated + textwrap.indent(textwrap.dedent(STYLES[QUICK[1]]), "    ")
    )
    parts = [Population("a", nestml_cell("gated.nestml")), VoltageClamp("a", -40)]
    [message] = circuit_warnings(Circuit(duration=20, parts=parts)).values()
    assert "not measured while held holds V_m" in message


def recording(style, solver, *parts):
    blocks = textwrap.indent(textwrap.dedent(STYLES[style]), "    ")
    Path("styled.nestml").write_text(CELL + blocks)
    per_cell = {"I_e": [0, 0, 400], "w": [50, 0, 0], "held": [0, 50, 0]}
    cells = Population("a", nestml_cell("styled.nestml"), 3, per_cell=per_cell)
    return thalnest.simulate(Circuit(duration=60, parts=[cells, *parts]), solver=solver)


@pytest.mark.slow
@pytest.mark.parametrize(("style", "solver"), CASES)
def test_the_clamp_is_right_for_any_control_flow(style, solver):
    ramp = thalnest.Ramps(points=[[0, -60], [60, -30]])
    clamps = VoltageClamp("a", -40, cells=[0]), VoltageClamp("a", ramp, cells=[1])
    probes = Probe("a", ["V_m", "w"], cells=None), Probe("a", ["I_clamp"], cells=None)
    clamped = recording(style, solver, *clamps, *probes)
    traces = clamped.traces["a"]
    t = traces.times - 0.05  # the current is the mean over a step
    # Where w is integrated before V_m, the current has its value at the end of the step.
    decayed = 50 * np.exp(-(traces.times if style == "a local" else t) / 30)
    np.testing.assert_allclose(traces["I_clamp"][:, 0], 300 + decayed, atol=1e-3)
    # The second cell begins within its refractory time.
    np.testing.assert_allclose(traces["I_clamp"][:, 1], 10 * (10 + t / 2) + 100 / 2, atol=1e-3)
    np.testing.assert_allclose(traces["V_m"][:, 1], -60 + traces.times / 2)

    assert set(clamped.spikes["a"].cells) == {2}
    assert traces["w"][:, 2].max() > 20
    if solver == "fast":  # the free cell is the one that the file describes
        free = recording(style, solver, probes[0])
        spikes = free.spikes["a"]
        np.testing.assert_array_equal(spikes.times[spikes.cells == 2], clamped.spikes["a"].times)
        np.testing.assert_allclose(free.traces["a"]["V_m"][:, 2], traces["V_m"][:, 2], atol=1e-5)

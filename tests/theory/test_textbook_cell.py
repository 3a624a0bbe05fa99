"""A user's cell need not declare its potential first, and its rates may be 0/0 somewhere."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from helpers import MODELS, ROOT

import thalnest
from thalnest import theory
from thalnest.circuits import Circuit, Population, Probe, VoltageClamp, nestml_cell
from thalnest.theory.singularities import refuse_singular

AXON = MODELS / "gates_first_neuron.nestml"


def potassium_gate(opening, potential):
    return opening / (opening + 0.125 * math.exp(-(potential + 65) / 80))


def one_cell(cell, held_at=None, **parts):
    population = Population("axon", cell, held_at=held_at)
    return Circuit(duration=10, populations=[population], **parts)


def test_theory_takes_v_m_for_the_potential():
    system = theory.System(AXON)
    assert system.variables == ["V_m", "m", "h", "n"]
    [branch] = theory.continue_equilibria(system, "I_e", (0, 2000))
    assert [point.value for point in branch.bifurcations] == [pytest.approx(978, abs=1)]
    assert theory.iv_curve(system, [-65]) == pytest.approx(0, abs=1)
    with pytest.raises(thalnest.InputError, match="g_K does not move V_m"):
        theory.iv_curve(system, [-77], current="g_K")


@pytest.mark.slow
def test_held_at_holds_v_m():
    circuit = one_cell(nestml_cell(AXON), held_at=-65, probes=[Probe("axon", ["V_m", "n"])])
    traces = thalnest.simulate(circuit).traces["axon"]
    assert traces["V_m"] == pytest.approx(-65, abs=0.01)
    assert traces["n"] == pytest.approx(potassium_gate(0.1 / math.expm1(1), -65), abs=1e-3)


def test_zero_over_zero_is_named():
    with pytest.raises(thalnest.SimulationError, match=r"NaN at V_m = -55.*0/0"):
        theory.iv_curve(theory.System(AXON), [-70, -55])


def test_the_rounding_noise_beside_zero_over_zero_is_no_result():
    system = theory.System(AXON)
    with pytest.raises(thalnest.SimulationError, match=r"noise at V_m = -55.*0/0"):
        theory.iv_curve(system, np.arange(-56, -50, 0.1))
    beside = theory.iv_curve(system, [-40.001, -39.999])
    with pytest.raises(thalnest.SimulationError, match=r"at V_m = -40.*0/0"):
        theory.equilibria(system.replace(I_e=float(theory.iv_curve(system, -40 + 1e-8))))
    assert theory.equilibria(system.replace(I_e=beside[0]))[0].potential == pytest.approx(-40.001)


def test_a_map_and_a_trajectory_name_it_too():
    system = theory.System(AXON)
    with pytest.raises(thalnest.SimulationError, match="0/0"):
        theory.stability_map(system, {"I_e": [0, 1], "g_K": [3000, 3600]}, (-100, 20))
    with pytest.raises(thalnest.SimulationError, match="0/0"):
        theory.settle(system, [-40, 0.05, 0.6, 0.3])


@pytest.mark.parametrize(
    "shape", [np.abs, np.square, np.sign, lambda v: np.where(v < 0, 1.0, 2.0), np.zeros_like]
)
def test_a_kink_or_a_jump_is_not_taken_for_it(shape):
    states = np.array([[0.0], [1e-3], [-1.5e-3], [1.0]])
    refuse_singular(shape, states, "v")
    with pytest.raises(thalnest.SimulationError, match="noise at v = 1;"):
        refuse_singular(lambda v: shape(v) + 0.1 * (v == 1), states, "v")


@pytest.mark.slow
def test_a_potential_among_several_states_in_millivolts_is_not_guessed_silently():
    text = AXON.read_text().replace("V_m", "Vs")
    text = text.replace("equations:\n", "equations:\n        theta' = (Vs - theta) / (1 ms)\n")
    text = text.replace("(Vs + 54.4 mV)", "(Vs + 54.4 mV) - 1 nS * theta")
    threshold, potential = "        theta mV = -50 mV\n", "        Vs mV = -65 mV\n"
    Path("before.nestml").write_text(text.replace(potential, threshold + potential))
    Path("after.nestml").write_text(text.replace(potential, potential + threshold))
    with pytest.warns(thalnest.ThalnestWarning, match="theta is taken .* could be Vs"):
        theory.System("before.nestml")
    assert theory.System("after.nestml").variables[0] == "Vs"


@pytest.mark.slow
def test_a_clamp_names_it_too():
    with pytest.raises(thalnest.SimulationError, match="Rates that are 0/0"):
        thalnest.simulate(one_cell(nestml_cell(AXON), drives=[VoltageClamp("axon", -40)]))


@pytest.mark.slow
def test_the_manuals_cure_takes_the_limit():
    cure = re.search(r"function smooth_ramp.*\n.*\n", (ROOT / "docs/nestml.md").read_text())[0]
    text = AXON.read_text().replace(
        "0.01 * (v + 55) / (1 - exp(-(v + 55) / 10))", "0.1 * smooth_ramp((v + 55) / 10)"
    )
    Path("cured.nestml").write_text(text + "".join(f"\n    {x}" for x in cure.splitlines()))
    state = theory.clamp(theory.System("cured.nestml"), -55)
    assert state[-1] == pytest.approx(potassium_gate(0.1, -55))

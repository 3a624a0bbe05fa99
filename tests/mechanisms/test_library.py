"""The library's mechanisms against their papers' equations, and the cells that are made of them."""

from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, simulated
from scipy.constants import R, physical_constants

import thalnest
from thalnest import theory
from thalnest.circuits import Circuit, Population, Probe, VoltageClamp
from thalnest.core.library import mechanism_files, model_files
from thalnest.mechanisms import Compartment, compose, mechanism
from thalnest.mechanisms.cell import whole_text
from thalnest.papers.destexhe1996.cells import cortical, relay, reticular
from thalnest.report.model_pages import mechanism_page

F = physical_constants["Faraday constant"][0]
V = np.array([-97.0, -76, -58, -31, 12])
CELSIUS, CALCIUM, AREA = 30, 0.02, np.pi * 40 * 40
NEW = ("A", "NaP", "CaL", "KCa", "CAN", "T_constant_field")


def boltzmann(half, slope, v=V):
    return 1 / (1 + np.exp((half - v) / slope))


def constant_field(permeability):
    """In pA, by Hille's equation in SI units."""
    z = 2 * F * V * 1e-3 / (R * (CELSIUS + 273.15))
    density = permeability * 1e-2 * 2 * F * z * (CALCIUM - 2 * np.exp(-z)) / (1 - np.exp(-z))
    return density * AREA


@pytest.fixture(scope="module")
def cell():
    soma = Compartment("soma", length=40, diameter=40, mechanisms=map(mechanism, NEW))
    return compose("new_neuron", [soma], celsius=CELSIUS, ions={"ek": -100, "cai": CALCIUM})


@pytest.fixture(scope="module")
def curves(cell):
    return theory.gating(theory.System(cell), V)


def test_the_steady_currents(curves):
    opening, closing = (
        1.6 * boltzmann(5, 1 / 0.072),
        0.02 * (V - 1.31) / np.expm1((V - 1.31) / 5.36),
    )
    binding = {"KCa": 48 * CALCIUM**2, "CAN": 20 * CALCIUM**2}
    expected = {
        "I_A": 290 * boltzmann(-60, 8.5) ** 4 * boltzmann(-78, -6) * (V + 100),
        "I_NaP": 7 * boltzmann(-49, 5) * (V - 50),
        "I_CaL": (opening / (opening + closing)) ** 2 * constant_field(2.76e-4),
        "I_T": boltzmann(-57, 6.2) ** 2 * boltzmann(-81, -4) * constant_field(8e-5),
        "I_KCa": 1426 * (binding["KCa"] / (binding["KCa"] + 0.03)) ** 2 * (V + 100),
        "I_CAN": 35.65 * (binding["CAN"] / (binding["CAN"] + 0.002)) ** 2 * (V + 20),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(curves[name], values, rtol=1e-6, err_msg=name)


def test_the_time_constants_follow_the_temperature(curves):
    fast_sodium = 0.091 * (V + 38) / -np.expm1(-(V + 38) / 5)
    fast_sodium += 0.062 * (V + 38) / np.expm1((V + 38) / 5)
    slow_part = 1 / (np.exp((V + 46) / 5) + np.exp(-(V + 238) / 37.5))
    recovery = np.where(V < -80, np.exp((V + 467) / 66.6), 28 + np.exp(-(V + 22) / 10.5))
    expected = {
        "h_A": np.where(V < -63, slow_part, 19) / 3**0.65,
        "m_NaP": 1 / fast_sodium / 3**0.65,
        "h_T": recovery / 2.5**0.6,
        "m_KCa": 1 / (48 * CALCIUM**2 + 0.03) / 3**0.8,
        "m_CAN": 1 / (20 * CALCIUM**2 + 0.002) / 3**0.8,
    }
    for name, values in expected.items():
        np.testing.assert_allclose(curves[f"{name}_tau"], values, rtol=1e-6, err_msg=name)


def test_a_shift_moves_one_gate_and_its_initial_value(cell):
    shifted = cell.replace(shift_inact_A=7, v_init=-80)
    curves = theory.gating(theory.System(shifted), V)
    np.testing.assert_allclose(curves["h_A"], boltzmann(-71, -6), rtol=1e-6)
    np.testing.assert_allclose(curves["m_A"], boltzmann(-60, 8.5), rtol=1e-6)
    assert thalnest.nest_parameters(shifted)["h_A"] == pytest.approx(boltzmann(-71, -6, -80))


@pytest.mark.slow
def test_cells_with_different_shifts_each_follow_their_own_rates():
    """Unshifted gates share one look-up in a table, which a shift must undo."""
    shifts, names = np.array([0, 0, 6, 0, -4.0]), ["m", "h", "n", "b", "h_open"]
    cell = thalnest.papers.named_cell("destexhe1996.tc").replace(g_T=0, k_unlock=0)
    per_cell = {"shift_inact_Na": shifts, "shift_inact_T": -shifts, "shift_act_h": shifts[::-1]}
    circuit = Circuit(
        duration=20,
        populations=[Population("tc", cell, len(shifts), per_cell=per_cell)],
        drives=[VoltageClamp("tc", -70)],
        probes=[Probe("tc", names, cells=len(shifts))],
    )
    traces = simulated(circuit).traces["tc"]
    for index in range(len(shifts)):
        system = theory.System(cell, **{name: each[index] for name, each in per_cell.items()})
        curves = theory.gating(system, [-70])
        for name in names:
            expected = -curves[name] * np.expm1(-traces.times / curves[f"{name}_tau"])
            np.testing.assert_allclose(traces[name][:, index], expected, rtol=2e-3, atol=1e-5)


@pytest.mark.slow
def test_nestmls_own_generated_code_gives_the_same_currents(cell):
    cell = cell.without("A").adding(mechanism("A", density=2), mechanism("calcium"), mechanism("M"))
    names = ["I_A", "I_NaP", "I_CaL", "I_KCa", "I_CAN", "I_T", "I_M", "V_m"]
    circuit = Circuit(duration=30, populations=[Population("a", cell)], probes=[Probe("a", names)])
    fast, reference = (simulated(circuit, solver).traces["a"] for solver in ("fast", "reference"))
    for name in names:
        np.testing.assert_allclose(fast[name], reference[name], atol=0.01 * abs(fast[name]).max())


@pytest.mark.parametrize("composition", [relay, reticular, cortical])
def test_destexhes_files_are_what_the_composer_writes(composition):
    text = model_files()[composition().name].read_text()
    assert text == whole_text(composition()), "run scripts/write-models"


@pytest.mark.parametrize("name", mechanism_files())
def test_a_mechanism_has_a_source_and_a_page(name):
    text = mechanism_files()[name].read_text()
    page = f"reference/mechanism_{name}.md"
    assert "Source: " in text
    assert (ROOT / "docs" / page).read_text() == mechanism_page(name, text), "scripts/write-models"
    assert f"({page})" in (ROOT / "docs/mechanisms.md").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "curves"),
    [
        ("T", {"potential": {"b", "b_tau", "a_T"}}),
        ("KCa", {"potential": {"m_KCa", "m_KCa_tau"}, "calcium": {"m_KCa", "m_KCa_tau"}}),
        ("calcium", {"potential": {"Ca_in", "Ca_in_tau"}}),
        ("NMDA", {"potential": set()}),
    ],
)
def test_one_command_shows_any_kind_of_mechanism(name, curves):
    result = thalnest.run("cell/mechanism", mechanism=name, prepulse=300, out="out")
    assert {key: set(curve) - {key} for key, curve in result.curves.items()} == curves
    assert np.ptp(result.measures["Ca_in_peak" if name == "calcium" else f"I_{name}_peak"]) > 0
    assert Path("out/mechanism.png").exists()

"""A file's computed defaults are the same wherever its cell goes, also after an edit."""

from pathlib import Path

import pytest

import thalnest
from thalnest.circuits import Circuit, Population, Probe, nestml_cell
from thalnest.theory import System, resting_state

TEXT = """
model leaky_neuron:
    # thalnest: starts at rest
    # thalnest: defaults follow the parameters
    state:
        V_m mV = 0 mV
        g_tonic nS = g_first * round(1.)  # which only NEST computes
    equations:
        V_m' = (g_L * (E_L - V_m) - g_tonic * V_m + I_e) / C_m
    parameters:
        C_m pF = 200 pF
        g_L nS = C_m / (20 ms)
        E_L mV = -70 mV
        g_first nS = 0 nS
        I_e pA = 0 pA
        copy real = 1
    update:
        integrate_odes()
"""


@pytest.fixture
def path():
    (path := Path("leaky.nestml")).write_text(TEXT)
    return path


def potentials(cell):
    circuit = Circuit(duration=100, populations=[Population("a", cell)], probes=[Probe("a")])
    return thalnest.simulate(circuit).traces["a"]["V_m"][[0, -1], 0]


def test_they_follow_within_a_protocols_parameters(path):
    default = nestml_cell(path, E_L=-65)

    class Parameters(thalnest.Parameters):
        cell: type(default) = default

    for changed in (Parameters(cell={"C_m": 100}), Parameters().replace(cell={"C_m": 100})):
        assert (changed.cell.g_L, changed.cell.E_L) == (5, -65)


def test_they_follow_in_a_system(path):
    assert resting_state(System(nestml_cell(path), C_m=100, I_e=100)) == pytest.approx([-50])


@pytest.mark.slow
def test_a_cell_rests_with_the_state_that_nest_gives_it(path):
    with pytest.warns(thalnest.ThalnestWarning, match="g_tonic of a keeps the default"):
        assert potentials(nestml_cell(path, g_first=10)) == pytest.approx([-70, -70])
    assert potentials(nestml_cell(path, g_tonic=10)) == pytest.approx([-35, -35])


@pytest.mark.slow
def test_a_cell_made_before_an_edit_takes_all_of_the_new_file(path):
    cell = nestml_cell(path, C_m=100)
    assert potentials(cell) == pytest.approx([-70, -70])
    path.write_text(TEXT.replace("-70", "-60").replace("20 ms", "10 ms"))
    with pytest.warns(thalnest.ThalnestWarning, match="has been edited since it was read"):
        assert potentials(cell) == pytest.approx([-60, -60])
    assert resting_state(System(cell, I_e=100)) == pytest.approx([-50])
    assert cell.replace(C_m=50).g_L == 5


def test_a_parameter_may_have_the_name_of_an_old_method_of_pydantic(path):
    assert nestml_cell(path, copy=3).replace(E_L=-60).nest_values() == {"copy": 3, "E_L": -60}


def test_a_block_without_its_colon_is_named(path):
    path.write_text(TEXT.replace("    parameters:", "    parameters"))
    with pytest.raises(thalnest.InputError, match=r"line 10 .*'parameters' needs a colon"):
        nestml_cell(path, C_m=1)

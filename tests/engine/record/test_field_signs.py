"""A current that depolarises is a sink, whichever sign its model gives it."""

import numpy as np
import pytest
from helpers import MODELS

import thalnest
from thalnest.circuits import (
    Circuit,
    FieldProbe,
    Population,
    Probe,
    Projection,
    SpikeSources,
    nest_cell,
    nestml_cell,
)
from thalnest.core.library import model_files
from thalnest.nestml.current_signs import depolarising_sign
from thalnest.nestml.info import model_info, text_info

KINETIC = MODELS / "kinetic_neuron.nestml"
MICROVOLTS_PER_PICOAMPERE = 0.01 * 230 / (4 * np.pi * 50)
SYNAPTIC = {"I_syn", "I_AMPA", "I_NMDA", "I_GABA_A", "I_GABA_B"}


@pytest.mark.parametrize("name", [each for each in model_files() if "mass" not in each])
def test_built_in_cells_count_ionic_currents_outwards_and_synaptic_ones_inwards(name):
    model = model_info(name)
    currents = [k for k, v in model.recordables.items() if v.unit == "pA" and k != "I_net"]
    found = {each: depolarising_sign(model, each) for each in currents if each.startswith("I_")}
    inward = (*SYNAPTIC, "I_axial")  # each may be followed by its compartment
    assert found == {each: 1 if each.startswith(inward) else -1 for each in found}


@pytest.mark.parametrize(
    ("equation", "sign"),
    [
        ("(I_e - I_x) / C", -1),
        ("-(I_x - I_e) / C", -1),
        ("(I_e - (-I_x)) / C", 1),
        ("(I_e - total) / C", -1),
        ("-1 * I_x / C", -1),
        ("(I_e - 2 nS * (V_m - 5 mV)) / C", -1),
        ("V_m > 0 mV ? 0 mV / (1 ms) : I_x / C", 1),
        ("I_e / C", None),
    ],
)
def test_the_sign_does_not_depend_on_the_spelling(equation, sign):
    text = f"""model a_neuron:
    state:
        V_m mV = 0 mV
    equations:
        kernel decay = exp(-t / (2 ms))
        recordable inline I_x pA = 2 nS * (V_m - 5 mV)
        inline total pA = I_x + 1 pA * convolve(decay, spikes)
        V_m' = {equation}
    parameters:
        C pF = 100 pF
        I_e pA = 0 pA
    input:
        spikes <- spike
"""
    assert depolarising_sign(text_info(text), "I_x") == sign


def field(cell, currents, *parts):
    probes = [Probe("a", currents), FieldProbe("a", currents=currents)]
    circuit = Circuit(duration=20, parts=[Population("a", cell), *probes, *parts])
    return thalnest.simulate(circuit).traces["a"]


def test_two_potassium_currents_of_opposite_conventions_are_both_sources():
    both, summed = (field(nestml_cell(KINETIC), c) for c in (["I_channel", "I_KCa"], ["I_outward"]))
    expected = MICROVOLTS_PER_PICOAMPERE * (abs(both["I_channel"]) + abs(both["I_KCa"]))
    np.testing.assert_allclose(both["lfp"], expected)
    np.testing.assert_allclose(summed["lfp"], expected)
    with pytest.warns(thalnest.ThalnestWarning, match="whether I_unrelated is inward or outward"):
        field(nestml_cell(KINETIC), ["I_unrelated"])


@pytest.mark.parametrize(
    ("model", "current", "weight", "receptor"),
    [
        ("iaf_psc_alpha", "I_syn_in", -5, None),
        ("aeif_psc_exp", "I_syn_in", -5, None),
        ("iaf_chxk_2008", "I_syn_ex", 5, None),
        ("iaf_bw_2001", "I_AMPA", 5, 1),
    ],
)
def test_in_nests_own_cells_excitation_is_a_sink_and_inhibition_a_source(
    model, current, weight, receptor
):
    synapse = Projection("s", "a", weight=weight, delay=1, receptor=receptor)
    potentials = field(nest_cell(model), [current], SpikeSources("s", 1, [2], [0]), synapse)["lfp"]
    assert np.sign(potentials.mean()) == -np.sign(weight)

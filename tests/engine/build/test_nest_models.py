"""NEST's own neurons and synapses in a circuit, against plain NEST scripts and closed forms."""

import sys
from pathlib import Path

import numpy as np
import pytest
from experiments import COUNTER
from helpers import ADEX, kernel_with, watch

import thalnest
from thalnest.circuits import (
    Block,
    Change,
    Circuit,
    Current,
    Population,
    Probe,
    Projection,
    SpikeSources,
    WeightProbe,
    nest_cell,
    nest_synapse,
    nestml_synapse,
)
from thalnest.papers import named_cell

TIMES = [12.0, 30.0, 33.5, 71.0, 90.2, 140.0, 190.0]
FIRING = named_cell("overwiening2024.tc_awake").replace(I_e=400)


def fed(cell, synapse, weight=2, **parts):
    return Circuit(
        duration=200,
        populations=[Population("b", cell, initial=parts.pop("initial", {}))],
        sources=[SpikeSources("a", 1, TIMES, [0] * len(TIMES))],
        projections=[Projection("a", "b", weight=weight, delay=1, synapse=synapse)],
        probes=[WeightProbe("a", "b"), Probe("b")],
        **parts,
    )


def plain_script(nest, cell, synapse, weight):
    generator = nest.Create("spike_generator", {"spike_times": np.subtract(TIMES, 1)})
    parrot, recorder = nest.Create("parrot_neuron"), nest.Create("weight_recorder")
    nest.Connect(generator, parrot)
    nest.CopyModel(synapse.pop("model"), "recorded", synapse | {"weight_recorder": recorder})
    nest.Connect(parrot, cell, syn_spec={"synapse_model": "recorded", "weight": weight, "delay": 1})
    read = watch(nest, cell, "V_m")
    nest.Simulate(201)
    return *read(), recorder.events["weights"]


def test_stdp_on_our_cell_learns_as_on_nests_twin(solver):
    twin = {k: v for k, v in dict(FIRING).items() if k != "V_peak"} | FIRING.initial_state()
    nest = kernel_with(ADEX, "built-in")
    cell = nest.Create("aeif_cond_exp", twin | {"V_peak": -20.0, "tau_minus": 30.0})
    [spikes], _, weights = plain_script(
        nest, cell, {"model": "stdp_synapse", "Wmax": 10.0, "lambda": 0.1}, 2.0
    )

    synapse = nest_synapse("stdp_synapse", Wmax=10, **{"lambda": 0.1})
    recording = thalnest.simulate(fed(FIRING, synapse, initial={"tau_minus": 30}), solver=solver)
    learnt = recording.weights["a", "b"]
    assert learnt.times.tolist() == TIMES
    assert len(recording.spikes["b"]) == len(spikes) > 5
    # The twin resets within the step, so its spikes drift from ours by some tenths of a ms.
    np.testing.assert_allclose(learnt.values, weights, rtol=0.05)
    assert learnt.values[-1] > 3


@pytest.mark.parametrize("blocks", [[], [Block("a", "b", 0)]])
def test_a_neuron_and_a_synapse_of_nest_do_what_they_do_in_a_plain_script(blocks):
    values = {"I_e": 420.0, "E_L": -68.0, "tau_m": 12.0}
    nest = kernel_with(ADEX, "built-in")
    cell = nest.Create("iaf_psc_alpha", values)
    [spikes], samples, weights = plain_script(nest, cell, {"model": "stdp_synapse"}, 50.0)
    circuit = fed(nest_cell("iaf_psc_alpha", **values), "stdp_synapse", 50, changes=blocks)
    recording = thalnest.simulate(circuit, threads=2)
    np.testing.assert_allclose(recording.spikes["b"].times, spikes[spikes <= 200])
    np.testing.assert_allclose(recording.traces["b"]["V_m"][:, 0], samples["V_m"][0, :2000])
    np.testing.assert_allclose(recording.weights["a", "b"].values, weights)
    assert len(set(weights)) > 5


def test_tsodyks2_follows_its_recursion_from_the_first_spike():
    use, recovery, fading = 0.2, 100, 50
    u, x, expected = use, 1, [2 * use]
    for gap in np.diff(TIMES):
        x = 1 + (x - x * u - 1) * np.exp(-gap / recovery)
        u = use + u * (1 - use) * np.exp(-gap / fading)
        expected.append(2 * x * u)
    synapse = nest_synapse("tsodyks2_synapse", U=use, tau_rec=recovery, tau_fac=fading)
    recording = thalnest.simulate(fed(COUNTER, synapse).adding(probes=[Probe("b", ["g_ex"])]))
    np.testing.assert_allclose(recording.weights["a", "b"].values, expected)
    assert recording.traces["b"]["g_ex"][-1, 0] == pytest.approx(sum(expected))


def test_populations_of_one_model_of_nest_keep_their_values_apart():
    circuit = Circuit(
        duration=300,
        populations=[
            Population("low", nest_cell("iaf_psc_alpha", E_L=-80)),
            Population("plain", "iaf_psc_alpha", 2, per_cell={"I_e": [0, 50]}),
        ],
        currents=[Current("plain", [[10, 25]])],
        changes=[Change("low", "I_e", [[10, 100]])],
        probes=[Probe(name, cells=None, interval=300) for name in ("low", "plain")],
    )
    traces = thalnest.simulate(circuit).traces
    found = [*traces["low"]["V_m"][0], *traces["plain"]["V_m"][0]]
    assert found == pytest.approx([-76, -69, -67])


@pytest.mark.slow
def test_a_nestml_synapse_learns_as_nests_own(solver):
    path = Path(sys.prefix, "models", "synapses", "stdp_synapse.nestml")
    values = {"Wmax": 10, "lambda": 0.1}
    ours = fed(FIRING, nestml_synapse(path, tau_tr_post=30, tau_tr_pre=15, **values))
    theirs = fed(
        FIRING, nest_synapse("stdp_synapse", tau_plus=15, **values), initial={"tau_minus": 30}
    )
    found = thalnest.simulate(ours, solver=solver).weights["a", "b"].values
    expected = thalnest.simulate(theirs, solver="reference").weights["a", "b"].values
    np.testing.assert_allclose(found, expected, rtol=1e-6)
    assert expected[-1] > 3

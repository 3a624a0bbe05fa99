"""The Tsodyks-Markram synapses against matrix exponentials and NEST's own."""

import numpy as np
import pytest
from helpers import kernel_with
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.linalg import expm

import thalnest
from thalnest.circuits import Circuit, Depressing, PoissonSources, Population, Probe, Projection
from thalnest.engine.simulate import compile_models, simulate
from thalnest.papers import named_cell

MODELS = {
    "tm_depressing_synapse": ["U", "tau_psc", "tau_rec"],
    "tm_facilitating_synapse": ["U", "tau_psc", "tau_rec", "tau_fac"],
    "tm_two_state_synapse": ["U", "tau_rec", "tau_fac"],
}
TIME_CONSTANTS = st.floats(0.05, 2000)


def released(model, times, **values):
    """The weights that reach one of NEST's own neurons."""
    nest = kernel_with(model, "fast" if model in MODELS else "built-in")
    generator, relay = (
        nest.Create("spike_generator", {"spike_times": times}),
        nest.Create("parrot_neuron"),
    )
    recorder = nest.Create("weight_recorder")
    nest.SetDefaults(model, {"weight_recorder": recorder})
    nest.Connect(generator, relay, syn_spec={"delay": 0.1})
    synapse = {"synapse_model": model, "weight": 2.0, **{k: float(v) for k, v in values.items()}}
    nest.Connect(relay, nest.Create("iaf_psc_alpha"), syn_spec=synapse)
    nest.Simulate(round(times[-1]) + 5)
    return np.array(recorder.events["weights"]) / 2


def recursion(times, U, tau_rec, tau_psc=None, tau_fac=0):
    active, inactive, u, fractions = 0, 0, 0, []
    for interval in np.diff(times, prepend=0):
        if tau_psc:
            flows = np.array([[-1 / tau_psc, 0], [1 / tau_psc, -1 / tau_rec]])
            active, inactive = expm(flows * interval) @ [active, inactive]
        else:
            active, inactive = 0, (active + inactive) * np.exp(-interval / tau_rec)
        u = U + (1 - U) * (u * np.exp(-interval / tau_fac) if tau_fac else 0)
        fractions.append(u * (1 - active - inactive))
        active += fractions[-1]
    return fractions


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
@given(
    steps=st.lists(st.integers(1, 3000), min_size=1, max_size=12),
    U=st.floats(0.01, 1),
    tau_psc=TIME_CONSTANTS,
    tau_rec=TIME_CONSTANTS,
    tau_fac=st.just(0) | TIME_CONSTANTS,
)
@example(steps=[10, 50, 70, 200], U=0.5, tau_psc=20, tau_rec=20, tau_fac=20)
@example(steps=[10, 50, 70, 200], U=0.5, tau_psc=20, tau_rec=20 + 1e-4, tau_fac=0)
def test_releases_follow_the_closed_form(model, steps, U, tau_psc, tau_rec, tau_fac):
    drawn = {"U": U, "tau_psc": tau_psc, "tau_rec": tau_rec, "tau_fac": tau_fac}
    times, values = np.cumsum(steps) / 10, {name: drawn[name] for name in MODELS[model]}
    np.testing.assert_allclose(
        released(model, times, **values), recursion(times, **values), 0, 1e-9
    )


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("start", [1, 1000])
def test_releases_match_nests_own_whenever_the_train_starts(model, start):
    typical = {"U": 0.3, "tau_psc": 3, "tau_rec": 150, "tau_fac": 60}
    times, values = start + 12.5 * np.arange(10), {name: typical[name] for name in MODELS[model]}
    twin = (
        ("tsodyks_synapse", {"tau_fac": 0})
        if "tau_psc" in values
        else ("tsodyks2_synapse", {"u": 0.3})
    )
    ours = released(model, times, **values)
    assert ours[0] == pytest.approx(0.3, abs=1e-15)
    np.testing.assert_allclose(
        ours, released(twin[0], times, **twin[1] | values), rtol=0, atol=1e-9
    )


@pytest.mark.slow
@pytest.mark.parametrize("synapse", ["depressing", "facilitating", "two-state"])
def test_the_train_protocol_reads_the_releases_from_the_conductance(solver, synapse):
    result = thalnest.run("synapse/train", synapse=synapse, tau_psc=7, solver=solver, out="out")
    p = result.parameters
    values = {name: p[name] for name in MODELS[f"tm_{synapse.replace('-', '_')}_synapse"]}
    train = 25.0 * np.arange(10)
    np.testing.assert_allclose(
        result.measures["train"], np.divide(recursion(train, **values), p["U"]), 1e-8
    )
    for kind, before in (("paired", [0]), ("recovery", train)):
        expected = [
            recursion([*before, before[-1] + wait], **values)[-1] / p["U"]
            for wait in p["intervals"]
        ]
        np.testing.assert_allclose(result.measures[kind], expected, 1e-8)


def depressed_pair(tau_psc):
    synapse = Depressing(U=0.5, tau_psc=tau_psc, tau_rec=100)
    return Circuit(
        duration=300,
        populations=[Population("cells", named_cell("overwiening2024.re_awake"), 2)],
        sources=[PoissonSources("drive", 1, 100)],
        projections=[Projection("drive", "cells", weight=1, delay=1, synapse=synapse)],
        probes=[Probe("cells", ["g_ex"], cells=2)],
    )


@pytest.mark.slow
def test_one_poisson_source_depresses_alike_onto_two_cells():
    circuits = [depressed_pair(tau_psc=5)]
    g = (
        simulate(circuits, [1], compile_models(circuits, "fast"), threads=2)
        .outcomes[0]
        .traces["cells"]["g_ex"]
    )
    np.testing.assert_array_equal(g[:, 0], g[:, 1])
    jumps = g[1:, 0] - g[:-1, 0] * np.exp(-0.1 / 5)
    steps = np.flatnonzero(jumps > 1e-9)
    assert len(steps) > 15
    np.testing.assert_allclose(
        jumps[steps], recursion(steps / 10, U=0.5, tau_rec=100, tau_psc=5), 1e-9
    )


def test_a_decay_that_differs_from_the_inactivation_is_refused():
    with pytest.raises(
        thalnest.InputError, match=r"tau_psc = 3\.0 ms, but cells has tau_syn_ex = 5"
    ):
        depressed_pair(tau_psc=3)

"""A user's own NEST code in the kernel of a live run."""

import numpy as np
import pytest
from helpers import ADEX, same_spikes

import thalnest
from thalnest import InputError, SimulationError, ThalnestWarning
from thalnest.circuits import (
    Circuit,
    Depressing,
    GabaB,
    PoissonSources,
    Population,
    Probe,
    Projection,
    SpikeSources,
    nest_cell,
    nest_synapse,
)
from thalnest.engine.kernel.startup import fresh_kernel, import_nest
from thalnest.papers import named_cell

RELAY = named_cell("overwiening2024.tc_awake")
THALAMUS = Circuit(
    duration=300,
    parts=[
        Population("tc", RELAY, 6, per_cell={"I_e": np.linspace(100, 500, 6)}),
        PoissonSources("retina", 20, 30, recorded=True),
        Projection("retina", "tc", weight=0.5, delay=1),
    ],
)


def nothing(nest, nodes):
    pass


@pytest.mark.parametrize("threads", [1, 2])
def test_a_loop_through_a_users_nodes_equals_the_same_loop_as_a_circuit(threads):
    mine = {}

    def extend(nest, nodes):
        mine["cells"], mine["recorder"] = (
            nest.Create("iaf_psc_alpha", 4),
            nest.Create("spike_recorder"),
        )
        nest.Connect(nodes["tc"], mine["cells"], syn_spec={"weight": 400.0, "delay": 4.0})
        nest.Connect(nodes["retina"], mine["cells"], syn_spec={"weight": 40.0, "delay": 0.1})
        nest.Connect(mine["cells"], nodes["tc"], syn_spec={"weight": -2.0, "delay": 5.0})
        nest.Connect(mine["cells"], mine["recorder"])

    with thalnest.start(THALAMUS, threads=threads, extend=extend, delays=(0.1, 5)) as live:
        ours = thalnest.Recording.joined([live.advance(123.4), live.advance()])
    times = np.sort(mine["recorder"].events["times"])
    whole = THALAMUS.adding(
        Population("cortex", nest_cell("iaf_psc_alpha"), 4),
        Projection("tc", "cortex", weight=400, delay=4),
        Projection("retina", "cortex", weight=40, delay=0.1),
        Projection("cortex", "tc", weight=-2, delay=5),
    )
    expected = thalnest.simulate(whole).spikes
    np.testing.assert_allclose(times, expected["cortex"].times)
    np.testing.assert_array_equal(ours.spikes["tc"].times, expected["tc"].times)
    assert len(times) > 20
    assert not same_spikes(ours, thalnest.simulate(THALAMUS))
    assert "nest.Create" in ours.provenance["extend"]["source"]


def test_a_users_devices_record_and_drive_the_circuit():
    mine = {}

    def extend(nest, nodes):
        mine["spikes"] = nest.Create("spike_recorder")
        mine["meter"] = nest.Create("voltmeter", params={"interval": 1.0})
        nest.Connect(nodes["retina"], mine["spikes"])
        nest.Connect(mine["meter"], nodes["tc"][0])
        nest.Connect(nest.Create("dc_generator", params={"amplitude": 600.0}), nodes["tc"][0])

    with thalnest.start(THALAMUS.adding(Probe("tc", interval=1)), extend=extend) as live:
        recording = live.advance()
    np.testing.assert_allclose(mine["spikes"].events["times"], recording.spikes["retina"].times)
    np.testing.assert_array_equal(mine["meter"].events["V_m"], recording.traces["tc"]["V_m"][:, 0])
    counts = np.bincount(recording.spikes["tc"].cells)
    assert counts[0] > counts[-1]


def test_a_users_noise_follows_the_seed():
    def extend(nest, nodes):
        nest.Connect(nest.Create("poisson_generator", params={"rate": 900.0}), nodes["tc"])

    def run(seed, *spans):
        with thalnest.start(quiet, seed=seed, extend=extend) as live:
            return thalnest.Recording.joined([live.advance(each) for each in spans])

    quiet = Circuit(duration=300, parts=[Population("tc", RELAY, 3)])
    assert same_spikes(run(1, 300), run(1, 77.7, 222.3))
    assert not same_spikes(run(1, 300), run(2, 300))


def test_a_users_cells_of_our_model_have_its_defaults_and_are_watched(nest):
    thalnest.install(ADEX)
    default, mine = nest.GetDefaults(ADEX)["a"], {}

    def extend(nest, nodes):
        mine["cell"] = nest.Create(ADEX)

    changed = THALAMUS.changing("tc", cell=RELAY.replace(a=default + 3))
    with thalnest.start(changed, extend=extend) as live:
        assert mine["cell"].a == default
        mine["cell"].w = 1e200
        with pytest.raises(SimulationError, match=f"your node {mine['cell'].global_id} diverged"):
            live.advance(1)


def test_freezing_one_cell_leaves_the_others_running():
    def extend(nest, nodes):
        nodes["tc"][0].frozen = True

    with thalnest.start(THALAMUS, extend=extend) as live:
        spikes = live.advance().spikes["tc"]
    expected = thalnest.simulate(THALAMUS).spikes["tc"]
    np.testing.assert_array_equal(spikes.times, expected.times[expected.cells > 0])


def test_models_that_the_user_had_installed_are_there_in_every_run(nest):
    thalnest.install("thal_hh_neuron")
    for _ in range(2):
        with thalnest.start(THALAMUS, extend=lambda nest, _: nest.Create("thal_hh_neuron")) as live:
            assert len(live.advance(50).spikes["tc"])


def test_it_warns_before_it_deletes_a_users_nodes(nest):
    nest.Create("iaf_psc_alpha", 1200)
    with pytest.warns(ThalnestWarning, match="your 1,200 nodes.*extend="):
        thalnest.start(THALAMUS).close()
    thalnest.start(THALAMUS).close()  # where a warning would be an error


MISTAKES = [
    (lambda nest: nest.Simulate(10), "live.advance"),
    (lambda nest: nest.Prepare(), "live.advance"),
    (lambda nest: nest.ResetKernel(), "would delete the circuit"),
    (lambda nest: nest.set(rng_seed=5), "give thalnest.start the seed"),
    (lambda nest: setattr(nest, "resolution", 0.5), "give the Circuit that resolution"),
    (lambda nest: nest.SetKernelStatus({"max_delay": 9.0}), "delays="),
    (lambda nest: nest.GetConnections()[0].disconnect(), "cannot change the wiring"),
]


@pytest.mark.parametrize(("call", "cure"), MISTAKES)
def test_a_call_that_would_break_the_run_is_refused(call, cure):
    with pytest.raises(InputError, match=cure):
        thalnest.start(THALAMUS, extend=lambda nest, nodes: call(nest))
    with thalnest.start(THALAMUS, extend=nothing) as live:
        first = live.advance(100)
        with pytest.raises(InputError, match=cure):
            call(import_nest())
        recording = thalnest.Recording.joined([first, live.advance()])
    assert same_spikes(recording, thalnest.simulate(THALAMUS))


def test_nest_is_the_users_again_once_the_run_is_closed():
    nest = import_nest()
    live = thalnest.start(THALAMUS, extend=lambda nest, _: nest.set(resolution=0.1))
    with live, pytest.raises(InputError, match=r"too late.*extend="):
        nest.Create("iaf_psc_alpha")
    nest.ResetKernel()
    nest.Create("iaf_psc_alpha")
    nest.Simulate(5)
    assert nest.biological_time == 5
    nest.ResetKernel()


def test_a_user_sets_their_own_nodes_and_is_warned_off_the_circuits_synapses():
    def extend(nest, nodes):
        (mine := nest.Create("iaf_psc_alpha")).I_e = 300.0
        nodes["tc"].V_m = -61.0
        assert (mine.I_e, nodes["tc"][0].V_m) == (300, -61)
        nest.GetConnections(mine, nodes["tc"])
        with pytest.warns(ThalnestWarning, match="use a WiringProbe, a Scale"):
            nest.GetConnections(nodes["retina"], nodes["tc"])

    thalnest.start(THALAMUS, extend=extend).close()


def test_a_reset_closes_a_run_that_has_no_nodes_of_the_users():
    live = thalnest.start(THALAMUS)
    import_nest().ResetKernel()
    with pytest.raises(InputError, match=r"closed.*ResetKernel"):
        live.advance(1)


def to_a_file(nest, nodes):
    nest.Create("spike_recorder", params={"record_to": "ascii"})


def in_packets(nest, nodes):
    nest.CopyModel("pulsepacket_generator", "volley")
    nest.Create("volley", params={"pulse_times": [50.0], "activity": 30, "sdev": 5.0})


def far_away(nest, nodes):
    nest.Connect(nodes["tc"], nest.Create("iaf_psc_alpha"), syn_spec={"delay": 4.0})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"extend": far_away}, r"to 1 ms; for longer ones, give start delays="),
        ({"extend": to_a_file}, "record_to='ascii'"),
        ({"extend": in_packets}, "volley would draw its packet anew"),
        ({"extend": lambda nest, nodes: nodes["tc"][1].set(I_e=300.0)}, "I_e .* or use live.set"),
        ({"extend": 3}, "a function of"),
        ({"extend": lambda nest: None}, r"must take \(nest, nodes\)"),
        ({"delays": (1, 2)}, "leave it out"),
        ({"extend": nothing, "delays": 5}, "shortest, longest"),
        ({"extend": nothing, "delays": (0.01, 5)}, "less than the time step"),
        ({"extend": nothing, "delays": (1, 1e15)}, "shorten it"),
        ({"extend": nothing, "checkpoints": True}, "nodes that extend= adds"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        thalnest.start(THALAMUS, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    "synapse",
    [
        Depressing(U=0.3, tau_rec=90, tau_psc=RELAY.tau_syn_ex),
        nest_synapse("tsodyks2_synapse", U=0.2),
    ],
)
def test_a_synapse_in_plain_nest_acts_as_in_a_circuit(synapse):
    times = [5.0, 15.0, 25.0, 80.0]
    parts = [Population("tc", RELAY), SpikeSources("in", 1, times, [0] * 4), Probe("tc", ["g_ex"])]
    bare = Circuit(duration=100, parts=parts)
    expected = thalnest.simulate(
        bare.adding(Projection("in", "tc", weight=2, delay=1, synapse=synapse))
    )
    model = synapse.model.removeprefix("nest:")
    fresh_kernel(0.1, 1)
    thalnest.install(*[ADEX, model][: 1 + (model == synapse.model)])

    def extend(nest, nodes):
        values = {"synapse_model": model, "weight": 2.0, **thalnest.nest_parameters(synapse)}
        nest.Connect(nodes["in"], nodes["tc"], syn_spec=values)

    with thalnest.start(bare, extend=extend) as live:
        np.testing.assert_allclose(
            live.advance().traces["tc"]["g_ex"], expected.traces["tc"]["g_ex"]
        )


def test_a_synapse_that_plain_nest_cannot_run_has_no_values_for_it():
    with pytest.raises(InputError, match="acts between spikes"):
        thalnest.nest_parameters(GabaB())

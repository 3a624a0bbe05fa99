"""Krishnan's cells and synapses against the NEURON port's values, and short runs of the network."""

import numpy as np
import pytest

import thalnest
from thalnest import analysis
from thalnest.circuits import (
    Circuit,
    Current,
    Population,
    Probe,
    Projection,
    SpikeSources,
    WeightProbe,
    WiringProbe,
)
from thalnest.papers import krishnan2016
from thalnest.papers.krishnan2016 import CELLS, PATHWAYS, STAGES, Network
from thalnest.workflow.protocol import load_protocol

SIZES = {"py": 500, "in": 100, "tc": 100, "re": 100}
BY_NAME = {(each.source, each.target, each.receptor): each for each in PATHWAYS}
# The port's converged spike times, under a current from 500 to 800 ms.
SPIKES = {
    ("py", "n2", 20): "636.28 768.85",
    (
        "py",
        "n2",
        80,
    ): "523.33 548.38 574.97 601.52 628.25 655.11 682.07 709.10 736.21 763.37 790.57",
    ("py", "n3", 40): "567.72 629.21 691.76 754.90",
    ("in", "n2", 10): "600.71 746.31",
    ("in", "n2", 40): "515.04 549.75 584.47 619.20 653.94 688.68 723.43 758.18 792.93",
    ("in", "wake", 20): "530.60 591.67 652.77 713.89 775.02",
    ("tc", "n2", 0): "269.48 272.11 274.74 277.78 281.53 286.84 522.55 526.17 530.56 537.88 738.11",
    ("tc", "n3", -100): "852.89 854.91 856.51 858.05 859.56 861.07 862.58 864.09 865.64 867.25 "
    "869.11 872.34 878.24",
    ("tc", "wake", 600): "217.89 220.95 224.27 228.48 235.11 447.24 454.64 523.14 545.84 569.61 "
    "593.47 617.34 641.22 665.10 688.99 712.88 736.77 760.67 784.57 995.42",
    ("re", "n2", -100): "886.56 888.79 890.70 892.65 894.67 896.79 899.01 901.34 903.79 906.38 "
    "909.14 912.09 915.31 918.85 922.88 927.68 933.97 944.74",
    ("re", "n2", 200): "513.06 515.67 518.13 520.72 523.48 526.45 529.66 533.18 537.13 541.68 "
    "547.17 554.29 564.62 581.61 607.86 639.62 673.08 706.95 740.91 774.90",
    ("re", "n3", 50): "529.36 532.42 535.49 538.86 542.66 547.07 552.51 560.04 574.87 780.13",
}


def cell(name, stage):
    awake, levels = CELLS["interneuron" if name == "in" else name], STAGES[stage]
    if name == "re":
        return awake.replace(g_KL=awake.g_KL * levels.reticular_leak)
    if name == "tc":
        return awake.replace(g_KL=awake.g_KL * levels.leak, shift_act_h=levels.h_shift)
    return awake.replace(g_KL_dend=awake.g_KL_dend * levels.leak)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "stage", "current"), SPIKES)
def test_a_cell_fires_at_the_ports_converged_times(name, stage, current):
    step = Current("a", [[500, current], [800, 0]], at="dend" if name in ("py", "in") else None)
    circuit = Circuit(duration=1000, parts=[Population("a", cell(name, stage)), step])
    expected = np.array(SPIKES[name, stage, current].split(), float)
    # One spike follows a pause of 205 ms, and moves with the fifth digit of the T-current's speed.
    allowed = np.where(expected == 780.13, 0.4, 0.2)
    np.testing.assert_array_less(
        abs(thalnest.simulate(circuit).spikes["a"].times - expected), allowed
    )


@pytest.mark.slow
def test_lone_cells_settle_where_the_ports_do():
    expected = {
        "py": [-68.33, -68.99, -70.72, -67.98],
        "in": [-69.58, -69.97, -71.07, -69.38],
        "tc": [-65.24, -68.00, -74.14, -67.15],
        "re": [-77.72, -77.25, -75.61, -78.16],
    }
    cells = [Population(f"{n}_{s}", cell(n, s)) for n in expected for s in STAGES]
    probes = [Probe(each.name, interval=10_000) for each in cells]
    traces = thalnest.simulate(Circuit(duration=10_000, parts=[*cells, *probes])).traces
    found = [traces[each.name]["V_m"][0, 0] for each in cells]
    np.testing.assert_allclose(found, np.ravel([*expected.values()]), atol=0.01)


def one_pathway(key, times, inputs=1, **values):
    """With the weight of each connection in N2, and without minis."""
    pathway = BY_NAME[key]
    wired = pathway.projection(SIZES)
    weight = wired.weight * (getattr(STAGES["n2"], pathway.factor) if pathway.factor else 1)
    synapse = wired.synapse.replace(mean_wait=1e15) if pathway.mini else wired.synapse
    changes = {
        "source": "s",
        "target": "a",
        "rule": "all_to_all",
        "weight": weight,
        "synapse": synapse,
    }
    sent = np.array(times) - 0.1  # the port's times are those of arrival
    size = 17 if key[2] == "gaba_b" else 1
    sources = SpikeSources(
        "s", size, np.repeat(sent, inputs), np.tile(np.arange(inputs), len(sent))
    )
    return [
        Population("a", cell(key[1], "n2")),
        sources,
        Projection(**vars(wired) | changes | values),
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "variable", "expected"),
    [
        (("tc", "re", "ampa"), "g_AMPA", [0.14797, 0.21892, 0.25294, 0.15277, 0.01131]),
        (("py", "py", "ampa"), "g_AMPA_dend", [0.13955, 0.19677, 0.21524, 0.11751, 0.00870]),
        (("py", "py", "nmda"), "g_NMDA_dend", [0.13916, 0.25654, 0.35557, 0.40682, 0.37114]),
        (("re", "tc", "gaba_a"), "g_GABA_A", [0.77844, 0.87637, 0.88869, 0.78509, 0.08077]),
        (("in", "py", "gaba_a"), "g_GABA_A_dend", [0.07070, 0.10383, 0.11712, 0.06040, 0.00513]),
    ],
)
def test_a_synapse_has_the_ports_conductance_from_the_end_of_each_pulse_on(key, variable, expected):
    pathway, parts = BY_NAME[key], one_pathway(key, [10, 11, 13, 16, 36])
    inputs = 2 * pathway.radius + (key[0] != key[1])
    weight = pathway.total / inputs * (getattr(STAGES["n2"], pathway.factor or "", 1))
    g = thalnest.simulate(Circuit(duration=50, parts=[*parts, Probe("a", [variable])])).traces["a"]
    np.testing.assert_allclose(
        g[variable][[102, 132, 162, 362, 499], 0] / weight, expected, atol=2e-5
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("times", "inputs", "peak"),
    [
        ([10], 1, 1.451e-5),
        ([10], 17, 0.5478),
        (range(10, 40, 3), 1, 0.03837),
        (range(10, 40, 3), 3, 0.7637),
    ],
)
def test_the_lumped_gaba_b_has_the_ports_peak(times, inputs, peak):
    parts = one_pathway(("re", "tc", "gaba_b"), list(times), inputs, weight=1 / 17)
    g = thalnest.simulate(Circuit(duration=200, parts=[*parts, Probe("a", ["g_GABA_B"])])).traces[
        "a"
    ]
    assert g["g_GABA_B"].max() == pytest.approx(peak, rel=0.002)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "expected"),
    [
        *[
            (("tc", "py", "ampa"), 2.503),
            (("py", "py", "ampa"), 1.253),
            (("py", "py", "nmda"), 0.0445),
        ],
        *[
            (("in", "py", "gaba_a"), -0.0393),
            (("tc", "in", "ampa"), 7.917),
            (("py", "in", "ampa"), 2.126),
        ],
        *[
            (("py", "in", "nmda"), 0.1037),
            (("re", "tc", "gaba_a"), -0.482),
            (("py", "tc", "ampa"), 0.0431),
        ],
        *[
            (("tc", "re", "ampa"), 0.477),
            (("re", "re", "gaba_a"), 1.065),
            (("py", "re", "ampa"), 0.299),
        ],
    ],
)
def test_one_spike_moves_its_target_as_in_the_port(key, expected):
    """One jump in place of the rise during a pulse adds up to 1 % of charge."""
    parts = [*one_pathway(key, [5000]), Population("b", cell(key[1], "n2"))]
    parts += [Probe(name, start=5000) for name in "ab"]
    traces = thalnest.simulate(Circuit(duration=5400, parts=parts)).traces
    effect = (traces["a"]["V_m"] - traces["b"]["V_m"])[:, 0]
    assert effect[abs(effect).argmax()] == pytest.approx(expected, rel=0.02)


def minis(times, duration):
    """Their times at 3000 connections."""
    source = SpikeSources("s", 3000, np.repeat(times, 3000), np.tile(np.arange(3000), len(times)))
    synapse = BY_NAME["py", "py", "ampa"].synapse
    wiring = Projection(
        "s", "a", weight=1e-3, delay=0.1, receptor="ampa", at="dend", synapse=synapse
    )
    parts = [Population("a", CELLS["py"]), source, wiring, WeightProbe("s", "a")]
    releases = thalnest.simulate(Circuit(duration=duration, parts=parts)).weights["s", "a"]
    is_mini = ~np.isin(releases.times, times)
    return releases.times[is_mini], releases.sources[is_mini]


@pytest.mark.slow
def test_spikes_postpone_minis_as_in_the_port():
    assert len(minis([], 3000)[0]) / 9000 == pytest.approx(3.98, abs=0.08)
    times, _ = minis(np.arange(100.0, 3000, 200), 3000)
    assert np.histogram(times, [0, 1000, 2000, 3000])[0] / 3000 == pytest.approx(
        [2.01, 0.19, 0], abs=0.1
    )
    times, sources = minis(np.arange(2000.0, 2501, 50), 6500)
    waits = times[times > 2500][np.unique(sources[times > 2500], return_index=True)[1]] - 2500
    assert np.median(waits) == pytest.approx(414, rel=0.06)
    assert np.mean(waits == 100) == pytest.approx(0.065, abs=0.018)


@pytest.mark.slow
def test_the_network_has_the_ports_connections():
    pairs = dict.fromkeys(key[:2] for key in BY_NAME)
    circuit = krishnan2016.circuit(Network(), "n2", 10).adding(
        [WiringProbe(*each) for each in pairs]
    )
    wiring = thalnest.simulate(circuit).wiring
    assert sum(map(len, wiring.values())) == 41_000
    onto = wiring["tc", "py"]
    assert onto.sources[onto.targets == 7].tolist() == [0, 1, 2, 3, 99]


@pytest.mark.slow
def test_nests_log_of_buffer_sizes_does_not_grow_with_the_run(nest):
    thalnest.simulate(krishnan2016.circuit(Network(size=25), "n3", 300))
    assert len(nest.spike_buffer_resize_log["times"]) < 30


def test_up_states_are_joined_over_short_gaps_and_brief_ones_dropped():
    times = np.concatenate([np.arange(1001, 1300), np.arange(1380, 1500), [2500] * 9, [3000] * 30])
    states = analysis.up_states(times, size=20, start=0, stop=4000)
    np.testing.assert_allclose(states, [[1000, 1500]], atol=25)
    assert analysis.up_states([], 20, 0, 1000).shape == (0, 2)
    assert analysis.up_states(np.arange(2000), 20, 500, 1503).tolist() == [[500, 1503]]


def test_measures_refuse_a_window_beyond_the_recording():
    with pytest.raises(thalnest.InputError, match="lasts from 0 to 600 ms"):
        krishnan2016.measures(thalnest.Recording(duration=600), 100, 3000)


@pytest.mark.parametrize("stages", [[], ["n2", "n3"], {0: "n2"}, STAGES["n2"]])
def test_a_malformed_schedule_is_refused(stages):
    with pytest.raises(thalnest.InputError, match="one name, or pairs"):
        krishnan2016.circuit(Network(), stages, 10)


def test_an_up_state_that_a_pulse_evokes_is_the_next_one():
    protocol = load_protocol("beyond/slow-wave-stimulation").module
    times = np.concatenate([np.arange(5006, 5100, 0.25), np.arange(5600, 5900)])
    cells = np.zeros(len(times), int)
    spikes = {
        "py": thalnest.Spikes(times, cells, 500),
        "tc": thalnest.Spikes(times[:0], cells[:0], 100),
    }
    wait, *_ = protocol.outcome(protocol.Parameters(), thalnest.Recording(spikes), 5000, 0)
    assert 6 <= wait <= 20

"""One synapse for all of a source's targets acts exactly as one for each."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import thalnest
from thalnest.circuits import (
    Block,
    Circuit,
    Depressing,
    GapJunctions,
    Line,
    PoissonSources,
    Population,
    Probe,
    Projection,
    Scale,
    SpikeSources,
    WiringProbe,
    Within,
    nestml_synapse,
)
from thalnest.engine import plan
from thalnest.engine.connect import junctions, rules
from thalnest.engine.kernel.startup import import_nest
from thalnest.engine.memory import bytes_needed
from thalnest.papers import named_cell

SIZE = 60
CELL = named_cell("overwiening2024.tc_awake", {"I_e": 200})
BERNOULLI = {"rule": "pairwise_bernoulli", "p": 0.4}
DEPRESSING = Depressing(tau_psc=CELL.tau_syn_ex, tau_rec=50)


def network(rule, synapse=None, **parts):
    return Circuit(
        duration=150,
        populations=[Population("cells", CELL, positions=Line(SIZE, 10))],
        sources=[PoissonSources("drive", SIZE, 40, positions=Line(SIZE, 10))],
        projections=[
            Projection("drive", "cells", weight=1.3, delay=0.7, rule=rule, synapse=synapse),
            Projection("cells", "cells", weight=-0.9, delay=1.2, rule=rule, synapse=synapse),
        ],
        probes=[Probe("cells", ["V_m", "g_ex", "g_in"], cells=None)],
    ).adding(**parts)


def outcome(circuit, threads=1):
    traces = thalnest.simulate(circuit, threads=threads).traces["cells"]
    return np.array(list(traces.values.values())), import_nest().num_connections


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    ("rule", "synapse"),
    [
        (BERNOULLI, None),
        (BERNOULLI | {"allow_autapses": False}, None),
        (Within(150), None),
        (BERNOULLI, DEPRESSING),
        ({"rule": "fixed_indegree", "indegree": 30}, DEPRESSING),
        ("all_to_all", "tsodyks2_synapse"),
        (lambda random: random.integers(SIZE, size=(2, 1500)), DEPRESSING),
    ],
)
def test_shared_synapses_give_the_very_traces_of_single_ones(monkeypatch, rule, synapse, threads):
    shared, fewer = outcome(network(rule, synapse), threads)
    monkeypatch.setattr(plan, "FEWEST_TARGETS", np.inf)
    single, more = outcome(network(rule, synapse), threads)
    assert fewer < more / 4
    assert np.ptp(single, axis=(1, 2)).min() > 1
    np.testing.assert_array_equal(shared, single)


@pytest.mark.slow
@pytest.mark.parametrize("synapse", [None, DEPRESSING])
def test_synapses_under_one_factor_are_shared_too(monkeypatch, synapse):
    wash = Block("drive", "cells", thalnest.Ramps(points=[[20, 0], [90, 1], [120, 0.3]]))
    circuit = network(BERNOULLI, synapse, changes=[wash, Scale("cells", "cells", [[50, 2.5]])])
    shared, fewer = outcome(circuit, threads=2)
    monkeypatch.setattr(plan, "FEWEST_TARGETS", np.inf)
    single, more = outcome(circuit, threads=2)
    assert fewer < more / 4
    np.testing.assert_allclose(shared, single, rtol=1e-9)
    assert abs(shared - outcome(network(BERNOULLI, synapse), threads=2)[0]).max() > 1


def test_a_fan_out_reaches_every_cell_of_a_large_population():
    size, few = 70_000, [0, 1, 32_767, 32_768, 65_535, 65_536, 69_999]
    circuit = Circuit(
        duration=10,
        populations=[Population("cells", CELL.replace(tau_syn_in=1e15), size)],
        sources=[SpikeSources("drive", 1, [0.1, 0.2], [0, 0])],
        projections=[Projection("drive", "cells", weight=-3, delay=0.1, rule=BERNOULLI | {"p": 1})],
        probes=[Probe("cells", ["g_ex", "g_in"], cells=few)],
    )
    traces, count = outcome(circuit)
    assert count == 1 + len(few)  # with those that record
    np.testing.assert_allclose(traces[:, -1], [[0] * len(few), [6] * len(few)])


@pytest.mark.parametrize("synapse", ["bernoulli_synapse", "stdp_synapse"])
def test_synapses_that_go_their_own_ways_are_not_shared(synapse):
    circuit = network("all_to_all").adding(
        projections=[
            Projection("drive", "cells", weight=1, delay=1, rule=BERNOULLI, synapse=synapse)
        ]
    )
    assert outcome(circuit)[1] > 2.3 * SIZE**2


@pytest.mark.slow
def test_a_synapse_of_ones_own_with_a_switch_and_weights_of_both_signs(monkeypatch):
    Path("flipping_synapse.nestml").write_text("""
model flipping_synapse:
    state:
        sign real = 1
    parameters:
        w real = 1
        flips boolean = false
    input:
        spikes <- spike
    output:
        spike
    onReceive(spikes):
        if flips:
            sign = -sign
        emit_spike(w * sign)
""")
    circuit = network(BERNOULLI, nestml_synapse("flipping_synapse.nestml", flips=True))
    circuit = replace(circuit, projections=circuit.projections[:1])
    shared = outcome(circuit)[0]
    monkeypatch.setattr(plan, "FEWEST_TARGETS", np.inf)
    assert shared[1:].max(axis=(1, 2)).min() > 1
    np.testing.assert_array_equal(shared, outcome(circuit)[0])


def test_the_estimate_of_memory_counts_on_sharing_only_where_it_happens():
    sources = [PoissonSources("drive", 100_000, 1)]
    circuit = replace(network(BERNOULLI, DEPRESSING), sources=sources)
    unshared = bytes_needed(circuit, solver="reference")
    assert bytes_needed(circuit) < unshared / 2
    assert bytes_needed(circuit, threads=8) == unshared


@pytest.mark.parametrize(("jump", "is_shared"), [("spikes * 1 s", True), ("1", False)])
def test_the_estimate_of_memory_knows_a_cell_that_counts_arrivals(jump, is_shared):
    Path("tally_neuron.nestml").write_text(f"""
model tally_neuron:
    state:
        tally real = 0
    input:
        spikes <- spike
    onReceive(spikes):
        tally += {jump}
""")
    circuit = Circuit(
        duration=1,
        populations=[Population("cells", named_cell("tally_neuron.nestml"), 1000)],
        sources=[PoissonSources("drive", 10_000, 1)],
        projections=[Projection("drive", "cells", rule=BERNOULLI, weight=1, delay=1)],
    )
    assert (bytes_needed(circuit) < bytes_needed(circuit, solver="reference") / 2) == is_shared


@pytest.mark.parametrize("many_pairs", [1, np.inf])
def test_a_probe_shows_the_wiring_that_runs_without_it(monkeypatch, many_pairs):
    monkeypatch.setattr(rules, "_MANY_PAIRS", many_pairs)
    probes = [WiringProbe("drive", "cells"), WiringProbe("cells", "cells")]
    probed, plain = (outcome(network(BERNOULLI, probes=p), threads=2)[0] for p in (probes, []))
    np.testing.assert_array_equal(probed, plain)


@pytest.mark.parametrize(("p", "count"), [(0, 0), (1, SIZE * (SIZE - 1))])
def test_the_gaps_between_pairs_at_the_extremes(monkeypatch, p, count):
    monkeypatch.setattr(rules, "_MANY_PAIRS", 1)
    rule = BERNOULLI | {"p": p, "allow_autapses": False}
    recording = thalnest.simulate(network(rule, probes=[WiringProbe("cells", "cells")]))
    assert len(recording.wiring["cells", "cells"]) == count


@pytest.mark.parametrize("threads", [1, 3])
def test_direct_gap_junctions_give_the_traces_of_nests_own(monkeypatch, threads):
    cell = named_cell("brown2019.trn")
    circuit = Circuit(
        duration=100,
        populations=[Population("cells", cell, 7, per_cell={"I_e": np.linspace(0, 400, 7)})],
        gap_junctions=[GapJunctions("cells", "cells", conductance=2)],
        probes=[Probe("cells", cells=None)],
    )
    direct = outcome(circuit, threads)[0]
    assert import_nest().GetDefaults("gap_junction", "num_connections") == 0
    monkeypatch.setattr(junctions, "_can_couple_directly", lambda *groups: False)
    assert direct[..., 0].max() > -50
    np.testing.assert_allclose(direct, outcome(circuit, threads)[0], atol=1e-6)
    assert import_nest().GetDefaults("gap_junction", "num_connections") == 42

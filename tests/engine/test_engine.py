"""Circuits made by hand, with known outcomes."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import same_spikes
from scipy import stats

import thalnest
from thalnest.circuits import Circuit, PoissonSources, Population, Probe, Projection
from thalnest.engine.connect import rules
from thalnest.engine.kernel import buffer
from thalnest.engine.kernel.startup import import_nest
from thalnest.engine.simulate import compile_models, simulate
from thalnest.papers import named_cell

# Its conductance never decays and barely moves V_m, so it counts input spikes.
COUNTER = named_cell("overwiening2024.re_awake").replace(tau_syn_ex=1e15, C_m=1e12)
RELAY = named_cell("overwiening2024.tc_awake")


def run(*circuits, seeds=(1,), solver="fast", **options):
    return simulate(circuits, seeds, compile_models(circuits, solver), **options).outcomes


def counting(rate, sources=1, cells=2, duration=1000, rule="all_to_all", delay=0.1):
    return Circuit(
        duration=duration,
        populations=[Population("counters", COUNTER, cells)],
        sources=[PoissonSources("drive", sources, rate)],
        projections=[Projection("drive", "counters", weight=1, delay=delay, rule={"rule": rule})],
        probes=[Probe("counters", ["g_ex"], cells=cells)],
    )


def counts(circuit, **options):
    return np.rint(run(circuit, **options)[0].traces["counters"]["g_ex"])


@pytest.mark.slow
def test_targets_of_a_source_share_its_train_on_any_solver_and_threads():
    shared = counts(counting(100))
    assert 70 < shared[-1, 0] < 130
    np.testing.assert_array_equal(shared[:, 0], shared[:, 1])
    np.testing.assert_array_equal(shared, counts(counting(100), solver="reference", threads=3))


def test_sources_are_independent_poisson_trains():
    totals = counts(counting(20, sources=400, cells=400, rule="one_to_one"))[-1]
    assert totals.mean() == pytest.approx(20, abs=4 * (20 / 400) ** 0.5)
    assert totals.var() / totals.mean() == pytest.approx(1, abs=4 * (2 / 400) ** 0.5)


def test_a_rate_varies_in_time_and_spikes_take_their_delay():
    rate = [[50, 1000], [150, 0], [250.5, 3000]]
    arrived = np.diff(counts(counting(rate, sources=200, duration=300, delay=0.7))[:, 0], prepend=0)
    active = np.r_[507:1507, 2512:3000]
    np.testing.assert_array_equal(np.flatnonzero(arrived), active)
    assert arrived[507:1507].mean() == pytest.approx(20, rel=0.03)
    assert arrived[2512:].mean() == pytest.approx(60, rel=0.03)


def driven(size, rate, cell=RELAY):
    sparse = {"rule": "pairwise_bernoulli", "p": 0.05}
    return Circuit(
        duration=250,
        populations=[Population("cells", cell, size)],
        sources=[PoissonSources("drive", 400, rate)],
        projections=[
            Projection("drive", "cells", weight=2, delay=0.1, rule=sparse),
            Projection("cells", "cells", weight=-3, delay=1.5, rule=sparse),
        ],
        probes=[Probe("cells", ["V_m", "w"], cells=2, interval=0.5)],
    )


def test_a_circuit_gives_the_same_alone_and_packed_with_others():
    circuits, seeds = [driven(13, 50), driven(30, 80), driven(13, 50)], [5, 6, 7]
    packed = run(*circuits, seeds=seeds)
    assert not same_spikes(packed[0], packed[2])
    for circuit, seed, together in zip(circuits, seeds, packed, strict=True):
        [alone] = run(circuit, seeds=[seed])
        assert len(alone.spikes["cells"]) > 50
        assert same_spikes(alone, together)
        np.testing.assert_array_equal(alone.traces["cells"]["w"], together.traces["cells"]["w"])


def test_a_diverging_circuit_leaves_the_others_in_its_kernel_whole(solver):
    runaway = driven(3, 0, RELAY.replace(a=-1000, I_e=-50))
    outcomes = run(driven(9, 50), runaway, seeds=[1, 1], solver=solver)
    assert same_spikes(outcomes[0], run(driven(9, 50), solver=solver)[0])
    assert "cell 0 of population cells diverged" in str(outcomes[1])


def test_recordings_that_spill_to_disk_are_the_same(monkeypatch, tmp_path):
    [in_memory] = run(driven(30, 80))
    monkeypatch.setattr(buffer, "_BYTES_KEPT_IN_MEMORY", 1500)
    [on_disk] = run(driven(30, 80), buffer_folder=tmp_path)
    assert isinstance(on_disk.spikes["cells"].times, np.memmap)
    assert same_spikes(in_memory, on_disk)
    np.testing.assert_array_equal(in_memory.traces["cells"]["V_m"], on_disk.traces["cells"]["V_m"])


@pytest.mark.slow
def test_the_shortcut_for_large_sparse_projections_is_bernoulli(monkeypatch):
    monkeypatch.setattr(rules, "_MANY_PAIRS", 1)
    run(replace(driven(600, 0), duration=0.1), solver="reference")
    synapses = import_nest().GetConnections(synapse_model="static_synapse")
    pairs = np.array([synapses.source, synapses.target]).T
    pairs = pairs[pairs.max(axis=1) <= 600] - 1
    assert len(np.unique(pairs, axis=0)) == len(pairs)
    for degrees in (np.bincount(pairs[:, 0]), np.bincount(pairs[:, 1])):
        mean, variance = stats.binom(600, 0.05).stats()
        assert degrees.mean() == pytest.approx(mean, abs=4 * (variance / 600) ** 0.5)
        assert degrees.var() == pytest.approx(variance, rel=4 * (2 / 600) ** 0.5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"probes": [Probe("cell")]}, "did you mean 'cells'"),
        ({"probes": [Probe("cells", ["V"])]}, "variable to probe in cells 'V'"),
        ({"probes": [Probe("cells", interval=0.25)]}, "interval must be a positive multiple"),
        ({"sources": [PoissonSources("cells", 4, 1)]}, "share a name"),
        ({"projections": [Projection("cells", "cells", weight=1, delay=0)]}, "delay"),
        ({"projections": [Projection("cells", "cells", weight=np.nan, delay=1)]}, "finite"),
        (
            {"projections": [Projection("cells", "cells", weight=1, delay=1, rule={"rule": "x"})]},
            "the projection from cells to cells",
        ),
    ],
)
def test_a_faulty_circuit_is_refused(changes, message):
    with pytest.raises(thalnest.InputError, match=message):
        run(replace(driven(3, 1), **changes))


def test_nest_still_has_pandas_although_a_run_does_not_import_it(python):
    code = """
import sys
from thalnest.engine.kernel.startup import fresh_kernel
nest = fresh_kernel(0.1, 1)
assert "pandas" not in sys.modules
table = nest.Create("iaf_psc_alpha", 2).get("V_m", output="pandas")
import pandas
assert isinstance(table, pandas.DataFrame) and table.shape == (2, 1)
"""
    assert python("-c", code).stderr == ""

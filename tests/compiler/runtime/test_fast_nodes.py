"""To a NEST user a pooled cell is an ordinary node: each script must act alike on both solvers."""

import numpy as np
import pytest
from helpers import ADEX, kernel_with, preset, send_spikes, watch
from hypothesis import given
from hypothesis import strategies as st


def per_node_parameters(nest):
    cells = nest.Create(ADEX, 19)
    cells.set(C_m=np.linspace(100, 300, 19), I_e=np.linspace(0, 400, 19), a=list(range(19)))
    read = watch(nest, cells, "V_m", "w")
    nest.Simulate(100)
    return read()


def get_and_set_between_runs(nest):
    cells = nest.Create(ADEX, 11, {"I_e": 100.0})
    read = watch(nest, cells, "V_m", "w")
    nest.Simulate(20)
    cells[3].set(V_m=cells[3].V_m - 10, w=-300.0)
    cells[9].set(I_e=400.0, tau_w=20.0)
    nest.Simulate(20.3)
    cells.g_ex = 5.0
    nest.Simulate(40)
    return read()


def nodes_added_later(nest):
    first = nest.Create(ADEX, 5, {"I_e": 300.0})
    send_spikes(nest, first, [19.5], 10, delay=3.0)  # still on its way when the pool grows
    read_first = watch(nest, first, "V_m")
    nest.Simulate(20)
    later = nest.Create(ADEX, 30)
    nest.Connect(first, later, syn_spec={"weight": 4.0, "delay": 2.0})
    read_later = watch(nest, later, "V_m")
    nest.Simulate(60)
    return read_first()[0] + read_later()[0], {0: read_first()[1]["V_m"], 1: read_later()[1]["V_m"]}


def copied_models(nest):
    nest.CopyModel(ADEX, "reticular", preset("re_awake", I_e=600))
    nest.SetDefaults(ADEX, {"I_e": 200.0})
    cells = nest.Create("reticular", 3) + nest.Create(ADEX, 3) + nest.Create("reticular", 3)
    read = watch(nest, cells, "V_m")
    nest.Simulate(80)
    return read()


def current_generators(nest):
    early = nest.Create("dc_generator", {"amplitude": 200.0, "start": 5.0, "stop": 50.0})
    cells = nest.Create(ADEX, 3)
    late = nest.Create("ac_generator", {"amplitude": 150.0, "frequency": 30.0})
    nest.Connect(early, cells, syn_spec={"weight": 1.5, "delay": 0.3})
    nest.Connect(late, cells[1:], syn_spec={"delay": 7.0})
    read = watch(nest, cells, "V_m")
    nest.Simulate(80)
    return read()


def many_delays(nest):
    cells = nest.Create(ADEX, 9)
    cells[0].I_e = 500.0
    for target, delay in enumerate([0.2, 0.3, 1.0, 1.5, 1.6, 6.2, 12.7, 25.6], 1):
        nest.Connect(cells[0], cells[target], syn_spec={"weight": 25.0, "delay": delay})
        nest.Connect(cells[target], cells[0], syn_spec={"weight": -1.0, "delay": delay})
    read = watch(nest, cells, "V_m", "g_ex", "g_in")
    for _ in range(9):
        nest.Simulate(11.1)
    return read()


def frozen_nodes(nest):
    cells = nest.Create(ADEX, 4, {"I_e": 300.0})
    cells[0].frozen = True
    read = watch(nest, cells[1:3], "V_m")
    nest.Simulate(25)
    held = np.array(cells.V_m)
    cells.frozen = [False, False, False, True]
    nest.Simulate(25)
    return read()[0], {"held": held, "last": np.array(cells.V_m)}


def plastic_synapses(nest):
    cells = nest.Create(ADEX, 2, {"I_e": [300.0, 250.0]})
    nest.Connect(cells[0], cells[1], syn_spec={"synapse_model": "stdp_synapse", "weight": 2.0})
    read = watch(nest, cells, "V_m")
    nest.Simulate(150)
    return read()[0], {"weight": nest.GetConnections(cells[0], cells[1]).weight}


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    "script",
    [
        per_node_parameters,
        get_and_set_between_runs,
        nodes_added_later,
        copied_models,
        current_generators,
        many_delays,
        frozen_nodes,
        plastic_synapses,
    ],
)
def test_acts_like_the_stock_node(script, threads):
    nest = kernel_with(ADEX, "fast", threads=threads)
    nest.SetDefaults(ADEX, {"tolerance": 1e-8})
    spikes, samples = script(nest)
    expected_spikes, expected = script(kernel_with(ADEX, "reference"))
    assert sum(map(len, expected_spikes)) > 0
    assert [list(train) for train in spikes] == [list(train) for train in expected_spikes]
    for name in expected:
        np.testing.assert_allclose(samples[name], expected[name], rtol=0, atol=0.01)


@given(currents=st.lists(st.floats(0, 2000), max_size=20), position=st.integers(0, 20))
def test_a_cell_does_not_depend_on_its_neighbours_in_the_pool(currents, position):
    def trace(others):
        nest = kernel_with(ADEX)
        index = min(position, len(others))
        cells = nest.Create(ADEX, len(others) + 1)
        cells.set([{"I_e": float(I_e)} for I_e in [*others[:index], 400, *others[index:]]])
        read = watch(nest, cells[index], "V_m")
        nest.Simulate(40)
        return read()[1]["V_m"]

    np.testing.assert_array_equal(trace(currents), trace([]))


def test_a_refused_change_leaves_the_node_as_it_was():
    nest = kernel_with(ADEX)
    cell = nest.Create(ADEX)
    for bad in ({"b": 1.0, "C_m": 0.0}, {"b": 1.0, "V_m": float("nan")}):
        with pytest.raises(nest.NESTError):
            cell.set(bad)
    assert (cell.b, cell.C_m, cell.V_m) == (10, 160, -65)


def test_random_parameters_differ_between_nodes():
    nest = kernel_with(ADEX)
    cells = nest.Create(ADEX, 10, {"V_m": nest.random.uniform(-70, -60)})
    assert len(set(cells.V_m)) == 10


@pytest.mark.parametrize(("threads", "cells"), [(1, 4), (2, 4), (2, 1)])
def test_divergence_raises_and_does_not_hang_other_threads(threads, cells):
    nest = kernel_with(ADEX, threads=threads)
    nest.Create(ADEX, cells)[-1].set(a=-1000.0, I_e=-10.0)

    def two_runs():
        nest.Simulate(200)
        nest.Simulate(1)

    with pytest.raises(nest.NESTError, match=rf"Node {cells} diverged at \d+.* ms: 'V_m > -1000"):
        two_runs()


def test_a_diverged_cell_runs_again_once_it_is_set_right():
    nest = kernel_with(ADEX)
    cell = nest.Create(ADEX, {"I_e": -1e6, "stop_on_divergence": False})
    nest.Simulate(10)
    cell.set(V_m=-65.0, I_e=300.0)
    nest.Simulate(30)
    assert list(nest.GetDefaults(ADEX, "diverged_nodes")) == [1]
    assert cell.t_spike > 10

"""The sleeping network with a user's cells."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import thalnest
from thalnest import InputError, ThalnestWarning
from thalnest.circuits import Change, Probe, Uniform
from thalnest.circuits.circuit import circuit_warnings
from thalnest.mechanisms import Compartment, mechanism
from thalnest.papers.krishnan2016 import CELLS, STAGES, Network, circuit
from thalnest.report.traces import quantity_label

SMALL = Network(size=25)
ON_DENDRITE = {("py", "tc"): "dend", ("re", "tc"): "dend"}


def with_dendrite(cell, *mechanisms):
    sizes = {"length": 100, "diameter": 2, "coupling": 100}
    own = [mechanism("leak", density=0.01), *mechanisms]
    return cell.adding(Compartment("dend", parent="soma", mechanisms=own, **sizes))


def levels(network, target):
    changes = (each for each in network.changes if isinstance(each, Change))
    return {each.parameter: each.waveform for each in changes if each.target == target}


def cell_of(network, name):
    return next(each.cell for each in network.populations if each.name == name)


def test_the_stages_start_from_a_cells_own_values_in_every_compartment():
    relay = CELLS["tc"].replace(g_KL=2, scale_GABA_B=3)
    relay = with_dendrite(
        relay, mechanism("KL", density=0.01), mechanism("h", shift_act=1), mechanism("calcium")
    )
    network = circuit(SMALL, "n3", 100, cells={"tc": relay}, at=ON_DENDRITE)
    n3, moved = STAGES["n3"], STAGES["n3"].h_shift - STAGES["wake"].h_shift
    expected = {"g_KL": 2 * n3.leak, "density_KL_dend": 0.01 * n3.leak}
    expected |= {"shift_act_h": 8 + moved, "shift_act_h_dend": 1 + moved}
    expected |= {"scale_GABA_B": 3 * n3.gaba, "scale_GABA_B_dend": 3 * n3.gaba}
    assert levels(network, "tc") == pytest.approx(expected)


def test_a_dendrite_gets_the_networks_receptors_and_the_more_exact_key_wins():
    places = {("re", "tc", "gaba_b"): "soma"} | ON_DENDRITE
    network = circuit(SMALL, "n2", 100, cells={"tc": with_dendrite(CELLS["tc"])}, at=places)
    ends = {(p.source, p.receptor): p.at for p in network.projections if p.target == "tc"}
    assert ends == {("py", "ampa"): "dend", ("re", "gaba_a"): "dend", ("re", "gaba_b"): None}
    relay = cell_of(network, "tc")
    assert (relay.E_GABA_A_dend, relay.tau_AMPA_dend) == (-83, 1 / 0.19)


def test_a_reticular_file_is_fitted_in_all_its_compartments(tmp_path):
    cell = with_dendrite(CELLS["re"].without("AMPA"), mechanism("AMPA"), mechanism("GABA_A"))
    cell.write(tmp_path / "mine.nestml", name="my_neuron")
    network = circuit(SMALL.replace(reticular=str(tmp_path / "mine.nestml")), "n2", 100)
    assert cell_of(network, "re").E_GABA_A_dend == -70
    ends = {p.receptor: p.at for p in network.projections if p.target == "re"}
    assert ends == {"ampa": "dend", "gaba_a": None}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cells": CELLS["tc"]}, "give cells as in"),
        ({"cells": {"relay": CELLS["tc"]}}, "population"),
        ({"cells": {"tc": CELLS["tc"].without("KL")}}, "stages change g_KL"),
        ({"cells": {"py": CELLS["tc"]}}, "differ in g_L_dend"),
        ({"at": {"tc": "dend"}}, "give at as in"),
        ({"at": {("in", "tc"): "soma"}}, "pathway"),
        ({"at": {("py", "tc"): "dend"}}, "compartment"),
    ],
)
def test_cells_and_places_that_do_not_fit_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        circuit(SMALL, "n2", 100, **arguments)


def test_a_drug_that_would_miss_the_synapses_on_a_dendrite_gets_a_warning():
    network = circuit(SMALL, "n2", 100, cells={"tc": with_dendrite(CELLS["tc"])}, at=ON_DENDRITE)
    assert not circuit_warnings(network)
    somatic, dendritic = (Change("tc", "tau_GABA_A", 15, at=at) for at in (None, "dend"))
    [message] = circuit_warnings(network.adding(somatic)).values()
    assert "misses the synapses at dend" in message
    assert not circuit_warnings(network.adding(somatic, dendritic))
    assert not circuit_warnings(network.adding(replace(somatic, at="soma")))


def test_values_that_the_stages_would_overrule_get_a_warning():
    network = circuit(SMALL, "n2", 100)
    with pytest.warns(ThalnestWarning, match="g_KL never acts"):
        network.changing("tc", cell=CELLS["tc"].replace(g_KL=1))
    with warnings.catch_warnings(action="error"):
        network.changing("tc", cell=CELLS["tc"].replace(g_L=1))
    varied = network.changing("tc", per_cell={"g_KL": Uniform(1, 9)})
    assert any("never act" in each for each in circuit_warnings(varied).values())


@pytest.mark.slow
def test_a_network_with_dendrites_resumes_and_its_traces_keep_their_place(tmp_path):
    cells = {"tc": with_dendrite(CELLS["tc"], mechanism("A", density=1))}
    network = circuit(SMALL, [(0, "n2"), (200, "n3")], 300, cells=cells, at=ON_DENDRITE)
    network = network.adding(Probe("tc", ["V_m", "g_GABA_A"], at="dend"), Probe("tc", ["g_AMPA"]))
    with thalnest.start(network, checkpoints=True) as live:
        live.advance(150)
        live.save(tmp_path / "half")
        unbroken = live.advance(150).traces["tc"]
    with thalnest.resume(tmp_path / "half", network) as live:
        live.advance(150).save(tmp_path / "out")
    resumed = thalnest.load(tmp_path / "out").traces["tc"]
    np.testing.assert_array_equal(resumed["V_m"], unbroken["V_m"])
    assert resumed["g_GABA_A"].max() > 0 == resumed["g_AMPA"].max()
    assert resumed.compartments == {"V_m": "dend", "g_GABA_A": "dend"}
    assert quantity_label(resumed, "V_m").endswith("at dend (mV)")

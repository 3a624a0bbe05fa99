"""What a newcomer is apt to do gets the right result, a warning, or a message with the cure."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from helpers import NETWORK, kernel_with

import thalnest
from thalnest import analysis, theory
from thalnest.circuits import Circuit, Population, Probe, VoltageClamp
from thalnest.papers import named_cell, overwiening2024

ADEX = named_cell("overwiening2024.tc_awake")


def circuit(cell=ADEX, per_cell=None, **parts):
    population = Population("tc", cell, per_cell=per_cell or {})
    return Circuit(duration=20, populations=[population], probes=[Probe("tc")], **parts)


def test_the_papers_transfer_function_is_doubted_for_a_cell_that_spikes_otherwise():
    def predict(**changes):
        network = overwiening2024.Network(duration=20, tc_params=changes)
        theory.mean_field(overwiening2024.circuit(network), overwiening2024.TABLE_2)

    with warnings.catch_warnings(action="error"):
        predict(b=50, E_L=-68)
    with pytest.warns(thalnest.ThalnestWarning, match="of tc was fitted to a cell with V_th = -50"):
        predict(V_th=-40)


def test_cells_that_do_not_start_at_their_own_rest_are_doubted():
    with pytest.warns(thalnest.ThalnestWarning, match="whatever their g_T"):
        thalnest.simulate(circuit(named_cell("brown2019.tc"), {"g_T": [10]}))


def test_volts_are_doubted_in_a_live_run():
    with (
        thalnest.start(circuit()) as live,
        pytest.warns(thalnest.ThalnestWarning, match="E_L of tc is -0.07 mV"),
    ):
        live.set("tc", E_L=-0.07)


def test_a_populations_spikes_without_their_cells_are_doubted():
    spikes = thalnest.run(NETWORK, duration=200).spikes["tc"]
    with pytest.warns(thalnest.ThalnestWarning, match="give their cells"):
        analysis.interval_variation(spikes.times)


@pytest.mark.parametrize("name", ["overwiening2024.tc_sleep", "brown2019.tc"])
def test_plain_nest_gets_the_cell_that_a_circuit_has(name):
    cell = named_cell(name)
    expected = thalnest.simulate(circuit(cell)).traces["tc"]["V_m"][-1, 0]
    nest = kernel_with(cell.model)
    node = nest.Create(cell.model, params=thalnest.nest_parameters(cell))
    nest.Simulate(20)
    assert node.V_m == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("mistake", "cure"),
    [
        (lambda: circuit(currents=[VoltageClamp("tc", -70)]), "put that in drives"),
        (lambda: theory.System("destexhe1996.tc"), r"System\(named_cell"),
    ],
)
def test_a_message_has_the_cure(mistake, cure):
    with pytest.raises(thalnest.InputError, match=cure):
        mistake()


def test_a_misspelt_trace_gets_the_choices():
    with pytest.raises(KeyError, match="did you mean 'V_m'"):
        thalnest.simulate(circuit()).traces["tc"]["Vm"]


def test_a_parameter_given_as_an_option(cli):
    assert "--set NAME=VALUE" in cli("run", NETWORK, "--duration", "500").err


@pytest.mark.parametrize("delimiter", "\t,;")
def test_columns_of_trains_whose_first_is_the_shortest(delimiter):
    text = "a|b|c\n0.1|0.2|0.25\n0.3|0.4|0.45\n|0.5|0.55\n||0.65\n".replace("|", delimiter)
    Path("trains.txt").write_text(text)
    [spikes] = thalnest.read_spikes("trains.txt", unit="s", trains="columns").values()
    assert spikes.cells.tolist() == [0, 1, 2, 0, 1, 2, 1, 2, 2]
    assert spikes.times == pytest.approx([100, 200, 250, 300, 400, 450, 500, 550, 650])


def test_a_spike_sorters_two_arrays():
    times, clusters = np.arange(1, 31) * 300, np.tile([4, 7, 9], 10)
    np.save("spike_times.npy", times)
    np.save("spike_clusters.npy", clusters)
    with pytest.raises(thalnest.InputError, match=r"spike_clusters.npy recur.*savez"):
        thalnest.read_spikes("spike_times.npy", "spike_clusters.npy", unit="30 kHz")
    np.savez("spikes.npz", time=times, cell=clusters)
    [spikes] = thalnest.read_spikes("spikes.npz", unit="30 kHz").values()
    assert spikes.times[spikes.cells == 1][:2] == pytest.approx([20, 50])


def test_a_sweep_says_when_its_means_leave_trials_out(cli):
    Path("coin.py").write_text("""
import thalnest

class Parameters(thalnest.Parameters):
    x: float = thalnest.parameter(0.0, "", "Unused")

@thalnest.batched
def toss(points, seeds):
    return [{"coin": {"side": [seed % 2]}} for seed in seeds]

def experiment(p):
    return toss

def measure(p, recording):
    return {"always": 1.0, "sometimes": 1.0 if recording.curves["coin"]["side"][0] else None}
""")
    outcome = cli("sweep", "coin.py", "--vary", "x=1,2", "--trials", "8", "--out", "tosses")
    assert "Some means of sometimes leave out" in outcome.out
    assert "Some means of sometimes leave out" in Path("tosses/report.html").read_text()

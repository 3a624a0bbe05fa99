"""What NEST can hold. It packs a spike's sender and time into few bits, which it does not check."""

import pytest
from helpers import NETWORK

import thalnest
from thalnest.circuits import Circuit, Population, Probe, Projection, SpikeSources, TwoState
from thalnest.engine.kernel.startup import import_nest
from thalnest.engine.memory import MOST_SENDERS_PER_THREAD
from thalnest.papers import named_cell

CELL = named_cell("overwiening2024.tc_awake")


def heard_by_one_cell(source_count, time=1, delay=1, duration=10):
    """Only the last source fires, and only it has a synapse."""
    last = source_count - 1
    return Circuit(
        duration=duration,
        populations=[Population("cell", CELL)],
        sources=[SpikeSources("many", source_count, [time], [last])],
        projections=[
            Projection("many", "cell", weight=2, delay=delay, rule=lambda _: ([last], [0]))
        ],
        probes=[Probe("cell", ["g_ex"])],
    )


def arrival(recording):
    traces = recording.traces["cell"]
    assert traces["g_ex"].max() == pytest.approx(2)
    return traces.times[traces["g_ex"].argmax()]


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 2])
def test_the_last_node_that_is_allowed_is_heard(threads):
    circuit = heard_by_one_cell(threads * MOST_SENDERS_PER_THREAD - 1)
    assert arrival(thalnest.simulate(circuit, threads=threads)) == 2


@pytest.mark.parametrize("begin", [thalnest.simulate, thalnest.start])
def test_one_more_is_refused(begin):
    with pytest.raises(thalnest.InputError, match=r"524,288 cells and sources.*threads=2"):
        begin(heard_by_one_cell(MOST_SENDERS_PER_THREAD))


def test_a_sweep_is_refused_before_it_starts(cli):
    outcome = cli("sweep", NETWORK, "--vary", "size=1000,600000")
    assert outcome.status == 2
    assert "--threads 2" in outcome.err


def test_a_spike_late_in_a_very_long_delay_keeps_its_time():
    circuit = heard_by_one_cell(1, time=1900, delay=2000, duration=4000)
    assert arrival(thalnest.simulate(circuit)) == 3900


@pytest.mark.slow
def test_the_targets_of_a_nestml_synapse_keep_no_history_of_their_spikes():
    """Only a synapse that learns reads that history, and NEST drops only what has been read."""
    cells = Population("tc", named_cell("overwiening2024.tc_awake", {"I_e": 500}), 2)
    loop = Projection("tc", "tc", weight=0.1, delay=1, synapse=TwoState())
    recording = thalnest.simulate(Circuit(duration=500, parts=[cells, loop]))
    assert len(recording.spikes["tc"]) > 20
    assert import_nest().NodeCollection([1, 2]).archiver_length == (0, 0)

"""A spike probe reads nothing beyond the end of the run."""

import numpy as np
import pytest

import thalnest
from thalnest.circuits import AdEx, Circuit, Current, Population, Probe, SpikeProbe

# Each spike adds 10 pA to w, which does not decay. So w counts the spikes.
COUNTING = AdEx(b=10, tau_w=1e12, a=0)


def probed(duration, interval, onset=0, cell=COUNTING):
    parts = [Population("c", cell, 2), Current("c", [[onset, 1500]]), Probe("c")]
    return Circuit(duration=duration, parts=[*parts, SpikeProbe("c", ["w"], interval=interval)])


@pytest.mark.parametrize("interval", [0.1, 3, 4.7, 5])
def test_each_spike_has_its_own_value(interval):
    last_spike = thalnest.simulate(probed(120, 1)).spikes["c"].times[-1]
    spikes = thalnest.simulate(probed(last_spike, interval)).spikes["c"]
    assert spikes.times[-1] == last_spike
    np.testing.assert_allclose(spikes.values["w"], 10 * (1 + np.arange(len(spikes)) // 2))
    assert spikes.units == {"w": "pA"}


@pytest.mark.parametrize("interval", [40, 50, 1e3, 1e10])
def test_spikes_after_the_end_leave_no_mark(nest, interval):
    spikes = thalnest.simulate(probed(50, interval, onset=45)).spikes["c"]
    assert spikes.values["w"].tolist() == pytest.approx([10, 10])
    assert nest.biological_time <= 52


def test_two_spikes_before_the_only_reading_are_refused():
    with pytest.raises(thalnest.SimulationError, match="fired twice"):
        thalnest.simulate(probed(50, 1e6))


def test_a_divergence_before_the_first_reading_is_reported():
    circuit = probed(500, 400).adding(Current("c", [[20, -1e9]]))
    with pytest.raises(thalnest.SimulationError, match="diverged"):
        thalnest.simulate(circuit)

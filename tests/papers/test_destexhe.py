from pathlib import Path

import numpy as np
import pytest

import thalnest
from thalnest.analysis import signal_events
from thalnest.circuits import WiringProbe
from thalnest.papers import destexhe1996, destexhe1998

SPINDLES, LOOP = "destexhe1996/spindles", "destexhe1998/loop"
slow = pytest.mark.slow


def statuses(result):
    return [claim.status for claim in result.claims]


def drawn(name, **values):
    result = thalnest.run(name, out="out", **values)
    assert list(Path("out").glob("*.png"))
    return result


@slow
def test_four_cells_spindle_as_the_original_does():
    result = drawn(SPINDLES)
    assert statuses(result) == ["holds"]
    # An independent implementation with this pulse gave these onsets.
    assert result.measures["onsets"] == pytest.approx([180, 30_100, 56_600], rel=0.05)
    assert result.measures["wave_speed"] is None


@slow
def test_the_fine_step_matches_but_for_one_frequency():
    assert sorted(statuses(drawn("destexhe1996/fine-step"))) == ["differs"] + 11 * ["holds"]


@slow
def test_the_h_current_ends_a_spindle_and_sets_the_pause():
    endless = thalnest.run(SPINDLES, tc_params={"k_unlock": 0}, duration=10_000)
    assert endless.measures["length"] > 9000
    brisk = thalnest.run(SPINDLES, tc_params={"k_unbind": 0.0008}, duration=30_000)
    assert brisk.measures["interval"] < 25_000
    assert endless.claims == brisk.claims == []


@slow
@pytest.mark.parametrize(
    ("gaba_a", "cascade", "speed", "band"),
    [(1, "synapse", 41, (7, 15)), (0, "synapse", 14.8, (3.5, 4.2)), (0, "cell", 6.5, (3.5, 4.2))],
)
def test_a_wave_crosses_the_slice_at_another_implementations_speed(gaba_a, cascade, speed, band):
    values = {"size": 50, "gaba_a": gaba_a, "cascade": cascade, "duration": 40_000}
    measures = thalnest.run(SPINDLES, **values).measures
    assert measures["wave_speed"] == pytest.approx(speed, rel=0.1)
    assert band[0] < measures["frequency"] < band[1]


@slow
def test_the_ends_of_a_row_reflect():
    p = destexhe1996.Slice(size=20, duration=10)
    circuit = destexhe1996.circuit(p).adding(probes=[WiringProbe("tc", "re")])
    wiring = thalnest.simulate(circuit).wiring["tc", "re"]
    assert sorted(wiring.sources[wiring.targets == 1]) == [0, 0, 1, 1, 2, 2, 3, 3, 4, 5, 6]
    np.testing.assert_allclose(np.bincount(wiring.targets, wiring.weights), 200)


@slow
def test_the_loop_spindles_in_its_cells_and_its_field():
    result = drawn(LOOP)
    assert statuses(result)[::2] == ["holds", "holds"]
    assert statuses(result)[1] != "fails"  # rounding can change the number of cycles
    [event] = signal_events(result.traces["py"]["lfp"], 0.5, below=-8)
    assert event.frequency == pytest.approx(result.measures["frequency"], rel=0.05)


@slow
def test_the_seizure_needs_the_short_pulse():
    result = drawn("destexhe1998/passage", shares=[0], pulses=[0.275])
    assert sorted(statuses(result)) == 2 * ["differs"] + 4 * ["holds"]
    assert [each["rhythm"] for each in result.measures.values()] == ["seizure", "other"]


@slow
def test_a_spindle_waxes_and_wanes_beside_a_seizure():
    small = {"size": 60, "duration": 13_000}
    result = drawn("beyond/spindle-and-seizure", spindle=small, seizure=small)
    assert [each["rhythm"] for each in result.measures.values()] == ["spindle", "seizure"]
    field = abs(result.curves["spindle"]["lfp"])
    active = field[slice(*np.flatnonzero(field > 0.1 * field.max())[[0, -1]])]
    first, *_, last = peaks = [part.max() for part in np.array_split(active, 12)]
    assert max(first, last) < 0.7 * max(peaks)


@slow
def test_relay_cells_follow_awake_and_spindle_asleep():
    found = drawn("beyond/falling-asleep", awake=4000, ramp=4000, asleep=10_000).measures
    assert (found["spindles_awake"], found["burst_awake"]) == (0, 0)
    assert min(found["relayed_awake"], found["evoked_awake"]) > 0.9
    assert found["spindles_asleep"] > 0
    assert found["evoked_asleep"] < 0.6


@slow
def test_less_t_current_prevents_the_seizure():
    axes = {"cortical_gaba_a": [0, 1], "t_current": [0.6, 1]}
    found = drawn("beyond/drug-map", **axes, loop={"size": 40}).measures
    assert found["most_t_current_without_seizure"] == {"0": 0.6, "1": 1}
    assert (found["seizures"], found["spindles"]) == (1, 1)


@slow
def test_the_stimulator_ends_a_seizure_and_ignores_a_spindle():
    stimuli = {"tried": ["depolarise_tc", "pulse_tc"], "pulse_tc": {"current": 0}}
    found = drawn("beyond/closed-loop", **stimuli, loop={"size": 40}, threshold=-6).measures
    assert found["intact_detected"] is found["intact_discharges"] is None
    assert found["depolarise_tc_detected"] == found["untreated_detected"] > 10_050
    assert found["depolarise_tc_discharges"] == 0
    assert found["pulse_tc_discharges"] == found["untreated_discharges"] >= 3


@slow
def test_a_ring_spreads_over_the_sheet():
    found = drawn("beyond/spindle-sheet", side=36, duration=1000, cascade="cell").measures
    assert found["reached"] > 0.5
    assert 10 < found["wave_speed"] < 41


@slow
def test_with_a_cascade_at_each_synapse_the_wave_still_reaches_the_sheets_edge():
    result = thalnest.run("beyond/spindle-sheet", side=36, duration=1000)
    fired = result.positions["re"][result.spikes["re"].cells]
    assert fired[:, 0].max() == result.positions["re"][:, 0].max()


def test_a_silent_circuit_fails_every_claim():
    silent = thalnest.Spikes(np.empty(0), np.empty(0, int), 100)
    fine = destexhe1996.Slice(pulse=destexhe1996.FINE_PULSE, gaba_a=0)
    loop = destexhe1998.Loop()
    claims = [*destexhe1996.claims(fine, destexhe1996.spindles(silent))]
    claims += destexhe1998.claims(loop, destexhe1998.response(loop, silent))
    assert [claim.status for claim in claims] == 9 * ["fails"]


def test_a_loop_that_ends_before_its_stimulus_is_refused():
    with pytest.raises(thalnest.InputError, match="raise duration, or lower stimulus_time"):
        thalnest.run(LOOP, duration=3000)

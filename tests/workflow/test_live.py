"""Live runs, and every kind of part together in sweeps and side by side."""

from dataclasses import replace

import everything
import numpy as np
import pytest
from experiments import COUNTER, PASSIVE
from helpers import MOTIF, ROOT, same_spikes
from hypothesis import given, settings
from hypothesis import strategies as st

import thalnest
from thalnest import InputError, Noise, Recording
from thalnest.circuits import (
    Block,
    Change,
    Circuit,
    Current,
    Drive,
    PoissonSources,
    Population,
    Probe,
    Projection,
    Scale,
    SpikeSources,
    VoltageClamp,
    side_by_side,
)

EVERYTHING = everything.experiment(everything.Parameters())
QUIET = Circuit(
    duration=250,
    populations=[Population("a", PASSIVE, 2)],
    sources=[SpikeSources("s", 2, [], [], recorded=True)],
    projections=[Projection("s", "a", rule="one_to_one", weight=3, delay=1)],
    probes=[Probe("a", cells=None)],
)


def in_parts(circuit, spans, **options):
    with thalnest.start(circuit, **options) as live:
        return Recording.joined([*map(live.advance, spans), live.advance()])


def assert_equal(parts, whole):
    assert same_spikes(parts, whole)
    for key, traces in whole.traces.items():
        np.testing.assert_array_equal(parts.traces[key].times, traces.times)
        for name, values in traces.values.items():
            np.testing.assert_allclose(parts.traces[key][name], values, atol=1e-8)


@settings(max_examples=6)
@given(st.lists(st.integers(1, 600), min_size=1, max_size=4), st.sampled_from([1, 2]))
def test_the_parts_equal_the_whole(steps, threads):
    whole = thalnest.simulate(EVERYTHING, threads=threads, seed=3)
    parts = in_parts(EVERYTHING, [each / 10 for each in steps], threads=threads, seed=3)
    assert all(len(spikes) > 20 for spikes in whole.spikes.values())
    assert_equal(parts, whole)
    np.testing.assert_allclose(
        parts.spikes["cortex"].values["V_m"], whole.spikes["cortex"].values["V_m"]
    )
    learnt, expected = (each.weights["tc", "cortex"] for each in (parts, whole))
    np.testing.assert_allclose(learnt.values, expected.values[expected.times < 250])


@pytest.mark.slow
def test_the_parts_equal_the_whole_on_the_reference_solver():
    whole = thalnest.simulate(EVERYTHING, solver="reference")
    assert_equal(in_parts(EVERYTHING, [0.1, 99.9, 33.3], solver="reference"), whole)


def test_each_part_holds_its_own_stretch_to_the_last_step():
    circuit = replace(QUIET, populations=[Population("a", PASSIVE.replace(V_th=-50), 2)])
    with thalnest.start(circuit) as live:
        live.advance(10)
        live.set("a", V_m=-40, cells=[1])
        part = live.advance(0.1)
        assert (part.start, part.duration, live.time) == (10, 0.1, 10.1)
        assert (part.spikes["a"].times.tolist(), part.spikes["a"].cells.tolist()) == ([10.1], [1])
        assert part.traces["a"].times.tolist() == [10.1]
        assert live.advance(300).traces["a"].times[-1] == 310.1


@pytest.mark.parametrize("now", [0, 43.7, 100])
@pytest.mark.parametrize(
    ("kind", "part", "waiting"),
    [
        ("currents", Current("a", [[100, 50], [170, 0]], cells=[1]), []),
        ("drives", Drive("a", [[100.1, 50]], cells=[0]), []),
        ("changes", Change("a", "E_L", [[100, -60]]), []),
        ("changes", Block("s", "a", [[102, 0.5]]), [Block("s", "a", [])]),
        ("drives", VoltageClamp("a", [[100, -60]], until=150), [VoltageClamp("a", [])]),
    ],
)
def test_an_added_part_acts_as_if_the_circuit_had_it(kind, part, waiting, now):
    circuit = replace(QUIET, sources=[SpikeSources("s", 2, [20, 101, 160], [0, 1, 0])])
    with thalnest.start(circuit.adding(**{kind: waiting})) as live:
        parts = [live.advance(now)] if now else []
        live.add(part)
        parts.append(live.advance())
    whole = thalnest.simulate(circuit.adding(**{kind: [part]}))
    assert_equal(Recording.joined(parts), whole)
    assert abs(whole.traces["a"]["V_m"] - thalnest.simulate(circuit).traces["a"]["V_m"]).max() > 1


def test_a_set_value_takes_over_from_a_change_and_currents_add_to_it():
    current = [Current("a", [[0, 10], [200, 30]])]
    planned = QUIET.adding(currents=current, changes=[Change("a", "I_e", [[50, 5], [150, 99]])])
    with thalnest.start(planned) as live:
        parts = [live.advance(77.7)]
        live.set("a", I_e=[40], cells=[1])
        parts.append(live.advance())
    changes = [
        Change("a", "I_e", [[50, 5], step], cells=[i])
        for i, step in enumerate([[150, 99], [77.7, 40]])
    ]
    assert_equal(
        Recording.joined(parts), thalnest.simulate(QUIET.adding(currents=current, changes=changes))
    )


def test_silent_sources_fire_on_demand():
    with thalnest.start(QUIET) as live:
        parts = [live.advance(30)]
        live.fire("s", [30.1, 220], cells=[1])
        parts.append(live.advance(70))
        live.fire("s", 100.1)
        parts.append(live.advance())
    sources = SpikeSources("s", 2, [30.1, 100.1, 100.1, 220], [1, 0, 1, 1], recorded=True)
    assert_equal(Recording.joined(parts), thalnest.simulate(replace(QUIET, sources=[sources])))


def test_poisson_sources_take_a_new_rate_and_their_targets_get_those_spikes():
    circuit = Circuit(
        duration=1000,
        populations=[Population("a", COUNTER)],
        sources=[PoissonSources("s", 1000, 0, recorded=True)],
        projections=[Projection("s", "a", weight=0.001, delay=0.1)],
        probes=[Probe("a", ["g_ex"])],
    )
    with thalnest.start(circuit) as live:
        counts = []
        for rate in (0, 50, 20, 0):
            live.set("s", rate=rate)
            counts.append(len((part := live.advance(130)).spikes["s"]))
    assert counts == pytest.approx([0, 6500, 2600, 0], rel=0.06)
    assert part.traces["a"]["g_ex"][-1, 0] == pytest.approx(sum(counts) / 1000)


def test_nothing_else_runs_while_one_is_open():
    with thalnest.start(QUIET) as live:
        for other in (
            lambda: thalnest.start(QUIET),
            lambda: thalnest.simulate(QUIET),
            lambda: thalnest.run("cell/current-clamp"),
            lambda: thalnest.sweep(MOTIF, vary={"rate": [10, 20]}),
        ):
            with pytest.raises(InputError, match="a live run is open"):
                other()
        assert live.advance(1).duration == 1
    with pytest.raises(InputError, match="is closed"):
        live.advance(1)
    assert thalnest.simulate(QUIET).duration == 250


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda live: live.advance(0.05), "multiple of the resolution"),
        (lambda live: live.advance("long"), "a number of ms"),
        (lambda live: live.set("b", I_e=1), "unknown population"),
        (lambda live: live.set("a", I_e=100, Ie=1), "did you mean 'I_e'"),
        (lambda live: live.set("a", I_e=100, C_m=-1), "C_m"),
        (lambda live: live.set("a", I_e=[1, 2, 3]), "each of 2 cells"),
        (lambda live: live.set("a", I_e=np.nan), "finite"),
        (lambda live: live.set("s", rate=3), "PoissonSources"),
        (lambda live: live.fire("s", 10), "after 10 ms"),
        (lambda live: live.add(Current("a", [[0, 100], [5, 0]])), "lies in the past"),
        (lambda live: live.add(Drive("a", Noise(sd=9, tau=1)), Probe("a")), "only Current"),
        (lambda live: live.add(Block("s", "a", 1)), "start the circuit with a Block"),
        (lambda live: live.add(VoltageClamp("a", -60)), "start the circuit with VoltageClamp"),
    ],
)
def test_a_mistake_is_refused_and_changes_nothing(mistake, message):
    with thalnest.start(QUIET) as live:
        live.advance(10)
        with pytest.raises(InputError, match=message):
            mistake(live)
        assert set(live.advance(10).traces["a"]["V_m"].flat) == {-70}


def test_a_diverging_cell_ends_the_run():
    with thalnest.start(QUIET) as live:
        live.set("a", I_e=-1e6)
        with pytest.raises(thalnest.SimulationError, match="diverged"):
            live.advance(10)
        assert "closed" in repr(live)


@pytest.mark.slow
def test_a_sweep_of_every_kind_of_part_gives_each_runs_own_measures():
    protocol = ROOT / "tests" / "everything.py"
    table = thalnest.sweep(protocol, vary={"share": [0, 1]})
    for index, share in enumerate([0, 1]):
        run = table.isel(share=index, trial=0)
        alone = thalnest.run(protocol, share=share, seed=int(run["seed"])).measures
        assert {name: float(run[name]) for name in alone} == pytest.approx(alone, rel=1e-12)


def test_side_by_side_keeps_each_circuits_parts_to_itself():
    circuits = {
        label: everything.experiment(everything.Parameters(share=share)).adding(
            probes=[Probe("tc", ["g_in"], cells=None, interval=250, name="end")]
        )
        for label, share in {"free": 0, "blocked": 1}.items()
    }
    both = thalnest.simulate(side_by_side(circuits))
    assert list(both.wiring) == [("free_tc", "free_re"), ("blocked_tc", "blocked_re")]
    assert set(both.traces["blocked_tc"].values) == {"V_m", "lfp"}
    assert both.traces["blocked_end"]["g_in"].max() < 1e-6 < both.traces["free_end"]["g_in"].min()


def test_added_steps_leave_the_earlier_course_in_place_until_the_first():
    circuit = Circuit(
        duration=400,
        populations=[Population("a", COUNTER)],
        sources=[
            SpikeSources("s", 1, [50, 150, 250, 350], [0] * 4),
            PoissonSources("noise", 1000, 100, recorded=True),
        ],
        projections=[Projection("s", "a", weight=1, delay=1)],
        changes=[Block("s", "a", [[100, 1]])],
        probes=[Probe("a", ["g_ex"], interval=100)],
    )
    with thalnest.start(circuit) as live:
        live.advance(130)
        live.add(Block("s", "a", [[300, 0]]))
        live.set("noise", rate=[[330, 200]])
        rest = live.advance()
    assert rest.traces["a"]["g_ex"][:, 0] == pytest.approx([1, 1, 2])
    counts, _ = np.histogram(rest.spikes["noise"].times, [130, 330, 400])
    assert counts == pytest.approx([20_000, 14_000], rel=0.04)


def test_an_added_scale_multiplies_the_circuits_own():
    circuit = Circuit(
        duration=300,
        populations=[Population("a", COUNTER)],
        sources=[SpikeSources("s", 1, [50, 150], [0] * 2)],
        projections=[Projection("s", "a", weight=1, delay=1)],
        changes=[Scale("s", "a", 3)],
        probes=[Probe("a", ["g_ex"], interval=100)],
    )
    drug = Scale("s", "a", [[100, 2]])
    with thalnest.start(circuit) as live, pytest.raises(InputError, match=r"factor is \[\]"):
        live.add(drug)
    with thalnest.start(circuit.adding(Scale("s", "a", []))) as live:
        live.add(drug)
        assert live.advance().traces["a"]["g_ex"][:2, 0] == pytest.approx([3, 9])


def test_values_that_a_guard_ties_can_change_together():
    tied = [Change("a", "V_peak", [[5, -55]]), Change("a", "V_reset", [[5, -60]])]
    with thalnest.start(QUIET.adding(changes=tied)) as live:
        live.advance(10)
        live.set("a", V_peak=-62, V_reset=-65, V_m=-61)
        assert live.advance(0.1).traces["a"]["V_m"].tolist() == [[-65, -65]]
        with pytest.raises(InputError, match="V_reset < V_peak"):
            live.set("a", V_reset=-50)

"""A mistake in a circuit is understood, refused or warned of. It never hangs or ends in a crash."""

import itertools
import sys
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
import quantities as pq
from helpers import MODELS, MOTIF, assert_refused, same_spikes
from hypothesis import given, settings
from hypothesis import strategies as st

import thalnest
from thalnest.circuits import (
    Block,
    Change,
    Circuit,
    Current,
    Depressing,
    Drive,
    GapJunctions,
    PoissonSources,
    Population,
    Probe,
    Projection,
    SpikeProbe,
    SpikeSources,
    VoltageClamp,
    nestml_cell,
    nestml_synapse,
    side_by_side,
)
from thalnest.circuits.circuit import circuit_warnings
from thalnest.core.errors import ThalnestWarning
from thalnest.core.library import model_files, protocol_files
from thalnest.papers import named_cell
from thalnest.papers.catalogue import CELLS
from thalnest.workflow.protocol import load_protocol

RELAY = named_cell("overwiening2024.tc_awake")
RECEPTORS = MODELS / "receptor_neuron.nestml"


def recurrent(size=5, cell=RELAY, duration=20, **projection):
    return Circuit(
        duration=duration,
        populations=[Population("a", cell, size)],
        projections=[Projection("a", "a", **{"weight": 1, "delay": 1, **projection})],
    )


def test_whole_floats_numpy_numbers_names_and_generators_mean_the_obvious():
    def circuit(whole, real, rule, listed):
        drawn = {"rule": "fixed_indegree", "indegree": whole(3)}
        cells = Population("a", RELAY.replace(I_e=400), whole(8), initial={"V_m": real(-60)})
        return Circuit(
            duration=50,
            populations=[cells],
            sources=[PoissonSources("drive", whole(8), 100)],
            projections=listed(
                Projection("drive", "a", weight=real(2), delay=real(1), rule=each)
                for each in (rule, drawn)
            ),
            probes=[Probe("a", listed(["V_m"]), cells=whole(2))],
        )

    plain = thalnest.simulate(circuit(int, float, {"rule": "one_to_one"}, list))
    for whole, real in [(float, int), (np.float64, np.float32), (np.int32, np.array)]:
        loose = thalnest.simulate(circuit(whole, real, "one_to_one", iter))
        assert same_spikes(loose, plain)
        np.testing.assert_array_equal(loose.traces["a"]["V_m"], plain.traces["a"]["V_m"])


WHOLE = Circuit(
    duration=10,
    populations=[Population("a", RELAY, 2), Population("b", named_cell("brown2019.trn"), 2)],
    sources=[PoissonSources("noise", 2, 50), SpikeSources("given", 2, [1, 2], [0, 1])],
    projections=[Projection("noise", "a", weight=1, delay=1)],
    gap_junctions=[GapJunctions("b", "b", conductance=1)],
    currents=[Current("a", [[1, 10]])],
    drives=[Drive("a", 10)],
    probes=[Probe("a")],
    spike_probes=[SpikeProbe("a", ["w"], interval=1)],
)
ODD_VALUES = [None, "2", "", True, -1, 0, 2.0, 2.5, np.nan, np.inf, [], [1, 2], ["x"], [None, 1]]
ODD_VALUES += [[[1], [1, 2]], np.ones(2), np.ones((2, 2)), {}, {"V_m": "x"}, {1: 2}, Population]
ODD_VALUES += [{"V_m": np.nan}, {"V_m": [None, 1]}, {"w": 1}, lambda: 0, lambda x: x, 1 + 2j]
PARTS = [
    (kind.name, index)
    for kind in fields(Circuit)[2:]
    for index in range(len(getattr(WHOLE, kind.name)))
]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::thalnest.ThalnestWarning")
@pytest.mark.parametrize(("kind", "index"), [*PARTS, (None, None)])
def test_any_value_in_any_field_runs_or_is_refused(kind, index):
    parts = list(getattr(WHOLE, kind)) if kind else []
    original, ran = parts[index] if kind else WHOLE, 0
    for field, value in itertools.product(fields(original), ODD_VALUES):
        print(field.name, value)
        with suppress(thalnest.InputError):
            circuit = replace(original, **{field.name: value})
            if kind:
                parts[index] = circuit
                circuit = replace(WHOLE, **{kind: parts})
            recording = thalnest.simulate(circuit)
            for traces in recording.traces.values():
                assert np.isfinite(list(traces.values.values())).all()
            ran += 1
    assert 0 < ran < len(fields(original)) * len(ODD_VALUES) / 3


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("pairwise_bernoulli", "needs its p"),
        ("all-to-all", "did you mean 'all_to_all'"),
        ({"p": 0.5}, "must be a name"),
        ({"rule": "fixed_indegree", "in_degree": 2}, "did you mean 'indegree'"),
        ({"rule": "fixed_indegree", "indegree": 2.5}, "whole number"),
        ({"rule": "fixed_indegree", "indegree": 2, "p": 0.5}, "unknown entry"),
        ({"rule": "pairwise_bernoulli", "p": 10}, "from 0 to 1"),
        ({"rule": "all_to_all", "allow_autapses": "no"}, "True or False"),
    ],
)
def test_a_faulty_rule_is_refused_with_its_cure(rule, words):
    with pytest.raises(thalnest.InputError, match=f"projection from a to a: .*{words}"):
        recurrent(rule=rule)


@settings(max_examples=120)
@given(
    st.sampled_from(["indegree", "outdegree"]),
    st.integers(1, 3),
    st.integers(0, 4),
    st.booleans(),
    st.booleans(),
)
def test_a_degree_is_refused_just_if_no_such_wiring_exists(key, size, degree, autapses, multapses):
    choose = itertools.combinations_with_replacement if multapses else itertools.combinations
    exists = any(True for _ in choose(range(0 if autapses else 1, size), degree))
    switches = {"allow_autapses": autapses, "allow_multapses": multapses}
    circuit = recurrent(size, rule={"rule": f"fixed_{key}", key: degree, **switches})
    if exists:
        thalnest.simulate(circuit)
        assert sys.modules["nest"].num_connections == size * degree
    else:
        with pytest.raises(thalnest.InputError, match="room for only"):
            thalnest.simulate(circuit)


def test_an_impossible_wiring_is_refused_before_compiling(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("THALNEST_CACHE", str(tmp_path / "cache"))
    Path("p.py").write_text(MOTIF.read_text().replace("30}", '30, "allow_multapses": False}'))
    assert_refused(cli("run", "p.py", "--set", "sources=29"), "indegree is 30", "only 29")
    lonely = {"rule": "fixed_total_number", "N": 1, "allow_autapses": False}
    with pytest.raises(thalnest.InputError, match="allow_autapses"):
        thalnest.simulate(recurrent(1, rule=lonely))
    assert not (tmp_path / "cache").exists()


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: WHOLE.adding(probe=[]),
        lambda: WHOLE.adding(probes=Probe("b")),
        lambda: WHOLE.adding(currents=[Drive("a", 1)]),
        lambda: WHOLE.changing("a", number=3),
        lambda: side_by_side([WHOLE, WHOLE]),
        lambda: named_cell("brown2019.tc", 3),
        lambda: thalnest.simulate("cell/current-clamp"),
        lambda: thalnest.run(WHOLE),
        lambda: thalnest.save(thalnest.Recording(), "out"),
        lambda: thalnest.plot("out"),
        lambda: recurrent(delay=0.1 * 2**21),
        lambda: thalnest.sweep(MOTIF, vary={"rate": [object()]}),
    ],
)
def test_a_mistake_in_a_call_is_refused(mistake):
    with pytest.raises(thalnest.InputError):
        mistake()


def onto(receptor, cell, **projection):
    return Circuit(
        duration=20,
        populations=[Population("cell", cell)],
        sources=[SpikeSources("once", 1, [1], [0])],
        projections=[
            Projection("once", "cell", **{"weight": 1, **projection}, delay=1, receptor=receptor)
        ],
        probes=[Probe("cell")],
    )


def test_a_named_receptor_takes_a_magnitude():
    cell = nestml_cell(RECEPTORS)
    assert thalnest.simulate(onto("slow", cell)).traces["cell"]["V_m"][-1, 0] < -1
    with pytest.raises(thalnest.InputError, match="negative weight"):
        onto("slow", cell, weight=-1)


@pytest.mark.parametrize(
    ("receptor", "changes", "decay"),
    [("fast", {}, 2), ("SLOW", {}, 40), ("slow", {"tau_slow": 15}, 15)],
)
def test_tau_psc_must_equal_the_decay_of_the_named_receptor(receptor, changes, decay):
    cell, synapse = nestml_cell(RECEPTORS, **changes), Depressing(U=0.5, tau_rec=100, tau_psc=decay)
    assert not circuit_warnings(onto(receptor, cell, synapse=synapse))
    for other in (synapse.replace(tau_psc=7), nestml_synapse(model_files()[synapse.model])):
        with pytest.raises(thalnest.InputError, match=f"tau_{receptor.lower()} = {decay}"):
            onto(receptor, cell, synapse=other)


def test_the_rise_of_a_receptor_is_not_taken_for_its_decay(tmp_path):
    rising = tmp_path / "rising_neuron.nestml"
    equation = "        g_slow' = -g_slow / tau_slow\n"
    driven = "        w' = (g_slow / (1 nS) - w) / tau_fast\n"
    rising.write_text(RECEPTORS.read_text().replace(equation, equation + driven))
    synapse = Depressing(U=0.5, tau_rec=100, tau_psc=2)
    assert (
        "no single" in circuit_warnings(onto("slow", nestml_cell(rising), synapse=synapse))["decay"]
    )


def test_tau_psc_is_checked_in_library_models_and_for_each_cell():
    synapse = Depressing(U=0.5, tau_rec=100, tau_psc=5)
    theirs = nestml_cell(Path(sys.prefix, "models/neurons/aeif_cond_exp_neuron.nestml"))
    with pytest.raises(thalnest.InputError, match="tau_syn_inh = 2"):
        recurrent(cell=theirs, weight=-1, synapse=synapse)
    with pytest.raises(thalnest.InputError, match="tau_syn_ex = 6"):
        recurrent(2, synapse=synapse).changing("a", per_cell={"tau_syn_ex": [5, 6]})
    unchecked = onto("alpha", nestml_cell(RECEPTORS), synapse=synapse)
    assert "no single exponential" in circuit_warnings(unchecked)["decay"]


@pytest.mark.parametrize(
    ("circuit", "words"),
    [
        (recurrent(duration=2), "duration is 2 ms; if you meant seconds"),
        (recurrent(cell=RELAY.replace(C_m=2e-10, g_L=0, Delta_T=0, a=0)), "C_m of a is 2e-10 pF"),
        (recurrent(cell=RELAY.replace(g_L=1e-8)), "g_L of a is 1e-08 nS"),
        (recurrent(cell=RELAY.replace(E_in=-0.08)), "volts"),
        (recurrent(cell=RELAY.replace(t_ref=0.005)), "t_ref of a"),
        (recurrent(weight=1e-9), "largest weight"),
        (recurrent().adding(currents=[Current("a", [[1, 2e-10]])]), "the current of a"),
        (recurrent().adding(drives=[Drive("a", 2e-10)]), "the drive of a is 2e-10 pA"),
        (recurrent().adding(drives=[Drive("a", 1e-9, port="g_in_stim")]), "is 1e-09 nS"),
    ],
)
def test_a_value_in_si_units_is_warned_of_at_the_users_line(circuit, words):
    with pytest.warns(ThalnestWarning, match=words) as caught, suppress(thalnest.SimulationError):
        thalnest.simulate(circuit)
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize(
    "parts",
    [
        lambda on, off: {"currents": [Current("a", [[on, 50], [off, 0]])]},
        lambda on, off: {"currents": [Current("a", np.array([[0, 0], [off, 50]]))]},
        lambda on, off: {"drives": [Drive("a", thalnest.Ramps(points=[[on, 0], [off, 50]]))]},
        lambda on, off: {"drives": [VoltageClamp("a", [[on, -60], [off, -80]])]},
        lambda on, off: {"changes": [Block("a", "a", [[on, 1], [off, 0]])]},
        lambda on, off: {"changes": [Change("a", "b", [[on, 5], [off, 10]])]},
        lambda on, off: {"sources": [SpikeSources("s", 1, [off, on], [0, 0])]},
        lambda on, off: {"sources": [PoissonSources("s", 1, [[on, 20], [off, 0]])]},
        lambda on, off: {"sources": [PoissonSources("s", 1, 5, onset=(on, off))]},
        lambda on, off: {"sources": [PoissonSources("s", 1, 5, fixed=[on, off])]},
        lambda on, off: {
            "drives": [
                Drive("a", thalnest.SplitGaussian(amplitude=9, peak_time=on, rise=1, fall=off - on))
            ]
        },
    ],
)
def test_times_in_seconds_are_warned_of(parts):
    circuit = recurrent(duration=1000)
    assert (
        "0.8 ms; if you meant seconds"
        in circuit_warnings(circuit.adding(**parts(0.3, 0.8)))["times"]
    )
    assert not circuit_warnings(circuit.adding(**parts(300, 800)))


def test_a_long_recording_and_a_noise_in_seconds_are_warned_of():
    circuit, seconds = recurrent(duration=3000), np.arange(1, 601) / 10
    for scale, is_doubted in ((1, True), (1000, False)):
        recorded = SpikeSources("s", 1, scale * seconds, np.zeros(600, int))
        noise = Drive("a", thalnest.Noise(sd=10, tau=0.005 * scale))
        assert ("times" in circuit_warnings(circuit.adding(sources=[recorded]))) == is_doubted
        assert ("times" in circuit_warnings(circuit.adding(drives=[noise]))) == is_doubted


def test_a_live_run_is_warned_of_seconds_too():
    warns = pytest.warns(ThalnestWarning, match="1.5 ms; if you meant seconds")
    with thalnest.start(recurrent(duration=3000)) as live, warns:
        live.add(Current("a", [[0.5, 100], [1.5, 0]]))


def test_an_early_onset_in_a_long_run_is_not_taken_for_seconds():
    circuit = recurrent(duration=60_000)
    assert not circuit_warnings(circuit.adding(currents=[Current("a", [[0, 10], [20, 50]])]))
    assert "times" in circuit_warnings(circuit.adding(currents=[Current("a", [[10, 50], [20, 0]])]))


def test_a_small_drive_in_millivolts_is_not_taken_for_amperes():
    mass = Circuit(duration=20, populations=[Population("a", named_cell("mass.thalamus"))])
    assert not circuit_warnings(mass.adding(drives=[Drive("a", 1e-4)]))


@pytest.mark.filterwarnings("ignore::thalnest.ThalnestWarning")
@pytest.mark.parametrize("start", [0, 13.9, 14, 19.9, 20, 500])
@pytest.mark.parametrize("interval", [None, 7, 20, 21])
def test_a_probe_is_warned_of_just_if_it_takes_no_sample(start, interval):
    circuit = recurrent().adding(probes=[Probe("a", start=start, interval=interval)])
    is_empty = len(thalnest.simulate(circuit).traces["a"].times) == 0
    assert ("probe" in circuit_warnings(circuit)) == is_empty


def test_the_command_line_warns_in_one_line_and_a_sweep_only_once(cli):
    for command in (
        ["run", MOTIF, "--set", "duration=2"],
        ["sweep", MOTIF, "--vary", "duration=1,2"],
    ):
        outcome = cli(*command)
        assert (outcome.status, len(outcome.err.splitlines())) == (0, 1)
        assert outcome.err.startswith("thalnest: warning: the duration is")


@pytest.mark.slow
def test_no_built_in_cell_or_protocol_is_doubted():
    circuits = [Circuit(duration=20, populations=[Population("a", c)]) for c in CELLS.values()]
    for protocol in map(load_protocol, protocol_files()):
        circuits.append(protocol.circuit(protocol.parameters({})))
    assert [found for circuit in circuits if circuit and (found := circuit_warnings(circuit))] == []


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: thalnest.Sinusoid(amplitude=0.2 * pq.nA, frequency=1), "amplitude is given in nA"),
        (lambda: RELAY.replace(C_m=0.2 * pq.nF), "C_m is given in nF"),
        (lambda: thalnest.run(MOTIF, rate=1 * pq.kHz), "rate is given in kHz"),
        (
            lambda: Circuit(
                duration=100,
                populations=[Population("a", RELAY, 2, per_cell={"I_e": [1, 2] * pq.nA})],
            ),
            "I_e in per_cell of a is given in nA",
        ),
        (
            lambda: Circuit(
                duration=100, populations=[], sources=[PoissonSources("a", 2, 1, fixed=[1 * pq.s])]
            ),
            "fixed of a is given in s",
        ),
    ],
)
def test_a_unit_that_a_value_carries_is_not_dropped(make, message):
    with pytest.raises(thalnest.InputError, match=message):
        make()
    assert RELAY.replace(C_m=200 * pq.pF).C_m == 200

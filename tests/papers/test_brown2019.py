"""The cells and network of Brown et al. against an independent implementation outside NEST."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_refused
from scipy.signal import find_peaks

import thalnest
from thalnest import Recording, Spikes
from thalnest.circuits import Circuit, Current, Population, Probe
from thalnest.engine.instance import Instance
from thalnest.engine.simulate import compile_models, simulate
from thalnest.engine.stimulate.spikes import recorded_sources
from thalnest.papers import brown2019, named_cell
from thalnest.papers.brown2019.statistics import standard_errors
from thalnest.papers.judging import stored
from thalnest.results.claims import can_show_drift
from thalnest.workflow.protocol import load_protocol

NETWORK = "brown2019/network"
# The rest; then by current, the spike count and first crossing of 0 mV during a 500 ms step, or
# after a negative one, with the potential that it had reached.
CELLS = {
    "tc": (
        -57.803,
        {
            25: (0,),
            50: (6, 58.03),
            100: (20, 21.89),
            200: (42, 11.21),
            -50: (2, 56.5, -73.32),
            -100: (5, 56.8, -86.64),
        },
    ),
    "trn": (
        -59.295,
        {
            25: (0,),
            50: (0,),
            100: (4, 23.0),
            200: (24, 10.31),
            -50: (0, None, -70.6),
            -100: (5, 54.2, -83.38),
        },
    ),
    "l4": (
        -60.871,
        {
            25: (0,),
            50: (0,),
            100: (5, 57.89),
            200: (56, 17.68),
            -50: (0, None, -70.79),
            -100: (0, None, -81.04),
        },
    ),
}
NOISE_FREE = {
    0: {
        "tc_a": [405.1, 512.4, 615.8, 726.1, 832.0, 937.7],
        "trn_a": [407.0, 409.7, 413.9, 515.2, 521.2, 619.5, 729.9, 836.0, 941.7],
        "l4_a": [409.2, 422.6, 520.8, 626.9, 735.8, 842.6, 948.5],
    },
    1: {"tc_a": [405.1, 419.4], "trn_a": [407.0, 409.7, 413.9, 422.5], "l4_a": [409.2, 421.9]},
}


def run(circuit, solver="fast"):
    return simulate([circuit], [1], compile_models([circuit], solver)).outcomes[0]


@pytest.mark.parametrize("name", CELLS)
def test_single_cells(solver, name):
    rest, responses = CELLS[name]
    labels = {current: f"cell_{index}" for index, current in enumerate(responses)}
    recording = run(
        Circuit(
            duration=1000,
            populations=[
                Population(label, named_cell(f"brown2019.{name}")) for label in labels.values()
            ],
            currents=[
                Current(label, [[10, current], [510, 0]]) for current, label in labels.items()
            ],
            probes=[Probe(label) for label in labels.values()],
        ),
        solver,
    )
    for current, (count, *more) in responses.items():
        potential = recording.traces[labels[current]]["V_m"][:, 0]
        start = 10 if current > 0 else 510
        times = recording.spikes[labels[current]].times - start
        assert potential[99] == pytest.approx(rest, abs=0.001)
        assert np.sum(times <= 500) == count
        if count:
            crossing = 0.1 * (np.argmax(potential > 0) + 1) - start
            assert crossing == pytest.approx(more[0] + 0.05, abs=0.101)
        if current < 0:
            assert potential[5099] == pytest.approx(more[1], abs=0.006)


@pytest.mark.parametrize("resolution", [0.01, 0.025, 0.1, 0.5])
def test_each_peak_of_a_rebound_burst_is_one_event(solver, resolution):
    options = {"cell": "brown2019.trn", "steps": [[0, -100], [300, 0]], "duration": 450}
    fine = thalnest.run("cell/current-clamp", resolution=0.005, **options).traces["cell"]
    peaks = fine.times[find_peaks(fine["V_m"][:, 0], height=0)[0]]
    events = thalnest.run("cell/current-clamp", resolution=resolution, solver=solver, **options)
    assert len(peaks) >= 4
    np.testing.assert_allclose(
        events.measures["spike_times"], peaks + resolution / 2, 0, resolution / 2 + 0.05
    )


@pytest.mark.slow
@pytest.mark.parametrize("openness", NOISE_FREE)
def test_the_network_without_background(solver, openness):
    result = thalnest.run(NETWORK, openness=openness, background=False, trials=1, solver=solver)
    fired = {name: spikes.times for name, spikes in result.spikes.items() if len(spikes)}
    assert fired.keys() == NOISE_FREE[openness].keys()
    for name, times in NOISE_FREE[openness].items():
        np.testing.assert_allclose(fired[name], times, rtol=0, atol=1)


def test_strengths_fall_off_with_distance_and_can_be_set_one_by_one():
    circuit = brown2019.circuit(
        brown2019.Network(gaba=100, coupling=0.36, openness=0.7, synapses={"gaba_ba": 0})
    )
    weights = {(each.source, each.target): each.weight for each in circuit.projections}
    assert [g.conductance for g in circuit.gap_junctions] == pytest.approx(
        [11.49, 9.21, 11.49], abs=0.006
    )
    assert [
        weights["trn_a", target] for target in ("trn_b", "trn_c", "tc_a", "tc_b")
    ] == pytest.approx([-99.56, -98.24, -24, -56], abs=0.006)
    assert ("trn_b", "trn_a") not in weights
    assert len(brown2019.Network().strengths()) == 14


def test_background_starts_at_random_in_each_trial_and_the_stimulus_replaces_it():
    circuit = brown2019.circuit(brown2019.Network(stimulus="punctate", trials=4000))

    def rates(sources):  # in bins of 50 ms
        alone = replace(circuit, projections=(), sources=[replace(sources, recorded=True)])
        times = recorded_sources(Instance(alone, 1))[sources.name].times
        return np.bincount((times // 50).astype(int))[:12] / 4000 / 0.05

    onset = np.array([0, 0, 0, 0, 0.25, 0.75, 1, 1])
    np.testing.assert_allclose(rates(circuit.sources[1]), 40 * np.r_[onset, 1, 1, 1, 1], atol=1.5)
    np.testing.assert_allclose(
        rates(circuit.sources[0]), np.r_[10 * onset, 200, 10, 10, 10], atol=0.8
    )


def test_scores_of_a_made_up_rhythm():
    beats = np.repeat(np.arange(605, 1000, 110.0), 5)  # half of ten trials fire at each
    trains = {"a": [415.0], "b": [505.0], "c": beats}
    recording = Recording(
        {f"l4_{c}": Spikes(np.array(t), np.zeros(len(t), int), 10) for c, t in trains.items()}
    )
    protocol = load_protocol(NETWORK)
    measures = protocol.measure(protocol.parameters({}), recording)
    assert measures["propagation"] == pytest.approx(1)
    assert measures["oscillation"] == pytest.approx(3 / 4, abs=0.01)  # four beats make three pairs
    assert [measures[name] for name in ("period", "interval_ab", "interval_bc", "velocity")] == [
        110,
        90,
        100,
        0.5,
    ]


def made_up_claims(name, scale, gain, **changes):
    """The claims about tables in which open loops propagate and closed ones oscillate."""
    protocol, random = load_protocol(f"brown2019/{name}"), np.random.default_rng(0)
    p = protocol.parameters((protocol.module.PAPER_SCALE if scale == "paper" else {}) | changes)
    sweeps, curves = protocol.module.experiment(p), {}
    for sweep in sweeps if isinstance(sweeps, list) else [sweeps]:
        table = {key: random.choice(values, 100) for key, values in sweep.sample.items()}
        table = table or dict(
            zip(sweep.vary, np.array([*product(*sweep.vary.values())]).T, strict=True)
        )
        openness = table["openness"] if sweep.vary else table["synapses.trn_tc_bc"] / 80
        noise = random.normal(0, 0.02, (2, len(openness)))
        scores = gain * (np.array([0.5 + 0.3 * openness, 0.4 - 0.3 * openness**2]) + noise)
        curves[sweep.name] = table | dict(zip(brown2019.BEST_SCORES, scores, strict=True))
    return protocol.claims(p, protocol.measure(p, Recording(curves=curves)))


@pytest.mark.parametrize("scale", ["quick", "paper"])
@pytest.mark.parametrize("name", ["homogeneous", "heterogeneous", "top-20"])
def test_silent_networks_fail_every_claim(name, scale):
    assert {claim.status for claim in made_up_claims(name, scale, gain=0)} == {"fails"}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["homogeneous", "heterogeneous", "top-20"])
def test_every_claim_can_show_a_drift(name):
    claims = made_up_claims(name, "quick", gain=1)
    assert [claim.id for claim in claims if not can_show_drift(vars(claim))] == []


@pytest.mark.slow
def test_one_stimulus_at_the_papers_scale_makes_its_own_claims_and_all_are_pinned():
    protocol = load_protocol("brown2019/homogeneous")
    claims = made_up_claims("homogeneous", "paper", gain=1, stimulus="sustained")
    assert {f"homogeneous/{claim.id}" for claim in claims} == stored("brown2019", "full").keys()
    assert len(claims) == len(protocol.module.NUMBERS) + 1


def test_the_effect_of_open_loops_in_made_up_scores():
    measured = {claim.id: claim.measured for claim in made_up_claims("homogeneous", "quick", 1)}
    assert measured["punctate-propagation-cause"] == pytest.approx(0.3 / 1.057, abs=0.03)
    assert measured["stimulus-leaves-propagation"] == pytest.approx(1, abs=0.03)


def test_the_standard_error_of_a_mean():
    table = {"propagation": np.random.default_rng(0).normal(size=400)}
    errors = standard_errors(lambda t: {"mean": t["propagation"].mean(), "none": None}, table)
    assert errors == {"mean": pytest.approx(1 / 20, rel=0.6), "none": None}


@pytest.mark.slow
def test_openness_and_intrareticular_synapses_change_propagation():
    def propagation(**values):
        return thalnest.run(NETWORK, trials=500, **values).measures["propagation"]

    best = propagation(openness=1)
    assert best > propagation(openness=0) + 0.12
    assert best > propagation(openness=1, gaba=450, coupling=0.36) + 0.07


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ["network", "--set", "preset=f", "--set", "values=printed"],
        ["chain", "--set", "columns=30"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_the_protocols_write_their_reports(cli, arguments):
    outcome = cli(
        "run", f"brown2019/{arguments[0]}", *arguments[1:], "--set", "trials=8", "--out", "out"
    )
    assert (outcome.status, outcome.err) == (0, "")
    assert list(Path("out").glob("*.png"))


@pytest.mark.slow
def test_a_study_reuses_the_sweeps_of_another(cli):
    small = ["--set", "trials=4", "--set", "networks=20"]
    assert cli("run", "brown2019/heterogeneous", *small).status == 0
    [data] = Path("results").glob("*/data.nc")
    assert cli("run", "brown2019/homogeneous", *small[:2], "--workers", "2").status == 0
    assert len(list(Path("results").glob("brown2019-h*/*.png"))) == 4
    written = data.stat().st_mtime_ns
    assert (
        cli("run", "brown2019/top-20", *small, "--workers", "2", "--out", "results/top").status == 0
    )
    assert (len(list(Path("results").glob("*/data.nc"))), data.stat().st_mtime_ns) == (4, written)
    best = np.sort(thalnest.load_sweep(data.parent)["propagation"].values.ravel())[-20:].mean()
    means = thalnest.load("results/top").measures["propagation_means"]
    assert means["heterogeneous"] == pytest.approx(best / 1.057)


def test_bad_synapses_and_sweeps_of_studies_are_refused(cli):
    assert_refused(cli("run", NETWORK, "--set", "synapses.gap_ba=0.1"), "unknown synapse")
    assert_refused(cli("run", NETWORK, "--set", "synapses.gap_ab=1"), "below 1")
    assert_refused(cli("sweep", "brown2019/top-20", "--vary", "values=code"), "thalnest run")

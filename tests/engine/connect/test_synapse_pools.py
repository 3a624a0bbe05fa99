"""Synapses on the fast solver, against closed forms, SciPy and NESTML's generated code."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import MODELS, ROOT, same_spikes
from scipy import stats
from scipy.integrate import solve_ivp

import thalnest
from thalnest import InputError, SimulationError
from thalnest.circuits import (
    Block,
    Change,
    Circuit,
    Depressing,
    FieldProbe,
    GabaB,
    Minis,
    PoissonSources,
    Population,
    Probe,
    Projection,
    Release,
    Saturating,
    Scale,
    SpikeSources,
    TwoState,
    Uniform,
    WeightProbe,
    named_cell,
    nest_cell,
    nestml_cell,
    nestml_synapse,
)
from thalnest.engine.batching import NODES_PER_BATCH, room_needed
from thalnest.mechanisms import mechanism

PASSIVE = nestml_cell(MODELS / "passive_neuron.nestml")
SLOW_RISE = nestml_synapse(MODELS / "slow_rise_synapse.nestml")
ECHO = nestml_synapse(MODELS / "echo_synapse.nestml")
RELAY = named_cell("destexhe1996.tc")
BURST = np.arange(10.0, 40, 3)


def circuit(*parts, times=BURST, size=1, duration=100, cell=PASSIVE, **projection):
    source = SpikeSources("s", 1, times, np.zeros(len(times), int))
    wiring = Projection("s", "c", **{"weight": 2, "delay": 1} | projection)
    return Circuit(duration=duration, parts=[Population("c", cell, size), source, wiring, *parts])


def releases(*parts, seed=1, **options):
    recording = thalnest.simulate(circuit(WeightProbe("s", "c"), *parts, **options), seed=seed)
    return recording.weights["s", "c"]


def by_spike(weights, times, size):
    """A row for each spike and a column for each target, with 0 where nothing was released."""
    table = np.zeros((len(times), size))
    np.add.at(
        table, (np.searchsorted(times, weights.times - 1e-6), weights.targets), weights.values
    )
    return table


def with_jumps(slopes, jump, start, jumps, times):
    """SciPy's solution at some times, with `jump` applied to the state at the times `jumps`."""
    state, found = np.array(start, float), []
    for begin, end in zip([0, *jumps], [*jumps, times[-1]], strict=True):
        solved = solve_ivp(slopes, (begin, end), state, rtol=1e-10, atol=1e-12, dense_output=True)
        found.append(solved.sol(times[(times > begin + 1e-9) & (times <= end + 1e-9)]))
        state = jump(solved.y[:, -1].copy())
    return np.hstack(found)


@pytest.mark.slow
def test_a_nonlinear_synapse_with_its_own_reversal_follows_scipy(solver):
    def slopes(_, y):
        x, opened, v = y
        return (
            -x / 2,
            0.5 * x * (1 - opened) - opened / 30,
            (10 * (-70 - v) + 8 * opened * (-20 - v)) / 100,
        )

    parts = Probe("c", ["V_m", "I_synapses", "I_syn"]), FieldProbe("c")
    traces = thalnest.simulate(circuit(*parts, synapse=SLOW_RISE, weight=8), solver=solver).traces[
        "c"
    ]
    _, opened, v = with_jumps(
        slopes, lambda y: np.add(y, [1, 0, 0]), [0, 0, -70], BURST + 1, traces.times
    )
    np.testing.assert_allclose(traces["V_m"][:, 0], v, atol=0.01)
    # The conductance is the mean of the step that has ended.
    np.testing.assert_allclose(
        traces["I_synapses"][500:, 0], (8 * opened * (-20 - v))[500:], rtol=0.005
    )
    np.testing.assert_array_equal(traces["I_syn"], -traces["I_synapses"])  # this cell's is outward
    assert traces["lfp"].min() < -0.5 < traces["lfp"].max() <= 0


def cascade(times, k_off=0.034, spikes=BURST + 1):
    """With a true pulse of transmitter, as the paper has it."""

    def slopes(t, y):
        is_on = ((spikes <= t) & (t < spikes + 0.3)).any()
        return 0.045 * is_on * (1 - y[0]) - 0.0012 * y[0], 0.18 * y[0] - k_off * y[1]

    protein = with_jumps(slopes, lambda y: y, [0, 0], np.sort([*spikes, *spikes + 0.3]), times)[1]
    return protein**4 / (protein**4 + 100)


@pytest.mark.slow
def test_each_gaba_b_synapse_has_its_own_cascade_with_the_constants_of_its_cell():
    cells = Population("c", RELAY, 3, per_cell={"k_off": [0.034, 0.034, 0.02]})
    sources = SpikeSources("s", 11, BURST, np.zeros(len(BURST), int))  # ten of them are silent
    slow = Projection("s", "c", weight=4, delay=1, receptor="gaba_b", synapse=GabaB())
    parts = [
        cells,
        sources,
        slow,
        Probe("c", ["g_GABA_B"], cells=3),
        Block("s", "c", 0.75, cells=[1]),
    ]
    traces = thalnest.simulate(Circuit(duration=400, parts=parts)).traces["c"]
    expected = (
        4 * np.transpose([cascade(traces.times, k) for k in (0.034, 0.034, 0.02)]) * [1, 0.25, 1]
    )
    # A jump stands for each pulse, and comes 0.15 ms before its middle.
    np.testing.assert_allclose(traces["g_GABA_B"], expected, atol=0.01 * expected.max())


@pytest.mark.slow
def test_a_conductance_adds_to_a_receptor_whose_own_is_a_state_and_to_a_dendrite():
    cell = named_cell("destexhe1998.tc_dendrites").adding(mechanism("NMDA"), at="distal")
    probe = Probe("c", ["total_g_NMDA", "I_NMDA", "V_m", "g_NMDA"], at="distal")
    with pytest.warns(thalnest.ThalnestWarning, match="probe total_g_NMDA_distal"):
        recording = thalnest.simulate(
            circuit(probe, cell=cell, synapse=SLOW_RISE, receptor="nmda", at="distal")
        )
    g, current, v, of_spikes = (recording.traces["c"][name][:, 0] for name in probe.variables)
    np.testing.assert_allclose(current, -g * v / (1 + np.exp(-0.062 * v) / 3.57), rtol=1e-9)
    assert 1.5 < g.max() < 2
    assert not of_spikes.any()


def test_timers_fire_at_their_time_and_spikes_postpone_them():
    weights = releases(
        times=[10, 13, 30], synapse=ECHO.replace(period=40), weight=[[2], [4]], size=2
    )
    assert weights.times.tolist() == [18, 18, 35, 35, 40, 40, 80, 80]
    assert weights.values.tolist() == [4, 16, 4, 16, 0.5, 0.25, 0.5, 0.25]


@pytest.mark.parametrize("cell", [PASSIVE, nest_cell("iaf_psc_exp")])
def test_what_a_pool_emits_arrives_as_a_static_synapses_spike_does(cell):
    options = {"cell": cell, "size": 3, "delay": [[0.5], [1], [3.2]]}
    probe = Probe("c", cells=3)
    echoed = thalnest.simulate(
        circuit(probe, times=[10], synapse=ECHO, weight=3, **options), threads=2
    )
    direct = thalnest.simulate(circuit(probe, times=[15], weight=9, **options))
    np.testing.assert_allclose(echoed.traces["c"]["V_m"], direct.traces["c"]["V_m"], rtol=1e-13)
    assert np.ptp(direct.traces["c"]["V_m"]) > 0.01


@pytest.mark.slow
def test_an_edited_synapse_gives_the_weights_of_nestmls_generated_code():
    text = (ROOT / "nestml_models/tm_depressing_synapse.nestml").read_text()
    Path("mine.nestml").write_text(text.replace("model tm_depressing", "model my"))
    options = {
        "times": [10, 10, 12, 40, 99.9],
        "size": 3,
        "weight": Uniform(1, 2),
        "delay": Uniform(1, 4),
    }
    values = {"U": 0.3, "tau_psc": 5, "tau_rec": 60}
    ours = releases(synapse=nestml_synapse("mine.nestml", **values), **options)
    theirs = releases(synapse=Depressing(**values), **options)
    assert (ours.times.tolist(), ours.targets.tolist()) == (
        theirs.times.tolist(),
        theirs.targets.tolist(),
    )
    np.testing.assert_allclose(ours.values, theirs.values, rtol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("release", "twin"),
    [
        (Release(U=0.2, tau_rec=50, tau_fac=30), TwoState(U=0.2, tau_rec=50, tau_fac=30)),
        (Release(tau_psc=5, alpha=3, dead_time=4), Saturating(tau_psc=5, alpha=3, dead_time=4)),
        (Release(), None),
    ],
)
def test_each_option_of_the_library_synapse_alone_is_a_known_synapse(release, twin):
    ours, theirs = (by_spike(releases(synapse=each), BURST, 1) for each in (release, twin))
    np.testing.assert_allclose(ours, theirs, rtol=1e-12)


@pytest.mark.slow
def test_depression_scales_the_transmitter_of_a_saturating_synapse():
    synapse = Release(U=0.6, tau_rec=40, tau_psc=5, alpha=4, pulse=0.3)
    released = by_spike(releases(synapse=TwoState(U=0.6, tau_rec=40), weight=1), BURST, 1)[:, 0]
    traces = thalnest.simulate(circuit(Probe("c", ["g_syn"]), synapse=synapse)).traces["c"]

    def slope(t, r):
        return 4 * released[(t >= BURST + 1) & (t < BURST + 1.3)].sum() * (1 - r) - r / 5

    [bound] = with_jumps(slope, lambda r: r, [0], np.sort([*BURST + 1, *BURST + 1.3]), traces.times)
    is_after = abs(traces.times[:, None] - BURST - 1.15).min(axis=1) > 0.16
    np.testing.assert_allclose(traces["g_syn"][is_after, 0], 2 * bound[is_after], atol=1e-5)


@pytest.mark.parametrize(("sites", "chance"), [(1, 0.3), (5, 0.8), (32, 0.5)])
def test_release_by_chance_is_binomial_and_independent(sites, chance):
    times = np.arange(1.0, 201)
    synapse = Release(U=chance, sites=sites)
    weights = releases(times=times, size=100, duration=201, synapse=synapse, weight=sites)
    counts = by_spike(weights, times, 100).round().astype(int)
    found = np.cumsum(np.bincount(counts.ravel(), minlength=sites + 1)) / counts.size
    exact = stats.binom.cdf(np.arange(sites + 1), sites, chance)
    assert abs(found - exact).max() < 1.95 / np.sqrt(counts.size)  # Kolmogorov's bound at p = 0.001
    for one, other in [(counts[1:], counts[:-1]), (counts[:, 1:], counts[:, :-1])]:
        assert abs(np.corrcoef(one.ravel(), other.ravel())[0, 1]) < 4 / np.sqrt(one.size)


@pytest.mark.slow
def test_vesicles_have_the_mean_and_the_variance_of_independent_sites():
    values, size = {"U": 0.3, "tau_rec": 20, "tau_fac": 15}, 4000
    chances = by_spike(releases(synapse=TwoState(**values), weight=1), BURST, 1)[:, 0]
    counts = by_spike(
        releases(synapse=Release(sites=6, **values), weight=6, size=size), BURST, size
    )
    variances = 6 * chances * (1 - chances)
    assert (abs(counts.mean(axis=1) - 6 * chances) < 4 * np.sqrt(variances / size)).all()
    np.testing.assert_allclose(counts.var(axis=1), variances, rtol=0.1)


def test_minis_are_independent_poisson_trains_even_if_the_source_is_silent():
    options = {"times": [], "size": 400, "duration": 2000, "minis": Minis(rate=50, weight=0.2)}
    recording = thalnest.simulate(
        circuit(WeightProbe("s", "c"), Probe("c", ["total"], cells=None, interval=100), **options)
    )
    minis = recording.weights["s", "c"]
    counts = np.histogram2d(minis.times - 0.05, minis.targets, [20, 400], [(0, 2000), (0, 400)])[0]
    assert set(minis.values) == {0.2}
    assert counts.mean() == pytest.approx(5, abs=4 * np.sqrt(5 / counts.size))
    assert counts.var() / counts.mean() == pytest.approx(1, abs=4 * np.sqrt(2.2 / counts.size))
    assert abs(np.corrcoef(counts[:, 1:].ravel(), counts[:, :-1].ravel())[0, 1]) < 4 / np.sqrt(
        counts.size
    )
    arrived = np.bincount(minis.targets[minis.times <= 1999 + 1e-6], minlength=400)
    np.testing.assert_allclose(recording.traces["c"]["total"][-1], 0.2 * arrived)


def test_the_rate_of_minis_can_change_and_an_inhibitory_projection_has_inhibitory_ones():
    change = Change("c", "rate", [[500, 100], [600, 0]], source="s", cells=np.arange(50))
    options = {"cell": named_cell("overwiening2024.tc_awake"), "size": 100, "duration": 800}
    minis = releases(change, times=[], weight=-2, minis=Minis(rate=0, weight=0.5), **options)
    assert 500 < minis.times.min() < minis.times.max() <= 600
    assert len(minis) == pytest.approx(500, abs=4 * np.sqrt(500))
    assert (set(minis.values), set(minis.targets)) == ({-0.5}, set(range(50)))


def test_a_law_of_ones_own_hears_the_source():
    weights = releases(times=[10, 13], minis=Minis(weight=3, law=ECHO))
    assert (weights.times.tolist(), weights.values.tolist()) == ([10, 13, 18], [2, 2, 9])


def test_a_scale_multiplies_weights_from_its_first_step_on_and_also_a_block():
    parts = Scale("s", "c", [[20, 2.5]], cells=[0, 1]), Block("s", "c", [[30, 0.5]], cells=[1])
    probe = Probe("c", ["total"], cells=3)
    for synapse in (None, Release()):
        traces = thalnest.simulate(
            circuit(probe, *parts, times=[10, 25, 35], size=3, synapse=synapse)
        ).traces["c"]
        assert traces["total"][-1].tolist() == [12, 9.5, 6]


def test_a_parameter_changes_in_the_synapses_onto_the_chosen_cells_at_its_time():
    change = Change("c", "U", [[25, 0.1]], source="s", cells=[1])
    weights = releases(change, times=[24.9, 25, 50], size=2, delay=3, synapse=Release(U=0.5))
    np.testing.assert_allclose(
        by_spike(weights, np.array([24.9, 25, 50]), 2), [[1, 1], [1, 0.2], [1, 0.2]]
    )


@pytest.mark.slow
def test_a_benzodiazepine_is_one_change_of_the_cell_which_its_synapses_follow():
    def conductance(*parts, tau):
        cell, synapse = PASSIVE.replace(tau_syn=tau), Saturating(tau_psc=tau, alpha=10)
        described = circuit(Probe("c", ["g_syn"]), *parts, cell=cell, synapse=synapse)
        return thalnest.simulate(described).traces["c"]["g_syn"]

    with pytest.warns(thalnest.ThalnestWarning, match="wash it in with Ramps"):
        conductance(Change("c", "tau_syn", [[5, 15]]), tau=5)
    washed_in = conductance(Change("c", "tau_syn", thalnest.Ramps(points=[[0, 5], [5, 15]])), tau=5)
    np.testing.assert_allclose(washed_in, conductance(tau=15), rtol=1e-10)


def network():
    rule = {"rule": "fixed_indegree", "indegree": 6}
    cell = named_cell("overwiening2024.tc_awake", {"I_e": 150})
    quantal = {"synapse": Release(U=0.5, tau_rec=30, sites=3), "minis": Minis(20, 1)}
    parts = [
        Population("c", cell, 21),
        PoissonSources("s", 10, 80),
        Projection("s", "c", weight=12, delay=Uniform(1, 3), rule=rule, **quantal),
        Projection("c", "c", weight=0.3, delay=2, synapse=SLOW_RISE),
        Change("c", "tau_decay", thalnest.Ramps(points=[[20, 30], [120, 5]]), source="c"),
        Scale("s", "c", [[70, 1.5]]),
        WeightProbe("s", "c"),
    ]
    return Circuit(duration=150, parts=parts)


@pytest.mark.slow
def test_a_live_run_equals_a_whole_one_and_takes_further_changes():
    planned = network().adding(Change("c", "U", [[60, 0.9]], source="s"))
    whole = thalnest.simulate(planned)
    with thalnest.start(network().adding(Change("c", "U", [], source="s"))) as live:
        parts = [live.advance(33.3)]
        live.add(Change("c", "U", [[60, 0.9]], source="s"))
        parts.append(live.advance(116.7))
    times = np.concatenate([each.spikes["c"].times for each in parts])
    assert times.tolist() == whole.spikes["c"].times.tolist()
    assert len(times) > 50
    assert not same_spikes(whole, thalnest.simulate(network()))


def test_release_does_not_depend_on_threads_and_does_not_prevent_batches():
    options = {"size": 7, "synapse": Release(U=0.5, sites=2), "minis": Minis(100)}
    described = circuit(WeightProbe("s", "c"), **options)
    one, two = (thalnest.simulate(described, threads=n).weights["s", "c"] for n in (1, 2))
    assert all(np.array_equal(vars(one)[name], vars(two)[name]) for name in vars(one))
    assert len(releases(seed=2, **options)) != len(one)
    assert room_needed(described, "fast", 1) < NODES_PER_BATCH / 100


def test_a_synapse_that_diverges_ends_the_run():
    with pytest.raises(
        SimulationError, match=r"synapse of the projection from s to c diverged at 39.9 ms"
    ):
        releases(synapse=ECHO.replace(period=40), weight=0)


@pytest.mark.slow
def test_a_live_run_refuses_what_its_synapses_were_not_built_for():
    lacking = pytest.raises(InputError, match="start the circuit with a Change of tau_syn")
    with thalnest.start(circuit(synapse=Saturating(tau_psc=5))) as live, lacking:
        live.set("c", tau_syn=8)
    alike = pytest.raises(InputError, match="alike in several of these cells")
    with thalnest.start(circuit(synapse=SLOW_RISE, size=2)) as live, alike:
        live.add(Change("c", "alpha", 1, source="s", cells=[0]))


LUMPED = {"cell": RELAY, "receptor": "gaba_b"}


@pytest.mark.parametrize(
    ("parts", "options", "message"),
    [
        ([], {"weight": -2}, "give its magnitude"),
        ([], {"synapse": SLOW_RISE, "weight": -2}, "give its magnitude"),
        ([], {"synapse": SLOW_RISE, "minis": Minis(1)}, "write the minis into"),
        ([], {"synapse": SLOW_RISE, "cell": nest_cell("iaf_psc_exp")}, "NEST's own models"),
        ([], {"synapse": GabaB(K_d=8), **LUMPED}, "K_d follows K_d of c"),
        ([], {"synapse": GabaB(E_rev=-80), **LUMPED}, "its own reversal potential"),
        ([], {"minis": Minis(1, -1)}, "as a magnitude"),
        ([], {"cell": named_cell("destexhe1998.tc_dendrites")}, "has no receptor"),
        ([Scale("s", "c", 2)], LUMPED, "lumped receptor"),
        ([Scale("s", "c", -1)], {}, "0 or more"),
        ([WeightProbe("s", "c")], {"synapse": SLOW_RISE}, "pass on no weights"),
        ([Change("c", "w", 1, source="s")], {"synapse": Release()}, "use Scale"),
        ([Change("c", "u0", 1, source="s")], {"synapse": Release()}, "parameter of these synapses"),
        ([Change("c", "U", 2, source="s")], {"synapse": Release()}, "U must be"),
        ([Change("c", "U", 1, source="s")] * 2, {"synapse": Release()}, "two Changes"),
        ([Change("c", "tau_psc", 9, source="s")], {"synapse": Saturating(tau_psc=5)}, '"tau_syn"'),
        ([Change("c", "U", 1, receptor="syn")], {"synapse": Release()}, "name their source"),
    ],
)
def test_what_cannot_be_right_is_refused(parts, options, message):
    with pytest.raises(InputError, match=message):
        circuit(*parts, **options)


def test_a_nonlinear_synapse_that_the_fast_solver_refuses_has_no_other():
    loop = (
        "        x += 1\n        while x > 9:\n            x -= 1\n        emit_spike(w * opened)\n"
    )
    path = edited(MODELS / "slow_rise_synapse.nestml", ("        x += 1\n", loop))
    with pytest.raises(InputError, match=r"cannot be simulated: .*'while' loops"):
        circuit(synapse=nestml_synapse(path))


def test_what_needs_a_timer_is_refused_without_one():
    with pytest.raises(InputError, match="must emit without a spike"):
        replace(Minis(1), rate=None, law=Release())
    with pytest.raises(InputError, match="a synapse of plain NEST cannot"):
        thalnest.install("gaba_b_synapse")


def edited(path, *pairs):
    text = Path(path).read_text()
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new)
    Path("edited.nestml").write_text(text)
    return "edited.nestml"


@pytest.mark.slow
def test_a_timer_that_ends_on_the_grid_does_not_jitter():
    synapse = nestml_synapse(
        edited(
            MODELS / "echo_synapse.nestml", ("t - t_last > pause - 1e-6 ms", "t >= t_last + pause")
        ),
        pause=0.3,
    )
    times = np.arange(1, 41) * 2.1
    np.testing.assert_allclose(releases(times=times, synapse=synapse).times, times + 0.3)


@pytest.mark.slow
def test_a_convolution_in_a_synapse_follows_its_closed_form(solver):
    Path("traced.nestml").write_text("""
model traced_synapse:
    equations:
        kernel K = exp(-t / (50 ms))
        inline trace real = convolve(K, spikes)
    parameters:
        w real = 1
    input:
        spikes <- spike
    output:
        spike
    onReceive(spikes):
        emit_spike(w * (1 + trace))
""")
    described = circuit(WeightProbe("s", "c"), synapse=nestml_synapse("traced.nestml"))
    found = thalnest.simulate(described, solver=solver).weights["s", "c"].values
    earlier = np.tril(np.exp((BURST - BURST[:, None]) / 50), -1).sum(axis=1)
    np.testing.assert_allclose(found, 2 * (1 + earlier), rtol=1e-9)


@pytest.mark.slow
def test_a_synapse_with_a_function_runs_in_a_circuit_and_is_refused_in_plain_nest(solver):
    Path("tripled.nestml").write_text("""
model tripled_synapse:
    parameters:
        w real = 1
    input:
        spikes <- spike
    output:
        spike
    onReceive(spikes):
        emit_spike(w * tripled(1.))
    function tripled(x real) real:
        return 3 * x
""")
    described = circuit(WeightProbe("s", "c"), synapse=nestml_synapse("tripled.nestml"))
    found = thalnest.simulate(described, solver=solver).weights["s", "c"].values
    np.testing.assert_allclose(found, np.full(len(BURST), 6))
    with pytest.raises(InputError, match="write them out"):
        thalnest.install("tripled.nestml")


@pytest.mark.slow
def test_a_receptor_takes_a_conductance_only_in_nanosiemens_and_needs_no_other_port():
    lone = ("I_stim pA <- continuous", ""), (" + I_stim", "")
    options = {"synapse": SLOW_RISE, "receptor": "syn"}
    usual = thalnest.simulate(circuit(Probe("c"), synapse=SLOW_RISE.replace(E_rev=0))).traces["c"]
    cell = nestml_cell(edited(MODELS / "passive_neuron.nestml", *lone))
    found = thalnest.simulate(circuit(Probe("c"), cell=cell, **options)).traces["c"]
    np.testing.assert_allclose(found["V_m"], usual["V_m"], rtol=1e-9)
    gate = nestml_cell(
        edited(MODELS / "passive_neuron.nestml", ("g_syn nS = 0 nS", "g_syn real = 0"))
    )
    with pytest.raises(InputError, match="not declared in nS"):
        circuit(cell=gate, **options)

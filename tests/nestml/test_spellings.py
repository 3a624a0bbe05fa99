"""Two spellings of one model get the same facts, the same verdicts and the same clamp currents."""

import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from respelling import respelled

import thalnest
from thalnest.circuits import (
    Change,
    Circuit,
    Depressing,
    Population,
    Probe,
    Projection,
    SpikeSources,
    VoltageClamp,
    nestml_cell,
)
from thalnest.circuits.circuit import circuit_warnings
from thalnest.core.library import model_files
from thalnest.nestml.info import text_info

LIBRARY = Path(sys.prefix, "models")
OURS = {name: path.read_text() for name, path in model_files().items()}
TEXTS = OURS | {path.stem: path.read_text() for path in sorted(LIBRARY.rglob("*.nestml"))}
LEAKY = """
model leaky_neuron:
    state:
        V_m mV = -70 mV
        g nS = 0 nS
        calcium real = 0
    equations:
        {inline}
        V_m' = (10 nS * (-70 mV - {potential}) - g * V_m + I_e) / (100 pF)
        g' = {decay}
        calcium' = (g * (100 mV - V_m) / (1 nA) - calcium) / (50 ms)
    parameters:
        V_peak mV = -30 mV
        tau ms = 5 ms
        I_e pA = 0 pA
    internals:
        rate 1/ms = 1 / tau
    input:
        spikes <- spike
    output:
        spike
    update:
        integrate_odes()
        {statement}
    onCondition(V_m >= V_peak):
        V_m = -70 mV
    onReceive(spikes):
        g += spikes * 1 nS * 1 s
    function capped(v mV, top mV) mV:
        if v > top:
            return top
        return v
"""
# The loop makes it a model that only the reference solver takes.
STATEMENTS = ["", "while calcium > 1:\n            calcium -= 1"]


def leaky(potential="V_m", decay="-g / tau", inline="", statement=""):
    Path("leaky.nestml").write_text(LEAKY.format(**locals()))
    return nestml_cell("leaky.nestml")


def facts(text):
    model = text_info(text)
    values = model.defaults

    def numbers(formulas):
        found = [(each.at(values), each.inputs) for each in formulas]
        return sorted({(float(f"{value or 0:.12g}"), *sorted(names)) for value, names in found})

    return {
        "defaults": {name: float(f"{value:.12g}") for name, value in values.items()},
        "variables": {
            n: (v.unit, v.comment, model.inputs_of(n)) for n, v in model.variables.items()
        },
        "guards": {name: (g.bounds, len(g.conditions)) for name, g in model.guards.items()},
        "ports": [(port.name, port.sign, port.type) for port in model.ports],
        "decays": {port.name: numbers(model.decay_times(port.name)) for port in model.spike_ports},
        "caps": numbers(model.caps),
        "others": (model.is_stochastic, model.sums_weights, model.post_ports, model.header),
        "start": (model.without_equation, model.defaults_follow, model.weight_sums),
    }


def verdict(cell, *parts):
    try:
        circuit = Circuit(duration=20, parts=[Population("a", cell), *parts])
    except thalnest.InputError as error:
        return f"refused: {error}"
    return " ".join(circuit_warnings(circuit).values()) or "accepted"


def depressing(tau_psc, **options):
    return Projection("a", "a", weight=1, delay=1, synapse=Depressing(tau_psc=tau_psc), **options)


@pytest.mark.slow
@pytest.mark.parametrize("name", TEXTS)
def test_a_respelled_model_has_the_same_facts(name):
    for seed in range(3 if name in OURS else 1):
        other = respelled(TEXTS[name], seed)
        assert other.count("\n") > len(TEXTS[name].strip().splitlines())
        assert facts(other) == facts(TEXTS[name]), other


def test_the_facts_are_those_of_the_equations():
    adex, relay = facts(OURS["thal_adex_neuron"]), facts(OURS["thal_relay_neuron"])
    assert adex["caps"] == [(-20, "Delta_T", "V_peak", "V_th")]
    assert adex["decays"] == {"excitation": [(5, "tau_syn_ex")], "inhibition": [(5, "tau_syn_in")]}
    assert (relay["caps"], relay["decays"]["ampa"][0][0]) == ([], pytest.approx(1 / 0.18))
    assert facts(TEXTS["iaf_psc_exp_neuron"])["decays"]["exc_spikes"] == [(2, "tau_syn_exc")]
    assert facts(TEXTS["iaf_cond_exp_neuron"])["decays"]["inh_spikes"] == [(2, "tau_syn_inh")]
    for name in ("iaf_psc_alpha_neuron", "iaf_psc_delta_neuron", "thal_adex_beta_neuron"):
        assert not any(facts(TEXTS[name])["decays"].values()), name


@pytest.mark.parametrize("name", ["thal_adex_neuron", "thal_relay_neuron", "aeif_cond_exp_neuron"])
def test_a_respelled_model_gets_the_same_verdicts(name):
    def verdicts(text):
        Path("mine.nestml").write_text(text)
        cell, port = nestml_cell("mine.nestml"), text_info(text).spike_ports[0].name
        [(decay, parameter)] = facts(text)["decays"][port]
        right, wrong = (depressing(tau, receptor=port) for tau in (decay, 2 * decay))
        parts = [[VoltageClamp("a", -60)], [right], [VoltageClamp("a", 40)], [wrong]]
        return [verdict(cell, *each) for each in (*parts, [right, Change("a", parameter, 3)])]

    expected = verdicts(TEXTS[name])
    above_the_cap = "accepted" if name == "thal_relay_neuron" else "refused"
    outcomes = ["accepted", "accepted", above_the_cap, "refused", "accepted"]
    assert [each.partition(":")[0] for each in expected] == outcomes
    for seed in range(5):
        assert verdicts(respelled(TEXTS[name], seed)) == expected


@pytest.mark.parametrize("statement", STATEMENTS)
@pytest.mark.parametrize(
    ("potential", "inline"),
    [
        ("min(V_m, V_peak)", ""),
        ("min(V_peak, (V_m))", ""),
        ("min(v, V_peak)", "inline v mV = V_m"),
        ("clip(V_m, -200 mV, V_peak)", ""),
        ("(V_m > V_peak ? V_peak : V_m)", ""),
        ("(V_m <= V_peak ? V_m : V_peak)", ""),
        ("((not (V_m < V_peak)) ? V_peak : V_m)", ""),
        ("capped(V_m, V_peak)", ""),
        ("min(V_m / (1 mV), V_peak / (1 mV)) * 1 mV", ""),
    ],
)
def test_a_cap_is_found_in_any_form(potential, inline, statement):
    cell = leaky(potential, inline=inline, statement=statement)
    assert "capped at V_peak = -30 mV" in verdict(cell, VoltageClamp("a", 40))
    assert verdict(cell, VoltageClamp("a", -31)) == "accepted"


def test_a_cap_is_found_in_a_statement():
    cell = leaky("calcium * 1 mV", statement="calcium = min(V_peak, V_m) / (1 mV)")
    assert "capped at V_peak = -30 mV" in verdict(cell, VoltageClamp("a", 40))


def test_a_counter_of_spikes_does_not_hide_the_decay():
    text = LEAKY.format(potential="V_m", decay="-g / tau", inline="", statement="")
    text = text.replace("        g +=", "        n += 1\n        g +=")
    model = text_info(text.replace("    equations:", "        n integer = 0\n    equations:"))
    assert [each.at(model.defaults) for each in model.decay_times("spikes")] == [5]


@pytest.mark.parametrize(
    "potential", ["max(V_m, V_peak)", "(V_m > V_peak ? V_m : V_peak)", "min(V_m, -90 mV)"]
)
def test_a_floor_or_a_rectifier_is_no_cap(potential):
    assert verdict(leaky(potential), VoltageClamp("a", 40)) == "accepted"


@pytest.mark.parametrize("statement", STATEMENTS)
@pytest.mark.parametrize(
    "decay",
    ["-g / tau", "-(g / tau)", "-1 / tau * g", "(0 nS - g) / tau", "-rate * g", "g / (-0.005 s)"],
)
def test_a_decay_is_found_in_any_form(decay, statement):
    cell = leaky(decay=decay, statement=statement)
    assert verdict(cell, depressing(5)) == "accepted"
    assert verdict(cell, depressing(3)).endswith(" = 5.0 ms; make them equal")


@pytest.mark.parametrize(
    "decay", ["-g * g / (tau * 1 nS)", "(1 nS - g) / tau", "-g * calcium / tau"]
)
def test_any_other_decay_is_warned_of(decay):
    assert "no single exponential decay" in verdict(leaky(decay=decay), depressing(5))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "receptor", "seed"),
    [
        ("thal_adex_neuron", None, 0),
        pytest.param("thal_adex_neuron", None, 1, marks=pytest.mark.slow),
        pytest.param("thal_relay_neuron", "ampa", 2, marks=pytest.mark.slow),
        pytest.param("iaf_cond_alpha_neuron", None, 3, marks=pytest.mark.slow),
    ],
)
def test_a_respelled_model_draws_the_same_clamp_current(name, receptor, seed):
    def current(model):
        parts = [
            Population("a", nestml_cell(model)),
            SpikeSources("s", 1, [5, 30], [0, 0]),
            Projection("s", "a", weight=3, delay=1, receptor=receptor),
            VoltageClamp("a", thalnest.Ramps(points=[[0, -90], [40, -35]])),
            Probe("a", ["I_clamp"]),
        ]
        with warnings.catch_warnings(action="error", category=thalnest.ThalnestWarning):
            return thalnest.simulate(Circuit(duration=60, parts=parts)).traces["a"]["I_clamp"]

    Path("one.nestml").write_text(TEXTS[name])
    Path("other.nestml").write_text(respelled(TEXTS[name], seed))
    expected = current("one.nestml")
    assert np.ptp(expected) > 100
    np.testing.assert_allclose(current("other.nestml"), expected, rtol=1e-6, atol=1e-3)

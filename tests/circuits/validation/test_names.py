"""A message names the choices, and speaks the language of whoever called."""

from pathlib import Path

import pytest
from helpers import NETWORK

import thalnest
from thalnest.circuits import (
    Circuit,
    Drive,
    Population,
    Probe,
    Projection,
    SpikeProbe,
    VoltageClamp,
    nest_cell,
)
from thalnest.papers import named_cell

ADEX, RELAY = named_cell("overwiening2024.tc_awake"), named_cell("destexhe1996.tc")


def circuit(cell, **parts):
    return Circuit(duration=20, populations=[Population("tc", cell)], **parts)


@pytest.mark.parametrize(
    ("cell", "parts", "message"),
    [
        (ADEX, {"probes": [Probe("tc", ["Vm"])]}, r"did you mean 'V_m'\?.* g_ex, g_in, .*w"),
        (ADEX, {"probes": [Probe("tc", ["voltage"])]}, r"choose from .*V_m"),
        (ADEX, {"spike_probes": [SpikeProbe("tc", ["W"], interval=1)]}, "did you mean 'w'"),
        (ADEX, {"drives": [Drive("tc", 1, port="Istim")]}, "I_stim, g_ex_stim, g_in_stim"),
        (RELAY, {"probes": [Probe("tc", ["IT"])]}, r"did you mean 'I_T'\?.*I_GABA_B"),
        (
            RELAY,
            {"projections": [Projection("tc", "tc", weight=1, delay=1, receptor="gaba")]},
            "ampa, gaba_a, gaba_b, nmda",
        ),
        (
            ADEX,
            {"drives": [VoltageClamp("tc", -70)], "probes": [Probe("tc", ["Iclamp"])]},
            "did you mean 'I_clamp'",
        ),
    ],
)
def test_a_misspelling_is_refused_as_the_circuit_is_made(cell, parts, message):
    with pytest.raises(thalnest.InputError, match=message):
        circuit(cell, **parts)


@pytest.mark.parametrize(
    ("cell", "parts", "message"),
    [
        (ADEX, {"probes": [Probe("tc", ["g_L"])]}, "variable to probe in tc 'g_L'.*V_m"),
        (ADEX, {"drives": [Drive("tc", 1, port="I_e")]}, "I_stim, g_ex_stim, g_in_stim"),
        (nest_cell("iaf_psc_exp"), {"probes": [Probe("tc", ["Vm"])]}, "I_syn_ex, I_syn_in, V_m"),
    ],
)
def test_the_engine_judges_what_the_text_leaves_open(cell, parts, message):
    with pytest.raises(thalnest.InputError, match=message):
        thalnest.simulate(circuit(cell, **parts))


def test_each_caller_is_told_its_own_way_to_overwrite(cli):
    thalnest.run("cell/current-clamp", out="taken")
    with pytest.raises(thalnest.InputError, match=r"or overwrite=True$"):
        thalnest.run("cell/current-clamp", out="taken")
    assert cli("run", "cell/current-clamp", "--out", "taken").err.endswith("or --overwrite\n")


def test_each_caller_is_told_its_own_way_to_sweep(cli):
    Path("config.toml").write_text(f'protocol = "{NETWORK}"\n[sweep]\ntrials = 2\n')
    with pytest.raises(thalnest.InputError, match=r"with thalnest\.sweep$"):
        thalnest.run("config.toml")
    assert cli("run", "config.toml").err.endswith("with: thalnest sweep\n")

"""Files that declare one name are different models, and run side by side."""

import math
from pathlib import Path

import numpy as np
import pytest
from helpers import ADEX, ROOT, assert_refused, write_protocol

import thalnest
from thalnest.circuits import (
    AdEx,
    Circuit,
    Depressing,
    Population,
    Probe,
    Projection,
    SpikeSources,
    VoltageClamp,
    nestml_cell,
    nestml_synapse,
    side_by_side,
)
from thalnest.compiler import modules
from thalnest.core.library import own_files

PASSIVE = {"Delta_T": 0, "g_L": 10, "C_m": 100, "E_L": -70, "V_th": 0, "V_peak": 0}
PROTOCOL = f"""
from thalnest.circuits import nestml_cell

class Parameters(thalnest.Parameters):
    files: list[str] = []

def experiment(p):
    cells = [nestml_cell(file, I_e=100, **{PASSIVE}) for file in p.files]
    populations = [Population(f"c{{i}}", cell) for i, cell in enumerate(cells)]
    return Circuit(duration=200, parts=[*populations, Probe("c0")])

def measure(p, recording):
    return {{"V": recording.traces["c0"]["V_m"][-1, 0]}}
"""


def edited(model, old, new, folder="new"):
    text = (ROOT / "nestml_models" / f"{model}.nestml").read_text()
    assert old in text
    Path(folder).mkdir(exist_ok=True)
    Path(folder, "mine.nestml").write_text(text.replace(old, new))
    return str(Path(folder, "mine.nestml").absolute())


@pytest.fixture
def leakier():
    """The built-in cell under its own name, but with twice the leak."""
    return edited(ADEX, "I_leak pA = g_L *", "I_leak pA = 2 * g_L *")


def test_each_version_of_a_cell_follows_its_own_equations(leakier, solver):
    cells = {"old": AdEx(I_e=100, **PASSIVE), "new": nestml_cell(leakier, I_e=100, **PASSIVE)}
    circuits = {
        label: Circuit(duration=20, parts=[Population("c", cell), Probe("c")])
        for label, cell in cells.items()
    }
    traces = thalnest.simulate(side_by_side(circuits), solver=solver).traces
    for name, leak in (("old_c", 10), ("new_c", 20)):
        expected = -70 + 100 / leak * (1 - math.exp(-20 * leak / 100))
        assert traces[name]["V_m"][-1, 0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.slow
def test_both_versions_can_be_clamped(leakier):
    parts = []
    for name, cell in (("old", AdEx(**PASSIVE)), ("new", nestml_cell(leakier, **PASSIVE))):
        parts += [Population(name, cell), VoltageClamp(name, -60), Probe(name, ["I_clamp"])]
    traces = thalnest.simulate(Circuit(duration=20, parts=parts)).traces
    currents = [traces[name]["I_clamp"][-1, 0] for name in ("old", "new")]
    assert currents == pytest.approx([100, 200], rel=1e-6)


@pytest.mark.slow
def test_each_version_of_a_synapse_releases_its_own_amount():
    tripled = edited("tm_depressing_synapse", "(w * released)", "(3 * w * released)")
    parts = [SpikeSources("s", 1, [5], [0])]
    synapses = {"old": Depressing(U=0.5, tau_psc=5), "new": nestml_synapse(tripled, tau_psc=5)}
    for name, synapse in synapses.items():
        parts += [Population(name, AdEx()), Probe(name, ["g_ex"])]
        parts.append(Projection("s", name, weight=2, delay=1, synapse=synapse))
    traces = thalnest.simulate(Circuit(duration=20, parts=parts)).traces
    assert [traces[name]["g_ex"].max() for name in synapses] == pytest.approx([1, 3])


def test_a_sweep_over_versions_notices_an_edit_of_either(leakier, cli):
    protocol = write_protocol(PROTOCOL)
    data = thalnest.sweep(protocol, vary={"files": [[leakier], [ADEX]]})
    np.testing.assert_allclose(data["V"].values.ravel(), [-65, -60], atol=1e-4)

    command = ["sweep", protocol, "--vary", f'files=["{leakier}"],["{ADEX}"]', "--out", "out"]
    assert cli(*command, "--shard", "1/2").status == 0
    edited(ADEX, "I_leak pA = g_L *", "I_leak pA = 3 * g_L *")
    assert_refused(cli(*command), "differs in its models")


def test_a_result_keeps_both_of_two_files_with_one_name(leakier):
    other = edited(ADEX, "b pA = 10 pA", "b pA = 11 pA", "other")
    kept = own_files([leakier, ADEX, other])
    assert list(kept) == ["mine.nestml", "mine-2.nestml"]
    assert list(kept.values()) == [Path(each).read_bytes() for each in (leakier, other)]


@pytest.mark.parametrize("head", ["model iaf_psc_alpha:", "model \\\n  iaf_psc_alpha:"])
def test_a_model_yields_the_name_of_one_of_nests(head):
    given = modules.nestml_module(edited(ADEX, f"model {ADEX}:", head), "fast")
    [renamed] = modules.side_by_side([given])
    assert renamed.model == renamed.info.name != "iaf_psc_alpha"
    assert renamed.info.defaults == given.info.defaults


def test_a_new_name_shifts_no_line_that_a_message_could_name(leakier):
    given = [modules.nestml_module(model, "fast") for model in (ADEX, leakier)]
    built_in, renamed = modules.side_by_side(given)
    assert built_in == given[0]
    assert renamed.source.replace(renamed.model, ADEX) == given[1].source


def test_a_kernel_of_the_users_own_needs_distinct_names(leakier, cli):
    with pytest.raises(thalnest.InputError, match="both declare the model"):
        thalnest.install(ADEX, leakier)
    assert_refused(cli("export", "out", ADEX, leakier), "rename one")

"""Other people's models in thalnest, and thalnest's models in other people's projects."""

import json
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import MODELS, ROOT, assert_refused, kernel_with, simulated

import thalnest
from thalnest import theory
from thalnest.circuits import (
    Circuit,
    Population,
    Probe,
    Projection,
    SpikeSources,
    nestml_cell,
    nestml_synapse,
)
from thalnest.compiler.modules import for_plain_nest
from thalnest.core.library import model_files
from thalnest.papers import destexhe1996, overwiening2024
from thalnest.report.model_pages import model_page

LIBRARY_CELL = Path(
    sys.prefix, "models/neurons/aeif_cond_alpha_neuron.nestml"
)  # NESTML installs it
KERNELS = MODELS / "kernel_neuron.nestml"


@pytest.mark.slow
def test_a_cell_of_nestmls_library_takes_the_place_of_ours_on_both_solvers():
    theirs = nestml_cell(LIBRARY_CELL, tau_syn_exc=2, V_peak=-20)
    network = overwiening2024.Network(size=300, duration=60, cortical_rate=8)
    circuit = overwiening2024.circuit(network).changing("re", cell=theirs)
    fast, reference = (simulated(circuit, solver) for solver in ("fast", "reference"))
    assert len(fast.spikes["re"]) == pytest.approx(len(reference.spikes["re"]), rel=0.02)
    assert len(fast.spikes["re"]) > 200
    # Until the first spike, which ends differently within its step on the two solvers.
    early = fast.traces["re"].times < min(each.times[0] for each in fast.spikes.values())
    assert early.sum() > 30
    np.testing.assert_allclose(
        fast.traces["re"]["V_m"][early], reference.traces["re"]["V_m"][early], atol=1e-3
    )


@pytest.mark.slow
def test_that_cell_has_the_hopf_point_of_its_closed_form():
    cell = theory.System(nestml_cell(LIBRARY_CELL))
    upstroke = 1 + 281 / 30 / 144
    potential = -50.4 + 2 * np.log(upstroke)
    [branch] = theory.continue_equilibria(cell, "I_e", (0, 700), (-80, -45))
    assert branch.bifurcations[0].kind == "hopf"
    assert branch.bifurcations[0].value == pytest.approx(34 * (potential + 70.6) - 60 * upstroke)


@pytest.mark.slow
def test_kernels_follow_their_closed_forms_through_a_synapse_from_a_file():
    synapse = nestml_synapse(model_files()["tm_two_state_synapse"], U=0.5)
    ports = {"first": synapse, "second": None}
    circuit = Circuit(
        duration=30,
        populations=[Population("cell", nestml_cell(KERNELS, tau=4))],
        sources=[SpikeSources("once", 1, [1], [0])],
        projections=[
            Projection("once", "cell", weight=2, delay=1, receptor=k, synapse=v)
            for k, v in ports.items()
        ],
        probes=[Probe("cell", ["mixed", "swinging", "total"])],
    )
    traces = simulated(circuit).traces["cell"]
    t = traces.times[19:] - 2
    np.testing.assert_allclose(
        traces["mixed"][19:, 0], (1 + t**2) * np.exp(-t / 4) - np.exp(-t), atol=1e-12
    )
    np.testing.assert_allclose(traces["swinging"][19:, 0], 2 * np.cos(t / 4), atol=1e-12)
    np.testing.assert_allclose(traces["total"][19:, 0], 8 * np.sin(t / 4), atol=1e-12)
    with pytest.raises(thalnest.InputError, match="choose from first, second"):
        simulated(circuit.adding(projections=[Projection("once", "cell", weight=1, delay=1)]))


@pytest.mark.slow
def test_a_result_keeps_the_model_file_that_it_used(cli):
    shutil.copy(LIBRARY_CELL, "mine.nestml")
    clamp = ["run", "cell/current-clamp", "--set", "cell=mine.nestml", "--set", "steps=[[0, 900]]"]
    assert_refused(cli(*clamp, "--set", "cell_params.Cm=1"), "did you mean 'C_m'")
    assert cli(*clamp, "--out", "out").status == 0
    Path("mine.nestml").unlink()
    assert thalnest.run("out/config.toml").measures == thalnest.load("out").measures
    assert thalnest.load("out").measures["spike_count"] > 5


@pytest.mark.slow
def test_plain_pynest_loads_an_export_from_anywhere(cli, python):
    assert cli("export", "made").status == 0
    assert_refused(cli("export", "made"), "not empty")
    Path("made").rename("my project")
    code = """
import json, pathlib, sys
sys.modules["thalnest"] = None
import nest
nest.verbosity = nest.VerbosityLevel.ERROR
nest.Install(str(pathlib.Path("my project/thalamusmodule.so").absolute()))
presets = json.load(open("my project/presets.json"))
cells = {name: nest.Create(p["model"], params=p["params"]) for name, p in presets.items()}
cells["overwiening2024.tc_awake"].I_e = 150.0
nest.Connect(cells["brown2019.tc"], cells["brown2019.l4"], syn_spec="tm_depressing_synapse")
relay, cells["destexhe1996.re"].I_e = cells["destexhe1996.tc"], 500.0
inhibition = {"synapse_model": "saturating_synapse", "weight": 20.0, "alpha": 10.0}
inhibition |= {"tau_psc": relay.tau_GABA_A, "receptor_type": relay.receptor_types["GABA_A"]}
nest.Connect(cells["destexhe1996.re"], relay, syn_spec=inhibition)
nest.Simulate(100)
last_spike = cells["overwiening2024.tc_awake"].t_spike
print(json.dumps([last_spike, cells["brown2019.trn"].V_m, relay.V_m]))
"""
    done = python("-c", code)
    assert (done.returncode, done.stderr) == (0, "")
    ours = thalnest.run("cell/current-clamp", steps=[[0, 150]], duration=100).measures[
        "spike_times"
    ]
    inhibition = {"receptor": "gaba_a", "synapse": destexhe1996.synapse("gaba_a")}
    pair = Circuit(
        duration=100,
        populations=[
            Population("tc", destexhe1996.CELLS["tc"]),
            Population("re", destexhe1996.CELLS["re"].replace(I_e=500)),
        ],
        projections=[Projection("re", "tc", weight=20, delay=1, **inhibition)],
        probes=[Probe("tc", ["V_m", "g_GABA_A"])],
    )
    relay = thalnest.simulate(pair).traces["tc"]
    assert relay["g_GABA_A"].max() > 15
    expected = [ours[-1], -59.295, relay["V_m"][-1, 0]]
    assert json.loads(done.stdout) == pytest.approx(expected, abs=0.001)
    exported = {path.stem for path in Path("my project/nestml").glob("*.nestml")}
    only_in_circuits = {"gaba_b_synapse", "poisson_minis_synapse", "cortical_minis_synapse"}
    assert exported == model_files().keys() - only_in_circuits


@pytest.mark.slow
@pytest.mark.parametrize("model", [each.model for each in for_plain_nest([], "fast")])
def test_stock_nestml_builds_every_model_and_its_page_lists_its_defaults(model):
    # The reference solver is NESTML's own generator and templates, with none of our C++.
    defaults = kernel_with(model, "reference").GetDefaults(model)
    page = (ROOT / f"docs/reference/{model}.md").read_text()
    assert page == model_page(model_files()[model].read_text()), "run scripts/write-models"
    table = page.partition("## Parameters")[2].partition("## State")[0]
    listed = re.findall(r"\| `(\w+)` \| \w+ \| `(-?[\d.]+)(?: \w+)?`", table)
    assert len(listed) >= 3
    assert {name: defaults[name if name in defaults else "weight"] for name, _ in listed} == {
        name: pytest.approx(float(value)) for name, value in listed
    }


CALCIUM = """
model calcium_neuron:
    state:
        Ca real = 1 [[Ca > 0]]
    equations:
        Ca' = -Ca / tau_Ca
    parameters:
        tau_Ca ms = 10 ms
    update:
        integrate_odes()
"""


@pytest.mark.slow
def test_names_that_every_nest_neuron_has_stay_the_models_own():
    Path("calcium.nestml").write_text(CALCIUM)
    cells = {"a": nestml_cell("calcium.nestml", tau_Ca=5), "b": nestml_cell("calcium.nestml")}
    circuit = Circuit(
        duration=10,
        populations=[Population(name, cell) for name, cell in cells.items()],
        probes=[Probe(name, ["Ca"]) for name in cells],
    )
    traces = simulated(circuit, "reference").traces
    assert [traces[name]["Ca"][-1, 0] for name in cells] == pytest.approx(np.exp([-2, -1]))

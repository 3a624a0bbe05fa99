"""Imported mechanisms against NEURON, which runs the same files."""

from pathlib import Path

import numpy as np
import pytest
from helpers import simulated
from in_neuron import compiled, in_neuron

from thalnest.circuits import Circuit, Current, Population, Probe, VoltageClamp
from thalnest.mechanisms import Compartment, compose, nmodl

pytestmark = pytest.mark.slow
MOD = Path(__file__).parent / "mod"
SHAPE = {"length": 30, "diameter": 12}
PER_DENSITY = 10 * np.pi * 30 * 12  # pA for 1 mA/cm²
STEPS = [-70, -100, -45, 10, 30, -80, 0, -62]  # mV, each for 30 ms


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return compiled(MOD, tmp_path_factory.mktemp("neuron"))


def converged(run, dt):
    """NEURON's fixed step is of first order, so two runs give its limit."""
    coarse, fine = run(dt), run(dt / 2)
    return {name: 2 * fine[name] - coarse[name] for name in fine}


def test_clamp_currents_and_concentrations_agree_within_a_thousandth_of_the_peak(folder, solver):
    names = ["spiking", "influx", "scheme", "dimer", "shell", "store"]
    densities = {"ina": "I_na_spiking", "ik": "I_k_spiking", "leak_spiking": "I_leak_spiking"}
    densities |= {"ica": "I_influx", "iq": "I_scheme", "i_dimer": "I_dimer"}
    others = {"cai": "Ca_in", "qi": "q_in", "eq": "E_q", "eca": "E_Ca"}
    theirs = converged(
        lambda dt: in_neuron(
            folder,
            mechanisms=names,
            values={"ek": -90, "p_influx": 1e-4}
            | {"cao0_ca_ion": 1.5, "qo0_q_ion": 120, "qi0_q_ion": 5},
            record=[*densities, *others],
            potentials=np.repeat(STEPS, 30).tolist(),
            interval=1,
            **SHAPE | {"celsius": 16, "v_init": -70, "dt": dt},
        ),
        0.004,
    )
    mechanisms = [nmodl(MOD / f"{name}.mod") for name in names]
    soma = Compartment("soma", mechanisms=mechanisms, **SHAPE)
    ions = {"ek": -90, "cao": 1.5, "qo": 120, "qi": 5}
    cell = compose("all_neuron", [soma], celsius=16, v_init=-70, ions=ions).replace(p_influx=1e-4)
    circuit = Circuit(
        duration=30 * len(STEPS),
        populations=[Population("cell", cell)],
        drives=[VoltageClamp("cell", [(30 * index, v) for index, v in enumerate(STEPS)])],
        probes=[Probe("cell", [*densities.values(), *others.values()], interval=1)],
    )
    ours = simulated(circuit, solver).traces["cell"]
    assert theirs["qi"].max() == pytest.approx(6)  # the ceiling is reached, and left again
    assert theirs["qi"][-1] < 5.9
    for name, own in (densities | others).items():
        expected = theirs[name] * (PER_DENSITY if name in densities else 1)
        assert abs(ours[own][:, 0] - expected).max() < 1e-3 * abs(expected).max(), name


def test_spike_times_agree_within_two_steps(folder):
    names = ["spiking", "influx", "shell"]
    job = SHAPE | {"mechanisms": names, "values": {}, "celsius": 10, "v_init": -65}
    theirs = converged(lambda dt: in_neuron(folder, current=120, duration=200, dt=dt, **job), 0.002)
    soma = Compartment("soma", mechanisms=[nmodl(MOD / f"{name}.mod") for name in names], **SHAPE)
    cell = Population("cell", compose("squid_neuron", [soma], celsius=10, v_init=-65))
    circuit = Circuit(duration=200, populations=[cell], currents=[Current("cell", [[0, 120]])])
    assert len(theirs["times"]) > 10
    np.testing.assert_allclose(simulated(circuit).spikes["cell"].times, theirs["times"], atol=0.2)


def test_a_branched_active_tree_spikes_within_two_steps(folder):
    names = ["spiking", "influx", "shell"]
    # Each with the index of its parent. The soma has two children, and one of those has three.
    shapes = [(0, 150, 3), (0, 80, 1.5), (1, 120, 1), (1, 200, 2), (1, 60, 0.8), (4, 150, 1)]
    own = [names if index % 2 else ["spiking"] for index in range(len(shapes))]
    dendrites = [
        {"parent": parent, "length": length, "diameter": diameter, "mechanisms": its_own}
        for (parent, length, diameter), its_own in zip(shapes, own, strict=True)
    ]
    settings = {"celsius": 10, "v_init": -65, "resistivity": 200}
    job = SHAPE | settings | {"mechanisms": names, "values": {}, "dendrites": dendrites}
    theirs = converged(
        lambda dt: in_neuron(folder, current=500, injected=4, duration=200, dt=dt, **job), 0.002
    )
    made = {name: nmodl(MOD / f"{name}.mod") for name in names}
    compartments = [Compartment("d0", mechanisms=made, **SHAPE)]
    for index, each in enumerate(dendrites, start=1):
        each |= {"parent": f"d{each['parent']}", "mechanisms": map(made.get, each["mechanisms"])}
        compartments.append(Compartment(f"d{index}", **each))
    cell = Population("cell", compose("branched_neuron", compartments, **settings))
    circuit = Circuit(duration=200, parts=[cell, Current("cell", [[0, 500]], at="d4")])
    assert len(theirs["times"]) > 10
    np.testing.assert_allclose(simulated(circuit).spikes["cell"].times, theirs["times"], atol=0.2)

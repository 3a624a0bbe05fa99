"""Simulates tiny random circuits, so that some ranks lack cells, synapses or probes.

It takes the number of threads, and prints what each circuit recorded.
"""

import sys

import numpy as np

import thalnest
from thalnest.circuits import (
    Circuit,
    Current,
    Drive,
    GabaB,
    GapJunctions,
    Minis,
    PoissonSources,
    Population,
    Probe,
    Projection,
    Release,
    SpikeSources,
    WeightProbe,
)
from thalnest.core import launcher
from thalnest.papers import named_cell

RULES = [
    "all_to_all",
    {"rule": "pairwise_bernoulli", "p": 0},
    {"rule": "pairwise_bernoulli", "p": 0.4},
    {"rule": "fixed_total_number", "N": 1},
    {"rule": "fixed_outdegree", "outdegree": 1},
    lambda random: ([0], [0]),
    lambda random: ([], []),
]
SYNAPSES = [
    {},
    {},
    {"synapse": Release(U=0.5, sites=2), "minis": Minis(50)},
    {"synapse": GabaB(alpha=5)},
]


def random_circuit(random):
    def one_of(choices):
        return choices[random.integers(len(choices))]

    def some(make):
        return [make() for _ in range(one_of([0, 0, 1, 2]))]

    names = ["a", "b"][: one_of([1, 2])]
    is_coupled = random.random() < 0.25
    cell = named_cell("brown2019.trn" if is_coupled else "overwiening2024.tc_awake")
    populations = [Population(name, cell.replace(I_e=600), one_of([1, 1, 2])) for name in names]
    if random.random() < 0.2:
        populations.insert(0, Population("mute", named_cell("mass.thalamus")))
    sources = [PoissonSources("noise", 1, one_of([0, 300])), SpikeSources("once", 1, [3], [0])]
    sources = sources[: one_of([0, 1, 2])]
    senders = [*names, *(each.name for each in sources)]
    pair = one_of([([0], [0]), ([], [])])
    return Circuit(
        duration=one_of([30, 120]),
        populations=populations,
        sources=sources,
        projections=some(
            lambda: Projection(
                one_of(senders),
                one_of(names),
                weight=5,
                delay=one_of([0.1, 0.3, 0.7, 2, 25]),
                rule=one_of(RULES),
                **one_of(SYNAPSES[: 3 if is_coupled else 4]),
            )
        ),
        gap_junctions=[GapJunctions("a", names[-1], conductance=2, rule=lambda random: pair)]
        * is_coupled,
        currents=some(lambda: Current(one_of(names), [[5, 100]])),
        drives=some(lambda: Drive(one_of(names), 50)),
        probes=some(lambda: Probe(one_of(names), interval=one_of([0.1, 5])))[:1],
    )


for seed in range(45):
    circuit = random_circuit(np.random.default_rng(seed))
    emitting = {(each.source, each.target) for each in circuit.projections if each.minis}
    circuit = circuit.adding([WeightProbe(*ends) for ends in sorted(emitting)])
    recording = thalnest.simulate(circuit, threads=int(sys.argv[1]))
    if launcher.rank() == 0:
        spikes = {name: each.times.tolist() for name, each in recording.spikes.items()}
        assert spikes["a"]
        sums = [f"{each['V_m'].sum():.9g}" for each in recording.traces.values()]
        sums += [f"{each.times @ each.values:.9g}" for each in recording.weights.values()]
        print(seed, "spikes", spikes, sums, flush=True)

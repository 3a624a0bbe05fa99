"""Seeded random circuits that combine all kinds of parts, and what must hold for each.

As a script it checks a range of seeds: `python tests/random_circuits.py FIRST STOP`.
"""

import sys
import warnings
from dataclasses import replace
from itertools import pairwise

import numpy as np

import thalnest
from thalnest import Noise, Ramps, Sinusoid, circuits
from thalnest.circuits import Circuit, Population, Probe, Projection
from thalnest.engine import simulate as engine
from thalnest.papers import named_cell

DURATION = 130  # ms, which is beyond the first window
CELLS = {
    "adex": named_cell("overwiening2024.tc_awake"),
    "hh": named_cell("brown2019.trn"),
    "nest": circuits.nest_cell("aeif_cond_exp"),
}


class Generator:
    """A circuit without `chance` draws nothing as it runs, so its names do not matter."""

    def __init__(self, seed, chance=True, cells=tuple(CELLS)):
        self.random, self.chance = np.random.default_rng(seed), chance
        self.kinds = {f"p{i}": self.one_of(*cells) for i in range(self.random.integers(1, 4))}
        self.sizes = {name: self.one_of(1, 2, 7, 19, 40) for name in [*self.kinds, "s0", "s1"]}

    def one_of(self, *choices, or_by_chance=()):
        choices = [*choices, *(or_by_chance if self.chance else ())]
        return choices[self.random.integers(len(choices))]

    def maybe(self, part, chance=0.5):
        return [part] if self.random.random() < chance else []

    def some_cells(self, name):
        size = self.sizes[name]
        chosen = self.random.permutation(size)[: self.random.integers(1, size + 1)]
        return self.one_of(None, None, chosen.tolist())

    def line(self, name):
        return circuits.Line(self.sizes[name], 200 / self.sizes[name])

    def steps(self, low, high):
        times = np.sort(self.random.choice(np.arange(1, 10 * DURATION), 3, replace=False)) / 10
        return np.column_stack([times, self.random.uniform(low, high, 3)]).tolist()

    def waveform(self, low, high):
        wave = Sinusoid(baseline=low, amplitude=high - low, frequency=self.random.uniform(5, 90))
        noise = Noise(mean=(low + high) / 2, sd=(high - low) / 11, tau=4)
        ramps = Ramps(points=self.steps(low, high))
        pulses = thalnest.Pulses(frequency=90, width=3.33, baseline=low, amplitude=high - low)
        samples = thalnest.Sampled(self.random.uniform(low, high, 20), interval=7.77)
        return self.one_of(
            self.steps(low, high), ramps, wave, pulses, samples, or_by_chance=[noise]
        )

    def population(self, name):
        currents = self.one_of(
            self.random.uniform(200, 900, self.sizes[name]),
            lambda distance: 800 - 4 * distance,
            or_by_chance=[circuits.Uniform(200, 900)],
        )
        held_at = None if self.kinds[name] == "nest" else self.one_of(None, -75)
        cell, options = CELLS[self.kinds[name]], {"positions": self.line(name), "held_at": held_at}
        return Population(name, cell, per_cell={"I_e": currents}, **options)

    def sources(self, name):
        size, options = self.sizes[name], {"positions": self.line(name), "recorded": True}
        times, cells = self.random.uniform(0, DURATION, 60), self.random.integers(size, size=60)
        poisson = circuits.PoissonSources(name, size, self.waveform(5, 120), **options)
        return self.one_of(
            circuits.SpikeSources(name, size, times, cells, **options), or_by_chance=[poisson]
        )

    def projection(self, source, target):
        sign, shape = self.one_of(1, 1, -1), (self.sizes[target], self.sizes[source])
        random_rules = [
            {"rule": "pairwise_bernoulli", "p": 0.5},
            {"rule": "fixed_indegree", "indegree": 6},
            circuits.Gaussian(p=0.9, sd=60),
        ]
        weight = self.one_of(
            *[2.0 * sign] * 3,
            sign * self.random.uniform(0, 3, shape),
            lambda distance: sign * 3 * np.exp(-distance / 90),
            or_by_chance=[circuits.LogNormal(2 * sign, 1)],
        )
        delay = self.one_of(
            0.1, 1, 1, 2.7, lambda d: 0.5 + d / 70, or_by_chance=[circuits.Uniform(0.5, 4)]
        )
        depressing = circuits.nest_synapse("tsodyks2_synapse", U=0.4, tau_rec=50)
        learning = circuits.nest_synapse("stdp_synapse", Wmax=sign * 30)
        release = circuits.Release(U=0.5, tau_rec=30, sites=self.one_of(0, or_by_chance=[3]))
        return Projection(
            source,
            target,
            weight=weight,
            delay=delay,
            rule=self.one_of("all_to_all", circuits.Within(70), or_by_chance=random_rules),
            synapse=self.one_of(None, None, depressing, learning, release),
            minis=self.one_of(None, None, or_by_chance=[circuits.Minis(40, 1)]),
            cells=self.some_cells(target),
        )

    def inputs(self, name):
        cells, kind = self.some_cells, self.kinds[name]
        parts = self.maybe(circuits.Current(name, self.waveform(-200, 300), cells=cells(name)))
        parts += self.maybe(circuits.Drive(name, self.waveform(-100, 300), cells=cells(name)))
        change = circuits.Change(
            name, "g_L", self.waveform(8, 14), cells=cells(name), precision=0.05
        )
        parts += self.maybe(change, 0.3)
        if kind == "adex":
            parts += self.maybe(
                circuits.Conductance(name, self.waveform(0, 5), -75, cells=cells(name))
            )
            clamp = circuits.VoltageClamp(name, self.waveform(-90, -55), cells=[0], until=110)
            parts += self.maybe(clamp, 0.3)
        if kind == "hh":
            other = self.one_of(*(each for each in self.kinds if self.kinds[each] == "hh"))
            rule = self.one_of(circuits.Within(60), or_by_chance=[circuits.Gaussian(p=0.7, sd=40)])
            parts += self.maybe(circuits.GapJunctions(name, other, conductance=3, rule=rule), 0.7)
        return parts

    def circuit(self):
        parts = [*map(self.population, self.kinds), self.sources("s0"), self.sources("s1")]
        for target in self.kinds:
            parts += [*self.inputs(target), Probe(target, cells=None, interval=1)]
            for source in (each for each in self.sizes if self.random.random() < 0.5):
                parts += [self.projection(source, target)]
                block = circuits.Block(
                    source, target, self.waveform(0, 1), cells=self.some_cells(target)
                )
                parts += self.maybe(block, 0.25)
                parts += self.maybe(circuits.Scale(source, target, self.waveform(0.5, 2)), 0.15)
        return Circuit(duration=DURATION, parts=parts)

    def probes(self, circuit):
        parts = []
        for name, kind in self.kinds.items():
            timing = {"interval": self.one_of(0.1, 0.7, 13), "start": self.one_of(0, 31.3)}
            parts += [
                Probe(name, ["g_ex"], cells=self.some_cells(name), name=f"g_{name}", **timing)
            ]
            parts += self.maybe(circuits.FieldProbe(name, cells=self.some_cells(name)))
            if kind == "adex":
                parts += self.maybe(circuits.SpikeProbe(name, ["w"], interval=1))
        for each in circuit.projections:
            parts += self.maybe(circuits.WiringProbe(each.source, each.target))
            parts += self.maybe(circuits.WeightProbe(each.source, each.target), 0.3)
        return parts


def assert_same(one, other, prefix=""):
    """`other` has all that `one` has. Weights may be summed in another order."""
    for name, spikes in one.spikes.items():
        np.testing.assert_array_equal(other.spikes[prefix + name].times, spikes.times)
        np.testing.assert_array_equal(other.spikes[prefix + name].cells, spikes.cells)
    for name, traces in one.traces.items():
        for variable, values in traces.values.items():
            np.testing.assert_allclose(other.traces[prefix + name][variable], values, atol=1e-4)


def whole_equals_parts(seed):
    generator = Generator(seed)
    circuit, threads = generator.circuit(), 1 + seed % 2
    circuit = circuit.adding(generator.probes(circuit))
    whole = thalnest.simulate(circuit, seed=seed + 1, threads=threads)
    cuts = np.unique([0, *generator.random.integers(1, 10 * DURATION, 4), 10 * DURATION])
    with thalnest.start(circuit, seed=seed + 1, threads=threads) as live:
        parts = [live.advance((stop - start) / 10) for start, stop in pairwise(cuts)]
    assert_same(whole, thalnest.Recording.joined(parts))
    return whole


def alone_equals_side_by_side(seed):
    """In the kernel of a sweep, where each has its seed, and joined into one circuit."""
    seeds = [2 * seed + 1, 2 * seed + 2]
    pair = [Generator(each).circuit() for each in seeds]
    together = engine.simulate(pair, seeds, engine.compile_models(pair, "fast")).outcomes
    for circuit, its_seed, outcome in zip(pair, seeds, together, strict=True):
        assert_same(thalnest.simulate(circuit, seed=its_seed), outcome)
    fixed = {f"c{each}": Generator(each, chance=False).circuit() for each in seeds}
    joined = thalnest.simulate(circuits.side_by_side(fixed), threads=2)
    for label, circuit in fixed.items():
        assert_same(thalnest.simulate(circuit), joined, prefix=f"{label}_")
    return joined


def probed_equals_unprobed(seed):
    generator = Generator(seed)
    circuit, options = generator.circuit(), {"seed": seed + 1, "threads": 2 - seed % 2}
    probed = thalnest.simulate(circuit.adding(generator.probes(circuit)), **options)
    assert_same(thalnest.simulate(circuit, **options), probed)
    assert_same(thalnest.simulate(replace(circuit, probes=[]), **options), probed)
    return probed


CHECKS = [whole_equals_parts, alone_equals_side_by_side, probed_equals_unprobed]

if __name__ == "__main__":
    warnings.simplefilter("ignore", thalnest.ThalnestWarning)
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        counts = [sum(map(len, check(seed).spikes.values())) for check in CHECKS]
        print(f"seed {seed}: {sum(counts)} spikes", flush=True)

"""Steered runs of random circuits, which are saved at random times.

As a script it resumes each checkpoint in some folders, and stores what follows beside it:
`python tests/cut_runs.py FOLDER ...`, where a folder's name is the seed of its circuit.
"""

import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
from random_circuits import DURATION, Generator

import thalnest
from thalnest import circuits

LAST_STEP = 30 * DURATION  # four windows, so that a resumed run has to skip some


class SteeredRun:
    def __init__(self, seed):
        self.seed, self.threads = seed + 1, 1 + seed % 2
        self.generator = generator = Generator(seed, cells=("adex", "hh"))
        circuit = generator.circuit()
        self.circuit = circuit.adding(generator.probes(circuit))
        at_random = generator.random.integers(1, LAST_STEP, 9)
        self.cuts = sorted({0, 1, 999, 1000, 2000, *at_random.tolist()})

    def steer(self, live, step, turn):
        """The same for one step and turn, whatever went before."""
        generator = self.generator
        generator.random = random = np.random.default_rng([self.seed, step, turn])
        target, now = generator.one_of(*generator.kinds), step / 10
        cells, later = generator.some_cells(target), [[round(now + 13.7, 1), 0.3]]
        waveform = generator.waveform(0, 1)
        waveform = generator.one_of(0.6, later) if isinstance(waveform, list) else waveform
        strong = generator.one_of(150.0, thalnest.Noise(mean=90, sd=80, tau=3), [[now, 200]])
        parts = [circuits.Current(target, strong, cells=cells), circuits.Drive(target, strong)]
        parts += [circuits.Change(target, "g_L", generator.one_of(9.0, [[now + 20, 12]]))]
        for each in self.circuit.parts:
            if isinstance(each, circuits.Block):
                parts += [circuits.Block(each.source, each.target, waveform, cells=each.cells)]
            if isinstance(each, circuits.Conductance):
                parts += [circuits.Conductance(each.target, waveform, -20)]
            if isinstance(each, circuits.VoltageClamp):
                clamp = circuits.VoltageClamp(each.target, -66, cells=[0], until=round(now + 9, 1))
                parts += [clamp]
            if isinstance(each, circuits.PoissonSources) and random.random() < 0.4:
                noise = thalnest.Noise(mean=60, sd=20, tau=9)
                live.set(each.name, rate=generator.one_of(40, noise, [[round(now + 30, 1), 90]]))
        live.add(*(part for part in parts if random.random() < 0.25))
        if random.random() < 0.5:
            live.set(target, cells=cells, **generator.one_of({"V_m": -58.0}, {"I_e": 500.0}))
        if random.random() < 0.5:
            live.fire("s0", [now + 0.1, now + 140])

    def go_on(self, live, folder=None):
        """Returns the parts from the present time on. It saves between two turns of steering."""
        parts, first = {}, round(10 * live.time)
        for step, stop in zip(self.cuts, [*self.cuts[1:], LAST_STEP], strict=True):
            if step < first:
                continue
            if folder:
                self.steer(live, step, turn=0)
                live.save(folder / str(step))
            elif step > first:
                self.steer(live, step, turn=0)
            self.steer(live, step, turn=1)
            parts[step] = live.advance((stop - step) / 10)
        return parts

    def start(self):
        return thalnest.start(self.circuit, seed=self.seed, threads=self.threads, checkpoints=True)

    def unbroken(self):
        with self.start() as live:
            self.steer(live, 0, turn=0)
            return self.go_on(live)


def assert_identical(one, other):
    """Bit for bit, in all that was recorded."""
    assert (one.start, one.duration) == (other.start, other.duration)
    for field in ("spikes", "traces", "weights", "wiring"):
        ours, theirs = getattr(one, field), getattr(other, field)
        np.testing.assert_equal(
            *({key: vars(each) for key, each in group.items()} for group in (ours, theirs))
        )


def assert_resumed_alike(folder, unbroken):
    """Returns the number of checkpoints."""
    resumed = pickle.loads((folder / "resumed.pickle").read_bytes())
    for cut, parts in resumed.items():
        assert list(parts) == [step for step in unbroken if step >= cut]
        for step, part in parts.items():
            assert_identical(part, unbroken[step])
    return len(resumed)


def resume_all(folder):
    run, resumed = SteeredRun(int(folder.name)), {}
    for step in run.cuts:
        with thalnest.resume(folder / str(step), run.circuit) as live:
            resumed[step] = run.go_on(live)
    if thalnest.rank() == 0:
        (folder / "resumed.pickle").write_bytes(pickle.dumps(resumed))


if __name__ == "__main__":
    warnings.simplefilter("ignore", thalnest.ThalnestWarning)
    for name in sys.argv[1:]:
        resume_all(Path(name))

"""The LGN under a drifting grating

A film of rates drives retinal cells, each of which reaches one relay cell. Resting relay cells
fire tonically and follow any drift. Hyperpolarised ones answer with bursts, and favour a few Hz.
"""

import matplotlib.pyplot as plt
import numpy as np

import thalnest
from thalnest import analysis
from thalnest.circuits import Circuit, PoissonSources, Population, Projection, named_cell

drifts, phases = np.array([1, 2, 4, 8, 16, 32]), np.arange(8) / 8  # Hz, and places in a period
seconds = np.arange(0, 3, 0.002)[:, None, None]
film = 60 * (1 + np.sin(2 * np.pi * (drifts[:, None] * seconds - phases)))  # (time, drift, place)
rates = thalnest.Sampled(film.reshape(len(film), -1), interval=2)

parts, size = [PoissonSources("retina", drifts.size * phases.size, rates)], film[0].size
for mode, current in {"tonic": 0, "burst": -250}.items():
    relay = named_cell("brown2019.tc").replace(I_e=current)
    wiring = Projection("retina", mode, weight=8, delay=1, rule="one_to_one")
    parts += [Population(mode, relay, size), wiring]
trials = thalnest.trials(Circuit(duration=3000, parts=parts), 20, seed=1)

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
for mode in ("tonic", "burst"):
    tuning = np.zeros((drifts.size, phases.size))
    for cell, (row, column) in enumerate(np.ndindex(tuning.shape)):
        times, psth = analysis.trial_psth(trials, mode, 2, cells=cell, start=1000)
        tuning[row, column] = 2 * abs(
            np.mean(psth * np.exp(2j * np.pi * drifts[row] * times / 1000))
        )
    print(mode, *tuning.mean(axis=1).round(1))
    left.plot(*analysis.trial_psth(trials, mode, 10, cells=phases.size, start=2000), label=mode)
    right.semilogx(drifts, tuning.mean(axis=1), "o-")
left.set(xlabel="Time (ms)", ylabel="Rate at a drift of 2 Hz (Hz)")
right.set(xlabel="Drift (Hz)", ylabel="First harmonic (Hz)", ylim=(0, None))
right.set_xticks(drifts, drifts)
left.legend()
figure.savefig("drifting_grating.png", dpi=120)

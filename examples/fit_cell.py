"""Fitting a cell to a recorded trace

SciPy's differential evolution proposes a generation of candidates at a time. They are simulated
together, as one population whose cells differ in their parameters. The trace that comes with the
script is made up, from known values plus noise, so you can check the fit against its first line.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import differential_evolution

import thalnest
from thalnest.circuits import Circuit, Current, Population, Probe
from thalnest.papers import named_cell

# The answer to a step of -100 pA from 100 to 400 ms, sampled every ms.
times, recorded = np.loadtxt(Path(__file__).parent / "data/trace.csv", delimiter=",", unpack=True)
BOUNDS = {"C_m": (50, 400), "g_L": (2, 30), "E_L": (-80, -55), "a": (0, 40), "tau_w": (20, 400)}


def potentials(candidates):
    """Takes a row for each parameter and a column for each candidate. Returns their traces."""
    values = dict(zip(BOUNDS, candidates, strict=True))
    values["V_m"] = values["E_L"]  # its rest; a cell with gates needs time to settle instead
    cell = named_cell("overwiening2024.tc_awake")
    circuit = Circuit(
        duration=times[-1],
        populations=[Population("candidates", cell, candidates.shape[1], per_cell=values)],
        currents=[Current("candidates", [[100, -100], [400, 0]])],
        probes=[Probe("candidates", ["V_m"], cells=None, interval=1)],
    )
    return thalnest.simulate(circuit).traces["candidates"]["V_m"]


def errors(candidates):
    return np.sqrt(np.mean((potentials(candidates) - recorded[:, None]) ** 2, axis=0))


options = {"vectorized": True, "updating": "deferred", "polish": False, "seed": 1}
fit = differential_evolution(errors, list(BOUNDS.values()), maxiter=60, **options)
print(", ".join(f"{name} = {value:.1f}" for name, value in zip(BOUNDS, fit.x, strict=True)))

figure, panel = plt.subplots(figsize=(8, 3.5), layout="constrained")
panel.plot(times, recorded, color="0.6", linewidth=1, label="recorded")
panel.plot(times, potentials(fit.x[:, None]), label=f"fitted, {fit.fun:.2f} mV off")
panel.set(xlabel="Time (ms)", ylabel="Membrane potential (mV)")
panel.legend()
figure.savefig("fit_cell.png", dpi=120)

"""Fitting a cell to the features of a step family

eFEL (`pip install efel`) measures each sweep, and SciPy seeks conductances that give the same
features, with a generation in each simulation. The sweeps are made up; `read_signals` gives yours.
"""

import efel
import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import differential_evolution

import thalnest
from thalnest.circuits import Circuit, Current, Population, Probe
from thalnest.papers import named_cell

STEPS, BOUNDS = [-150, -50, 150], {"g_KL": (5, 15), "g_T": (200, 900), "g_h": (1, 10)}  # pA, nS
SCALES = {"steady_state_voltage_stimend": 0.1, "spike_count": 2, "time_to_first_spike": 5}


def family(candidates):  # a row for each parameter; each column gets a cell for each step
    values = dict(zip(BOUNDS, np.repeat(candidates, len(STEPS), axis=1), strict=True))
    cells = Population("tc", named_cell("destexhe1996.tc"), values["g_T"].size, per_cell=values)
    levels = np.resize(STEPS, cells.size)
    steps = [Current("tc", [[500, pA], [800, 0]], cells=[i]) for i, pA in enumerate(levels)]
    probes = [Probe("tc", ["V_m"], cells=None, interval=0.1)]
    circuit = Circuit(duration=1000, populations=[cells], currents=steps, probes=probes)
    return thalnest.simulate(circuit).traces["tc"]


def features(traces):  # a row for each candidate, in units of SCALES; a missing feature is 0
    shared = {"T": traces.times, "stim_start": [500], "stim_end": [800]}
    sweeps = [shared | {"V": sweep} for sweep in traces["V_m"].T]
    found = efel.get_feature_values(sweeps, list(SCALES), raise_warnings=False)
    rows = [[0 if f[k] is None else f[k][0] / SCALES[k] for k in SCALES] for f in found]
    return np.reshape(rows, (-1, len(STEPS) * len(SCALES)))


wanted = features(recorded := family([[9], [550], [5]]))
fit = differential_evolution(
    lambda many: np.linalg.norm(features(family(many)) - wanted, axis=1), [*BOUNDS.values()],
    popsize=7, maxiter=25, recombination=1, vectorized=True, updating="deferred", polish=False,
    seed=1,
)  # fmt: skip
print(", ".join(f"{name} = {value:.1f} nS" for name, value in zip(BOUNDS, fit.x, strict=True)))
figure, panel = plt.subplots(figsize=(8, 4), layout="constrained")
panel.plot(recorded.times, recorded["V_m"], color="0.8", linewidth=3)
panel.plot(recorded.times, family(fit.x[:, None])["V_m"], linewidth=0.8, label=STEPS)
panel.set(xlim=(450, 1000), xlabel="Time (ms)", ylabel="Membrane potential (mV)")
panel.legend(title="Step (pA);\ndata in grey")
figure.savefig("fit_features.png", dpi=120)

"""A channel from a .mod file

An inward rectifier that was written for NEURON goes into the relay cell, unedited. It resists a
strong hyperpolarisation. Reading the file needs the extra `nmodl`.
"""

from pathlib import Path

import matplotlib.pyplot as plt

import thalnest
from thalnest.circuits import Circuit, Current, Population, Probe
from thalnest.mechanisms import nmodl
from thalnest.papers import named_cell

rectifier = nmodl(Path(__file__).parent / "data/kir.mod")  # its values are in the file's units
cell = named_cell("destexhe1996.tc").adding(rectifier)
densities = [0, 5e-5, 2e-4]  # S/cm²

circuit = Circuit(
    duration=1000,
    parts=[
        Population("tc", cell, len(densities), per_cell={"gbar_kir": densities}),
        Current("tc", [[200, -300], [600, 0]]),
        Probe("tc", ["V_m", "I_kir"], cells=len(densities)),
    ],
)
traces = thalnest.simulate(circuit).traces["tc"]
print("Lowest potentials (mV):", traces["V_m"].min(axis=0).round(1))

figure, (above, below) = plt.subplots(2, sharex=True, figsize=(8, 4.5), layout="constrained")
above.plot(traces.times, traces["V_m"], linewidth=0.8, label=[f"{g:g} S/cm²" for g in densities])
above.set(ylabel="Potential (mV)")
above.legend()
below.plot(traces.times, traces["I_kir"], linewidth=0.8)
below.set(xlabel="Time (ms)", ylabel="Rectifier current (pA)")
figure.savefig("imported_channel.png", dpi=120)

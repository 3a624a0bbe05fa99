"""Voltage clamp

Reticular cells are stepped from -100 mV, each to a potential of its own. With their sodium and
potassium channels removed, as by TTX and TEA, the T-type calcium current stands out.
"""

import matplotlib.pyplot as plt
import numpy as np

import thalnest
from thalnest.circuits import Circuit, Population, Probe, VoltageClamp
from thalnest.papers import named_cell

commands = np.arange(-80, -15, 5)  # mV
reticular = named_cell("destexhe1996.re").replace(g_Na=0, g_K=0)

circuit = Circuit(
    duration=120,
    populations=[Population("re", reticular, size=len(commands), held_at=-100)],
    drives=[
        VoltageClamp("re", [[0, -100], [20, command]], cells=[cell])
        for cell, command in enumerate(commands)
    ],
    probes=[Probe("re", ["I_clamp"], cells=None)],
)
traces = thalnest.simulate(circuit).traces["re"]

currents = traces["I_clamp"] / 1000  # nA, with a row for each time and a column for each cell
peaks = currents[traces.times > 20].min(axis=0)
print(f"The largest inward current is {peaks.min():.1f} nA, at {commands[peaks.argmin()]} mV")

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.5), sharey=True, layout="constrained")
colours = plt.cm.viridis(np.linspace(0, 0.9, len(commands)))
for current, colour in zip(currents.T, colours, strict=True):
    left.plot(traces.times, current, color=colour, linewidth=1)
left.set(xlabel="Time (ms)", ylabel="Clamp current (nA)")
right.scatter(commands, peaks, color=colours)
right.set(xlabel="Command (mV)", title="Peak inward current")
figure.savefig("voltage_clamp.png", dpi=120)

"""Rebound bursts

A relay cell that is held down for a while answers its release with a burst, because its T-type
calcium channels have recovered meanwhile. Here three cells get steps of different depth.
"""

import matplotlib.pyplot as plt

import thalnest
from thalnest.circuits import Circuit, Current, Population, Probe
from thalnest.papers import named_cell

amplitudes = [-20, -60, -150]  # pA
relay = named_cell("brown2019.tc")  # `thalnest list` names the other cells

circuit = Circuit(
    duration=900,
    populations=[Population("tc", relay, size=len(amplitudes))],
    # Each pair is a time in ms, and the current from then on.
    currents=[
        Current("tc", [[100, amplitude], [600, 0]], cells=[cell])
        for cell, amplitude in enumerate(amplitudes)
    ],
    probes=[Probe("tc", ["V_m", "I_T"], cells=None)],  # None stands for all cells
)
recording = thalnest.simulate(circuit)

spikes, traces = recording.spikes["tc"], recording.traces["tc"]
figure, (above, below) = plt.subplots(2, sharex=True, figsize=(8, 5), layout="constrained")
for cell, amplitude in enumerate(amplitudes):
    print(f"{amplitude} pA: {sum(spikes.cells == cell)} spikes")
    above.plot(traces.times, traces["V_m"][:, cell], linewidth=1, label=f"{amplitude} pA")
    below.plot(traces.times, traces["I_T"][:, cell], linewidth=1)
above.set(ylabel="Membrane potential (mV)")
above.legend(title="Step")
below.set(xlabel="Time (ms)", ylabel="T current (pA)")
figure.savefig("rebound_bursts.png", dpi=120)

"""Closed-loop stimulation

The simulation advances 50 ms at a time. After each stretch a controller measures the relay cells'
rate, and adjusts a current so as to hold it at 15 Hz, also when the sensory input doubles.
"""

import matplotlib.pyplot as plt

import thalnest
from thalnest import analysis
from thalnest.papers import overwiening2024

WANTED, STRETCH, GAIN = 15, 50, 2  # Hz, ms, and pA for each Hz of error
network = overwiening2024.Network(duration=4000, sensory_rate=[[0, 5], [2000, 10]])

times, rates, currents = [], [], [0.0]
with thalnest.start(overwiening2024.circuit(network), seed=1) as live:
    while live.time < network.duration:
        spikes = live.advance(STRETCH).spikes["tc"]  # only those of this stretch
        rate = analysis.mean_rate(spikes.times, spikes.size, live.time - STRETCH, live.time)
        current = currents[-1] + GAIN * (WANTED - rate)
        live.set("tc", I_e=current)

        times.append(live.time)
        rates.append(rate)
        currents.append(current)

print(f"In the last second: {sum(rates[-20:]) / 20:.1f} Hz, with {currents[-1]:.0f} pA")

figure, (above, below) = plt.subplots(2, sharex=True, figsize=(8, 4.5), layout="constrained")
above.stairs(rates, [0, *times], baseline=None, label="measured")
above.axhline(WANTED, color="0.4", linestyle=":", label="wanted")
above.axvspan(2000, 4000, color="0.93", zorder=0, label="input doubled")
above.set(ylabel="Relay rate (Hz)")
above.legend(ncols=3)
below.stairs(currents[:-1], [0, *times], baseline=None, color="C1")
below.set(xlabel="Time (ms)", ylabel="Current (pA)")
figure.savefig("closed_loop.png", dpi=120)

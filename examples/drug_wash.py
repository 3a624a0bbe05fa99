"""A drug washed in and out

Reticular cells keep the relay cells of an awake network in check. An antagonist of their synapses
is washed in over half a second, and out again more slowly.
"""

import matplotlib.pyplot as plt
import numpy as np

import thalnest
from thalnest import analysis
from thalnest.circuits import Block
from thalnest.papers import overwiening2024

# Pairs of a time in ms and the fraction of the synapses that is blocked, joined by straight lines.
schedule = [[0, 0], [1000, 0], [1500, 0.8], [2500, 0.8], [4000, 0]]
antagonist = Block("re", "tc", thalnest.Ramps(points=schedule))
# For a drug that acts on a channel, write Change("tc", "g_L", thalnest.Ramps(...)).

network = overwiening2024.circuit(overwiening2024.Network(duration=5000))
recording = thalnest.simulate(network.adding(changes=[antagonist]), seed=1)

relay = recording.spikes["tc"]
for phase, start, stop in [("before", 500, 1000), ("during", 2000, 2500), ("after", 4500, 5000)]:
    print(f"{phase}: {analysis.mean_rate(relay.times, relay.size, start, stop):.1f} Hz")

figure, (above, below) = plt.subplots(
    2, sharex=True, figsize=(8, 4.5), height_ratios=[1, 3], layout="constrained"
)
above.plot(*np.transpose([*schedule, [5000, 0]]), color="0.2")
above.set(ylabel="Fraction blocked")
for name, spikes in recording.spikes.items():
    times, rates = analysis.population_rate(spikes.times, spikes.size, 0, 5000, bin_width=50)
    below.plot(times, rates, label=name.upper())
below.set(xlabel="Time (ms)", ylabel="Rate (Hz)", ylim=(0, None))
below.legend()
figure.savefig("drug_wash.png", dpi=120)

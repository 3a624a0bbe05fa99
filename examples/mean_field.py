"""A network beside its mean field

The mean field predicts a circuit's rates from its wiring and its cells' transfer functions, with no
spikes. Here both answer a step of sensory input. Cells that spike differently from the paper's need
transfer functions of their own, which the page on theory shows how to fit.
"""

import matplotlib.pyplot as plt

import thalnest
from thalnest import analysis, theory
from thalnest.papers import overwiening2024

network = overwiening2024.Network(duration=1500, sensory_rate=[[500, 20], [1000, 0]])
circuit = overwiening2024.circuit(network)

recording = thalnest.simulate(circuit, seed=1)
predicted = theory.mean_field(circuit, overwiening2024.TABLE_2)  # the paper's transfer functions

figure, panel = plt.subplots(figsize=(8, 3.5), layout="constrained")
for colour, (name, spikes) in zip(["C0", "C1"], recording.spikes.items(), strict=True):
    times, rates = analysis.population_rate(spikes.times, spikes.size, 0, 1500, bin_width=10)
    panel.plot(times, rates, color=colour, alpha=0.5, linewidth=1, label=f"{name.upper()}, network")
    panel.plot(predicted["times"], predicted[f"rate_{name}"], color=colour, label="its mean field")

    in_step = (predicted["times"] > 800) & (predicted["times"] <= 1000)
    simulated = analysis.mean_rate(spikes.times, spikes.size, 800, 1000)
    expected = predicted[f"rate_{name}"][in_step].mean()
    print(f"{name}: {simulated:.1f} Hz in the network, and {expected:.1f} Hz in the mean field")
panel.set(xlabel="Time (ms)", ylabel="Rate (Hz)", ylim=(0, None))
figure.legend(loc="outside upper center", ncols=4)
figure.savefig("mean_field.png", dpi=120)

"""A synapse that depresses

The same train of spikes reaches two cells, through a static synapse and through one that runs out
of transmitter. A last spike after a pause shows how far that one has recovered.
"""

import matplotlib.pyplot as plt

import thalnest
from thalnest.circuits import Circuit, Depressing, Population, Probe, Projection, SpikeSources
from thalnest.papers import named_cell

relay = named_cell("overwiening2024.tc_awake")
times = [*range(100, 500, 40), 1100]  # ms
# One spike releases the fraction U of what is there. The target's conductance sets the decay.
depressing = Depressing(U=0.4, tau_rec=400, tau_psc=relay.tau_syn_ex)

circuit = Circuit(
    duration=1200,
    populations=[Population("static", relay), Population("depressing", relay)],
    sources=[SpikeSources("retina", size=1, times=times, cells=[0] * len(times))],
    projections=[
        Projection("retina", "static", weight=2, delay=1),
        Projection("retina", "depressing", weight=2 / 0.4, delay=1, synapse=depressing),
    ],
    probes=[Probe("static", ["g_ex"]), Probe("depressing", ["g_ex"])],
)
recording = thalnest.simulate(circuit)

figure, panel = plt.subplots(figsize=(8, 3), layout="constrained")
for name, traces in recording.traces.items():
    conductance = traces["g_ex"][:, 0]
    print(f"{name}: the last spike opens {conductance[traces.times > 1100].max():.2f} nS")
    panel.plot(traces.times, conductance, linewidth=1, label=name)
panel.set(xlabel="Time (ms)", ylabel="Conductance (nS)")
panel.legend()
figure.savefig("depressing_synapse.png", dpi=120)

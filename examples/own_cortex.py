"""A thalamus in a cortex of plain NEST

The relay cells are a thalnest circuit. `extend=` lets ordinary NEST code add a cortex, which they
drive, and which drives them in turn. Its feedback is switched on halfway.
"""

import matplotlib.pyplot as plt
import numpy as np

import thalnest
from thalnest.circuits import Circuit, PoissonSources, Population, Projection
from thalnest.papers import named_cell

relay = Population("tc", named_cell("overwiening2024.tc_awake"), 50)
retina = PoissonSources("retina", 500, rate=20)
some = {"rule": "fixed_indegree", "indegree": 20}
sensory = Projection("retina", "tc", weight=1.2, delay=1, rule=some)
thalamus = Circuit(duration=2000, parts=[relay, retina, sensory])
mine = {}


def cortex(nest, nodes):
    cells, mine["recorder"] = nest.Create("iaf_psc_exp", 100), nest.Create("spike_recorder")
    nest.Connect(nodes["tc"], cells, some, {"weight": 450.0, "delay": 4.0})  # pA and ms
    nest.Connect(cells, nodes["tc"], some, {"weight": 0.0, "delay": 8.0})  # nS
    nest.Connect(cells, mine["recorder"])
    mine["feedback"] = nest.GetConnections(cells, nodes["tc"])


with thalnest.start(thalamus, extend=cortex, delays=(4, 8)) as live:
    without = live.advance(1000)
    mine["feedback"].set(weight=0.3)
    spikes = thalnest.Recording.joined([without, live.advance()]).spikes["tc"]

times, senders = (np.array(mine["recorder"].events[key]) for key in ("times", "senders"))
for label, start in (("without feedback", 0), ("with feedback", 1000)):
    counts = [np.sum((start < each) & (each <= start + 1000)) for each in (spikes.times, times)]
    print(f"{label}: thalamus {counts[0] / 50:.1f} Hz, cortex {counts[1] / 100:.1f} Hz")

figure, (upper, lower) = plt.subplots(2, figsize=(8, 4.5), sharex=True, layout="constrained")
upper.plot(times, senders - senders.min(), ".", markersize=1.5, color="C1")
lower.plot(spikes.times, spikes.cells, ".", markersize=1.5)
upper.set(ylabel="Cortical cell", title="Feedback from the cortex begins at 1000 ms")
lower.set(ylabel="Relay cell", xlabel="Time (ms)")
figure.savefig("own_cortex.png", dpi=120)

"""A channel mutation in a spindling network

Some variants of the T-type channel gene inactivate at more positive potentials. Here the reticular
cells of Destexhe's slice get such a channel, and then the relay cells an A-current as well.
"""

from dataclasses import replace

import matplotlib.pyplot as plt

import thalnest
from thalnest.mechanisms import mechanism
from thalnest.papers import destexhe1996

healthy = destexhe1996.circuit(destexhe1996.Slice(size=50, duration=3500))
tc, re = healthy.populations
mutant = replace(re, cell=re.cell.replace(shift_inact_T=3))
with_a_current = replace(tc, cell=tc.cell.adding(mechanism("A", g=290)))
circuits = {
    "Wild type": healthy,
    "Mutant T-current in RE": replace(healthy, populations=[tc, mutant]),
    "And an A-current in TC": replace(healthy, populations=[with_a_current, mutant]),
}

figure, panels = plt.subplots(3, sharex=True, figsize=(8, 5.5), layout="constrained")
for panel, (name, circuit) in zip(panels, circuits.items(), strict=True):
    spikes = thalnest.simulate(circuit).spikes
    print(f"{name}: {len(spikes['re'])} reticular and {len(spikes['tc'])} relay spikes")
    for population, offset in (("re", 0), ("tc", 50)):
        train = spikes[population]
        panel.plot(train.times, train.cells + offset, ".", markersize=1.5)
    panel.set(ylim=(-1, 100), yticks=[25, 75], yticklabels=["RE", "TC"])
    panel.set_title(name, loc="left")
panels[-1].set(xlabel="Time (ms)", xlim=(0, 3500))
figure.savefig("channel_mutation.png", dpi=120)

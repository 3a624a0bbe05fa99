"""Our cells in a plain NEST script

Nothing here is a thalnest circuit. After `thalnest.install`, the relay cell is a NEST model like
any other, and drives a cortex of NEST's own neurons.
"""

import matplotlib.pyplot as plt
import nest
import numpy as np

import thalnest
from thalnest.papers import named_cell

nest.ResetKernel()
nest.verbosity = nest.VerbosityLevel.WARNING
relay = named_cell("overwiening2024.tc_awake")
thalnest.install(relay.model)  # before any node is created

thalamus = nest.Create(relay.model, 50, params=thalnest.nest_parameters(relay))
cortex = nest.Create("iaf_psc_exp", 50)
retina = nest.Create(
    "sinusoidal_poisson_generator", params={"rate": 600, "amplitude": 600, "frequency": 4}
)
recorder = nest.Create("spike_recorder")

nest.Connect(retina, thalamus, syn_spec={"weight": 1.0})  # nS
nest.Connect(thalamus, cortex, {"rule": "fixed_indegree", "indegree": 20}, {"weight": 250.0})  # pA
nest.Connect(thalamus + cortex, recorder)
nest.Simulate(1000)

times, senders = (np.array(recorder.events[key]) for key in ("times", "senders"))
figure, panel = plt.subplots(figsize=(8, 3.5), layout="constrained")
for name, nodes in {"thalamus": thalamus, "cortex": cortex}.items():
    theirs = np.isin(senders, nodes.tolist())
    print(f"{name}: {theirs.sum() / len(nodes):.1f} Hz")
    panel.plot(times[theirs], senders[theirs], ".", markersize=2, label=name)
panel.set(xlabel="Time (ms)", ylabel="Node")
figure.legend(loc="outside upper center", ncols=2, markerscale=4)
figure.savefig("plain_nest.png", dpi=120)

"""Stimulation at 130 Hz

Pulses of 90 µs go into the relay cells during a spike-and-wave seizure, in Destexhe's loop without
cortical GABA-A. They keep their charge, though they are shorter than a time step. Moderate pulses
depolarise the cells and end the seizure. Strong ones make them fire, and prolong it.
"""

import matplotlib.pyplot as plt

import thalnest
from thalnest.circuits import Current, Probe
from thalnest.papers import destexhe1998

p = destexhe1998.Loop(cortical_gaba_a=0)
seizing = destexhe1998.circuit(p).adding(Probe("py", cells=[20], start=p.lead_in))
start, stop = p.stimulus_time + 500, p.stimulus_time + 1500  # ms

figure, panels = plt.subplots(3, sharex=True, figsize=(8, 5.5), layout="constrained")
for panel, amplitude in zip(panels, [0, 30_000, 100_000], strict=True):  # pA
    pulses = thalnest.Pulses(frequency=130, width=0.09, amplitude=amplitude, start=start, stop=stop)
    recording = thalnest.simulate(seizing.adding(Current("tc", pulses)))
    later = recording.spikes["py"].times > start + 200
    print(f"{later.sum() / p.size:.1f} further spikes in each pyramidal cell")
    traces = recording.traces["py"]
    panel.plot(traces.times, traces["V_m"], color="0.2", linewidth=0.6)
    panel.axvspan(start, stop, color="C1", alpha=0.2 if amplitude else 0)
    panel.set(title=f"Pulses of {amplitude / 1000:g} nA", ylabel="Pyramidal cell (mV)")
panels[-1].set(xlabel="Time (ms)")
figure.savefig("deep_brain_stimulation.png", dpi=120)

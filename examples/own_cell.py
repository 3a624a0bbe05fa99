"""Your own cell, from its file to a bifurcation diagram

The cell is defined in `morris_lecar_neuron.nestml`. That one file serves the simulation on the
left and the analysis on the right, which shows at which currents the cell rests or fires.
"""

from pathlib import Path

import matplotlib.pyplot as plt

import thalnest
from thalnest import report, theory
from thalnest.circuits import Circuit, Current, Population, Probe, nestml_cell

cell = nestml_cell(Path(__file__).with_name("morris_lecar_neuron.nestml"), g_Ca=4.4)

circuit = Circuit(
    duration=600,
    populations=[Population("mine", cell)],
    currents=[Current("mine", [[100, 120], [500, 0]])],
    probes=[Probe("mine", ["V_m"])],
)
traces = thalnest.simulate(circuit).traces["mine"]

system = theory.System(cell)  # its differential equations
equilibria = theory.continue_equilibria(system, "I_e", (0, 300))
# A cycle is followed from a current at which the cell fires: once downwards, and once upwards.
state = theory.resting_state(system)
cycles = [theory.continue_cycles(system, "I_e", (150, end), state) for end in (0, 300)]
for point in equilibria[0].bifurcations:
    print(f"{point.kind} at {point.value:.1f} pA")

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.5), sharey=True, layout="constrained")
left.plot(traces.times, traces["V_m"], linewidth=1)
left.set(xlabel="Time (ms)", ylabel="Membrane potential (mV)", title="A step of 120 pA")
report.draw_diagram(right, theory.diagram(equilibria, cycles[0]))
report.legend_above(figure, right)
report.draw_diagram(right, theory.diagram([], cycles[1]))
right.set(xlabel="Current (pA)")
figure.savefig("own_cell.png", dpi=120)

"""A topographic sheet

Relay and reticular cells lie on two grids, and reach their neighbours on the other one. A touch in
the middle starts rings of activity. Each reaches farther than the last, as the relay cells at its
edge rebound from inhibition.
"""

import thalnest
from thalnest import report
from thalnest.circuits import Circuit, Current, Disc, Gaussian, Grid, Normal, Population, Projection
from thalnest.papers import named_cell

sheet = Grid(40, 40, spacing=50)  # µm
nearby = Gaussian(p=0.8, sd=100)  # the chance of a synapse falls with distance


def delay(distance):
    return 1 + distance / 200  # ms, at 200 µm/ms


circuit = Circuit(
    duration=800,
    populations=[
        Population("tc", named_cell("overwiening2024.tc_spindle"), positions=sheet),
        Population("re", named_cell("overwiening2024.re_spindle"), positions=sheet),
    ],
    projections=[
        Projection("tc", "re", rule=nearby, weight=Normal(mean=6, sd=2), delay=delay),
        Projection("re", "tc", rule=nearby, weight=Normal(mean=-8, sd=2), delay=delay),
    ],
    currents=[Current("tc", [[20, 600], [70, 0]], cells=Disc(radius=120))],
)
recording = thalnest.simulate(circuit, seed=1)

print(f"{len(set(recording.spikes['re'].cells))} of {len(sheet)} reticular cells fired")
figure = report.space_figure(recording, "re")
figure.savefig("topographic_sheet.png", dpi=120)

"""The four cells, intact and in bicuculline, beside the original code at its finer time step.

The original releases transmitter for one step less than 0.3 ms, so its step of 0.025 ms is our
pulse of 0.275 ms. The measures are those of destexhe1996/spindles, for each condition.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import thalnest
from thalnest import Claim, Recording, Result, parameter
from thalnest.circuits import Circuit, side_by_side
from thalnest.papers import destexhe1996
from thalnest.papers.destexhe1996 import FINE_PULSE, Slice

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = destexhe1996.UNITS


class Parameters(thalnest.Parameters):
    circuit: Slice = parameter(Slice(pulse=FINE_PULSE), "", "The intact circuit")

    @property
    def conditions(self) -> dict[str, Slice]:
        return {"intact": self.circuit, "bicuculline": self.circuit.replace(gaba_a=0)}


def experiment(p: Parameters) -> Circuit:
    return side_by_side({name: destexhe1996.circuit(each) for name, each in p.conditions.items()})


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    return {name: destexhe1996.spindles(recording.spikes[f"{name}_re"]) for name in p.conditions}


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    for name, each in p.conditions.items() if p.circuit.gaba_a else ():
        yield from destexhe1996.claims(each, measures[name])


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, panel_grid

    figure, panels = panel_grid(2, 1, height=1.6, share=True)
    for panel, (name, found) in zip(panels, result.measures.items(), strict=True):
        spikes = result.spikes[f"{name}_re"]
        for number, onset in enumerate(found["onsets"], start=1):
            times = spikes.times[spikes.cells == 0] - onset
            panel.eventplot(
                times, lineoffsets=number, linelengths=0.7, linewidths=0.5, colors=COLOURS[1]
            )
        panel.set(xlabel="Time from the onset (ms)", ylabel="Event of RE 0", xlim=(-100, 3000))
        panel.set(title=name.capitalize(), yticks=range(1, len(found["onsets"]) + 1))
        panel.label_outer()
    return {"events": figure}

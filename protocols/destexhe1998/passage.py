"""From spindle to spike-and-wave as cortical GABA-A falls, and what the pulse does to the seizure.

Each row is one run of destexhe1998/loop, with its measures. The original releases transmitter for
one time step less than 0.3 ms. That is 0.2 ms at its published step, and 0.275 ms at one of 0.025
ms.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import thalnest
from thalnest import Claim, Recording, Result, parameter
from thalnest.circuits import Circuit, side_by_side
from thalnest.papers import destexhe1998
from thalnest.papers.destexhe1996 import FINE_PULSE
from thalnest.papers.destexhe1998 import Loop

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"frequency": "Hz", "length": "ms"}


class Parameters(thalnest.Parameters):
    shares: list[float] = parameter(
        [1, 0.5, 0.25, 0.1, 0], "", "Of cortical GABA-A that are left", min_length=1
    )
    pulses: list[float] = parameter([FINE_PULSE, 0.3], "ms", "Other pulses, without that GABA-A")
    loop: Loop = parameter(Loop(), "", "All else")

    @property
    def loops(self) -> list[Loop]:
        falling = [self.loop.replace(cortical_gaba_a=share) for share in self.shares]
        return falling + [self.loop.replace(cortical_gaba_a=0, pulse=each) for each in self.pulses]


def label(loop: Loop) -> str:
    return f"GABA-A {loop.cortical_gaba_a:g}, pulse {loop.pulse:g} ms"


def experiment(p: Parameters) -> Circuit:
    return side_by_side(
        {
            f"row{index}": destexhe1998.circuit(loop).adding(probes=[loop.field_probe()])
            for index, loop in enumerate(p.loops)
        }
    )


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    return {
        label(loop): destexhe1998.response(loop, recording.spikes[f"row{index}_py"])
        for index, loop in enumerate(p.loops)
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    # The intact loop has its claims in destexhe1998/loop.
    for name, loop in {label(each): each for each in p.loops if not each.cortical_gaba_a}.items():
        yield from destexhe1998.claims(loop, measures[name])


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import panel_grid

    loops = Parameters(**result.parameters).loops
    figure, panels = panel_grid(len(loops), 1, height=1.1, share=True)
    for index, (panel, loop) in enumerate(zip(panels, loops, strict=True)):
        field, found = result.traces[f"row{index}_py"], result.measures[label(loop)]
        panel.plot(field.times, field["lfp"], color="0.15", linewidth=0.5)
        speed = f", {found['frequency']:.1f} Hz" if found["frequency"] else ""
        panel.set_title(f"{label(loop)}: {found['rhythm']}{speed}", loc="left", fontsize=9)
        panel.set_xlabel("Time (ms)")
        panel.label_outer()
    figure.supylabel("Field potential (µV)", fontsize=10)
    return {"passage": figure}

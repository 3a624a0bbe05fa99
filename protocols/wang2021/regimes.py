"""Four firing regimes of the reduced TRN cell: bursts, single spikes, bistability and tonic firing.

Fig. 8 of Wang, Li & Wu (2021), Front Comput Neurosci 15:764153. The measures describe the second
half of 2 s: the regime, the spikes in a burst, the interval between bursts or spikes in ms, and
the range of the potential in mV.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thalnest import Claim, Recording, Result
from thalnest.analysis import split_bursts
from thalnest.circuits import Circuit, Population, Probe
from thalnest.papers import Judge, wang2021

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"*_interval": "ms", "*_range": "mV"}
PRINTED = {"cell_params": wang2021.PRINTED}
judge = Judge("wang2021/regimes", basis="corrected", rounding=0.0002)
Parameters = wang2021.CellChanges
EXCITED, CALM = {"V_m": 0, "y": 0, "z": 0}, {"V_m": -65, "y": -65, "z": -58}
# The paper labels the first current -0.03 nA; the authors' code has -0.025.
CASES = {
    "bursts": (-25, EXCITED),
    "single": (-10, EXCITED),
    "weak": (70, EXCITED),
    "weak_calm": (70, CALM),
    "strong": (140, EXCITED),
    "strong_calm": (140, CALM),
}
DURATION = 2000
BURST_GAP = 20  # ms: longer than any interval in a burst here, and shorter than any tonic one


def experiment(p: Parameters) -> Circuit:
    return Circuit(
        duration=DURATION,
        resolution=0.01,  # as the authors', which matters for the height of the sampled peaks
        populations=[
            Population(name, p.cell("reduced", I_e=current), initial=start)
            for name, (current, start) in CASES.items()
        ],
        probes=[Probe(name) for name in CASES],
    )


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    measures: dict[str, Any] = {}
    for name, (current, _) in CASES.items():
        times, traces = recording.spikes[name].times, recording.traces[name]
        bursts = split_bursts(times, 40 if current < 0 else BURST_GAP)
        bursts = [burst for burst in bursts if burst[0] > DURATION / 2]
        late = traces["V_m"][traces.times > DURATION / 2]
        measures |= {
            f"{name}_fires": bool(np.any(times > DURATION / 2)),
            f"{name}_burst_size": np.median(list(map(len, bursts))) if bursts else None,
            f"{name}_interval": np.diff([b[0] for b in bursts]).mean() if len(bursts) > 1 else None,
            f"{name}_range": [late.min(), late.max()],
        }
    return measures


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p.cell_params:
        return
    for name, size in {"bursts": 3, "single": 1}.items():
        statement = f"Spikes in a burst at {CASES[name][0]} pA."
        yield judge(f"{name}-size", statement, "Fig. 8", measures[f"{name}_burst_size"], paper=size)
    for name, (count, regime) in {"weak": (1, "is bistable"), "strong": (2, "only fires")}.items():
        firing = measures[f"{name}_fires"] + measures[f"{name}_calm_fires"]
        statement = (
            f"At {CASES[name][0]} pA it {regime}: how many of two initial states lead to firing."
        )
        yield judge(f"{name}-regime", statement, "Fig. 8", firing, paper=count)
    lowest, highest = measures["bursts_range"] if measures["bursts_fires"] else (None, None)
    statement = "The {} potential (mV) of the bursts at -25 pA."
    yield judge(
        "bursts-highest",
        statement.format("highest"),
        "authors' code",
        highest,
        paper=47.84,
        precision=0.005,
    )
    yield judge(
        "bursts-lowest",
        statement.format("lowest"),
        "authors' code",
        lowest,
        paper=-73.08,
        precision=0.005,
        reason="The troughs deepen from burst to burst, so this depends on the length of the run.",
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, panel_grid

    figure, panels = panel_grid(4, 1, height=1.6, share=True)
    for panel, name in zip(panels, ("bursts", "single", "weak", "strong"), strict=True):
        panel.plot(
            result.traces[name].times, result.traces[name]["V_m"], color=COLOURS[0], linewidth=0.6
        )
        panel.set_title(f"{CASES[name][0]} pA", loc="left")
        panel.set(xlabel="Time (ms)", ylabel="Vm (mV)", xlim=(0, DURATION))
        panel.label_outer()
    calm = result.traces["weak_calm"]
    panels[2].plot(calm.times, calm["V_m"], color=COLOURS[1], label="from another initial state")
    panels[2].legend(loc="lower right", bbox_to_anchor=(1, 0.9), frameon=False)
    return {"regimes": figure}

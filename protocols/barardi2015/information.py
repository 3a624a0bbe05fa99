"""The information that the populations' rates carry about weak and about strong sensory input.

Fig. 5D of Barardi et al. (2015), and for strong input under cortical input, Fig. 6C and D. The
response is a population's mean rate, in four equally full bins, and each trial has its own wiring.
The measures are in bits, corrected for bias, with the threshold and p of the bootstrap test.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

import thalnest
from thalnest import Claim, Recording, Result, Sweep, parameter
from thalnest.papers import Judge, barardi2015
from thalnest.papers.barardi2015 import sensory_input
from thalnest.papers.barardi2015.sensory_input import RANGES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_SCALE = {
    "trials": 100,
    "cortical_trials": 100,
    "network": {"duration": 15_000, "transient": 5000},
}
UNITS = sensory_input.INFORMATION_UNITS
judge = Judge("barardi2015/information", basis="fitted")


class Parameters(thalnest.Parameters):
    trials: int = parameter(6, "", "Runs at each sensory rate", "paper: 100", ge=2)
    cortical_trials: int = parameter(
        lambda values: max(values.get("trials", 0) // 2, 2),
        "",
        "Runs at each strong sensory rate under each cortical input",
        "our choice: half; paper: 100",
        ge=2,
    )
    network: barardi2015.Network = parameter(
        barardi2015.Network(duration=2000, transient=800), "", "The network"
    )


def experiment(p: Parameters) -> list[Sweep]:
    sweeps = sensory_input.information_sweeps(p.network, p.trials, p.cortical_trials)
    return [Sweep(**each) for each in sweeps]


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    return sensory_input.information(recording)


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    # Longer runs give steadier rates and so more information. The spread holds only for these.
    if p != Parameters():
        return
    bits = sensory_input.bits_of(measures)
    follows = "Our rates follow the input over its whole range, with little scatter."
    # With cortex at 2000 Hz, these few trials are too noisy to be judged.
    yield from sensory_input.tc_information(judge, bits, [1000], reason=follows)
    yield judge(
        "re-low",
        "The bits in the RE rate about sensory input of 0 to 50 Hz.",
        "Fig. 5D",
        bits["re_low"],
        paper=0.13,
        precision=0.005,
        reason=follows,
    )
    high = bits["re_high"]
    yield judge(
        "re-high",
        "The RE rate tells nothing about strong input: its bits less the threshold of p = 0.05.",
        "Fig. 5D",
        None if high is None else high - measures["re_high"]["threshold"],
        below=0,
        reason="Our RE rate rises with the input, where the paper's stays level.",
    )


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import COLOURS, panel_grid

    figure, (rates, bars) = panel_grid(1, 2, height=3)
    for (name, colour), inputs in product(zip(("tc", "re"), COLOURS, strict=False), RANGES):
        trials, found = (
            result.curves[inputs][f"rate_{name}_trials"],
            result.measures[f"{name}_{inputs}"],
        )
        rates.plot(RANGES[inputs], trials, ".", color=colour, markersize=3)
        bars.bar(f"{name.upper()}, {inputs}", found["bits"], color=colour)
        bars.plot(f"{name.upper()}, {inputs}", found["threshold"], "k_", markersize=30)
    rates.set(xlabel="Sensory rate (Hz)", ylabel="Rate in each trial (Hz)")
    bars.set(ylabel="Information (bits)", xlabel="Black: the threshold of p = 0.05")
    return {"information": figure}

"""The information that the populations' rates carry about weak and about strong sensory input.

Fig. 5D of Barardi et al. (2015); with a cortical rate of 1000 or 2000 Hz, Fig. 6C and D. The
response is a population's mean rate, in four equally full bins, and each trial has its own wiring.
The measures are in bits, corrected for bias, with the threshold and p of the bootstrap test.
"""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from itertools import product
from typing import TYPE_CHECKING, Any

import thalnest
from thalnest import Claim, Recording, Result, Sweep, parameter
from thalnest.analysis import mutual_information
from thalnest.papers import barardi2015

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_SCALE = {"trials": 100, "network": {"duration": 15_000, "transient": 5000}}
RANGES = {"low": range(0, 60, 10), "high": range(60, 160, 10)}  # Hz


class Parameters(thalnest.Parameters):
    trials: int = parameter(6, "", "Runs at each sensory rate", "paper: 100", ge=2)
    network: barardi2015.Network = parameter(
        barardi2015.Network(duration=2000, transient=800), "", "The network"
    )


def experiment(p: Parameters) -> list[Sweep]:
    return [
        Sweep(
            name,
            "barardi2015/network",
            parameters=dict(p.network),
            vary={"sensory_rate": list(rates)},
            trials=p.trials,
        )
        for name, rates in RANGES.items()
    ]


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    return {
        f"{name}_{inputs}": asdict(
            mutual_information(recording.curves[inputs][f"rate_{name}_trials"])
        )
        for name, inputs in product(("tc", "re"), RANGES)
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    if p != Parameters():
        return
    for inputs, paper, ours in (("low", 0.13, 0.9), ("high", 0.7, 1.3)):
        yield Claim(
            f"tc-{inputs}",
            f"The TC rate's information about {inputs} input, in bits.",
            paper=paper,
            measured=measures[f"tc_{inputs}"]["bits"],
            tolerance=0.4,  # the estimate is rough with so few trials
            ours=ours,
            reason="The TC rate follows the input over its whole range, with no insensitive part.",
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

"""The information that the populations' rates carry about weak and about strong sensory input.

Fig. 5D of Barardi et al. (2015), and for strong input under cortical input, Fig. 6C and D. The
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
from thalnest.papers import Judge, barardi2015

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_SCALE = {
    "trials": 100,
    "cortical_trials": 100,
    "network": {"duration": 15_000, "transient": 5000},
}
RANGES = {"low": range(0, 60, 10), "high": range(60, 160, 10)}  # Hz
CORTICAL = (1000, 2000)  # Hz
UNITS = dict.fromkeys(("bits", "uncorrected", "threshold"), "bit")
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
    def sweep(name: str, inputs: str, trials: int, **changes: float) -> Sweep:
        fixed, vary = dict(p.network) | changes, {"sensory_rate": list(RANGES[inputs])}
        return Sweep(name, "barardi2015/network", parameters=fixed, vary=vary, trials=trials)

    return [
        *(sweep(inputs, inputs, p.trials) for inputs in RANGES),
        *(sweep(f"high_cortex_{c}", "high", p.cortical_trials, cortical_rate=c) for c in CORTICAL),
    ]


def measure(p: Parameters, recording: Recording) -> dict[str, Any]:
    return {
        f"{name}_{inputs}": asdict(mutual_information(table[f"rate_{name}_trials"]))
        | {"is_active": bool(table[f"rate_{name}_trials"].any())}
        for name, (inputs, table) in product(("tc", "re"), recording.curves.items())
    }


def claims(p: Parameters, measures: Mapping[str, Any]) -> Iterator[Claim]:
    # Longer runs give steadier rates and so more information. The spread holds only for these.
    if p != Parameters():
        return
    bits = {key: each["bits"] if each["is_active"] else None for key, each in measures.items()}
    follows = "Our rates follow the input over its whole range, with little scatter."
    for key, inputs, where, paper, precision in (
        ("tc_low", "0 to 50 Hz", "Fig. 5D", 0.13, 0.005),
        ("re_low", "0 to 50 Hz", "Fig. 5D", 0.13, 0.005),
        ("tc_high", "60 to 150 Hz", "Fig. 5D", 0.7, 0.05),
        ("tc_high_cortex_1000", "60 to 150 Hz, with cortex at 1000 Hz", "Fig. 6C", 0.6, 0.05),
        ("tc_high_cortex_2000", "60 to 150 Hz, with cortex at 2000 Hz", "Fig. 6D", 0.66, 0.005),
    ):
        yield judge(
            key.replace("_", "-"),
            f"The bits in the {key[:2].upper()} rate about sensory input of {inputs}.",
            where,
            bits[key],
            paper=paper,
            precision=precision,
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
